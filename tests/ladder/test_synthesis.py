import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracspice.errors import InputError
from fracspice.fractional.classical import RECIPES
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.rational import PoleResidue
from fracspice.fractional.synthesis import METHODS, synthesise
from fracspice.fractional.topologies import TOPOLOGIES, realise, topology_name
from fracspice.spectrum import worst_errors

SIX_DECADES = (1e-2, 1e4)
HALF = FractionalElement(0.5, 1e-6)


def errors(ladder, alpha):
    frequency = np.geomspace(*ladder.band, 6007)
    return worst_errors(ladder.impedance(frequency), 1 / (1e-6 * (2j * np.pi * frequency) ** alpha))


@pytest.mark.parametrize("blocking", [False, True])
@pytest.mark.parametrize("alpha", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95])
def test_accuracy_over_six_decades(alpha, blocking):
    element = FractionalElement(alpha, 1e-6)
    large, small = (synthesise(element, SIX_DECADES, capacitors=n, blocking=blocking) for n in (13, 9))
    phase, magnitude = errors(large, alpha)
    assert phase <= 0.08 and magnitude <= 0.015
    assert errors(small, alpha)[0] <= 0.8
    assert errors(large, alpha - 0.002)[0] > 0.08


@given(st.floats(0.05, 0.999), st.integers(1, 25), st.floats(0.3, 12), st.booleans(), st.sampled_from(list(TOPOLOGIES)))
def test_topologies_are_positive_and_equal_in_impedance(alpha, count, decades, blocking, topology):
    element, band = FractionalElement(alpha, 1e-3), (1e-3, 10 ** (decades - 3))
    foster = synthesise(element, band, capacitors=count, blocking=blocking)
    other = synthesise(element, band, capacitors=count, blocking=blocking, topology=topology)
    frequency = np.geomspace(band[0] / 100, band[1] * 100, 200)
    assert (other.capacitors, other.blocking) == (count, blocking)
    assert (other.values > 0).all()
    np.testing.assert_allclose(other.impedance(frequency), foster.impedance(frequency), rtol=1e-9)


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize(("lowest_pole", "resistance"), [(0, 0), (0, 5), (2, 0), (2, 5)])
def test_any_pole_set_is_realised(topology, lowest_pole, resistance):
    poles, residues = np.array([300.0, lowest_pole, 4e4]), np.array([1e3, 20, 7e5])
    network = realise(PoleResidue(poles, residues, resistance), topology, inductance=1e-6)
    frequency = np.geomspace(0.01, 1e6, 50)
    s = 2j * np.pi * frequency
    wanted = resistance + 1e-6 * s + sum(k / (s + p) for k, p in zip(residues, poles, strict=True))
    np.testing.assert_allclose(network.impedance(frequency), wanted, rtol=1e-10)


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.999])
def test_the_largest_ladder_on_the_widest_band(alpha):
    assert errors(synthesise(FractionalElement(alpha, 1e-6), (1e-6, 1e6), capacitors=40), alpha)[0] < 4e-4


@pytest.mark.parametrize(("method", "limit"), [*((method, 2.0) for method in METHODS), ("minimax", 0.01)])
@pytest.mark.parametrize("element", [HALF, FractionalElement(0.8, 9e-3, rs=300, precharge=0.6)])
def test_a_limit_gets_the_smallest_ladder(element, method, limit):
    band = (1e-3, 10)
    ladder = synthesise(element, band, phase_tol=limit, method=method)
    smaller = synthesise(element, band, capacitors=ladder.capacitors - 1, method=method)
    assert ladder.worst_errors()[0] <= limit < smaller.worst_errors()[0]


@pytest.mark.parametrize("blocking", [False, True])
@pytest.mark.parametrize("method", RECIPES)
def test_named_methods_gain_from_tuning_and_lose_to_minimax(method, blocking):
    element = FractionalElement(0.7, 1e-6)
    best, tuned, plain = (
        synthesise(element, (1, 1e3), capacitors=7, blocking=blocking, **choice)
        for choice in ({}, {"method": method}, {"method": method, "textbook": True})
    )
    assert (tuned.capacitors, tuned.blocking) == (7, blocking)
    assert errors(best, 0.7)[0] < errors(tuned, 0.7)[0] <= min(2, errors(plain, 0.7)[0] * 1.001)
    assert errors(tuned, 0.7)[1] < 1


def test_oustaloup_has_the_published_poles():
    # s^0.5 from 0.01 to 100 rad/s with five pairs has its zeros at 0.01585, 0.1, 0.631, 3.981 and 25.12.
    poles = RECIPES["oustaloup"](0.5, np.log(0.01), np.log(100), 5).poles
    np.testing.assert_allclose(poles, [0.01585, 0.1, 0.631, 3.981, 25.12], rtol=2e-4)


def test_the_continued_fraction_is_the_pade_approximant():
    top, bottom = mpmath.pade([mpmath.binomial(-0.3, k) for k in range(9)], 4, 4)
    shape, s = RECIPES["cfe"](0.3, -1, 1, 4), 0.2 + 3j
    wanted = complex(np.polyval(top[::-1], s - 1) / np.polyval(bottom[::-1], s - 1))
    assert shape(s) / shape(1.0) == pytest.approx(wanted, rel=1e-9)


def test_matsuda_passes_through_its_points():
    points = np.geomspace(0.01, 100, 11)
    gain = RECIPES["matsuda"](0.3, np.log(0.01), np.log(100), 5)(points) * points**0.3
    np.testing.assert_allclose(gain, gain[0], rtol=1e-9)


def test_valsa_is_geometric_with_its_two_terminations():
    parts = realise(RECIPES["valsa"](0.4, -4, 4, 5), "foster2").parts
    (r_end, *resistors), (*capacitors, c_end) = ([part.value for part in parts if part.kind == k] for k in "RC")
    a, b = np.exp(-0.4 * 2), np.exp(-0.6 * 2)
    np.testing.assert_allclose(resistors, resistors[0] * a ** np.arange(4))
    np.testing.assert_allclose(capacitors, capacitors[0] * b ** np.arange(4))
    assert (r_end, c_end) == pytest.approx((resistors[0] * (1 - a) / a, capacitors[0] * b**4 / (1 - b)))


@pytest.mark.parametrize("goal", [{}, {"capacitors": 9}, {"phase_tol": 0.1}])
def test_order_one_is_one_capacitor(goal):
    (part,) = synthesise(FractionalElement(1, 4.7e-6), SIX_DECADES, topology="cauer2", **goal).parts
    assert (part.kind, part.value, part.nodes) == ("C", 4.7e-6, ("a", "b"))


def test_an_unreachable_limit_names_the_best():
    best = synthesise(HALF, (1e-6, 1e6), capacitors=40).worst_errors()[0]
    with pytest.raises(InputError, match=f"best that can be had is {best:.3g}°, with 40"):
        synthesise(HALF, (1e-6, 1e6), phase_tol=1e-6)


def test_spellings_of_topologies():
    spellings = ["foster", "Foster-I", "foster ii", "CAUER_1", "cauerII"]
    assert [topology_name(text) for text in spellings] == ["foster1", "foster1", "foster2", "cauer1", "cauer2"]


def test_a_ladder_survives_pickling():
    ladder = synthesise(HALF, SIX_DECADES, capacitors=9, topology="cauer1")
    assert pickle.loads(pickle.dumps(ladder)) == ladder


def test_the_default_method_does_not_load_scipy():
    script = (
        "import sys; from fracspice.fractional.synthesis import *;"
        "synthesise(FractionalElement(0.7, 1), (1e-4, 1e4), phase_tol=0.1, blocking=True);"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
