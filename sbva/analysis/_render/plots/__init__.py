"""A module for each kind of figure, with a function `draw` from a `Request` to a `Figure`."""
