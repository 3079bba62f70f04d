"""A validation's plots."""
