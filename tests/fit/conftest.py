import numpy as np
import pytest

from fracspice import Spectrum


@pytest.fixture(scope="session")
def measured():
    """A spectrum of L + Rs + (Rp ∥ CPE), with noise in proportion to |Z|."""

    def spectrum(rs=2.0, c=0.01, alpha=0.8, rp=np.inf, inductance=0.0, noise=0.0, seed=0, band=(0.01, 1e4)):
        frequency = np.geomspace(*band, 49)
        s = 2j * np.pi * frequency
        z = rs + s * inductance + 1 / (1 / rp + c * s**alpha)
        real, imaginary = np.random.default_rng(seed).normal(0, noise, (2, len(z)))
        return Spectrum(frequency, z + np.abs(z) * (real + 1j * imaginary))

    return spectrum


@pytest.fixture
def saved(tmp_path):
    """A spectrum as a CSV file."""

    def save(spectrum, name="célula 1.csv"):
        table = np.column_stack([spectrum.frequency, spectrum.impedance.real, spectrum.impedance.imag])
        np.savetxt(tmp_path / name, table, delimiter=",", header="f,re,im", comments="")
        return tmp_path / name

    return save
