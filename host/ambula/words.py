"""Wording that every layer's messages share."""


def count(items: int, noun: str) -> str:
    """`1 sample`, `1,200 samples`."""
    return f"{items:,} {noun}{'' if items == 1 else 's'}"
