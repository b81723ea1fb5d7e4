"""Reinitialised partial moments: y⁽ᴺ⁾ + Σ aₙ·y⁽ⁿ⁾ = Σ bₘ·u⁽ᵐ⁾ as a regression with no derivative of the data in it.

Over a window of length T, weigh the equation by f₀ = τᴺ(T − τ)ᴺ⁻¹/((N − 1)!·Tᴺ) and integrate by parts. With
fₙ = (−1)ⁿ·dⁿf₀/dτⁿ, the one boundary term left is y(T), so y(T) + ∫f_N·y = −Σ aₙ·∫fₙ·y + Σ bₘ·∫fₘ·u.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy.signal import oaconvolve


def regression(
    y: np.ndarray, u: np.ndarray, step: float, steps: int, order: int, inputs: int
) -> tuple[np.ndarray, np.ndarray]:
    """A row for each of a₀ … and the `inputs` of b₀ …, and the target, for every window of `steps` steps.

    `u` is the input's mean over each step, so that a jump is integrated exactly. Simpson's rule needs `steps` even.
    """
    window, x = steps * step, np.linspace(0, 1, steps + 1)
    shape = Polynomial([0, 1]) ** order * Polynomial([1, -1]) ** (order - 1) / math.factorial(order - 1)
    weights = [(-1) ** n * window ** (order - n) * shape.deriv(n) for n in range(order + 1)]
    simpson = np.r_[1, np.tile([4, 2], steps // 2)[:-1], 1] / (3 * steps)
    of_y = [oaconvolve(y, (simpson * weight(x))[::-1], "valid") for weight in weights]
    of_u = [oaconvolve(u, np.diff(weight.integ()(x))[::-1], "valid") for weight in weights[:inputs]]
    return np.array([*(-row for row in of_y[:-1]), *of_u]), y[steps:] + of_y[-1]
