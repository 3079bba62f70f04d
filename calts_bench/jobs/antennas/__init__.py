"""Antenna calibration on the validated site."""
