import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="session")
def spiking():
    """A trace in millivolts with a Gaussian spike, 0.5 ms in deviation, at each of the given times."""

    def build(peaks, stop=1.0, step=1e-4):
        time = np.arange(0, stop, step)
        voltage = np.full(len(time), -65.0)
        for peak in peaks:
            near = slice(*np.searchsorted(time, [peak - 5e-3, peak + 5e-3]))
            voltage[near] += 100 * np.exp(-0.5 * ((time[near] - peak) / 5e-4) ** 2)
        return time, voltage

    return build


@pytest.fixture(scope="session")
def fired_at():
    """The spikes of a perfect integrator whose rate is the given function of time."""

    def build(rate, stop):
        time = np.linspace(0, stop, 300_001)
        count = np.append(0, np.cumsum(rate(time[:-1] + time[1] / 2)) * time[1])
        return np.interp(np.arange(count[-1]), count, time)

    return build
