"""Python in the loop of an ngspice transient, and the instruments built on that."""
