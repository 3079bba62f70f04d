"""Instrument drivers, behind one small protocol for each role."""
