"""The sections of a design file, other than the parameters."""
