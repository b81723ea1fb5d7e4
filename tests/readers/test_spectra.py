import numpy as np
import openpyxl
import pytest

from fracspice import InputError, read_spectrum

F = np.geomspace(1e4, 0.1, 16)
Z = 150 + 1 / (1e-4 * (2j * np.pi * F) ** 0.8)
RE, IM, MAG, DEG = Z.real, Z.imag, np.abs(Z), np.angle(Z, deg=True)


def rows(*columns, separator=","):
    table = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(separator.join(f"{value:.9g}" for value in row) + "\n" for row in table)


def assert_same(spectrum):
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-7)
    np.testing.assert_allclose(spectrum.impedance, Z, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("freq/Hz,Re(Z)/Ohm,-Im(Z)/Ohm", (F, RE, -IM)),
        ("Frequency (kHz),Z' (kΩ),-Z'' (kΩ)", (F / 1e3, RE / 1e3, -IM / 1e3)),
        ("f [mHz],Z′ [MΩ],Z″ [mΩ]", (F * 1e3, RE / 1e6, IM * 1e3)),
        ("freq_hz,z_real_kohm,z_imag_kohm", (F, RE / 1e3, IM / 1e3)),
        ("FREQUENCY,REAL,IMAG", (F, RE, IM)),
        ("frequency,re,neg_im", (F, RE, -IM)),
        ("Z (imag),Z (real),Frequency in Hz", (IM, RE, F)),
        ("omega (rad/s),R,X", (2 * np.pi * F, RE, IM)),
        ("Frequency (Hz),|Z| (Ohm),Phase (°)", (F, MAG, DEG)),
        ("freq / Hz,neg. Phase / °,Z / kOhm", (F, -DEG, MAG / 1e3)),
        ("f,Zmod (dB),theta (rad)", (F, 20 * np.log10(MAG), np.angle(Z))),
        ("frequency_hz,magnitude_ohm,phase_deg", (F, MAG, DEG)),
        ("Frequency (Hz),Trace θ (deg),Trace |Z| (Ohm)", (F, DEG, MAG)),
        ("f,Re(Y)/Ohm-1,Im(Y)/Ohm-1,Zre (k?),Zim (k?)", (F, (1 / Z).real, (1 / Z).imag, RE / 1e3, IM / 1e3)),
    ],
)
def test_headings_give_roles_units_and_signs(write, header, columns):
    spectrum = read_spectrum(write(f"{header}\n{rows(*columns)}"))
    assert_same(spectrum)
    assert not spectrum.notes


