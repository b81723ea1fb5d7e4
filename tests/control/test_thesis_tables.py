"""Tables 4.1 to 4.9 of Vázquez Guerrero (2021), on shorter runs than analysis/thesis4_synchronisation.py makes."""

import numpy as np
import pytest

from fracspice import SolverError, Trace, control, models

RING = ("hindmarsh-rose-ring", "three-state", {}, 100, {"stimulus": 5, "dt": 0.02}, 10, (15, 40, 65, 90))
AXONS = ("hh-network", None, {"spread": "10m"}, "50m", {"stimulus": "10u", "dt": "20u"}, 300, (5, 15, 30, 45))
TABLES = {
    "4.1": (RING, "atangana-baleanu", 0.99, None),
    "4.2": (RING, "atangana-baleanu", 0.97, None),
    "4.3": (RING, "fractional-conformable", 0.99, 1),
    "4.4": (RING, "fractional-conformable", 1, 0.99),
    "4.5": (RING, "fractional-conformable", 0.99, 0.99),
    "4.6": (AXONS, "riemann-liouville", 0.99, None),
    "4.7": (AXONS, "atangana-baleanu", 0.99, None),
    "4.8": (AXONS, "atangana-baleanu", 0.98, None),
}


def fits(result, neurons):
    return np.array([result.errors[f"vm{k}"].fit for k in neurons])


@pytest.mark.parametrize("table", TABLES)
def test_the_observer_synchronises_unequal_starts_and_needs_its_gain(table):
    (name, base, changes, stop, options, gain, neurons), operator, alpha, beta = TABLES[table]
    model, options = models.get(name), options | {"operator": operator, "alpha": alpha, "beta": beta, "store": "vm"}
    truth = model.simulate(stop, parameters=model.parameters(base, **changes), **options)
    measured, copy = Trace(truth.time, {"vm": truth["vm"]}), model.parameters(base, seed=1, **changes)

    locked = control.observe(measured, name, gain=gain, parameters=copy, **options)
    free = control.observe(measured.between(0, measured.duration / 4), name, gain=0, parameters=copy, **options)

    assert len({measured["vm"][0], *(locked.trace[f"vm{k}"][0] for k in neurons)}) == 5
    assert fits(locked, neurons).min() >= 97
    assert fits(free, neurons).max() < 97
    assert not free.synchronised


def table_4_9(gain, adaptation, guess):
    options = {"stimulus": 5, "alpha": 0.99, "operator": "riemann-liouville", "dt": 0.01}
    return control.adaptive_control(150, gain=gain, adaptation=adaptation, guess=guess, **options)


@pytest.mark.parametrize("guess", [0, 2])
def test_the_controller_synchronises_from_a_wrong_guess(guess):
    result = table_4_9(10, 10, guess)
    assert len({result.trace[name][0] for name in ("vm", *result.errors)}) == 100
    assert result.fit >= 97


def test_the_controller_fails_with_its_gains_at_zero():
    assert fits(table_4_9(0, 0, guess=1), RING[-1]).max() < 97
    with pytest.raises(SolverError, match="blew up"):
        table_4_9(0, 0, guess=2)
