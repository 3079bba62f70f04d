"""Drivers for network analysers."""
