"""Sizing the derivator and calibrating its biases in ngspice."""
