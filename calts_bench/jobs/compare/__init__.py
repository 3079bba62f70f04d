"""Two validations, point by point."""
