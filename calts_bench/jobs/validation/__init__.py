"""The validation of a site (4.4 to 4.6)."""
