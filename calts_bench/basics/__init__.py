"""The standard's tables, units, levels, and comparing with a limit."""
