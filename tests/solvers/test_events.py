import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fracspice import InputError, SolverError, solve_fde
from fracspice.solvers.events import Reset


def leaky(t, y):
    return 2 - y


@pytest.mark.parametrize("refractory", [0, 0.0013, 0.25])
def test_ordinary_spikes_are_located_within_the_step(refractory):
    solution = solve_fde(leaky, (5, 10), 0, alpha=1, dt=0.01, events=Reset(0, 1, 0, refractory=refractory))
    expected = np.arange(5 + math.log(2), 10, math.log(2) + refractory)
    assert solution.t_events[0] == pytest.approx(expected, abs=1e-4)
    assert np.array_equal(solution.t, np.linspace(5, 10, 501))
    assert solution.y.max() <= 1


def test_the_state_is_held_and_the_first_spike_is_exact(mittag_leffler):
    solution = solve_fde(leaky, (0, 2), 0, alpha=0.7, dt=1e-3, events=Reset(0, 1, -0.5, refractory=0.3))
    first = solution.t_events[0][0]
    assert mittag_leffler(0.7, first) == pytest.approx(0.5, abs=1e-6)
    since = solution.t - solution.t_events[0][:, None]
    assert np.array_equal(solution.y[0] == -0.5, ((since > 0) & (since < 0.3)).any(axis=0))


def l1_spikes(alpha, dt, stop, refractory, remember_jump):
    """The textbook scheme on the differences of y, which shares nothing with the solver."""
    count = round(stop / dt)
    weights = np.diff(np.arange(count + 1) ** (1 - alpha)) / (dt**alpha * math.gamma(2 - alpha))
    changes, y, spikes = np.zeros(count), 0.0, []
    for n in range(count):
        if spikes and n * dt < spikes[-1] + refractory - dt / 2:
            continue
        changes[n] = (2 - y - weights[n:0:-1] @ changes[:n]) / (weights[0] + 1)
        y += changes[n]
        if y >= 1:
            spikes.append((n + 1) * dt)
            changes[n] -= y * remember_jump
            y = 0.0
    return spikes


@pytest.mark.parametrize("remember_jump", [True, False])
def test_fractional_spikes_keep_the_memory(remember_jump):
    reset = Reset(0, 1, 0, refractory=0.2, remember_jump=remember_jump)
    spikes = solve_fde(leaky, (0, 4), 0, alpha=0.7, dt=1e-3, events=reset).t_events[0]
    assert spikes == pytest.approx(l1_spikes(0.7, 2.5e-4, 4, 0.2, remember_jump), rel=1e-3)
    # A solver that forgot at each reset would repeat the first interval.
    assert abs(spikes[-1] - spikes[-2] - 0.2 - spikes[0]) > 0.1


def test_a_reset_without_a_hold_shifts_the_solution():
    solution = solve_fde(lambda t, y: 1, (0, 9), 0, alpha=0.5, dt=0.01, events=Reset(0, 1, 0, remember_jump=False))
    expected = [brentq(lambda t, k=k: t**0.5 / math.gamma(1.5) - k, 0, 9) for k in (1, 2, 3)]
    assert solution.t_events[0] == pytest.approx(expected, abs=1e-4)


def test_neurons_fire_independently_with_either_history():
    def solve(y0, **extra):
        events = [Reset(state, 1, 0, refractory=0.1) for state in range(len(y0))]
        return solve_fde(leaky, (0, 3), y0, alpha=0.8, dt=0.005, events=events, **extra).t_events

    together, full = solve([0, 0.5, 0.5]), solve([0, 0.5, 0.5], history="full")
    assert np.concatenate(together) == pytest.approx(np.concatenate(full), abs=1e-7)
    assert together[1] == pytest.approx(together[2])
    assert together[1] == pytest.approx(solve([0.5])[0], abs=1e-3)


def test_increments_follow_scipy_on_izhikevichs_neuron():
    def f(t, y):
        return 0.04 * y[0] ** 2 + 5 * y[0] + 150 - y[1], 0.02 * (0.2 * y[0] - y[1])

    def peak(t, y):
        return y[0] - 30

    peak.terminal = True
    expected, start, y = [], 0, [-65, -13]
    while (run := solve_ivp(f, (start, 100), y, events=peak, rtol=1e-10, atol=1e-10)).status == 1:
        start, y = run.t[-1], [-65, run.y[1, -1] + 8]
        expected.append(start)
    solution = solve_fde(f, (0, 100), [-65, -13], alpha=1, dt=0.005, events=Reset(0, 30, -65, increments={1: 8}))
    assert solution.t_events[0] == pytest.approx(expected, abs=1e-3)


def test_a_start_above_the_threshold_fires_at_once():
    solution = solve_fde(lambda t, y: -y, (0, 1), 3, alpha=1, dt=0.01, events=Reset(0, 1, 0.5))
    assert solution.t_events[0].tolist() == [0]
    assert solution.y[0, -1] == pytest.approx(0.5 / math.e, abs=1e-4)


def test_spikes_after_the_last_output_time_are_still_found():
    solution = solve_fde(leaky, (0, 3), 0, alpha=1, dt=0.01, events=Reset(0, 1, 0), t_eval=[0.1])
    assert len(solution.t_events[0]) == 4


def test_runaway_firing_is_an_error():
    with pytest.raises(SolverError, match=r"reset more than 20 times within one step at t = .*Lower dt"):
        solve_fde(lambda t, y: 1e9, (0, 1), 0, alpha=1, dt=0.01, events=Reset(0, 1, 0))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Reset(0, 1, 0), "springs straight back"),
        (lambda: Reset(0, 1, 2), "under its threshold"),
        (lambda: Reset(0, 1, 0, refractory=-1), "0 or more"),
        (lambda: Reset(3, 1, 0), "states from 0 to 0"),
        (lambda: Reset(0, 1, 0, increments={0: 1}), "both reset and incremented"),
        (lambda: [Reset(0, 1, 0, refractory=1)] * 2, "one reset"),
        (lambda: leaky, "must be Reset"),
    ],
)
def test_bad_resets_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        solve_fde(leaky, (0, 1), 0, alpha=0.5, dt=0.01, events=make())


def test_resets_need_the_caputo_operator():
    with pytest.raises(InputError, match='"caputo" only'):
        solve_fde(leaky, (0, 1), 0, alpha=1, dt=0.01, events=Reset(0, 1, 0), operator="conformable")
