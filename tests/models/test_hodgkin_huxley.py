import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracspice import models
from fracspice.models.hodgkin_huxley import gate_rates

HH, NETWORK = models.get("hh"), models.get("hh-network")


def textbook(t, state, current):
    """Yahiaoui's equations (2.14) to (2.23), in mV and ms, with rest at −65 mV."""
    v, m, h, n = state
    return [
        current - 120 * m**3 * h * (v - 50) - 36 * n**4 * (v + 77) - 0.3 * (v + 54.387),
        0.1 * (v + 40) / (1 - np.exp(-(v + 40) / 10)) * (1 - m) - 4 * np.exp(-(v + 65) / 18) * m,
        0.07 * np.exp(-(v + 65) / 20) * (1 - h) - h / (1 + np.exp(-(v + 35) / 10)),
        0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10)) * (1 - n) - 0.125 * np.exp(-(v + 65) / 80) * n,
    ]


def test_order_one_agrees_with_scipy():
    trace = HH.simulate("30ms", stimulus="10u")
    start = [-65, 0.052932, 0.596121, 0.317677]
    exact = solve_ivp(textbook, (0, 30), start, args=(10,), method="LSODA", rtol=1e-9, atol=1e-9, dense_output=True)
    assert trace["vm"].max() > 0.03
    np.testing.assert_allclose(1e3 * trace["vm"], exact.sol(1e3 * trace.time)[0], atol=0.1)


@pytest.mark.parametrize("alpha", [0.8, {"n": 0.7}])
def test_the_two_conventions_differ_by_65_millivolts(alpha):
    modern = HH.parameters()
    absolute, relative = (
        HH.simulate("20ms", parameters=values, stimulus="20u", alpha=alpha)["vm"]
        for values in (modern, modern.with_rest_at(0))
    )
    np.testing.assert_allclose(relative - absolute, 0.065, atol=1e-8)
    assert np.abs(absolute - HH.simulate("20ms", stimulus="20u")["vm"]).max() > 0.01


def test_the_thesis_has_its_printed_potentials():
    values = HH.parameters("vazquez-guerrero")
    assert (values.ena, values.ek, values.el, values.v_rest) == pytest.approx((0.115, -0.012, 0.0106, 0))


def test_rates_take_their_limits_where_they_are_zero_over_zero():
    assert gate_rates(0.025)[0] == pytest.approx(1)
    assert gate_rates(0.010)[4] == pytest.approx(0.1)


def test_network_follows_the_synaptic_sums():
    values = NETWORK.parameters(neurons=6, inputs=3, inhibitory=2)
    random = np.random.default_rng(0)
    y = np.vstack([random.uniform(0.04, 0.06, 6), random.uniform(0, 1, (3, 6))])
    rates = NETWORK.f(0.0, y.ravel(), NETWORK.pack(values, 5e-6, 1)).reshape(4, 6)
    v = 1e3 * y[0]
    for i, sources in enumerate(values.presynaptic()):
        assert len(set(sources) - {i}) == 3
        synaptic = sum(0.3 / (1 + np.exp(-(v[j] - 50) / 2)) * (v[i] - (80 if j < 4 else -12)) for j in sources)
        alone = HH.f(0.0, y[:, i].copy(), HH.pack(HH.parameters("vazquez-guerrero"), (5 - synaptic) * 1e-6, 1))
        np.testing.assert_allclose(rates[:, i], alone)
