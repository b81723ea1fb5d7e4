"""Experiments that run on any design, in ngspice or on its reference model."""
