"""Bytes, lines and SCPI sessions between a driver and its instrument."""
