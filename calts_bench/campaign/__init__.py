"""Wires a bench to the procedures."""
