"""A waveform as a SPICE source."""

import numpy as np

from fracspice.circuits.block import Part
from fracspice.quantities import spice_number
from fracspice.stimuli import Waveform

_PAIRS_PER_LINE = 4


def source_parts(name: str, nodes: tuple[str, str], waveform: Waveform) -> tuple[Part, ...]:
    """The source `name`, which starts with I or V. A chirp has no source of its own in SPICE and becomes `B<name>`."""
    tone = waveform.tone
    if tone.amplitude and tone.growth:
        offset, amplitude, growth, start = map(
            spice_number, (waveform.values[0], tone.amplitude, tone.growth, tone.start)
        )
        phase = f"{spice_number(2 * np.pi * tone.frequency / tone.growth)}*(exp({growth}*max(time-{start},0))-1)"
        return (Part(f"B{name}", nodes, f"{name[0]}={offset}+({amplitude})*sin({phase})"),)
    return (Part(name, nodes, _specification(waveform)),)


def _specification(waveform: Waveform) -> str:
    times, values, tone = waveform.times, waveform.values, waveform.tone
    if tone.amplitude:
        return f"SIN({_numbers(values[0], tone.amplitude, tone.frequency, tone.start)})"
    if np.ptp(values) == 0:
        return f"DC {spice_number(values[0])}"
    if waveform.period:
        rise, width, fall = np.diff(times[:4])
        return f"PULSE({_numbers(values[0], values[1], times[0], rise, fall, width, waveform.period)})"
    corners = np.column_stack([times, values]).ravel()
    lines = [_numbers(*corners[at : at + 2 * _PAIRS_PER_LINE]) for at in range(0, len(corners), 2 * _PAIRS_PER_LINE)]
    return "PWL(" + "\n+ ".join(lines) + ")"


def _numbers(*numbers: float) -> str:
    return " ".join(map(spice_number, numbers))
