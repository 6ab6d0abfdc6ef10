"""Simulated ring-downs, hammer tests and the gallery's examples."""
