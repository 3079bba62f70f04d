"""Locates an obstacle from the echoes in VNA sweeps."""
