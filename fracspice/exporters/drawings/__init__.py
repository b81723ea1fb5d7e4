"""Schematics: a layout for each kind of block, checked against that block, and drawn by schemdraw."""
