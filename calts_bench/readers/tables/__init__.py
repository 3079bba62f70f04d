"""Finds and reads a table in a text file or a workbook, whatever it is a table of."""
