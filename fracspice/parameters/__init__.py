"""Parameter values: the one thing that a circuit and its reference model share."""
