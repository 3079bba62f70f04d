"""Maths on measured numbers."""
