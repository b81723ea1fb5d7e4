import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracspice import models
from fracspice.measure import find_spikes
from fracspice.models.small_signal import impedance
from fracspice.spice.simulate import transient

BILINEAR, CHANNEL = models.get("bilinear"), models.get("rlc-channel")
# v″ + a1·v′ + a0·(v − centre) in mV and ms, as (a1, a0, centre): section 4.5 and table 4.1 of the thesis.
SADDLE = (-2.5, -1.5, -62.6624)
FOCUS = (2 * 0.3413 * 1.11, 1.11**2, -65)
INTERMEDIATE = (1.9448, 1.3269, -105.1434)
SLOW_FOCUS = (0.3958, 0.0701, -65.0965)


def ideal_cycle(rest, later_regions):
    """One cycle under 20 mV of drive with ideal relays, from event to event: its length, peak and trough."""
    legs = [
        (rest, 20, lambda t, y, *_: y[1] + 0.5 * (y[0] + 55)),
        *later_regions,
        (rest, 0, lambda t, y, *_: np.hypot(y[0] - rest[2], y[1]) - 0.2),
    ]
    time, state, voltages = 0, [rest[2], 0], []
    for region, drive, ends in legs:
        ends.terminal = True
        leg = solve_ivp(
            lambda t, y, a1, a0, centre, drive: [y[1], a0 * (drive + centre - y[0]) - a1 * y[1]],
            (time, 200), state, args=(*region, drive), events=ends, rtol=1e-9, max_step=0.05,
        )  # fmt: skip
        time, state, voltages = leg.t[-1], leg.y[:, -1], [*voltages, *leg.y[0]]
    return time, max(voltages), min(voltages)


@pytest.mark.parametrize(
    ("name", "rest", "later_regions"),
    [
        ("two-region", FOCUS, [(SADDLE, 0, lambda t, y, *_: y[0] + 22)]),
        (
            "three-region",
            SLOW_FOCUS,
            [(SADDLE, 0, lambda t, y, *_: y[0]), (INTERMEDIATE, 0, lambda t, y, *_: y[0] + 76.1)],
        ),
    ],
)
def test_a_spike_agrees_with_ideal_switching(name, rest, later_regions):
    length, peak, trough = ideal_cycle(rest, later_regions)
    trace = BILINEAR.simulate(1.1e-3 * length, parameters=name, stimulus="20u")
    recovered = trace.time[np.flatnonzero(np.diff((trace["refractory"] > 0.5).astype(int)) < 0)[0]]
    assert 1e3 * recovered == pytest.approx(length, rel=2e-3)
    assert (1e3 * trace["vm"].max(), 1e3 * trace["vm"].min()) == pytest.approx((peak, trough), abs=0.7)


@pytest.mark.parametrize(("slope", "fires"), [(0.004, False), (0.006, True)])
def test_the_threshold_is_a_line_in_the_phase_plane(slope, fires):
    # At rest the line stands at 5 mV/ms.
    trace = BILINEAR.simulate("5ms", start=[-0.065, slope, 0, 0, 0])
    assert (trace["rising"][:20].max() > 0.5) == fires


@pytest.mark.parametrize(("rate", "answered"), [(50, 6), (100, 3)])
def test_pulses_before_recovery_are_ignored(rate, answered):
    pulses = {"kind": "pulse", "amplitude": "200u", "width": "0.1m", "period": 1 / rate, "count": 6}
    trace = BILINEAR.simulate(6 / rate, stimulus=pulses)
    assert find_spikes(trace.time, trace["vm"], threshold=0).count == answered


def test_the_channel_is_the_resting_region_and_a_real_rlc_circuit():
    values, step = CHANNEL.parameters(), {"amplitude": "2u", "delay": "1m"}
    channel = CHANNEL.simulate("10ms", stimulus=step)
    neuron = BILINEAR.simulate("10ms", parameters=values.bilinear(), stimulus=step, t_eval=channel.time)
    spice = transient(
        "* channel\nI1 0 v PWL(0 0 1e-3 0 1.000001e-3 2e-6)\nC1 v 0 1e-6\nL1 v a 0.5\nR1 a b 1000\nV1 b 0 -0.065\n"
        ".tran 2e-6 0.01 0 2e-6\n.end\n"
    )
    assert np.ptp(channel["vm"]) > 2e-3
    np.testing.assert_allclose(neuron["vm"], channel["vm"], atol=3e-6)
    np.testing.assert_allclose(spice.at(channel.time)["v"], channel["vm"], atol=3e-6)


def test_the_channels_impedance_is_that_of_its_parts():
    values, frequency = CHANNEL.parameters(), np.geomspace(1, 1e4, 9)
    s = 2j * np.pi * frequency
    exact = 1 / (1e-6 * 1e-3**-0.3 * s**0.7 + 1 / (1000 + 0.5 * s))
    np.testing.assert_allclose(impedance(CHANNEL, values, 0.7, CHANNEL.start(values), frequency), exact, rtol=1e-6)
