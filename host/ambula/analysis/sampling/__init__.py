"""What any sampled signal needs first: checks of its quality, an even rate, and windows of bounded size."""
