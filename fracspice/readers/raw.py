"""Raw files from ngspice and LTspice."""

from fracspice.errors import InputError

ROW_WORD = "point"


def is_raw(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    return head.startswith(b"Title:") and b"Plotname:" in head


def trace_table(data, path, sweep):
    raise InputError(f"{path}: export the waveforms as text.")


def spectrum(data, path, columns, sweep):
    raise InputError(f"{path}: export the waveforms as text.")
