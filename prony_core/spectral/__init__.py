"""Spectral lines, their noise level and their peaks, for every method."""
