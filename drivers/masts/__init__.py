"""Drivers for mast controllers."""
