"""Checking a bench before the day is spent."""
