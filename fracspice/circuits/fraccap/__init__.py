"""The ideal fractional capacitor that a netlist can use by name, and its replacement by a ladder."""
