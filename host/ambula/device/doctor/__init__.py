"""`ambula doctor`: connect to a node, have it sample briefly, and check what it sends."""
