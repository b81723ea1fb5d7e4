"""The four canonical ways to wire an RC impedance."""

import re
from collections.abc import Callable
from decimal import Decimal, localcontext

import numpy as np

from fracspice.errors import choose
from fracspice.fractional.network import Branch, Component, Network, in_parallel, in_series, optional
from fracspice.fractional.rational import PoleResidue

# Polynomial long division cancels most of its digits when the poles are close or span many decades.
_DIGITS = 600


def _foster1(z: PoleResidue) -> Branch:
    """A chain of parallel RC cells. The smallest resistors are at `b`, where a simulator loses no digits to them."""
    cells = (in_parallel(optional("R", pole and k / pole), optional("C", 1 / k)) for pole, k in _slowest_first(z))
    return in_series(*cells, optional("R", z.resistance))


def _foster2(z: PoleResidue) -> Branch:
    """Series RC branches side by side. The admittance is s times the dual."""
    dual = z.dual()
    branches = (in_series(optional("C", pole and k / pole), optional("R", 1 / k)) for pole, k in _slowest_first(dual))
    return in_parallel(*branches, optional("C", dual.resistance))


def _cauer1(z: PoleResidue) -> Branch:
    """Resistors along the line and capacitors across it: the continued fraction of Z about s = ∞."""
    with localcontext(prec=_DIGITS):
        terms = _continued_fraction(*_polynomials(z))
    rest: Branch | None = None
    for index, term in reversed(list(enumerate(terms))):
        rest = in_parallel(optional("C", term), rest) if index % 2 else in_series(optional("R", term), rest)
    assert rest is not None
    return rest


def _cauer2(z: PoleResidue) -> Branch:
    """Capacitors along the line and resistors across it: the continued fraction of 1/Z about s = 0."""
    with localcontext(prec=_DIGITS):
        numerator, denominator = _polynomials(z)
        terms = _continued_fraction(denominator[::-1], numerator[::-1])
    rest: Branch | None = None
    for index, term in reversed(list(enumerate(terms))):
        value = term and 1 / term
        rest = in_series(optional("C", value), rest) if index % 2 else in_parallel(optional("R", value), rest)
    assert rest is not None
    return rest


def _slowest_first(z: PoleResidue) -> list[tuple[float, float]]:
    return sorted(zip(z.poles.tolist(), z.residues.tolist(), strict=True))


def _polynomials(z: PoleResidue) -> tuple[np.ndarray, np.ndarray]:
    """The numerator and denominator of Z, of equal length, highest power first."""
    numerator, denominator = np.array([Decimal(z.resistance)]), np.array([Decimal(1)])
    for pole, residue in _slowest_first(z):
        factor = np.array([Decimal(1), Decimal(pole)])
        numerator = np.convolve(numerator, factor)
        numerator[1:] += Decimal(residue) * denominator
        denominator = np.convolve(denominator, factor)
    return numerator, denominator


def _continued_fraction(top: np.ndarray, bottom: np.ndarray) -> list[float]:
    """The q of top/bottom = q0 + 1/(q1·x + 1/(q2 + …)), by Routh's rule."""
    terms = []
    while len(bottom) and bottom[0]:
        quotient = top[0] / bottom[0]
        terms.append(float(quotient))
        padded = np.append(bottom, [Decimal(0)] * (len(top) - len(bottom)))
        top, bottom = bottom, (top - quotient * padded)[1:]
    return terms


TOPOLOGIES: dict[str, Callable[[PoleResidue], Branch]] = {
    "foster1": _foster1,
    "foster2": _foster2,
    "cauer1": _cauer1,
    "cauer2": _cauer2,
}


def topology_name(text: object) -> str:
    """The key of `TOPOLOGIES` that text such as "Foster II", "cauer-i" or "foster" spells."""
    if match := re.fullmatch(r"(foster|cauer)[-_ ]?(1|i|2|ii|)", str(text).strip().lower()):
        return match[1] + ("2" if match[2] in ("2", "ii") else "1")
    return choose("topology", text, TOPOLOGIES)


def topology_title(name: str) -> str:
    return f"{name[:-1].title()} {'I' * int(name[-1])}"


def realise(impedance: PoleResidue, topology: str = "foster1", *, inductance: float = 0.0) -> Network:
    """The network with this impedance, in series with `inductance`."""
    if not len(impedance.poles):
        return Network(in_series(optional("L", inductance), Component("R", impedance.resistance)))
    return Network(in_series(optional("L", inductance), TOPOLOGIES[topology_name(topology)](impedance)))
