"""The height scan for the maximum, as antenna calibration and NSA use it."""
