import math

import pytest

import fracspice

HALF = ("ladder", "--alpha", "0.5", "--c", "1u", "--band", "1", "1k")


def test_the_subcircuit_is_plain_and_describes_itself(cli, tmp_path):
    path = tmp_path / "célula 1" / "z.lib"
    data = cli(*HALF, "--phase-tol", "0.5", "--topology", "Cauer-II", "--name", "Zcell", "-o", path, "--json").data
    lines = path.read_text(encoding="ascii").splitlines()
    body = lines[lines.index(".subckt Zcell a b") + 1 : -1]
    assert {line[0] for line in body} == {"R", "C"}
    assert sum(line[0] == "C" for line in body) == data["capacitors"] == 6
    assert data["phase_error_deg"] <= 0.5 and data["netlist"] == path.read_text()
    assert all(words in data["netlist"] for words in ("alpha = 0.5", "1 Hz to 1000 Hz", "Cauer II"))


def test_size_by_impedance():
    result = fracspice.ladder(0.7, band=("1", "10k"), impedance="4k7", at="100Hz", capacitors=10)
    assert abs(result.network.impedance(100)) == pytest.approx(4700, rel=1e-3)
    assert result.to_dict()["c"] == pytest.approx(1 / (4700 * (200 * math.pi) ** 0.7))
    assert len(repr(result)) < 200


def test_spread_and_yield(cli):
    data = cli(*HALF, "--capacitors", "5", "--series", "E96", "--c-tol", "5%", "--yield-limit", "1.5", "--json").data
    values = [part["value"] for part in data["parts"] if part["name"][0] == "C"]
    assert data["c_spread"] == max(values) / min(values)
    built = data["yield"]
    assert (built["r_tol"], built["c_tol"], built["limit_deg"]) == (0.01, 0.05, 1.5)
    assert 0 < built["fraction"] < 1 and data["phase_error_deg"] < built["median_deg"] < built["p95_deg"]


def test_plot_report_and_terminal(cli, tmp_path):
    result = cli(*HALF, "--capacitors", "1", "--plot", tmp_path / "z.svg", "--report", tmp_path / "z.html")
    assert "phase error" in (tmp_path / "z.svg").read_text()
    assert "data:image/png" in (tmp_path / "z.html").read_text()
    assert "poor fractional capacitor" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--capacitors 5 --band 100 1", "low to high"),
        ("--capacitors 5 --band 1e-20 1e20", "at most 20 decades"),
        ("--capacitors 5 --alpha 1.2", "(0, 1]"),
        ("--capacitors 5 --c -1", "above 0"),
        ("--capacitors 5 --impedance 1k", "in one way"),
        ("", "neither"),
        ("--capacitors 5 --phase-tol 1", "both"),
        ("--capacitors 0", "at least 1"),
        ("--capacitors 1000000", "from 1 to 40"),
        ("--capacitors 1 --method valsa", "at least 2"),
        ("--phase-tol 1e-12", "best that can be had"),
        ("--phase-tol nan", "phase_tol"),
        ("--capacitors 5 --method oustalop", "Did you mean 'oustaloup'"),
        ("--capacitors 5 --topology caur1", "Did you mean 'cauer1'"),
        ("--capacitors 5 --series E25", "Did you mean 'E24'"),
        ("--capacitors 5 --pairs", "--series"),
        ("--capacitors 5 --r-tol 5", "5%"),
        ("--capacitors 5 --c-range 1u 1n", "lower first"),
        ("--capacitors 5 --trials 99999999999", "over the limit"),
        ("--capacitors 5 --name a;b", "cannot be used in SPICE"),
        ("--capacitors 5 --plot z.bmp", "picture ending"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(cli, tmp_path, arguments, message):
    result = cli(*HALF, *arguments.split(), "-o", tmp_path / "z.lib", "--json", status=2)
    assert message in result.data["error"]
    assert not list(tmp_path.iterdir())


def test_a_limit_missed_only_in_ngspice_fails(cli):
    # Over 14 decades, the first resistor of a Cauer I ladder is lost in the rounding of ngspice's matrix.
    arguments = ("--alpha", "0.95", "--band", "1e-7", "1e7", "--phase-tol", "0.05")
    assert "rounding error" in cli(*HALF, *arguments, "--topology", "cauer1", status=1).stdout
    assert cli(*HALF, *arguments, "--json").data["passed"]
