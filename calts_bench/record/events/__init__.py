"""Every event that a journal can hold, by subject."""
