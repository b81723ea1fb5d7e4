import numpy as np
import pytest

from fracspice import fit
from fracspice.spice.simulate import ac


def port_impedance(library, name):
    bench = f"* bench\n{library}\nV1 p 0 dc 0 ac 1\nX1 p 0 {name}\n.ac dec 8 0.01 1e4\n.end\n"
    return -1 / ac(bench)["i(v1)"]


@pytest.mark.parametrize(
    ("model", "shape"),
    [("rs-cpe", {}), ("r-rcpe-l", {"rp": 50.0, "inductance": 1e-4}), ("rc", {"rp": 50.0}), ("r-rcpe", {"alpha": 1})],
)
def test_the_subcircuit_has_the_measured_impedance_in_ngspice(cli, measured, saved, tmp_path, model, shape):
    spectrum, output = measured(**shape), tmp_path / "cell.lib"
    result = cli("fit", saved(spectrum), "--model", model, "--name", "mine", "-o", output, "--json").data
    simulated = port_impedance(output.read_text(), "mine")
    assert result["netlist_error"] < 0.003
    np.testing.assert_allclose(simulated, spectrum.impedance, rtol=0.01)
    assert not np.allclose(simulated, measured(**shape | {"c": 0.0105}).impedance, rtol=0.01)


def test_too_few_capacitors_show_in_the_measured_error(measured, tmp_path):
    assert fit(measured(), capacitors=3, output=tmp_path / "cell.lib").netlist_error > 0.05


def test_json_has_the_fixed_keys(cli, measured, saved):
    result = cli("fit", saved(measured()), "--band", "10m", "1Hz", "--json").data
    assert (result["rs"], result["c"], result["alpha"], result["points"]) == pytest.approx((2, 0.01, 0.8, 17))


def test_a_poor_fit_is_no_error_and_says_so_everywhere(cli, measured, saved, tmp_path):
    path = saved(measured(rp=50.0), "<b>\n.control.csv")
    outputs = ("-o", tmp_path / "a.lib", "--plot", tmp_path / "a.svg", "--report", tmp_path / "a.html")
    printed = cli("fit", path, "--model", "rs-cpe", *outputs).stdout
    library, page = (tmp_path / "a.lib").read_text(), (tmp_path / "a.html").read_text()
    assert all("POOR" in text for text in (printed, library, page))
    assert "a poor fit" in (tmp_path / "a.svg").read_text()
    assert "\n.control" not in library
    assert "<b>" not in page


def test_the_three_bode_panels_share_a_logarithmic_axis(measured):
    _, *panels = fit(measured()).plot().axes
    assert [axes.get_xscale() for axes in panels] == ["log"] * 3


def test_bad_input_writes_nothing(cli, measured, saved, tmp_path):
    path = saved(measured())
    before = path.read_bytes()
    cli("fit", path, "-o", tmp_path / "a.lib", "--plot", tmp_path / "a.gif", status=2)
    cli("fit", path, "-o", tmp_path / "a.lib", "--band", 5, 1, status=2)
    cli("fit", path, "-o", tmp_path / "a.lib", "--report", path / "a.html", status=2)
    assert "different files" in cli("fit", path, "-o", path, status=2).stderr
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, before)]
