"""The swept survey (A.2.2)."""
