"""The only code that runs ngspice. It runs in a worker process, so a crash or a hang cannot take the caller down."""
