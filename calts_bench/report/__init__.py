"""Plots, exports and the validation report (4.6, Annex F)."""
