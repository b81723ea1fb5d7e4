"""Whatever is written in any spelling comes back as it was, and a damaged file never gives a traceback."""

import contextlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fracspice import InputError, read_spectrum, read_trace

SEPARATORS = st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")])
SPELLINGS = st.tuples(
    SEPARATORS,
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Cell 7 at 25 °C\n\n"]),
    st.sampled_from(["{} ({})", "{} [{}]", "{}/{}"]),
)
PREFIXES = {"": 1, "m": 1e-3, "µ": 1e-6, "k": 1e3}
PREFIX = st.sampled_from(list(PREFIXES))


def table(spelling, columns):
    (separator, point), line_end, encoding, preamble, heading = spelling
    lines = [separator.join(heading.format(name, unit) for name, unit, _ in columns)]
    for row in zip(*(values for _, _, values in columns), strict=True):
        lines.append(separator.join(repr(float(value)).replace(".", point) for value in row))
    return (preamble + "\n".join(lines) + "\n").replace("\n", line_end).encode(encoding)


@given(SPELLINGS, PREFIX, st.lists(st.tuples(st.floats(1e-6, 1e3), st.floats(-1e9, 1e9)), min_size=3, max_size=20))
def test_a_trace_comes_back(write, spelling, prefix, samples):
    steps, voltage = np.array(samples).T
    time = np.cumsum(steps)
    trace = read_trace(write(table(spelling, [("Time", f"{prefix}s", time), ("Vm", f"{prefix}V", voltage)])))
    np.testing.assert_allclose([trace.time, trace["Vm"]], PREFIXES[prefix] * np.array([time, voltage]), atol=1e-300)


@given(SPELLINGS, PREFIX, st.floats(0.2, 1), st.booleans(), st.sampled_from(["", "-"]), st.permutations(range(3)))
def test_a_spectrum_comes_back(write, spelling, prefix, alpha, polar, sign, order):
    frequency = np.geomspace(1e4, 0.1, 11)
    z = 20 + 1 / (1e-4 * (2j * np.pi * frequency) ** alpha)
    written, ohm = (z.conj() if sign else z) / PREFIXES[prefix], f"{prefix}Ohm"
    parts = [("Re(Z)", ohm, written.real), (f"{sign}Im(Z)", ohm, written.imag)]
    if polar:
        parts = [("Zmod", ohm, np.abs(written)), (f"{sign}Phase", "deg", np.angle(written, deg=True))]
    columns = [("Frequency", "Hz", frequency), *parts]
    spectrum = read_spectrum(write(table(spelling, [columns[at] for at in order])))
    np.testing.assert_allclose([spectrum.frequency, spectrum.impedance], [frequency, z])
    assert not spectrum.notes


RAW = (
    b"Title: rc\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\nNo. Points: 4\nVariables:\n"
    b"\t0\ttime\ttime\n\t1\tv(a)\tvoltage\nBinary:\n" + np.arange(8.0).tobytes()
)


@given(st.integers(0, len(RAW)), st.integers(0, 12), st.binary(max_size=8) | st.sampled_from([b"-1", b"9" * 12, b"\n"]))
def test_a_damaged_raw_file_gives_finite_numbers_or_a_clear_error(write, at, lost, patch):
    assert read_trace(write(RAW))["v(a)"].tolist() == [1, 3, 5, 7]
    path = write(RAW[:at] + patch + RAW[at + lost :])
    with contextlib.suppress(InputError):
        trace = read_trace(path)
        assert np.isfinite([trace.time, *trace.signals.values()]).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(read_spectrum(path).impedance).all()
