"""Results as a reader sees them: the words for the terminal too, and self-contained HTML pages."""
