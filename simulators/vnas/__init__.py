"""Simulated network analysers."""
