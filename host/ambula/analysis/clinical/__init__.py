"""The clinical tests: Timed Up and Go, timed walks over a distance, and the two- and six-minute walks."""
