"""Keeping a site valid between validations."""
