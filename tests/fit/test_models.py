import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracspice import InputError, Spectrum, fit
from fracspice.fractional.fitting.cpe import fit_spectrum

SHAPES = {
    "rs-cpe": {},
    "r-rcpe": {"rp": 50.0},
    "rs-cpe-l": {"inductance": 1e-4},
    "r-rcpe-l": {"rp": 50.0, "inductance": 1e-4},
}


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("model", SHAPES)
def test_the_true_model_is_chosen_and_recovered(measured, model, noise):
    result = fit(measured(**SHAPES[model], noise=noise))
    assert (result.model, result.points, result.poor, result.undetermined) == (model, 49, False, ())
    for name, true in {"rs": 2, "c": 0.01, "alpha": 0.8, **SHAPES[model]}.items():
        assert getattr(result, name) == pytest.approx(true, rel=2 * noise + 1e-6)
    assert any(f"Chose {model}" in note for note in result.notes) == (model != "rs-cpe")


@given(alpha=st.floats(0.2, 1), ohms=st.floats(-3, 9), hertz=st.floats(-4, 7), corner=st.floats(-2, 2))
def test_no_starting_guess_is_needed_at_any_scale(measured, alpha, ohms, hertz, corner):
    rp, centre = 10**ohms, 10**hertz
    c = 1 / (rp * (2 * np.pi * centre * 10**corner) ** alpha)
    result = fit_spectrum(measured(rp / 20, c, alpha, rp, band=(centre / 1e3, centre * 1e3)), model="r-rcpe")
    assert (result.rs, result.c, result.alpha, result.rp) == pytest.approx((rp / 20, c, alpha, rp), rel=1e-3, abs=0)


def test_standard_errors_match_the_scatter_of_repeated_fits(measured):
    shape = SHAPES["r-rcpe-l"]
    fits = [fit_spectrum(measured(**shape, noise=0.01, seed=seed), model="r-rcpe-l") for seed in range(60)]
    for name in fits[0].errors:
        stated = np.mean([one.errors[name] for one in fits])
        assert np.std([getattr(one, name) for one in fits]) == pytest.approx(stated, rel=0.25)


def test_the_wrong_model_is_called_poor_and_a_band_is_suggested(measured):
    spectrum = measured(rp=50.0)
    result = fit(spectrum, model="rs-cpe")
    assert result.poor
    assert "POOR" in str(result)
    narrowed = fit(spectrum, model="rs-cpe", band=result.suggested_band)
    assert narrowed.rms_error <= 0.02
    assert narrowed.alpha == pytest.approx(0.8, abs=0.05)


def test_parameters_that_the_data_leave_free_are_named(measured):
    assert fit(measured(noise=0.01), model="r-rcpe-l").undetermined == ("rp", "inductance")
    resistor = fit(measured(c=1e6, noise=0.01))
    assert {"c", "alpha"} <= set(resistor.undetermined)
    assert resistor.suggested_band is None
    assert "α: undetermined" in str(resistor)


def test_the_rc_network_follows_what_no_single_cpe_does(measured):
    slow, fast = measured(c=0.1, rp=30.0), measured(c=1e-4, alpha=0.9, rp=20.0)
    spectrum = Spectrum(slow.frequency, slow.impedance + fast.impedance)
    network = fit(spectrum, model="rc")
    assert fit(spectrum).poor
    assert network.rms_error < 0.003
    assert network.alpha is None
    assert np.all(np.array(network.cells) > 0)
    np.testing.assert_allclose(network.impedance(spectrum.frequency), spectrum.impedance, rtol=0.01)
    assert len(fit(spectrum, model="rc", capacitors=3).cells) == 3 < len(network.cells)


def test_the_rc_network_finds_the_parts_of_a_real_one(measured):
    result = fit(measured(c=1e-3, alpha=1, rp=50.0, inductance=1e-4), model="rc-l")
    assert (result.rs, result.inductance, *np.ravel(result.cells)) == pytest.approx((2, 1e-4, 50, 1e-3), rel=1e-3)


def test_no_passive_network_follows_an_active_spectrum(measured):
    spectrum = measured()
    result = fit(Spectrum(spectrum.frequency, spectrum.impedance - 10), model="rc")
    assert result.poor
    assert "no passive model" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (10, 1)}, "from low to high"),
        ({"band": (1, 1.5)}, "too few points.*holds 2.*covers 10 mHz to 10 kHz"),
        ({"model": "rs-cp"}, "Did you mean 'rs-cpe'"),
        ({"capacitors": 0}, "from 1 to 40"),
        ({"name": "a b"}, "cannot be used in SPICE"),
        ({"current": "1m"}, "A curve is a trace"),
        ({"sweep": 2}, "how to read a file"),
    ],
)
def test_clear_errors(measured, options, message):
    with pytest.raises(InputError, match=message):
        fit(measured(), **options)


def test_data_that_cannot_be_fitted():
    with pytest.raises(InputError, match="finite"):
        fit(Spectrum([1, 2, 3], [1, np.nan, 1]))
    with pytest.raises(InputError, match="No RC network"):
        fit(Spectrum([1, 2, 3], [-1, -1, -1]), model="rc")
    with pytest.raises(InputError, match="a path, a Spectrum or a Trace"):
        fit([1, 2, 3])
