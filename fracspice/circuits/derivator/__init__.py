"""The CMOS fractional derivator, and the off-chip stages that make it a capacitor."""
