"""Accuracy against reference values. Each module with a `run(data)` prints the tables of one topic."""
