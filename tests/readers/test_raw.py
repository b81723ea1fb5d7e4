import os
import shutil
import subprocess

import numpy as np
import pytest
from spicelib.raw.raw_read import RawRead

from fracspice import InputError, read_spectrum, read_trace
from fracspice.readers.signals import voltage_name

RC = """rc low-pass
V1 in 0 dc 0 ac 1 pulse(0 1 0 1n 1n 1 2)
R1 in vm 1k
C1 vm 0 1u
.op
.ac dec 3 1 1k
.tran 10u 5m
.end
"""


@pytest.fixture(scope="module", params=["binary", "ascii"])
def ngspice_raw(request, tmp_path_factory):
    if not shutil.which("ngspice"):
        pytest.skip("needs the ngspice program")
    folder = tmp_path_factory.mktemp(request.param)
    (folder / "rc.cir").write_text(RC)
    environment = os.environ | {"SPICE_ASCIIRAWFILE": str(int(request.param == "ascii"))}
    command = ["ngspice", "-b", "-r", "rc.raw", "rc.cir"]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, timeout=60)
    assert (b"Values:" in (folder / "rc.raw").read_bytes()) == (request.param == "ascii")
    return folder / "rc.raw"


def test_the_transient_is_found_among_several_plots(ngspice_raw):
    trace = read_trace(ngspice_raw)
    assert voltage_name(trace) == ("v(vm)", ())
    assert trace.units == {"v(in)": "V", "v(vm)": "V", "i(v1)": "A"}
    np.testing.assert_allclose(trace["v(vm)"], 1 - np.exp(-trace.time / 1e-3), atol=1e-3)


def test_the_ac_plot_gives_the_impedance_that_the_source_sees(ngspice_raw):
    spectrum = read_spectrum(ngspice_raw)
    capacitor = 1 / (2j * np.pi * spectrum.frequency * 1e-6)
    np.testing.assert_allclose(spectrum.impedance, 1e3 + capacitor)
    assert "v(in) / -i(v1)" in spectrum.notes[0]
    np.testing.assert_allclose(read_spectrum(ngspice_raw, columns="v=V(vm),i=-I(V1)").impedance, capacitor)


def test_a_file_cut_short_is_refused(ngspice_raw, write):
    with pytest.raises(InputError, match="plot 3: the header promises"):
        read_trace(write(ngspice_raw.read_bytes()[:-2000]))


def ltspice(flags, time, values, offset=0):
    header = (
        f"Title: * é.asc\nPlotname: Transient Analysis\nFlags: real {flags}\nNo. Variables: 3\n"
        f"No. Points: {len(time)}\nOffset: {offset}\nCommand: LTspice XVII\nVariables:\n"
        "\t0\ttime\ttime\n\t1\tV(out)\tvoltage\n\t2\tI(R1)\tdevice_current\nBinary:\n"
    )
    kind = "<f8" if "double" in flags else "<f4"
    columns = [np.array(time, "<f8"), np.array(values, kind), -np.array(values, kind)]
    cells = columns if "FastAccess" in flags else [cell for row in zip(*columns, strict=True) for cell in row]
    return header.encode("utf-16-le") + b"".join(cell.tobytes() for cell in cells)


@pytest.mark.parametrize("flags", ["forward", "double forward", "forward FastAccess"])
def test_ltspice_flags_negative_times_and_offset(write, flags):
    trace = read_trace(write(ltspice(flags, [0, 1, -2, 3], [0.5, 1.5, 2.5, 3.5], offset=10)))
    assert trace.time.tolist() == [10, 11, 12, 13]
    assert trace["V(out)"].tolist() == (-trace["I(R1)"]).tolist() == [0.5, 1.5, 2.5, 3.5]


def test_ltspice_steps(write):
    path = write(ltspice("stepped", [0, 1, 2, 0, 1, 2], [1, 2, 3, 4, 5, 6]))
    assert "2 runs" in read_trace(path).notes[0]
    assert read_trace(path, sweep=2)["V(out)"].tolist() == [4, 5, 6]
    with pytest.raises(InputError, match="must hold an AC analysis"):
        read_spectrum(path)


def test_damage_is_named(write):
    with pytest.raises(InputError, match=r"point 2: .* is NaN"):
        read_trace(write(ltspice("", [0, 1, 2], [1, np.nan, 3])))
    whole = ltspice("", [0, 1, 2], [1, 2, 3])
    for length in range(0, len(whole), 7):
        with pytest.raises(InputError):
            read_trace(write(whole[:length]))


@pytest.mark.parametrize(("name", "points"), [("rc.raw", 558), ("rl_circuit_tran64b.raw", 3377)])
def test_public_transients_agree_with_spicelib(public_data, name, points):
    trace, second = read_trace(public_data / "ltspice" / name), RawRead(public_data / "ltspice" / name, verbose=False)
    assert len(trace) == points
    assert np.array_equal(trace.time, np.abs(second.get_wave("time")))
    assert all(np.array_equal(values, second.get_wave(name)) for name, values in trace.signals.items())


def test_public_stepped_ac_analysis(public_data):
    path = public_data / "ltspice" / "ac.raw"
    steps = [read_spectrum(path, columns="v=V(vout),i=I(C1)", sweep=step) for step in (1, 2, 3)]
    assert sum(map(len, steps)) == 603
    np.testing.assert_allclose(np.angle(steps[2].impedance, deg=True), -90)
    assert read_trace(path).units["time"] == "Hz"
    with pytest.raises(InputError, match="AC analysis"):
        voltage_name(read_trace(path))
