"""The charts of a derivator's data sheet."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fracspice.designs.derivator.bench import Accuracy
from fracspice.quantities import format_quantity
from fracspice.report.style import BAND, LIMIT, PALETTE, REFERENCE, SIMULATED, plain
from fracspice.workflows.derivator.datasheet import AMPLITUDES, DataSheet
from fracspice.workflows.derivator.result import DerivatorResult
from fracspice.workflows.derivator.silicon import TEMPERATURES, Condition, Noise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FREQUENCY = "frequency (Hz)"


def draw_bode(result: DerivatorResult, figure: "Figure") -> None:
    (frequency, simulated), accuracy = result._bode, result._derivator.accuracy
    exact = result._derivator.target.response(frequency)
    (gain, gain_error), (phase, phase_error) = figure.subplots(2, 2, sharex="col")
    for response, label, style in ((simulated, "ngspice", SIMULATED), (exact, "exact derivative", REFERENCE)):
        gain.semilogx(frequency, 20 * np.log10(np.abs(response)), label=label, **style)
        phase.plot(frequency, np.angle(response, deg=True), **style)
    for axes in (gain, phase):
        axes.axvspan(*result.band, **BAND)
    gain.set(ylabel="gain (dB)", title="Response", xlim=frequency[[0, -1]])
    gain.legend()
    phase.set(xlabel=_FREQUENCY, ylabel="phase (°)", ylim=(-5, 95), yticks=range(0, 91, 15))
    gain_error.semilogx(accuracy.frequency, accuracy.magnitude_errors, **SIMULATED)
    gain_error.set(ylabel="gain error (dB)", title="Error in the band", xlim=result.band)
    phase_error.plot(accuracy.frequency, accuracy.phase_errors, **SIMULATED)
    phase_error.set(xlabel=_FREQUENCY, ylabel="phase error (°)")


def draw_waveforms(sheet: DataSheet, figure: "Figure") -> None:
    panels = figure.subplots(2, 2, sharex="col", height_ratios=(1, 2))
    for (top, bottom), title, waveform in zip(panels.T, ("Sine", "Ramp"), (sheet.sine, sheet.ramp), strict=True):
        top.plot(waveform.time, 1e3 * waveform.input, color=PALETTE[-1])
        top.set(ylabel="input (mV)", title=f"{title}: {waveform.error:.2%} rms error")
        bottom.plot(waveform.time, 1e3 * waveform.output, label="ngspice", **SIMULATED)
        bottom.plot(waveform.time, 1e3 * waveform.exact, label="exact", **REFERENCE)
        bottom.set(xlabel="time (s)", ylabel="output (mV)")
    bottom.legend()


def draw_distortion_and_noise(curves: Mapping[float, Sequence[float]], noise: Noise, figure: "Figure") -> None:
    distortion, density = figure.subplots(1, 2)
    for frequency, curve in curves.items():
        label = format_quantity(frequency, "Hz", 3)
        distortion.plot(1e3 * np.array(AMPLITUDES), 100 * np.array(curve), marker=".", label=label)
    distortion.axhline(1, **LIMIT)
    distortion.set(xlabel="input (mV peak)", ylabel="total harmonic distortion (%)", ylim=(0, None))
    distortion.legend()
    density.semilogx(noise.frequency, 1e6 * noise.density, **SIMULATED)
    density.set(xlabel=_FREQUENCY, ylabel="output noise (µV/√Hz)", ylim=(0, None))


def draw_conditions(conditions: Sequence[Condition], figure: "Figure") -> None:
    panels = dict(zip(TEMPERATURES, figure.subplots(1, len(TEMPERATURES), sharey=True), strict=True))
    for condition in conditions:
        axes, accuracy = panels[condition.celsius], condition.accuracy
        axes.semilogx(accuracy.frequency, accuracy.phase_errors, label=plain(condition.corner or "nominal"))
        axes.set(xlabel=_FREQUENCY, title=f"{condition.celsius:g} °C")
    figure.axes[0].set_ylabel("phase error (°)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")


def draw_mismatch(runs: Sequence[Accuracy], figure: "Figure") -> None:
    phase, spread = figure.subplots(1, 2)
    for run in runs:
        phase.semilogx(run.frequency, run.phase_errors, color=PALETTE[0], linewidth=0.7, alpha=0.5)
    phase.set(xlabel=_FREQUENCY, ylabel="phase error (°)")
    gains = [run.magnitude_errors.mean() for run in runs]
    spread.plot([1e3 * run.offset for run in runs], gains, "o", color=PALETTE[0], markersize=4)
    spread.set(xlabel="output offset (mV)", ylabel="mean gain error (dB)")
