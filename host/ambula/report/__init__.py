"""Presents results: self-contained HTML pages, and the wording that the terminal shares with them."""
