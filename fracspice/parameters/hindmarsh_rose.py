"""The Hindmarsh–Rose neuron, alone and in a ring. One model unit is a volt, and one unit of input an ampere."""

import math
from dataclasses import dataclass

import numpy as np

from fracspice.errors import InputError
from fracspice.schema import setting


@dataclass(frozen=True, kw_only=True)
class HindmarshRose:
    """x′ = y − a·x³ + b·x² − z + J, y′ = c − d·x² − y and z′ = r·(s·(x − x0) − z). The membrane x is `vm`."""

    time_unit: float = setting(1.0, "s", "length of one unit of model time", above=0)
    a: float = setting(1.0, "", "cubic term of the membrane", above=0)
    b: float = setting(3.0, "", "quadratic term of the membrane")
    c: float = setting(1.0, "", "constant drive of the fast current y")
    d: float = setting(5.0, "", "quadratic drive of the fast current y")
    r: float = setting(0.01, "", "rate of the slow current z", above=0)
    s: float = setting(4.0, "", "gain of the slow current z")
    x0: float = setting(-1.6, "", "potential at which the slow current vanishes")
    x_start: float = setting(-1.0, "", "x at the start")
    y_start: float = setting(-4.0, "", "y at the start")
    z_start: float = setting(3.0, "", "z at the start")
    dimension: int = setting(3, "", "number of states: 2 leaves out z", at_least=2, at_most=3)


@dataclass(frozen=True, kw_only=True)
class HindmarshRoseRing(HindmarshRose):
    sigma_x: float = setting(0.1, "", "strength of the coupling into x")
    sigma_y: float = setting(0.1, "", "strength of the coupling into y")
    phi: float = setting(0.0, "", "angle by which the coupling mixes x and y, in radians")
    neurons: int = setting(100, "", "number of neurons", at_least=2, at_most=100_000)
    radius: int = setting(50, "", "neighbours on each side", at_least=1)
    spread: float = setting(1.0, "", "each state starts within this of its start value", at_least=0)
    seed: int = setting(0, "", "seed of the starts", at_least=0)

    def __post_init__(self) -> None:
        if 2 * self.radius > self.neurons:
            raise InputError(
                f"A ring of {self.neurons} neurons has a radius of at most {self.neurons // 2}, but radius is "
                f"{self.radius}. Lower it."
            )

    def starts(self) -> np.ndarray:
        """States × neurons. They differ, since identical neurons from identical starts stay identical."""
        centre = np.array([self.x_start, self.y_start, self.z_start])[: self.dimension, None]
        return centre + self.spread * np.random.default_rng(self.seed).uniform(-1, 1, (self.dimension, self.neurons))


SETS = {
    "three-state": HindmarshRose(),
    "two-state": HindmarshRose(dimension=2, x_start=0, y_start=0),
    "chaotic": HindmarshRose(r=0.006),
}
RING_SETS = {
    "two-state": HindmarshRoseRing(dimension=2, neurons=1000, radius=350, phi=-math.pi / 4, x_start=0, y_start=0),
    "three-state": HindmarshRoseRing(),
    "small": HindmarshRoseRing(dimension=2, neurons=4, radius=1, phi=-math.pi / 4, x_start=0, y_start=0),
}
