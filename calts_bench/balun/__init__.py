"""Balun properties from S-parameters (Annex B)."""
