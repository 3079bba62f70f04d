"""Drivers for step attenuators."""
