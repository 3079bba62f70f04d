"""Simulated analysers and receivers."""
