from fracspice.designs.transistor import Transistor


class HhTransistor(Transistor):
    summary = "Three-transistor Hodgkin–Huxley neuron, with no fractional element"


NEURON = HhTransistor()
