import csv
from concurrent.futures import ThreadPoolExecutor

import pytest

import fracspice
from fracspice.fractional.preferred import nearest_preferred


@pytest.fixture(scope="module")
def tune():
    """`fracspice.tune` of a one-second run, on one process that the tests share to save its start-up."""
    with ThreadPoolExecutor(1) as executor:

        def run(design="hh-supercap", *, overrides=None, **options):
            overrides = {"transient.stop": 1} | (overrides or {})
            return fracspice.tune(design, overrides=overrides, executor=executor, **options)

        yield run


def measured(design, amplitude=None):
    return fracspice.run(design, overrides={"stimulus.amplitude": amplitude} if amplitude else None).to_dict()


def test_hh_supercap_is_tuned_to_25_hz_at_1_5_ma_and_verifies(cli, tmp_path):
    path = tmp_path / "tuned cell.toml"
    data = cli("tune", "hh-supercap", "--target", "rate=25Hz@1.5mA", "-o", path, "--json").data
    verified = fracspice.verify(path, overrides=["verify.split=false"])
    assert data["passed"] and verified.passed and verified.regime == "tonic"
    assert verified.design["stimulus.amplitude"] == 1.5e-3
    assert verified.to_dict()["spice"]["rate"] == data["targets"][0]["ngspice"] == pytest.approx(25, rel=0.02)
    assert 1 <= len(data["changes"]) <= 3
    for key, value in data["changes"].items():
        assert verified.design[key] == value == nearest_preferred(value, "E12" if ".c" in key else "E96")


def test_an_unreachable_target_exits_1_with_the_nearest_design(cli, tmp_path):
    arguments = ["--target", "rate=500@1.5m", "--free", "cn=330u:680u", "--set", "transient.stop=1", "-j", 1]
    shown = cli("tune", "hh-supercap", *arguments, "-o", tmp_path, status=1).stdout
    assert "FAILED" in shown and "At a bound: parameters.cn" in shown
    assert fracspice.load_design(tmp_path / "design.toml")["parameters.cn"] == 330e-6
    runs = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert {run["engine"] for run in runs} == {"reference", "ngspice"}
    assert "FAILED" in (tmp_path / "report.html").read_text() and not fracspice.load_result(tmp_path).summary["passed"]


def test_rates_at_two_currents(tune):
    result = tune(target={"rate@1.5m": 20, "rate@2.5m": 28}, free=["cm", "cn", "r3", "r4"])
    rates = [measured(result.design, amplitude=current)["rate"] for current in ("1.5m", "2.5m")]
    assert result.passed and rates == pytest.approx([20, 28], rel=0.02)


def test_a_width_within_the_designs_limits(tune):
    free = {"cm": ("4u", "20u"), "r3": None, "r4": None}
    result = tune(target="width=17m@2m", free=free, overrides={"limits.rate": [22, 23]})
    found = measured(result.design)
    assert result.passed and found["width"] == pytest.approx(17e-3, rel=0.02) and 22 <= found["rate"] <= 23


def test_the_adaptation_exponent(tune):
    changes = {"transient.stop": 40, "fractional.c": "3m"}
    result = tune(target="adaptation_exponent=0.5", free="alpha=0.5:0.8", tolerance="5%", overrides=changes)
    assert result.passed and result.targets[0]["before"] != pytest.approx(0.5, rel=0.05)


def test_a_design_that_starts_latched(tune):
    result = tune(target="rate=20@1.5m", free="cm=2u:10u", series="E24", overrides={"parameters.cm": "2.2u"})
    assert result.passed and measured(result.design)["regime"] == "tonic"


def test_a_series_that_is_too_coarse_is_named_as_the_cause(tune):
    coarse, exact = (tune(target="rate=24@1.5m", free="cn=300u:500u", series=series) for series in ("E6", "none"))
    assert not coarse.passed and "finer --series" in coarse.notes[-1] and exact.passed


def test_the_search_aims_off_where_ngspice_differs_from_the_reference(tune):
    crude = {"ladder.band": [100, 1000]}
    result = tune(target="rate=18@1.5m", free="cn", series="none", tolerance="0.5%", overrides=crude)
    assert result.passed and abs(result.targets[0]["reference"] / 18 - 1) > 0.005


def test_a_neuron_that_never_fires_fails_with_the_reason(tune):
    result = tune(target="rate=25@10u", free="cm")
    assert not result.passed and "it is silent" in result.verdict and result.changes == {}
    assert "Search" in result.to_html()


def test_a_file_is_replaced_only_with_force(tune, tmp_path):
    path = fracspice.new("hh-supercap", output=tmp_path / "mine.toml").path
    before, options = path.read_text(), {"target": "rate=21@1.5m", "free": "r3", "output": path}
    with pytest.raises(fracspice.InputError, match="--force"):
        tune(path, **options)
    assert path.read_text() == before
    assert tune(path, force=True, **options).design.to_dict() == fracspice.load_design(path).to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "needs a target"),
        ("--target rte=25", "Did you mean 'rate'"),
        ("--target rate=-5", "above 0"),
        ("--target rate=25@much", "cannot read"),
        ("--target rate=25 --target rate=30", "two values"),
        ("--target rate=25 --free cm=10u:1u", "low to high"),
        ("--target rate=25 --free cm=1u", "LOW:HIGH"),
        ("--target rate=25 --free cm=-1u:1u", "must be above 0"),
        ("--target rate=25 --free cm=4.8u:4.9u", "no E12 value"),
        ("--target rate=25 --free cells_in_series", "vary smoothly"),
        ("--target rate=25@2m --free amplitude", "cannot be free"),
        ("--target rate=25 --series E13", "unknown series"),
        ("--target rate=25 --tolerance 2", "2%"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    assert message in cli("tune", "hh-supercap", *arguments.split(), "--json", status=2).data["error"]
