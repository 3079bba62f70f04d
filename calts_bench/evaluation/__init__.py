"""From a journal to a verdict (4.5)."""
