"""When to sample, where the frames go, and the status that a host is told."""
