"""What works on a run of any kind."""
