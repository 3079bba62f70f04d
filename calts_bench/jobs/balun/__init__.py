"""Qualifying a balun (Annex B)."""
