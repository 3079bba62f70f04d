"""What calibration and NSA share about antenna factors: their origin, checks and uncertainty."""
