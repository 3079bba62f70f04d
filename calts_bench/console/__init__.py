"""The field console: an operator on a phone."""
