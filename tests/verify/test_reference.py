"""The stiff solver and the transistor equations, against closed forms and without ngspice."""

import math

import numpy as np
import pytest
from numba import njit
from scipy.special import erfcx

from fracspice import SolverError
from fracspice.models import transistor_neuron
from fracspice.parameters.transistor_neuron import TransistorNeuron
from fracspice.solvers.bdf import EQUATIONS
from fracspice.solvers.nodal import Branch, NodeEquations, solve_nodes
from fracspice.stimuli import Step


@njit(EQUATIONS)
def one_node(t, v, p, f, q, dfdv, dqdv):
    current, conductance, capacitance, runaway = p
    f[0] = conductance * v[0] - current - runaway * v[0] ** 2
    dfdv[0, 0] = conductance - 2 * runaway * v[0]
    q[0], dqdv[0, 0] = capacitance * v[0], capacitance


def solved(p, branches, tolerance=1e-7):
    equations = NodeEquations(one_node, np.array(p, dtype=float), branches)
    options = {"tolerance": np.array([tolerance]), "max_step": 0.1, "corners": np.array([]), "keep": [0]}
    time, (voltage,) = solve_nodes(equations, np.zeros(1), 20.0, **options)
    return time[time > 0.01], voltage[time > 0.01]


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.95, 1])
def test_a_constant_current_charges_the_element_as_a_power_of_time(alpha):
    time, voltage = solved([1, 0, 1e-7, 0], [Branch(0, alpha, c=2, rs=0.3, rest=0.5)])
    assert voltage == pytest.approx(0.8 + time**alpha / (2 * math.gamma(1 + alpha)), rel=2e-4)


def test_through_a_resistor_it_follows_the_mittag_leffler_function():
    time, voltage = solved([1, 1, 1e-7, 0], [Branch(0, 0.5, c=1, rs=0, rest=0)])
    assert voltage == pytest.approx(1 - erfcx(np.sqrt(time)), abs=2e-5)


def test_a_blow_up_names_its_time():
    with pytest.raises(SolverError, match=r"t = 1\.57"):
        solved([1, 0, 1, 1], [], tolerance=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_hand_written_jacobians_match_finite_differences(seed):
    parameters = np.r_[
        transistor_neuron.constants(TransistorNeuron(), 27), Step().waveform(1).packed() * [1, 0, 0, 0, 0, 0, 0]
    ]
    equations = NodeEquations(transistor_neuron._driven_neuron, parameters)
    v = np.array([0.6, 0.1, 4.35, 4.8, -0.9, -0.45, -0.44, 1]) + np.random.default_rng(seed).normal(0, 0.03, 8)
    _, _, dfdv, dqdv = equations.evaluate(0.0, v)
    for node, nudge in enumerate(1e-6 * np.eye(len(v))):
        above, below = equations.evaluate(0.0, v + nudge), equations.evaluate(0.0, v - nudge)
        assert (above[0] - below[0]) / 2e-6 == pytest.approx(dfdv[:, node], rel=1e-5, abs=1e-9)
        assert (above[1] - below[1]) / 2e-6 == pytest.approx(dqdv[:, node], rel=1e-5, abs=1e-16)
