"""The measurements of a site validation (4.4)."""
