"""Drivers for analysers and receivers."""
