import numpy as np
import pytest

from fracspice import InputError, stimuli
from fracspice.circuits.block import Block, Part
from fracspice.circuits.netlist import deck_text
from fracspice.circuits.sources import source_parts
from fracspice.solvers.drive import drive
from fracspice.spice.simulate import transient

LEVELS = {"amplitude": 2.0, "offset": -0.5, "delay": 0.1}
GRID = np.linspace(0, 0.8, 1601)
EVERY_KIND = [
    stimuli.Step(amplitude=2),
    stimuli.Step(**LEVELS),
    stimuli.Step(duration=0.3, **LEVELS),
    stimuli.Pulse(width=0.02, period=0.1, **LEVELS),
    stimuli.Pulse(width=0.02, period=0.1, count=3, **LEVELS),
    stimuli.Square(period=0.2, duty=0.3, **LEVELS),
    stimuli.Sine(frequency=7, **LEVELS),
    stimuli.Chirp(band=(1, 40), **LEVELS),
    stimuli.Noise(hold=0.05, **LEVELS),
    stimuli.Noise(hold=0.001, **LEVELS),
    stimuli.Samples(times=GRID, values=np.sin(30 * GRID), **LEVELS),
    stimuli.Samples(times=GRID[::40] ** 2, values=np.sin(30 * GRID[::40]), **LEVELS),
]


@pytest.mark.parametrize("stimulus", EVERY_KIND, ids=lambda stimulus: type(stimulus).__name__)
def test_both_engines_see_the_same_waveform(stimulus):
    waveform = stimulus.waveform(1.0)
    parts = (*source_parts("I1", ("0", "a"), waveform), Part("R1", ("a", "0"), 1.0))
    trace = transient(deck_text("source", Block("bench", (), parts), [".tran 2e-4 1 0 2e-4"]))
    expected, packed = waveform(trace.time), waveform.packed()
    assert np.abs(expected).max() > 1
    assert np.abs(trace["a"] - expected).max() < 1e-4
    assert np.allclose([drive(t, packed, 0) for t in trace.time], expected, atol=1e-9)
    assert np.trapezoid(trace["a"], trace.time) == pytest.approx(waveform(np.linspace(0, 1, 10**6)).mean(), abs=2e-4)


def test_levels_are_what_the_keys_say():
    pulses = stimuli.Pulse(width=0.02, period=0.1, count=2, **LEVELS).waveform(1)
    assert pulses([0.05, 0.11, 0.15, 0.21, 0.31]).tolist() == [-0.5, 1.5, -0.5, 1.5, -0.5]
    assert stimuli.Square(period=0.2, **LEVELS).waveform(1)([0.05, 0.15, 0.25]).tolist() == [-0.5, 1.5, -2.5]


def test_a_chirp_ends_at_the_top_of_its_band():
    time = np.linspace(9.9, 10, 100_001)
    crossings = np.flatnonzero(np.diff(np.sign(stimuli.Chirp(band=(1, 200)).waveform(10)(time))))
    assert 0.5 / np.diff(time[crossings])[-1] == pytest.approx(200, rel=0.01)


def test_noise_follows_its_seed_whatever_the_run():
    short, long, other = (stimuli.Noise(hold=0.01, seed=s).waveform(stop) for s, stop in ((1, 1), (1, 50), (2, 1)))
    assert np.array_equal(short.values, long.values[: len(short.values)])
    assert not np.array_equal(short.values, other.values)
    assert long.values.std() == pytest.approx(1, abs=0.05)


def test_an_absurd_stimulus_is_refused():
    with pytest.raises(InputError, match=r"stimulus\.hold"):
        stimuli.Noise(hold=1e-12).waveform(10)
