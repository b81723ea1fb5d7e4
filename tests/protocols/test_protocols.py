import json

import numpy as np
import pytest

from fracspice import InputError, protocols, run

REFERENCE = {"engine": "reference"}
SETTLED = {"fractional.precharge": 0.67, "transient.step": "200u", "transient.reltol": 1e-5}
SLOW_PAIR = {
    "parameters": {"cm": "100u", "cn": "470u"},
    "stimulus.amplitude": "1.1m",
    "partner.current": "1.11m",
    "transient.stop": 120,
}


def assert_it_reports(result):
    assert len(json.loads(result.to_json())["outcomes"]) == sum(map(len, result.circuits.values()))
    assert any(axes.lines for axes in result.plot().axes)


def test_the_tail_is_a_power_law_in_ngspice_and_not_with_an_ideal_capacitor():
    result = protocols.step_adaptation("hh-supercap", overrides={"transient.stop": 150})
    assert result.outcomes[0].law == "power law"
    assert result.outcomes[0].exponent == pytest.approx(0.66, abs=0.1)
    ideal = protocols.step_adaptation("hh-supercap", overrides={"preset": "ideal-capacitor", "transient.stop": 40})
    assert ideal.outcomes[0].law == "exponential"
    assert ideal.outcomes[0].exponent is None
    assert_it_reports(result)


def test_no_exponent_comes_from_a_handful_of_spikes():
    result = protocols.step_adaptation("hh-supercap", overrides={"transient.stop": 0.5})
    assert result.outcomes[0].exponent is None
    assert "too few spikes" in str(result)
    assert_it_reports(result)


def test_the_controls_are_the_bare_neuron_and_an_ideal_capacitor():
    short = {"transient.stop": 1}
    result = protocols.rate_curve("hh-supercap", "1.4m", overrides=short, controls=True)
    for control, design, changes in (
        ("no stack", "hh-transistor", {}),
        ("ideal capacitor", "hh-supercap", {"fractional.alpha": 1}),
    ):
        last_interval = run(design, overrides=short | changes).to_dict()["last_interval"]
        assert result[control][0].spikes.intervals[-1] == pytest.approx(last_interval, rel=1e-3)
        assert result.outcomes[0].spikes.intervals[-1] != pytest.approx(last_interval, rel=1e-3)
    assert "ideal capacitor" in result.to_html()


@pytest.mark.parametrize("engine", ["ngspice", "reference"])
def test_the_rate_rises_with_the_current(engine):
    currents = ["1m", "1.1m", 1.4e-3, "3m"]
    outcomes = protocols.rate_curve("hh-transistor", currents, overrides={"transient.stop": 1}, engine=engine).outcomes
    assert [each.regime for each in outcomes] == ["silent", "tonic", "tonic", "tonic"]
    assert [each.rate for each in outcomes] == pytest.approx([0, 7.6, 17.1, 33.1], rel=0.01)


def test_an_equation_level_design_runs_too():
    steady = run("lif").to_dict()
    level = steady["design"]["stimulus"]["amplitude"]
    quiet, firing = protocols.rate_curve("lif", [0, level]).outcomes
    assert quiet.regime == "silent"
    assert firing.rate == pytest.approx(1 / steady["last_interval"], rel=0.3)


def test_the_stack_makes_the_rate_lead_a_sine():
    result = protocols.sine_response("hh-supercap", [3, "10m"], "0.1m", overrides=SETTLED, controls=True, **REFERENCE)
    slow, too_fast = result.outcomes
    assert 7 < slow.response.phase_deg - result["no stack"][0].response.phase_deg < 13
    assert too_fast.response is None
    assert_it_reports(result)


def test_the_rate_falls_back_after_each_rise_of_a_square_wave():
    result = protocols.square_adaptation("hh-supercap", [8], "0.1m", overrides=SETTLED, controls=True, **REFERENCE)
    stack, bare = (np.diff(result[name][0].spike_times) for name in ("hh-supercap", "no stack"))
    assert stack[-1] > 1.03 * stack[2]
    assert bare[-1] == pytest.approx(bare[2], rel=1e-3)
    assert_it_reports(result)


def test_chirp_and_ac_analysis_give_the_impedance_of_the_resting_network():
    at_rest = {"fractional.precharge": 0, "parameters.vm_start": -1.1, "transient.stop": 8, "transient.step": "200u"}
    result = protocols.subthreshold_impedance("hh-supercap", (2, 30), "5u", overrides=at_rest)
    (outcome,) = result.outcomes
    for spectrum, allowed in ((outcome.chirp, 1e-2), (outcome.ac, 1e-3)):
        s = 2j * np.pi * spectrum.frequency
        gate = 1 / (1 / 674 + s * 470e-6 + 1 / (300 + 1 / (9e-3 * s**0.7)))
        assert spectrum.impedance == pytest.approx(1 / (1e-5 + s * 4.7e-6 + 1 / (1e3 + gate)), rel=allowed)
    assert outcome.disagreement[0] < 0.3
    assert_it_reports(result)


def test_noise_gives_statistics_and_clockwork_gives_none():
    settings = {"overrides": {"transient.stop": 22}, **REFERENCE}
    noisy = protocols.burst_statistics("hh-transistor", "3m", noise="0.3m", hold="10m", **settings)
    assert noisy.outcomes[0].survey.entropy.exponent == pytest.approx(0.5, abs=0.15)
    regular = protocols.burst_statistics("hh-transistor", "3m", **settings)
    assert regular.outcomes[0].to_dict()["entropy_exponent"] is None
    assert "must be irregular" in str(regular)
    assert_it_reports(noisy)
    assert_it_reports(regular)


def test_only_the_stack_goes_on_losing_spikes_after_inhibition():
    result = protocols.inhibition("hh-pair", 10, 20, overrides=SLOW_PAIR, controls=True, **REFERENCE)
    assert [each.membrane for each in result.outcomes] == ["vm", "vm2"]
    late = {name: outcomes[0].to_dict()["lost_in_second_half"] for name, outcomes in result.circuits.items()}
    assert late["hh-pair"] > 0.5
    assert abs(late["no stack"]) < 0.05
    assert abs(late["ideal capacitor"]) < 0.05
    assert_it_reports(result)


def test_spikes_missed_during_the_pulses_are_not_counted():
    result = protocols.inhibition("hh-transistor", 0.5, 1, pulses=[1, 2], period=2, overrides={"transient.stop": 5})
    # Each pulse silences 17 spikes.
    assert all(abs(each.lost[-1]) < 2 * each.pulses for each in result.outcomes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: protocols.rate_curve("hh-supercap", []), "is empty"),
        (lambda: protocols.rate_curve("hh-supercap", "1m", engine="spice"), "Did you mean 'ngspice'"),
        (lambda: protocols.rate_curve("hh-transistor", "1m", controls=True), "no such element"),
        (lambda: protocols.sine_response("hh-supercap", 1, "1m", cycles=2.5), "whole number"),
        (lambda: protocols.inhibition("hh-pair", 50, 30), "must end before"),
        (
            lambda: protocols.subthreshold_impedance(
                "hh-supercap", (5, 20), "5u", current="2m", overrides={"transient.stop": 0.5}
            ),
            "fired",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
