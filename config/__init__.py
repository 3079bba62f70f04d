"""Example benches, command profiles and scheduler files."""
