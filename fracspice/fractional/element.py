"""The ideal fractional capacitor."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracspice.quantities import parse_order
from fracspice.schema import setting


@dataclass(frozen=True)
class FractionalElement:
    """Z = rs + 1/(c·s^α + 1/leakage). With no leakage, v(t) = precharge + rs·i + I^α i/c, with no earlier history."""

    alpha: float = setting(doc="order, in (0, 1]", parse=parse_order)
    c: float = setting(unit="F", doc="fractional capacitance, in F·s^(α−1)", above=0)
    rs: float = setting(0.0, "Ω", "series resistance", at_least=0)
    precharge: float = setting(0.0, "V", "voltage at the start")
    leakage: float | None = setting(None, "Ω", "resistance across the constant-phase part", above=0)

    def impedance(self, frequency: ArrayLike) -> np.ndarray:
        admittance = self.c * (2j * np.pi * np.asarray(frequency, dtype=float)) ** self.alpha
        return self.rs + 1 / (admittance + (1 / self.leakage if self.leakage else 0))
