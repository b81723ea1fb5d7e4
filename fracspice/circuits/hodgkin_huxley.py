"""The Hodgkin–Huxley membrane and its synaptic network, from behavioural sources. A gate's voltage is its opening."""

import math

from fracspice.circuits.analog import GROUND_NOTE, Storage, inflow, number
from fracspice.circuits.block import Block, Part
from fracspice.parameters.hodgkin_huxley import HodgkinHuxley, HodgkinHuxleyNetwork
from fracspice.parameters.states import state_name

# Each rate is (shape, per second, centre above rest in volts, width in volts), with x = (v − centre)/width.
_RATES = {
    "m": (("linear", 1000, 25e-3, 10e-3), ("exponential", 4000, 0, 18e-3)),
    "h": (("exponential", 70, 0, 20e-3), ("sigmoid", 1000, 30e-3, 10e-3)),
    "n": (("linear", 100, 10e-3, 10e-3), ("exponential", 125, 0, 80e-3)),
}
_EXPRESSIONS = {
    "linear": "(abs({x}) < 1e-4 ? 1 + {x}/2 : {x}/(1 - exp(-{x})))",
    "exponential": "exp(-{x})",
    "sigmoid": "(1/(1 + exp(-{x})))",
}
_VALUES = {
    "linear": lambda x: 1 + x / 2 if abs(x) < 1e-4 else x / (1 - math.exp(-x)),
    "exponential": lambda x: math.exp(-x),
    "sigmoid": lambda x: 1 / (1 + math.exp(-x)),
}


def hodgkin_huxley_block(name: str, values: HodgkinHuxley, storage: Storage) -> Block:
    comments = (
        "Hodgkin-Huxley membrane. Inject current into vm; m, h and n are the gates, from 0 to 1 V.",
        GROUND_NOTE,
    )
    return Block(name, ("vm", *_RATES), tuple(_neuron(values, storage, 0, values.v_start)), comments)


def network_block(name: str, values: HodgkinHuxleyNetwork, storage: Storage) -> Block:
    membranes = tuple(state_name("vm", k) for k in range(values.neurons))
    parts = [part for k, start in enumerate(values.starts()) for part in _neuron(values, storage, k, start)]
    for target, sources in zip(membranes, values.presynaptic(), strict=True):
        for source in sources:
            excitatory = source < values.neurons - values.inhibitory
            reversal = values.v_rest + (values.e_excitatory if excitatory else values.e_inhibitory)
            x = _scaled(membranes[source], values.v_rest + values.v_syn, values.k_syn)
            current = f"{number(values.gsyn / 2)}*(1 + tanh({x}/2))*({number(reversal)} - v({target}))"
            parts.append(inflow(f"syn_{membranes[source]}_{target}", target, current))
    return Block(name, membranes, tuple(parts), ("Hodgkin-Huxley neurons joined by synapses.", GROUND_NOTE))


def _neuron(values: HodgkinHuxley, storage: Storage, index: int, start: float) -> list[Part]:
    vm = state_name("vm", index)
    m, h, n = (f"v({state_name(gate, index)})" for gate in _RATES)
    channels = {
        "na": (f"{number(values.gna)}*{m}*{m}*{m}*{h}", values.ena),
        "k": (f"{number(values.gk)}*{n}*{n}*{n}*{n}", values.ek),
        "leak": (number(values.gl), values.el),
    }
    parts = storage.hold("vm", vm, start)
    parts += [inflow(state_name(ion, index), vm, f"{g}*({number(e)} - v({vm}))") for ion, (g, e) in channels.items()]
    for gate, rates in _RATES.items():
        node = state_name(gate, index)
        opening, closing = (
            f"{rate}*{_EXPRESSIONS[shape].format(x=_scaled(vm, values.v_rest + centre, width))}"
            for shape, rate, centre, width in rates
        )
        opens, closes = (
            rate * _VALUES[shape]((start - values.v_rest - centre) / width) for shape, rate, centre, width in rates
        )
        kinetics = f"{opening}*(1 - v({node})) - {closing}*v({node})"
        parts += storage.integrate(gate, node, opens / (opens + closes), kinetics, per=1)
    return parts


def _scaled(node: str, centre: float, width: float) -> str:
    return f"((v({node}) - {number(centre)})/{number(width)})"
