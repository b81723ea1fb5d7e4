"""The impedance of any RC network, as poles and residues."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_BISECTIONS = 70
# How far past the outermost poles a zero is looked for, as a frequency ratio.
_REACH = 1e40


@dataclass(frozen=True, eq=False)
class PoleResidue:
    """Z(s) = resistance + Σ residues/(s + poles), with distinct poles in rad/s and positive residues in 1/F.

    R in parallel with C has the pole 1/(RC) and the residue 1/C. A pole at 0 is a capacitor that blocks DC.
    """

    poles: np.ndarray
    residues: np.ndarray
    resistance: float = 0.0

    @classmethod
    def from_roots(cls, zeros: np.ndarray, poles: np.ndarray) -> "PoleResidue":
        """Π(s + zeros)/Π(s + poles). The two interlace, and the lowest is a pole."""
        gaps = poles - poles[:, None] + np.eye(len(poles))
        logs = np.log(np.abs(zeros - poles[:, None])).sum(axis=1) - np.log(np.abs(gaps)).sum(axis=1)
        return cls(poles, np.exp(logs), float(len(zeros) == len(poles)))

    def __call__(self, s: ArrayLike) -> np.ndarray:
        return self.resistance + (self.residues / (np.asarray(s)[..., None] + self.poles)).sum(axis=-1)

    def scaled(self, impedance: float, frequency: float = 1.0) -> "PoleResidue":
        """impedance·Z(s/frequency)."""
        return PoleResidue(self.poles * frequency, self.residues * impedance * frequency, self.resistance * impedance)

    def dual(self) -> "PoleResidue":
        """1/(s·Z), which is an RC impedance too. Its poles are the zeros of Z."""
        zeros = self._zeros()
        residues = 1 / (zeros * (self.residues / (self.poles - zeros[:, None]) ** 2).sum(axis=1))
        if self.poles.all():
            zeros, residues = np.append(0.0, zeros), np.append(1 / self(0.0), residues)
        return PoleResidue(zeros, residues, 0.0 if self.resistance else 1 / self.residues.sum())

    def _zeros(self) -> np.ndarray:
        """Z(−x) rises through zero once after each pole. Bisection keeps every digit where polynomials would not."""
        poles = np.sort(self.poles)
        if self.resistance:
            poles = np.append(poles, poles[-1] + 2 * self.residues.sum() / self.resistance)
        high = poles[1:]
        low = np.where(poles[:-1] > 0, poles[:-1], high / _REACH)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            with np.errstate(divide="ignore"):
                below = self(-middle) < 0
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high
