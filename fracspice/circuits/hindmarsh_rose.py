"""The Hindmarsh–Rose neuron and its ring, from behavioural sources. One model unit is a volt, or an ampere."""

import math
from collections.abc import Sequence

from fracspice.circuits.analog import GROUND_NOTE, Storage, inflow, number
from fracspice.circuits.block import Block, Part
from fracspice.parameters.hindmarsh_rose import HindmarshRose, HindmarshRoseRing
from fracspice.parameters.states import state_name

VARIABLES = ("vm", "y", "z")


def hindmarsh_rose_block(name: str, values: HindmarshRose, storage: Storage) -> Block:
    parts = _neuron(values, storage, 0, (values.x_start, values.y_start, values.z_start))
    comments = ("Hindmarsh-Rose neuron. Inject current into vm.", GROUND_NOTE)
    return Block(name, VARIABLES[: values.dimension], tuple(parts), comments)


def ring_block(name: str, values: HindmarshRoseRing, storage: Storage) -> Block:
    parts = [part for k, start in enumerate(values.starts().T) for part in _neuron(values, storage, k, start)]
    cos, sin = math.cos(values.phi), math.sin(values.phi)
    for k in range(values.neurons):
        x, y = (_differences(variable, k, values) for variable in ("vm", "y"))
        for variable, sigma, (of_x, of_y) in (("vm", values.sigma_x, (cos, sin)), ("y", values.sigma_y, (-sin, cos))):
            node, gain = state_name(variable, k), sigma / (2 * values.radius)
            parts.append(inflow(f"ring_{node}", node, f"{number(gain * of_x)}*({x}) + {number(gain * of_y)}*({y})"))
    membranes = tuple(state_name("vm", k) for k in range(values.neurons))
    return Block(name, membranes, tuple(parts), ("Ring of Hindmarsh-Rose neurons.", GROUND_NOTE))


def _neuron(values: HindmarshRose, storage: Storage, index: int, starts: Sequence[float]) -> list[Part]:
    x, y, z = (f"v({state_name(variable, index)})" for variable in VARIABLES)
    slow = f" - {z}" if values.dimension == 3 else ""
    rates = {
        "vm": f"{x}*{x}*({number(values.b)} - {number(values.a)}*{x}) + {y}{slow}",
        "y": f"{number(values.c)} - {number(values.d)}*{x}*{x} - {y}",
        "z": f"{number(values.r * values.s)}*({x} - {number(values.x0)}) - {number(values.r)}*{z}",
    }
    return [
        part
        for name, start in zip(VARIABLES[: values.dimension], starts, strict=False)
        for part in storage.integrate(name, state_name(name, index), start, rates[name], per=values.time_unit)
    ]


def _differences(variable: str, index: int, values: HindmarshRoseRing) -> str:
    others = [(index + side * step) % values.neurons for step in range(1, values.radius + 1) for side in (-1, 1)]
    return " + ".join(f"v({state_name(variable, other)},{state_name(variable, index)})" for other in others)
