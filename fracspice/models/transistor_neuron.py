"""Kirchhoff's current law for the three-transistor neuron, written by hand, with the ideal fractional element."""

import numpy as np
from numba import njit

from fracspice.errors import SolverError
from fracspice.fractional.element import FractionalElement
from fracspice.models import gummel_poon
from fracspice.models.gummel_poon import add_resistor, add_transistor
from fracspice.parameters.transistor_neuron import NPN_2N3904, PNP_2N3906, TransistorNeuron
from fracspice.solvers.bdf import EQUATIONS, compiled
from fracspice.solvers.drive import drive
from fracspice.solvers.nodal import Branch, NodeEquations, solve_nodes
from fracspice.stimuli import Step, Waveform
from fracspice.trace import Trace

# The bases and collectors are the transistors' internal ones, behind their ohmic resistances. The best-connected
# nodes come last, which keeps the elimination sparse.
NODES = 8
B1, C1, B2, C2, C3, B3, VN, VM = range(NODES)
_NPN, _PNP = 12, 12 + gummel_poon.SIZE
CONSTANTS = _PNP + gummel_poon.SIZE


def constants(values: TransistorNeuron, celsius: float) -> np.ndarray:
    npn, pnp = NPN_2N3904, PNP_2N3906
    # Ohmic resistances in series with R1 and R2, with nothing tapped between, simply add to them.
    resistances = [values.rl, values.r1 + npn["rb"], npn["rc"] + values.r2 + pnp["rb"], values.r3, values.r4]
    resistances += [pnp["rc"], npn["rc"], npn["rb"]]
    return np.concatenate([
        1 / np.array(resistances), [values.cm, values.cn, values.ena, values.ek],
        gummel_poon.constants(npn, +1, celsius), gummel_poon.constants(pnp, -1, celsius),
    ])  # fmt: skip


@compiled
def add_neuron(
    o: int, v: np.ndarray, p: np.ndarray, f: np.ndarray, q: np.ndarray, dfdv: np.ndarray, dqdv: np.ndarray
) -> None:
    """Add one neuron, whose nodes are numbered from `o` and whose `constants` start `p`."""
    gl, g1, g2, g3, g4, g_collector2, g_collector3, g_base3 = p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]
    cm, cn, ena, ek = p[8], p[9], p[10], p[11]
    vm, vn = o + VM, o + VN

    # Membrane: Cm and the leak.
    q[vm] += cm * v[vm]
    dqdv[vm, vm] += cm
    f[vm] += gl * v[vm]
    dfdv[vm, vm] += gl

    # Sodium: the membrane turns Q1 on, Q1 turns Q2 on, and Q2 pulls the membrane up to ENa.
    add_resistor(vm, o + B1, g1, v, f, dfdv)
    add_transistor(p, _NPN, o + C1, o + B1, 0.0, v, f, q, dfdv, dqdv)
    add_resistor(o + C1, o + B2, g2, v, f, dfdv)
    add_transistor(p, _PNP, o + C2, o + B2, ena, v, f, q, dfdv, dqdv)
    add_resistor(vm, o + C2, g_collector2, v, f, dfdv)

    # Potassium: the membrane slowly charges the gate, which turns Q3 on, and Q3 pulls the membrane down to EK.
    add_resistor(vm, vn, g4, v, f, dfdv)
    q[vn] += cn * (v[vn] - ek)
    dqdv[vn, vn] += cn
    f[vn] += g3 * (v[vn] - ek)
    dfdv[vn, vn] += g3
    add_resistor(vn, o + B3, g_base3, v, f, dfdv)
    add_transistor(p, _NPN, o + C3, o + B3, ek, v, f, q, dfdv, dqdv)
    add_resistor(vm, o + C3, g_collector3, v, f, dfdv)


@njit(EQUATIONS, cache=True)
def _driven_neuron(
    t: float, v: np.ndarray, p: np.ndarray, f: np.ndarray, q: np.ndarray, dfdv: np.ndarray, dqdv: np.ndarray
) -> None:
    add_neuron(0, v, p, f, q, dfdv, dqdv)
    f[VM] -= drive(t, p, CONSTANTS)


def start_voltages(values: TransistorNeuron, vm: float, gate: float) -> np.ndarray:
    """Junctions start unbiased or reverse biased; their picofarads settle in microseconds."""
    v = np.empty(NODES)
    v[VM], v[VN] = vm, values.ek + gate
    v[B1], v[C1], v[B2], v[B3] = min(vm, 0.0), values.ena, values.ena, values.ek + min(gate, 0.6)
    v[C2], v[C3] = min(vm, values.ena), max(vm, v[B3])
    return v


def usual_tolerance(current: Waveform) -> float:
    """Tighter under an input that keeps varying, which turns drift in spike times into interval errors."""
    return 1e-6 if current.keeps_varying else 2e-5


def tolerances(tolerance: float) -> np.ndarray:
    """The gate sets Q3's current exponentially, so it is held tighter. The other nodes follow these two."""
    allowed = np.full(NODES, np.inf)
    allowed[VM], allowed[VN] = tolerance, tolerance / 10
    return allowed


def memory_branch(element: FractionalElement, values: TransistorNeuron, first_node: int = 0) -> Branch:
    return Branch(first_node + VN, element.alpha, element.c, element.rs, values.ek + element.precharge)


def solve(
    values: TransistorNeuron,
    element: FractionalElement | None,
    current: Waveform,
    stop: float,
    celsius: float = 27.0,
    tolerance: float | None = None,
) -> Trace:
    """`tolerance` is the membrane's local error in volts."""
    tolerance = tolerance or usual_tolerance(current)
    parameters = np.concatenate([constants(values, celsius), current.packed()])
    time, (vm, vn) = solve_nodes(
        NodeEquations(_driven_neuron, parameters, [memory_branch(element, values)] if element else []),
        start_voltages(values, values.vm_start, values.gate_start(element.precharge if element else None)),
        stop,
        tolerance=tolerances(tolerance),
        max_step=min(values.r4 * values.cm, current.time_scale / 4, stop / 200),
        corners=np.append(current.times, current.tone.start),
        keep=(VM, VN),
    )
    return Trace(time, {"vm": vm, "vn": vn}, {"vm": "V", "vn": "V"}, "reference")


def resting_impedance(
    values: TransistorNeuron, element: FractionalElement | None, frequency: np.ndarray, celsius: float = 27.0
) -> np.ndarray:
    """The membrane's small-signal impedance with no input current."""
    no_input = Step(amplitude=0).waveform(1).packed()
    equations = NodeEquations(_driven_neuron, np.concatenate([constants(values, celsius), no_input]))
    v = start_voltages(values, values.ek, 0.0)
    for _ in range(2000):
        currents, _, conductances, capacitances = equations.evaluate(0.0, v)
        change = np.linalg.solve(conductances, currents)
        v = v - change * min(1.0, 0.05 / max(np.abs(change).max(), 1e-300))
        if np.abs(change).max() < 1e-9:
            break
    else:
        raise SolverError("The reference found no resting state. Set verify.resting = false to skip that check.")
    admittance = conductances + 2j * np.pi * frequency[:, None, None] * capacitances
    if element:
        admittance[:, VN, VN] += 1 / element.impedance(frequency)
    return np.linalg.inv(admittance)[:, VM, VM]
