"""From a validation's journal to its verdict."""
