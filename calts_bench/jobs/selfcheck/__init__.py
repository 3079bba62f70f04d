"""Evidence that this installation calculates correctly."""
