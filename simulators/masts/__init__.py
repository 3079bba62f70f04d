"""Simulated mast controllers."""
