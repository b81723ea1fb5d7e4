"""The Gummel–Poon transistor between its internal nodes: currents, junction charges, and their derivatives."""

import math
from collections.abc import Mapping

import numpy as np

from fracspice.solvers.bdf import compiled

SIZE = 19
_NOMINAL_KELVIN = 300.15
_VOLTS_PER_KELVIN = 8.617333262e-5
# Keeps a node between two switched-off junctions defined.
_LEAK = 1e-12


def constants(card: Mapping[str, float], polarity: int, celsius: float) -> np.ndarray:
    """A model card at a temperature, as `add_transistor` reads it. `polarity` is +1 for NPN and −1 for PNP."""
    ratio = (celsius + 273.15) / _NOMINAL_KELVIN
    thermal = _VOLTS_PER_KELVIN * _NOMINAL_KELVIN * ratio
    saturation = math.exp((ratio - 1) * card["eg"] / thermal) * ratio ** card["xti"]
    gain = ratio ** card["xtb"]
    return np.array([
        polarity, 1 / thermal, card["is"] * saturation, 1 / (card["bf"] * gain), 1 / (card["br"] * gain),
        card["ise"] * saturation ** (1 / card["ne"]) / gain, 1 / (card["ne"] * thermal), 1 / card["vaf"],
        1 / card["ikf"], card["tf"], card["tr"],
        card["cje"], card["vje"], card["mje"], card["fc"], card["cjc"], card["vjc"], card["mjc"], card["fc"],
    ])  # fmt: skip


@compiled
def _diode(v: float, saturation: float, per_volt: float) -> tuple[float, float]:
    x = v * per_volt
    if x < -30.0 or saturation == 0.0:
        return -saturation, 0.0
    # Straight beyond any real current, so that a wild Newton guess cannot overflow.
    grown = saturation * math.exp(min(x, 60.0))
    return grown * (1.0 + max(x - 60.0, 0.0)) - saturation, grown * per_volt


@compiled
def _depletion(v: float, zero_bias: float, potential: float, grading: float, knee: float) -> tuple[float, float]:
    """Charge and capacitance of a junction; past knee·potential the capacitance goes on as a straight line."""
    excess = max(v - knee * potential, 0.0)
    room = 1.0 - (v - excess) / potential
    capacitance = zero_bias * room**-grading
    charge = potential * (zero_bias - capacitance * room) / (1.0 - grading)
    rise = capacitance * grading / (potential * room) * excess
    return charge + (capacitance + 0.5 * rise) * excess, capacitance + rise


@compiled
def _add(
    total: np.ndarray, jacobian: np.ndarray, node: int, c: int, b: int, value: float, by_be: float, by_bc: float
) -> None:
    total[node] += value
    jacobian[node, b] += by_be + by_bc
    jacobian[node, c] -= by_bc


@compiled
def add_transistor(
    p: np.ndarray, at: int, c: int, b: int, emitter_voltage: float,
    v: np.ndarray, f: np.ndarray, q: np.ndarray, dfdv: np.ndarray, dqdv: np.ndarray,
) -> None:  # fmt: skip
    """Add the transistor whose constants start at `p[at]`, on nodes `c` and `b`, with its emitter on a supply."""
    sign, per_volt, saturation, per_bf, per_br = p[at], p[at + 1], p[at + 2], p[at + 3], p[at + 4]
    per_vaf, per_ikf, tf, tr = p[at + 7], p[at + 8], p[at + 9], p[at + 10]
    vbe, vbc = sign * (v[b] - emitter_voltage), sign * (v[b] - v[c])
    forward, gf = _diode(vbe, saturation, per_volt)
    reverse, gr = _diode(vbc, saturation, per_volt)
    recombination, g_recombination = _diode(vbe, p[at + 5], p[at + 6])

    # The base charge: the Early effect times high injection.
    early = 1.0 - vbc * per_vaf
    root = math.sqrt(1.0 + 4.0 * forward * per_ikf)
    injection = 2.0 / (1.0 + root)
    transport = (forward - reverse) * early * injection
    transport_be = gf * injection * (early - transport * per_ikf / root)
    transport_bc = -injection * (gr * early + (forward - reverse) * per_vaf)

    ibe, gbe = forward * per_bf + recombination + _LEAK * vbe, gf * per_bf + g_recombination + _LEAK
    ibc, gbc = reverse * per_br + _LEAK * vbc, gr * per_br + _LEAK
    _add(f, dfdv, b, c, b, sign * (ibe + ibc), gbe, gbc)
    _add(f, dfdv, c, c, b, sign * (transport - ibc), transport_be, transport_bc - gbc)

    qbe, cbe = _depletion(vbe, p[at + 11], p[at + 12], p[at + 13], p[at + 14])
    qbc, cbc = _depletion(vbc, p[at + 15], p[at + 16], p[at + 17], p[at + 18])
    qbe, cbe, qbc, cbc = qbe + tf * forward, cbe + tf * gf, qbc + tr * reverse, cbc + tr * gr
    _add(q, dqdv, b, c, b, sign * (qbe + qbc), cbe, cbc)
    _add(q, dqdv, c, c, b, -sign * qbc, 0.0, -cbc)


@compiled
def add_resistor(a: int, b: int, conductance: float, v: np.ndarray, f: np.ndarray, dfdv: np.ndarray) -> None:
    current = conductance * (v[a] - v[b])
    f[a] += current
    f[b] -= current
    dfdv[a, a] += conductance
    dfdv[b, b] += conductance
    dfdv[a, b] -= conductance
    dfdv[b, a] -= conductance
