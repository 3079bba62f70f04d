"""Touchstone files: baluns and saved sweeps."""
