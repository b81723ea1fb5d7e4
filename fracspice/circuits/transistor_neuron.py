"""The three-transistor Hodgkin–Huxley neuron. The wiring is inferred from the thesis's prose: see docs/neuron.md."""

from fracspice.circuits.block import Block, DeviceModel, Part
from fracspice.parameters.transistor_neuron import NPN_2N3904, PNP_2N3906, TransistorNeuron

NPN = DeviceModel("Q2N3904", "NPN", NPN_2N3904)
PNP = DeviceModel("Q2N3906", "PNP", PNP_2N3906)
PORTS = ("vm", "vn", "ena", "ek", "com")


def neuron_block(name: str, values: TransistorNeuron, cn_start: float, memory: Block | None = None) -> Block:
    """`memory` is the two-terminal fractional capacitor across Cn."""
    parts = [
        Part("Cm", ("vm", "com"), values.cm, options={"ic": values.vm_start}),
        Part("RL", ("vm", "com"), values.rl),
        Part("R1", ("vm", "b1"), values.r1),
        Part("Q1", ("c1", "b1", "com"), model=NPN),
        Part("R2", ("c1", "b2"), values.r2),
        Part("Q2", ("vm", "b2", "ena"), model=PNP),
        Part("R4", ("vm", "vn"), values.r4),
        Part("R3", ("vn", "ek"), values.r3),
        Part("Cn", ("vn", "ek"), values.cn, options={"ic": cn_start}),
        Part("Q3", ("vm", "vn", "ek"), model=NPN),
    ]
    if memory:
        parts.append(Part("Xf", ("vn", "ek"), model=memory))
    comments = (
        "Three-transistor Hodgkin-Huxley neuron. Q1 and Q2 are the sodium channel, Q3 the potassium channel.",
        "Pins: membrane, potassium gate, sodium supply, potassium supply, common.",
    )
    return Block(name, PORTS, tuple(parts), comments)
