"""A validation's report (Annex F)."""
