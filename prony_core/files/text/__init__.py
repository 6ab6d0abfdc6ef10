"""Delimited text: its encoding, its separators, and where the table is among other lines."""
