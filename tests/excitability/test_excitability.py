import numpy as np
import pytest

from fracspice import InputError, protocols

ORDINARY = {"fractional.alpha": 1}


def latency_curves(design, amplitude, **changes):
    options = {
        "start": "10m",
        "perturbations": [0.09 * amplitude, -0.09 * amplitude],
        "times": ["5m", "7m", "9.5m"],
        "overrides": ORDINARY | {"transient.stop": "16m"},
        "engine": "reference",
    }
    return protocols.latency_curves(design, amplitude, "0.2m", **options | changes)


def patterns(design, amplitude="50u", overrides=None, **changes):
    options = {"rates": [62, 124], "pulses": 4, "engine": "reference", "overrides": ORDINARY | (overrides or {})}
    result = protocols.refractoriness(design, amplitude, "0.2m", **options | changes)
    return [row["pattern"] for row in result.to_dict()["outcomes"]]


def test_latencies_match_the_exact_ones_of_a_leaky_integrator():
    cm, gl, rest, threshold, amplitude, width = 1e-6, 1e-4, -0.065, -0.055, 80e-6, 2e-4
    values = {"cm": cm, "gl": gl, "el": rest, "v_start": rest, "v_reset": rest, "v_threshold": threshold}
    overrides = ORDINARY | {f"parameters.{key}": value for key, value in values.items()}
    overrides |= {"transient.stop": "12m", "verify.threshold": -0.056}
    tau = cm / gl
    for curve in latency_curves("lif", amplitude, overrides=overrides).outcomes:
        left = curve.perturbation / gl * np.expm1(width / tau) * np.exp((curve.times - 0.01) / tau)
        exact = tau * np.log((amplitude / gl - left) / (amplitude / gl - (-0.056 - rest)))
        assert curve.latencies == pytest.approx(exact, rel=3e-3)


def test_hodgkin_huxley_is_less_symmetric_than_the_bilinear_model():
    asymmetry = {}
    for design, amplitude in (("hh", 43e-6), ("bilinear", 28e-6)):
        raised, lowered = (curve.shifts for curve in latency_curves(design, amplitude).outcomes)
        assert raised[-1] < 0 < lowered[-1]
        asymmetry[design] = abs(raised + lowered).max() / abs(raised - lowered).max()
    assert asymmetry["bilinear"] < 0.05 < 0.1 < asymmetry["hh"]


def test_both_engines_give_the_same_latencies():
    options = {"perturbations": "4u", "times": ["5m", "9.8m", "10m"], "overrides": {"transient.stop": "16m"}}
    (spice,), (model,) = (latency_curves("hh", 60e-6, engine=e, **options).outcomes for e in ("ngspice", "reference"))
    assert spice.latency == pytest.approx(model.latency, rel=0.01)
    assert spice.shifts == pytest.approx(model.shifts, rel=0.03)


def test_an_early_or_a_lost_spike_has_no_latency():
    result = latency_curves("hh", 43e-6, perturbations=["60u", "-40u"], times="9.5m", start="12m")
    early, _ = result.outcomes
    (lost,) = latency_curves("hh", 43e-6, perturbations="-40u", times="9.5m").outcomes
    assert np.isnan([*early.latencies, *lost.latencies]).all()
    assert lost.to_dict()["failures"] == 1
    assert "Latency" in result.to_html()


def test_hodgkin_huxley_follows_62_hz_and_recovers_by_degrees():
    assert patterns("hh") == ["||||", "|.|."]
    assert patterns("hh", "400u") == ["||||", "||||"]


@pytest.mark.parametrize("engine", ["ngspice", "reference"])
def test_the_bilinear_relay_ignores_even_strong_pulses(engine):
    for amplitude in ("50u", "400u"):
        assert patterns("bilinear", amplitude, {"parameters.recovery": "1.1m"}, engine=engine) == ["||||", "|.|."]


def test_a_smaller_recovery_zone_misses_pulses_at_62_hz():
    assert patterns("bilinear", rates=62) == ["|.|."]


def test_a_transistor_neuron_is_probed_beside_its_controls():
    result = protocols.refractoriness("hh-supercap", "5m", "3m", rates=5, pulses=2, start="50m", controls=True)
    assert [train.answered.tolist() for (train,) in result.circuits.values()] == [[True, True]] * 3
    assert len(result.plot().axes) == 3


@pytest.mark.parametrize(
    ("amplitude", "change", "message"),
    [
        (5e-6, {}, "it is silent"),
        (43e-6, {"current": "20u"}, "fires before it"),
        (43e-6, {"times": "20m"}, "within the run"),
        (43e-6, {"times": []}, "one value or more"),
        (43e-6, {"start": -1}, "start must be 0 or more"),
    ],
)
def test_bad_latency_input(amplitude, change, message):
    with pytest.raises(InputError, match=message):
        latency_curves("hh", amplitude, **change)


def test_pulses_may_not_overlap():
    with pytest.raises(InputError, match="stay apart only below 5000 Hz"):
        patterns("hh", rates="6k")
