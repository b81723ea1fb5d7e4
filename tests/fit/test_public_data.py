"""Real analysers' files, against point counts and fits that were worked out separately."""

import pytest

from fracspice import fit

POINTS = {
    "instruments/exampleData.csv": 66,
    "instruments/exampleDataGamry.DTA": 72,
    "instruments/exampleDataBioLogic.mpt": 43,
    "instruments/exampleDataCHInstruments.txt": 73,
    "instruments/exampleDataPowersuite.txt": 30,
    "instruments/exampleDataAutolab.txt": 41,
    "instruments/exampleDataParstat.txt": 31,
    "instruments/exampleDataVersaStudio.par": 61,
    "instruments/exampleDataZPlot.z": 21,
    "instruments/Circuit1_EIS_1.z": 48,
    "two-sweeps/ex1.mpt": 118,
    "supercapacitor/test_eis_OCV_before_aging.txt": 44,
}


@pytest.mark.parametrize("name", POINTS)
def test_every_format_is_fitted_whole_with_no_options(cli, public_data, name):
    result = cli("fit", public_data / name, "--json").data
    assert result["points"] == POINTS[name]
    assert not any("sign of" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("name", "rs", "c", "alpha", "rms"),
    [
        ("OCV_before_aging", 1.945, 0.100, 0.946, 0.007),
        ("0p5V_before_aging", 1.973, 0.0975, 0.949, 0.006),
        ("OCV_after_aging", 3.934, 0.0696, 0.941, 0.021),
    ],
)
def test_supercapacitors(public_data, name, rs, c, alpha, rms):
    result = fit(public_data / "supercapacitor" / f"test_eis_{name}.txt", band=(0.01, 1))
    assert (result.model, result.points, result.poor) == ("rs-cpe", 12, False)
    assert (result.rs, result.c, result.alpha) == pytest.approx((rs, c, alpha), rel=1e-3)
    assert result.rms_error == pytest.approx(rms, abs=5e-4)
    assert result.suggested_band[0] < 0.03 < 1 < result.suggested_band[1] < 2


@pytest.mark.parametrize("model", [None, "r-rcpe"])
@pytest.mark.parametrize(
    ("name", "band", "values", "alpha"),
    [
        ("exampleDataBioLogic.mpt", None, (63.6, 48.2, 9.3e-3), 0.915),
        ("Circuit1_EIS_1.z", (1, "20k"), (29.15, 46.64, 10.44e-6), 1.0),
    ],
)
def test_cells_with_a_parallel_resistance(public_data, model, name, band, values, alpha):
    result = fit(public_data / "instruments" / name, band=band, model=model)
    assert (result.rs, result.rp, result.c) == pytest.approx(values, rel=0.002 if model else 0.03)
    assert result.alpha == pytest.approx(alpha, abs=0.001 if model else 0.01)
    assert not result.poor


@pytest.mark.parametrize(
    ("name", "model"),
    [("two-sweeps/ex1.mpt", "r-rcpe"), ("two-sweeps/ex1.mpt", None), ("instruments/exampleDataPowersuite.txt", "rc")],
)
def test_poor_fits_are_called_poor(public_data, name, model):
    assert fit(public_data / name, model=model).poor


@pytest.mark.parametrize("sweep", [1, 2])
def test_each_of_two_sweeps_is_poor_even_below_its_fastest_arc(public_data, sweep):
    result = fit(public_data / "two-sweeps/ex1.mpt", model="r-rcpe", band=(0.01, 2e4), sweep=sweep)
    assert result.poor
    assert 0.17 < result.rms_error < 0.19


def test_a_battery_needs_the_model_free_network(public_data):
    path = public_data / "instruments/exampleData.csv"
    assert "--model rc-l" in fit(path).notes[-1]
    assert fit(path, model="rc-l").rms_error < 0.01


@pytest.mark.parametrize("name", ["recordings/current.txt", "recordings/init_burst1.txt", "ltspice/rc.raw"])
def test_a_trace_is_no_spectrum(cli, public_data, name):
    cli("fit", public_data / name, status=2)
