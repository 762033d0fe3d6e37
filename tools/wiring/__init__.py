"""Draws each node's wiring from the data in boards/. Run `python -m tools.wiring` after changing a pin."""
