"""Chips at register level, as their datasheets describe them."""
