"""The check of the measuring chain, and its use as evidence in a validation."""
