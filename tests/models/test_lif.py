import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfcx

from fracspice import models

LIF = models.get("lif")


def spike_times(trace):
    return trace.time[trace["vm"] == -0.05]


def test_order_one_has_the_closed_form_interval():
    intervals = np.diff(spike_times(LIF.simulate(0.1, stimulus="1n")))
    assert len(intervals) == 4
    np.testing.assert_allclose(intervals, 5e-3 + 20e-3 * np.log(2), rtol=1e-6)


def test_order_one_half_first_fires_when_mittag_leffler_says():
    # The membrane rises by 80 mV·(1 − E(−√t/20)), with t in ms, and E(−x) = erfcx(x) at this order.
    latency = brentq(lambda t: 80 * (1 - erfcx(np.sqrt(t) / 20)) - 20, 1, 1000)
    assert 1e3 * spike_times(LIF.simulate(0.05, stimulus="2n", alpha=0.5))[0] == pytest.approx(latency, rel=1e-4)


def test_the_clamp_holds_for_the_refractory_period_and_keeps_the_memory():
    trace = LIF.simulate(0.2, stimulus="2n", alpha=0.6)
    times = spike_times(trace)
    assert (trace.between(times[0] + 1e-6, times[0] + 4.99e-3)["vm"] == -0.07).all()
    # Without memory, every interval would be the first latency and the refractory period.
    assert np.diff(times).max() < 0.95 * (times[0] + 5e-3)
