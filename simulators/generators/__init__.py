"""Simulated signal generators."""
