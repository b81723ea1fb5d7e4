"""The approximations of s^−α in the literature, on a band centred on 1 rad/s.

Each recipe takes the logarithms of the two edges that it is designed for, and leaves the gain to `classical`.
"""

import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from fracspice.errors import InputError
from fracspice.fractional.rational import PoleResidue

Recipe = Callable[[float, float, float, int], PoleResidue | None]


def _oustaloup(alpha: float, low: float, high: float, count: int) -> PoleResidue:
    """Oustaloup et al. (2000): poles and zeros in geometric progression."""
    spacing = (high - low) / count
    poles = np.exp(low + spacing * (np.arange(count) + (1 - alpha) / 2))
    return PoleResidue.from_roots(poles * math.exp(spacing * alpha), poles)


def _continued_fraction(alpha: float, low: float, high: float, count: int) -> PoleResidue:
    """The continued fraction of (1 + x)^−α about the centre. It is a Padé approximant, whose roots are Jacobi's."""
    from scipy.special import roots_jacobi

    nodes = roots_jacobi(count, -alpha, alpha)[0]
    poles, centre = np.sort((1 - nodes) / (1 + nodes)), math.exp((low + high) / 2)
    return PoleResidue.from_roots(centre / poles[::-1], centre * poles)


def _matsuda(alpha: float, low: float, high: float, count: int) -> PoleResidue | None:
    """Matsuda and Fujii (1993): Thiele's continued fraction through the gain at log-spaced frequencies."""
    with localcontext(prec=60 + 4 * count):
        step, ranks = Decimal(high - low) / (2 * count), np.arange(-count, count + 1).astype(object)
        points, terms = step.exp() ** ranks, (-Decimal(alpha) * step).exp() ** ranks
        for k in range(2 * count):
            terms[k + 1 :] = (points[k + 1 :] - points[k]) / (terms[k + 1 :] - terms[k])
        top, bottom = terms[-1:], np.array([Decimal(1)])
        for term, point in zip(terms[-2::-1], points[-2::-1], strict=True):
            top, bottom = np.polyadd(term * top, np.convolve(bottom, np.array([Decimal(1), -point]))), top
        coefficients = np.array([top / top[0], bottom / bottom[0]]).astype(float)
    if not np.isfinite(coefficients).all():
        return None
    zeros, poles = (np.sort(-np.roots(row).real) * math.exp((low + high) / 2) for row in coefficients)
    interlaced = (np.diff(np.column_stack([poles, zeros]).ravel(), prepend=0) > 0).all()
    return PoleResidue.from_roots(zeros, poles) if interlaced else None


def _valsa(alpha: float, low: float, high: float, count: int) -> PoleResidue:
    """Valsa and Vlach (2013): RC branches in geometric progression, with one R and one C for all those left out."""
    branches = count - 1
    spacing = (high - low) / branches
    a, b = math.exp(-alpha * spacing), math.exp((alpha - 1) * spacing)
    rank = np.arange(branches)
    conductances = np.append(a / (1 - a), a**-rank)
    capacitance = math.exp(-low) * b**branches / (1 - b)
    return PoleResidue(np.append(0, np.exp(low + spacing * rank)), conductances, capacitance).dual()


RECIPES: dict[str, Recipe] = {"oustaloup": _oustaloup, "cfe": _continued_fraction, "matsuda": _matsuda, "valsa": _valsa}


def fewest_capacitors(method: str, blocking: bool) -> int:
    return 2 if method in RECIPES and (blocking or method == "valsa") else 1


@lru_cache(maxsize=256)
def classical(method: str, alpha: float, width: float, capacitors: int, blocking: bool, textbook: bool) -> PoleResidue:
    """The named approximation, designed for the edges that give it the least phase error over `width` = ln(high/low).

    With `textbook` it is designed for the band's own edges. To block DC, s^−α is built as 1/(s·s^(α−1)).
    """
    s = 1j * np.exp(width / 2 * np.cos(np.linspace(0, np.pi, 20 * capacitors + 60)))

    def design(edges: np.ndarray) -> PoleResidue | None:
        low, high = edges
        if not 1e-3 * width < high - low < width + 100:
            return None
        if not blocking:
            return RECIPES[method](alpha, low, high, capacitors)
        # The dual gains a pole at 0, except that Valsa's loses its terminating capacitor in exchange.
        inner = RECIPES[method](1 - alpha, low, high, capacitors - (method != "valsa"))
        return inner and inner.dual()

    def phase_error(edges: np.ndarray) -> float:
        shape = design(edges)
        return math.pi if shape is None else float(np.abs(np.angle(shape(s) * s**alpha)).max())

    shape = design(np.array([-width, width]) / 2 if textbook else _best_edges(phase_error, width))
    if shape is None:
        raise InputError(
            f"The {method} method loses its precision with {capacitors} capacitors over this band. Use fewer."
        )
    gain = np.log(np.abs(shape(s) * s**alpha))
    return shape.scaled(1 / float(np.abs(shape(1j))) if textbook else math.exp(-(gain.max() + gain.min()) / 2))


def _best_edges(error: Callable[[np.ndarray], float], width: float) -> np.ndarray:
    from scipy.optimize import minimize

    halves = width / 2 + np.append(0, np.linspace(-0.2 * width, 16, 48))
    start = min((np.array([-half, half]) for half in halves), key=error)
    simplex = start + 0.3 * np.array([[0, 0], [-1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 5e-3, "fatol": math.inf, "maxfev": 120}
    return minimize(error, start, method="Nelder-Mead", options=options).x
