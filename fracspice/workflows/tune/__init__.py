"""Finding part values that meet targets: searched on the reference, snapped, then confirmed in ngspice."""
