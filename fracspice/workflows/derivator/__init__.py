"""The derivator measured in ngspice: its response, and its data sheet."""
