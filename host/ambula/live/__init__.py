"""A recording as it happens: the live page and the guided tests. See docs/reference/recording.md."""
