"""Records from nodes: `transport` carries packets, `protocol` makes them reliable, `recorder` stores them."""
