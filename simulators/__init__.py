"""A simulated site, and instruments that speak their real wire protocols."""
