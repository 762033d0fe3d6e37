"""From rows of samples to timed, packed frames in a bounded ring buffer."""
