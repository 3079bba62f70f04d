"""The height scan of the maximum, and what else antenna calibration and NSA share."""
