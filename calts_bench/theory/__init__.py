"""Theoretical site attenuation, nulls and tolerance budgets (Annex C)."""
