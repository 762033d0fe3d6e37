"""Accuracy against reference values. Each module is a topic, whose `run(data)` prints its tables."""
