"""Kirchhoff's current law for two transistor neurons and the two synapses between them."""

import numpy as np
from numba import njit

from fracspice.fractional.element import FractionalElement
from fracspice.models import gummel_poon
from fracspice.models import transistor_neuron as neuron
from fracspice.models.gummel_poon import add_resistor, add_transistor
from fracspice.models.transistor_neuron import VM, VN, add_neuron
from fracspice.parameters.transistor_neuron import NPN_2N3904, TransistorNeuron
from fracspice.parameters.transistor_pair import Synapse
from fracspice.solvers.bdf import EQUATIONS, compiled
from fracspice.solvers.drive import drive
from fracspice.solvers.nodal import NodeEquations, solve_nodes
from fracspice.stimuli import Waveform
from fracspice.trace import Trace

# Nodes of a synapse: the transistor's internal collector and base, and the divider's tap.
_SYNAPSE_NODES = 3
_COLLECTOR, _BASE, _TAP = range(_SYNAPSE_NODES)
# The synapses come first, which keeps the elimination sparse.
_FIRST, _SECOND = 2 * _SYNAPSE_NODES, 2 * _SYNAPSE_NODES + neuron.NODES
# The constants are the neuron's, the synapse's, its transistor's, the second neuron's current and the stimulus.
_SYNAPSE = neuron.CONSTANTS
_TRANSISTOR = _SYNAPSE + 6
_CURRENT = _TRANSISTOR + gummel_poon.SIZE


def _synapse_constants(values: Synapse, ek: float, celsius: float) -> np.ndarray:
    resistances = np.array([values.r_in, values.r_off, NPN_2N3904["rb"], values.r_out + NPN_2N3904["rc"]])
    return np.concatenate([1 / resistances, [values.c, ek], gummel_poon.constants(NPN_2N3904, +1, celsius)])


@compiled
def _add_synapse(
    o: int, pre: int, post: int,
    v: np.ndarray, p: np.ndarray, f: np.ndarray, q: np.ndarray, dfdv: np.ndarray, dqdv: np.ndarray,
) -> None:  # fmt: skip
    g_in, g_off, g_base, g_out = p[_SYNAPSE], p[_SYNAPSE + 1], p[_SYNAPSE + 2], p[_SYNAPSE + 3]
    c, ek, tap = p[_SYNAPSE + 4], p[_SYNAPSE + 5], o + _TAP
    add_resistor(pre, tap, g_in, v, f, dfdv)
    q[tap] += c * (v[tap] - ek)
    dqdv[tap, tap] += c
    f[tap] += g_off * (v[tap] - ek)
    dfdv[tap, tap] += g_off
    add_resistor(tap, o + _BASE, g_base, v, f, dfdv)
    add_transistor(p, _TRANSISTOR, o + _COLLECTOR, o + _BASE, ek, v, f, q, dfdv, dqdv)
    add_resistor(post, o + _COLLECTOR, g_out, v, f, dfdv)


@njit(EQUATIONS, cache=True)
def _driven_pair(
    t: float, v: np.ndarray, p: np.ndarray, f: np.ndarray, q: np.ndarray, dfdv: np.ndarray, dqdv: np.ndarray
) -> None:
    for index, (sender, receiver) in enumerate(((_FIRST, _SECOND), (_SECOND, _FIRST))):
        add_neuron(sender, v, p, f, q, dfdv, dqdv)
        _add_synapse(index * _SYNAPSE_NODES, sender + VM, receiver + VM, v, p, f, q, dfdv, dqdv)
    f[_FIRST + VM] -= drive(t, p, _CURRENT + 1)
    f[_SECOND + VM] -= p[_CURRENT]


def solve(
    values: TransistorNeuron,
    synapse: Synapse,
    element: FractionalElement | None,
    currents: tuple[Waveform, float],
    stop: float,
    celsius: float = 27.0,
) -> Trace:
    first, second = currents
    constants = [neuron.constants(values, celsius), _synapse_constants(synapse, values.ek, celsius)]
    branches = [neuron.memory_branch(element, values, node) for node in (_FIRST, _SECOND) if element]
    start = neuron.start_voltages(values, values.vm_start, values.gate_start(element.precharge if element else None))
    synapse_start = [max(values.vm_start, values.ek), values.ek, values.ek]
    tolerance = neuron.usual_tolerance(first)
    names = {"vm": _FIRST + VM, "vn": _FIRST + VN, "vm2": _SECOND + VM, "vn2": _SECOND + VN}
    time, voltages = solve_nodes(
        NodeEquations(_driven_pair, np.concatenate([*constants, [second], first.packed()]), branches),
        np.concatenate([synapse_start, synapse_start, start, start]),
        stop,
        tolerance=np.concatenate([2 * [np.inf, np.inf, tolerance], *2 * [neuron.tolerances(tolerance)]]),
        max_step=min(values.r4 * values.cm, first.time_scale / 4, stop / 200),
        corners=np.append(first.times, first.tone.start),
        keep=tuple(names.values()),
    )
    return Trace(time, dict(zip(names, voltages, strict=True)), dict.fromkeys(names, "V"), "reference")
