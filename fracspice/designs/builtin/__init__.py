"""One module per built-in design, each with a `NEURON`. A module here is the whole of a registration."""
