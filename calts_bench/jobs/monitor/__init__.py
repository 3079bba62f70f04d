"""Watching a site between validations."""
