"""Equations. A model never reads a netlist, a ladder or the output of ngspice."""
