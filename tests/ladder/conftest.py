import subprocess

import numpy as np
import pytest


@pytest.fixture
def bench(tmp_path):
    """Run a subcircuit named cpe in the plain ngspice program, as a user would: the axis and one expression."""

    def run(library, source, analysis, expression="v(p)"):
        (tmp_path / "cpe.lib").write_text(library)
        (tmp_path / "out.txt").unlink(missing_ok=True)
        lines = ["bench", ".include cpe.lib", source, "X1 p 0 cpe", ".options reltol=1e-6", ".control"]
        lines += ["set numdgt=15", analysis, f"let y = {expression}", "wrdata out.txt y", "quit", ".endc", ".end", ""]
        (tmp_path / "bench.cir").write_text("\n".join(lines))
        subprocess.run(["ngspice", "-b", "bench.cir"], cwd=tmp_path, capture_output=True, check=True, timeout=60)
        axis, real, *imaginary = np.loadtxt(tmp_path / "out.txt").T
        return axis, real + 1j * imaginary[0] if imaginary else real

    return run
