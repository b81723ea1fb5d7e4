"""ngspice inside the worker process: PySpice's binding, with its error handling replaced."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from fracspice.spice.library import find_library, require_supported

_PERCENT = re.compile(r"([\d.]+)%")
_MOST_MESSAGES = 400


class Session(NgSpiceShared):
    """PySpice takes any line on standard error for a failure. Here lines are only kept, and the data is judged."""

    def __init__(self, send: Callable[[str, Any], None]) -> None:
        self.send = send
        self.messages: list[str] = []
        logging.getLogger("PySpice").setLevel(logging.CRITICAL)
        NgSpiceShared.LIBRARY_PATH = find_library().replace("{", "{{").replace("}", "}}")
        # At start-up ngspice runs the commands in any .spiceinit of the current folder.
        os.chdir(Path(__file__).parent)
        super().__init__()
        require_supported(self.ngspice_version)
        # ngspice's own threads gain nothing on circuits this small, and spin when cores are shared.
        self.exec_command("set num_threads=1")

    @staticmethod
    def _send_char(message: Any, ngspice_id: int, handle: Any) -> int:
        self = ffi.from_handle(handle)
        stream, _, text = ffi.string(message).decode(errors="replace").partition(" ")
        if stream == "stdout":
            self._stdout.append(text)
        if text.strip() and (stream == "stderr" or text.lstrip().lower().startswith(("error", "warning"))):
            # The first lines name a fault in the netlist and the last ones the cause of an abort.
            if len(self.messages) == _MOST_MESSAGES:
                del self.messages[_MOST_MESSAGES // 2]
            self.messages.append(" ".join(text.split()))
        return 0

    def send_stat(self, message: str, ngspice_id: int) -> int:
        if percent := _PERCENT.search(message):
            self.send("progress", float(percent[1]) / 100)
        return 0

    def load(self, netlist: str, folder: str) -> None:
        """Relative `.include` and `.lib` paths start at `folder`."""
        self.messages = []
        os.chdir(folder)
        self._tolerate(self.load_circuit, netlist)

    def command(self, text: str) -> None:
        self._tolerate(self.exec_command, text)

    def _tolerate(self, call: Callable[[str], Any], text: str) -> None:
        try:
            call(text)
        except NameError as error:  # PySpice raises NameError for any non-zero return code.
            self.messages.append(f"Error: {error}")

    def vectors(self) -> Iterator[tuple[str, str, np.ndarray]]:
        """(plot, name, values) of every result, oldest plot first. The values are views of ngspice's own memory."""
        library = self._ngspice_shared
        for plot in reversed([name for name in self.plot_names if name != "const"]):
            names = library.ngSpice_AllVecs(plot.encode())
            for name in reversed(self._convert_string_array(names) if names else []):
                info = library.ngGet_Vec_Info(f"{plot}.{name}".encode())
                if info and info.v_length:
                    data, kind = (info.v_compdata, complex) if info.v_compdata else (info.v_realdata, float)
                    yield plot, name, np.frombuffer(ffi.buffer(data, info.v_length * np.dtype(kind).itemsize), kind)

    def clear(self) -> None:
        """Drop the circuit and its plots, which ngspice would otherwise keep for ever."""
        self.command("destroy all")
        self.command("remcirc")
