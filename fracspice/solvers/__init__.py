"""Reference solvers for ordinary and fractional differential equations."""
