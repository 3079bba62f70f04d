"""Whether a site is valid on a given day."""
