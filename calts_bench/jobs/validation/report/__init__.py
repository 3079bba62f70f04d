"""The validation report (4.6, Annex F)."""
