"""Documents, plots, tables and terminal text, for any job."""
