"""The run record: an append-only journal in a folder."""
