import io

import numpy as np
import pytest

from fracspice import InputError, files


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_reads_the_same_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a").write_bytes("cm = 4.7µF\r\nnext\r".encode(encoding))
    assert files.read_text(tmp_path / "a") == "cm = 4.7µF\nnext\n"


def test_unreadable_files_are_named(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 11)
    (tmp_path / "binary").write_bytes(b"\x89PNG\0\x01abc")
    for name, message in [("absent", "no such file"), ("", "is a folder"), ("big", "limit"), ("binary", "not a text")]:
        with pytest.raises(InputError, match=message):
            files.read_text(tmp_path / name, limit=10)


def test_a_failed_write_leaves_earlier_files_whole(tmp_path):
    files.write_files(tmp_path, {"a": "old", "b": "old"})

    def interrupted():
        yield b"half"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        files.write_files(tmp_path, {"a": "new", "b": interrupted()})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_numbers_survive_csv_exactly():
    column = np.random.default_rng(0).standard_normal(120_000) * 1e-7
    text = b"".join(files.numeric_csv({"time": np.arange(len(column)), "v": column}))
    assert text.startswith(b"time,v\n")
    assert np.array_equal(np.loadtxt(io.BytesIO(text), delimiter=",", skiprows=1)[:, 1], column)


def test_text_in_csv_is_never_a_formula_or_a_new_row():
    assert files.csv_text(["a", "b"], [["=1+1\nx", -2.5]]) == "a,b\n'=1+1 x,-2.5\n"