TABBED = rows(F, 0.01, 0, 1, RE, IM, 0, 0, 3, separator="\t")
ZPLOT_HEADER = "Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange"
LAYOUTS = {
    "zplot": f"ZPLOT2 ASCII\n  Null Configuration: 0,3,0,1\n  {ZPLOT_HEADER}\nEnd Comments\n{TABBED}",
    "autolab": '\ufeff"Z60W Data File"\n""\n0,2,0,1,0.1,10000\n16\n"'
    + ZPLOT_HEADER.replace("\t", "   ")
    + '"\n'
    + TABBED.replace("\t", ","),
    "gamry": "EXPLAIN\nOCVCURVE\tTABLE\t40\n\tPt\tT\tVf\n\t#\ts\tV\n"
    + "".join(f"\t{k}\t{k / 4}\t0.3\n" for k in range(40))
    + "ZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\n\t#\tHz\tkohm\tkohm\n\t"
    + rows(range(16), F, RE / 1e3, IM / 1e3, separator="\t").replace("\n", "\n\t"),
    "chi": "A.C. Impedance\nInit E (V) = 0\n\nFreq/Hz, Z'/ohm, Z\"/ohm\n\n" + rows(F, RE, IM, separator=", "),
    "versastudio": "<Segment1>\nDefinition=Segment #, Frequency(Hz), E Real, Z Real, Z Imag, Z2 Real, 0\n"
    + rows(0, F, 0.01, RE, IM, 0)
    + "</Segment1>\n",
    "parstat": "Potential (V),Frequency (Hz),Zre (ohms),Zim (ohms)\n3.4,0,0,0\n3.5,0,0,0\n" + rows(3.5, F, RE, IM),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_analysers_layouts(write, name):
    assert_same(read_spectrum(write(LAYOUTS[name])))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("f (Hz)", "|Z| (kΩ)", "phase (deg)"), *zip(F, MAG / 1e3, DEG, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "cell.xlsx")
    assert_same(read_spectrum(tmp_path / "cell.xlsx"))


@pytest.mark.parametrize(
    ("header", "columns", "note"),
    [
        ("", (F, RE, IM), "no header, so its columns were read as f,re,im"),
        ("", (F, RE, -IM), "read as -im, not im"),
        ("", (F, MAG, DEG), "read as f,mag,phase"),
        ("f,Z',Z''", (F, RE, -IM), "read as -im, not im"),
        ("f,mag,phase (deg)", (F, MAG, -DEG), "read as -phase, not phase"),
        ("f,mag,phase", (F, MAG, DEG), "read as degrees"),
        ("f,mag,phase", (F, MAG, np.angle(Z)), "read as radians"),
        ("F (HZ),RE (MOHM),IM (MOHM)", (F, RE / 1e6, IM / 1e6), "mega, not milli"),
    ],
)
def test_whatever_is_ambiguous_is_named(write, header, columns, note):
    spectrum = read_spectrum(write(f"{header}\n{rows(*columns)}"))
    assert_same(spectrum)
    assert note in " ".join(spectrum.notes)


def test_an_inductor_keeps_its_sign(write):
    spectrum = read_spectrum(write("f,re,im\n" + rows(F, 1.5, F / 10)))
    assert np.all(spectrum.impedance.imag > 0)


def test_stated_columns_and_units_are_taken_as_they_are(write):
    path = write("a,b,c,d\n" + rows(7, -IM / 1e3, F, RE))
    assert_same(read_spectrum(path, columns="_,-im,f,re", units="kohm,Hz,ohm"))
    assert_same(read_spectrum(path, columns={"freq": "c", "re": 4, "-im": "B"}, units={"im": "kΩ", "re": "Ω"}))
    assert np.all(read_spectrum(path, columns="_,im,f,re").impedance.imag > 0)


@pytest.mark.parametrize("between", ["", "\n", "Second run\nf,re,im\n"])
@pytest.mark.parametrize("way", [1, -1])
def test_sweeps_are_pooled_or_chosen(write, between, way):
    path = write("f,re,im\n" + rows(F[::way], 2 * RE[::way], 2 * IM[::way]) + between + rows(F, RE, IM))
    pooled = read_spectrum(path)
    assert len(pooled) == 32
    assert "2 sweeps" in pooled.notes[-1]
    assert_same(read_spectrum(path, sweep=2))
    with pytest.raises(InputError, match="holds 2 sweeps"):
        read_spectrum(path, sweep=3)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b,c\n" + rows(F, RE, IM), {}, "not recognised as a spectrum.*'a', 'b', 'c'.*--columns"),
        ("f,Zre\n" + rows(F, RE), {}, "not recognised as a spectrum"),
        (rows(np.arange(1, 17), RE, IM), {}, "does not look like a spectrum"),
        ("f,Zre,Zim,Zre,Zim\n" + rows(F, RE, IM, 2 * RE, IM), {}, "columns 2 and 4 could both be re"),
        ("f,Zre (kohm),Zim\n" + rows(F, RE, IM), {}, "only one of"),
        ("f,re,im\n1,2,-3\n-2,2,-3\n", {}, "line 3: -2 Hz is not a frequency"),
        ("f,re,im\n1,2,-3\n2,0,0\n", {}, r"line 3: .*\|Z\| = 0"),
        ("f,re,im\n0,2,-3\n0,2,-3\n", {}, "every frequency is 0"),
        (rows(F, RE, IM), {"columns": "f,re,phase"}, "must name f with re and im"),
        (rows(F, RE, IM), {"columns": "f,re,imm"}, "Did you mean 'im'"),
        (rows(F, RE, IM), {"units": "f=mV"}, "f must be in Hz"),
        (rows(F, RE, IM), {"units": "f=rpm"}, "cannot read 'rpm'"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_clear_errors(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(write(text), **options)
