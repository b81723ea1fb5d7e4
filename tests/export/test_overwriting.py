import pytest

import fracspice

RECORD = ".fracspice-export.json"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def export(folder, to="spice", r3=674, **options):
    return fracspice.export("hh-transistor", to, overrides={"parameters.r3": r3}, output=folder, **options)


def test_formats_share_a_folder_and_follow_a_changed_value(tmp_path):
    names = [name for to in ("spice", "ltspice", "cdl") for name in export(tmp_path, to).files]
    assert sorted(contents(tmp_path)) == sorted([*names, RECORD])
    export(tmp_path, "spice,cdl", r3=750)
    assert b"R3 vn ek 750" in contents(tmp_path)["hh_transistor.cdl"]
    export(tmp_path, "ltspice", r3=750)


def test_an_edited_file_stops_the_whole_export(tmp_path):
    library, bench = export(tmp_path).written
    bench.write_text(bench.read_text() + "* mine\n")
    before = contents(tmp_path)
    with pytest.raises(fracspice.InputError, match=r"hh_transistor_bench\.cir has been edited.*--force"):
        export(tmp_path, r3=750)
    assert contents(tmp_path) == before

    assert export(tmp_path, r3=750, keep_edited=True).written == [library]
    assert "750" in library.read_text()
    assert "* mine" in bench.read_text()
    with pytest.raises(fracspice.InputError):
        export(tmp_path)

    export(tmp_path, force=True)
    assert "* mine" not in bench.read_text()


def test_a_file_from_elsewhere_is_not_overwritten(tmp_path):
    (tmp_path / "hh_transistor.lib").write_text("* mine\n")
    with pytest.raises(fracspice.InputError, match=r"hh_transistor\.lib"):
        export(tmp_path)
    assert list(contents(tmp_path)) == ["hh_transistor.lib"]


@pytest.mark.parametrize("record", ["", "[]", '{"format": 1, "sha256": 3}', '{"format": 2, "sha256": {}}'])
def test_a_damaged_record_errs_on_the_safe_side(tmp_path, record):
    export(tmp_path)
    (tmp_path / RECORD).write_text(record)
    with pytest.raises(fracspice.InputError):
        export(tmp_path, r3=750)
    export(tmp_path)
    export(tmp_path, r3=750)


def test_changed_line_ends_are_no_edit(tmp_path):
    library = export(tmp_path).written[0]
    library.write_bytes(library.read_bytes().replace(b"\n", b"\r\n"))
    assert library in export(tmp_path, r3=750).written


@pytest.mark.parametrize("report", ["design.toml", "out/hh_transistor.lib", "."])
def test_a_report_overwrites_neither_the_design_nor_the_export(tmp_path, report):
    design = tmp_path / "design.toml"
    design.write_text('format = 1\ncircuit = "hh-transistor"\n')
    before = contents(tmp_path)
    with pytest.raises(fracspice.InputError):
        fracspice.export(design, "spice", output=tmp_path / "out", report=tmp_path / report)
    assert contents(tmp_path) == before
