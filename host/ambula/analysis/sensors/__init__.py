"""One module or package a placement, each from its signals to `Measurements`."""
