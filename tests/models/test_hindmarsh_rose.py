import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracspice import models

NEURON, RING = models.get("hindmarsh-rose"), models.get("hindmarsh-rose-ring")


@pytest.mark.parametrize("dimension", [2, 3])
def test_order_one_agrees_with_scipy(dimension):
    def thesis(t, state):
        x, y, z = state
        return [y - x**3 + 3 * x**2 + 3 - z * (dimension == 3), 1 - 5 * x**2 - y, 0.01 * (4 * (x + 1.6) - z)]

    trace = NEURON.simulate(30, parameters={"dimension": dimension}, stimulus=3, dt=1e-3)
    exact = solve_ivp(thesis, (0, 30), [-1, -4, 3], rtol=1e-10, atol=1e-10, dense_output=True)
    assert len(trace.signals) == dimension
    assert trace["vm"].max() > 1.5
    np.testing.assert_allclose(trace["vm"], exact.sol(trace.time)[0], atol=2e-3)


@pytest.mark.parametrize(("neurons", "radius", "dimension"), [(2, 1, 2), (7, 1, 3), (7, 3, 2), (10, 5, 3)])
def test_sliding_sums_equal_the_thesiss_sums(neurons, radius, dimension):
    values = RING.parameters(neurons=neurons, radius=radius, dimension=dimension, sigma_y=0.3, phi=0.6)
    states = values.starts()
    single = NEURON.pack(NEURON.parameters(dimension=dimension), 0.5, 1)
    expected = np.column_stack([NEURON.f(0.0, state.copy(), single) for state in states.T])
    rotation = np.array([[np.cos(0.6), np.sin(0.6)], [-np.sin(0.6), np.cos(0.6)]])
    for k in range(neurons):
        pull = sum(states[:2, j % neurons] - states[:2, k] for j in range(k - radius, k + radius + 1))
        expected[:2, k] += np.array([0.1, 0.3]) / (2 * radius) * (rotation @ pull)
    np.testing.assert_allclose(RING.f(0.0, RING.start(values), RING.pack(values, 0.5, 1)), expected.ravel())


def test_only_different_starts_let_the_neurons_differ():
    def disagreement(spread):
        trace = RING.simulate(30, parameters={"neurons": 20, "radius": 7, "spread": spread}, alpha=0.99, store="vm")
        return np.ptp(list(trace.signals.values()), axis=0)[-1000:].max()

    assert disagreement(0) < 1e-9
    assert disagreement(1) > 0.1
