"""Simulated people, chips, radio and boards. Nothing here is shared with the analysis."""
