"""The height scan for the maximum, which antenna calibration and NSA share."""
