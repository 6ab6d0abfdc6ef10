"""From fitted poles to a table: one row a resonance, tones and products apart, grades and notes."""
