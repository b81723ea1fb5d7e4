import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracspice
from fracspice import InputError, load_design

CLEAN = """format = 1
circuit = "hh-supercap"

[parameters]
cm = "3.3u"

[fractional]
alpha = 0.8

[ladder]
band = [0.01, 100]
"""


@pytest.fixture
def design_file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "my design.toml").write_bytes(text.encode(encoding))
        return tmp_path / "my design.toml"

    return write


def test_overrides_outrank_the_file_and_the_file_the_defaults(design_file):
    design = load_design(design_file(CLEAN), ["fractional.alpha=0.6", "ladder.band=[1m, 1k]"])
    keys = ("fractional.alpha", "parameters.cm", "parameters.r3", "ladder.band")
    assert [design[key] for key in keys] == [0.6, 3.3e-6, 674, (1e-3, 1e3)]
    assert design.title == "my design"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"3.3u"', "3.3µF  # bare"),
        ('"3.3u"', "“3.3u”"),
        ("0.8", "0,8"),
        ("[0.01, 100]", "[10m, 100]"),
        ("[parameters]\ncm", "[Parameters]\nCm"),
        ('"hh-supercap"', "HH-Supercap"),
        ("\n", "\r\n\r\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_people_type_it_reads_like_a_clean_one(design_file, old, new, encoding):
    clean = load_design(design_file(CLEAN)).to_dict()
    assert load_design(design_file(CLEAN.replace(old, new), encoding)).to_dict() == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha", "alpa", r"line 8: .*unknown key 'alpa'\. Did you mean 'alpha'"),
        ("[fractional]", "[fractionl]", "Did you mean 'fractional'"),
        ("0.8", "1.2", r"line 8: fractional.alpha must lie in \(0, 1\]"),
        ('"3.3u"', "-1", "line 5: parameters.cm must be above 0"),
        ('"3.3u"', '"1M"', "line 5: .*ambiguous"),
        ("format = 1", "format = 2", "line 1: .*Upgrade"),
        ('circuit = "hh-supercap"', "", "names no circuit"),
        ("[ladder]", "[ladder", "line 10"),
        ("alpha = 0.8", "alpha = 0.8\nalpha = 0.9", "line 9"),
        ("alpha = 0.8", 'alpha = 0.8\nspectrum = "a.txt"', "cannot be set too"),
        ("alpha = 0.8", "alpha = " + "[" * 5000, "nested too deeply"),
        ("[ladder]", "[stimulus]\nfrequency = 3\n[ladder]", "needs stimulus.kind to be sine"),
        ("[ladder]", '[stimulus]\nkind = "sine"\n[ladder]', "stimulus.frequency is missing"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_place(design_file, old, new, message):
    with pytest.raises(InputError, match=message) as error:
        load_design(design_file(CLEAN.replace(old, new)))
    assert "my design.toml" in str(error.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hh-supercapp"], "Did you mean 'hh-supercap'"),
        (["absent.toml"], "no such file"),
        (["hh-supercap", "--set", "alpha=0.5"], "belong to a section"),
        (["hh-supercap", "--set", "fractional.alpha"], "section.key=value"),
        (["hh-supercap", "--set", "fractional.spectrum=absent.txt"], "absent.txt: no such file"),
        (["hh-supercap", "--set", "transient.stop=1e9"], "over the limit"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cli, tmp_path, arguments, message):
    result = cli("verify", *arguments, "-o", tmp_path / "out", status=2)
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "preset"),
    [
        (name, preset)
        for name, entry in fracspice.list_designs().designs.items()
        for preset in (None, *entry["presets"])
    ],
)
def test_a_new_file_loads_back_to_its_design(tmp_path, name, preset):
    written = fracspice.new(name, overrides={"preset": preset}, output=tmp_path / "d.toml")
    assert tomllib.loads(written.text)["format"] == 1
    assert load_design(tmp_path / "d.toml").to_dict() == written.design.to_dict()


@given(st.floats(1e-12, 1e3), st.floats(0.01, 1), st.text(st.characters(codec="utf-8"), max_size=20))
def test_any_values_and_title_survive_writing(value, alpha, title):
    overrides = {"parameters.cm": value, "parameters.r3": 1 / value, "fractional.alpha": alpha, "title": title}
    written = fracspice.new("hh-supercap", overrides=overrides)
    assert load_design(tomllib.loads(written.text)).to_dict() == written.design.to_dict()


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("[]{}=.\"',#\n 0eu-", max_size=4))
def test_any_damage_gives_a_design_or_a_clear_error(tmp_path, at, cut, inserted):
    (tmp_path / "d.toml").write_text(CLEAN[:at] + inserted + CLEAN[at + cut :])
    try:
        assert load_design(tmp_path / "d.toml").circuit == "hh-supercap"
    except InputError as error:
        assert "d.toml" in str(error)


def test_paths_in_a_file_start_at_that_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "input.csv").write_text("time (ms);current (mA)\n0;0\n10;1,5\n20;1,5\n30;0\n")
    fracspice.new("hh-transistor", overrides=["stimulus.kind=file", "stimulus.path=input.csv"], output="sub/d.toml")
    assert '"../input.csv"' in (tmp_path / "sub/d.toml").read_text()
    assert load_design("sub/d.toml").waveform([0.005, 0.015]) == pytest.approx([0.75e-3, 1.5e-3])


def test_new_keeps_an_existing_file(cli, design_file):
    path = design_file(CLEAN)
    assert "--force" in cli("new", "hh-transistor", "-o", path, status=2).output
    assert path.read_text() == CLEAN
    cli("new", "hh-transistor", "-o", path, "--force")
    assert load_design(path).circuit == "hh-transistor"
