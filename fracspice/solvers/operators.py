"""The seven operators, each turned into one integral equation.

With I^κ the Riemann–Liouville integral over the clock s = (t − t0)^β/β, the equation D y = f is

    y = y0 + direct·f + scale·I^κ f.

The definitions are those of Vázquez Guerrero (2021), chapter 2.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracspice.errors import InputError, choose
from fracspice.quantities import Quantity, parse_order

OPERATORS = (
    "caputo",
    "riemann-liouville",
    "grunwald-letnikov",
    "caputo-fabrizio",
    "atangana-baleanu",
    "conformable",
    "fractional-conformable",
)
_OTHER_NAMES = {
    "rl": "riemann-liouville",
    "gl": "grunwald-letnikov",
    "cf": "caputo-fabrizio",
    "ab": "atangana-baleanu",
    "abc": "atangana-baleanu",
    "atangana-baleanu-caputo": "atangana-baleanu",
}
_PLAIN_SPELLING = str.maketrans("_ –ü", "---u")

gamma = np.vectorize(math.gamma, otypes=[float])


@dataclass(frozen=True)
class IntegralForm:
    """The arrays hold one value per state. Before it is integrated, f is multiplied by (t − t0)^`time_power`."""

    operator: str
    kappa: np.ndarray
    scale: np.ndarray
    direct: np.ndarray
    time_power: np.ndarray
    beta: float = 1.0

    def clock(self, elapsed: np.ndarray) -> np.ndarray:
        return elapsed**self.beta / self.beta


def operator_name(name: str) -> str:
    spelt = str(name).strip().lower().translate(_PLAIN_SPELLING)
    return choose("operator", _OTHER_NAMES.get(spelt, spelt), OPERATORS)


def integral_form(name: str, alpha: np.ndarray, beta: Quantity | None = None) -> IntegralForm:
    operator = operator_name(name)
    if beta is None and operator == "fractional-conformable":
        raise InputError("The fractional-conformable operator has a second order. Give it as beta, in (0, 1].")
    if beta is not None and operator != "fractional-conformable":
        raise InputError(
            f"Only the fractional-conformable operator takes beta, but the operator is {operator!r}. "
            "Leave beta out, and give the order as alpha."
        )
    ones, zeros = np.ones_like(alpha), np.zeros_like(alpha)
    caputo = IntegralForm(operator, kappa=alpha, scale=ones, direct=zeros, time_power=zeros)
    match operator:
        case "caputo-fabrizio":
            return replace(caputo, kappa=ones, scale=alpha, direct=1 - alpha)
        case "atangana-baleanu":
            normalisation = 1 - alpha + alpha / gamma(alpha)
            return replace(caputo, scale=alpha / normalisation, direct=(1 - alpha) / normalisation)
        case "conformable":
            # On the clock of the lowest order, no state has a singular rate at the start.
            return replace(caputo, kappa=ones, time_power=alpha - alpha.min(), beta=float(alpha.min()))
        case "fractional-conformable":
            return replace(caputo, beta=parse_order(beta, "beta"))
    return caputo


def line_weights(kappa: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """What the values at the start and at the end of a straight piece add to I^κ at its end."""
    end = length**kappa / gamma(kappa + 2)
    return kappa * end, end
