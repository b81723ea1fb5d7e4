"""A design pairs a circuit with its model. This package reads, checks and writes design files."""
