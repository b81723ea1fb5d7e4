"""Parameters to circuits. A circuit is a `Block`; every netlist and export is written from it."""
