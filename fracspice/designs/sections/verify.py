"""[verify]: how closely the circuit must follow the reference."""

from dataclasses import dataclass

from fracspice.schema import setting

EXPECTATIONS = ("any", "spiking", "tonic", "bursting", "plateau", "silent", "latched")


@dataclass(frozen=True)
class Tolerances:
    interval: float = setting(0.005, "", "relative error of each interval between spikes", above=0)
    drift_allowance: float = setting(
        1.0, "", "under a varying input: factor on `interval` for single intervals", at_least=1
    )
    peak: float = setting(0.01, "", "relative error of each peak", above=0)
    width: float = setting(0.02, "", "relative error of each spike's width", above=0)
    waveform: float = setting(0.01, "", "rms error after alignment, relative to the swing", above=0)
    phase: float = setting(2.0, "°", "phase error of the AC checks", above=0)
    magnitude: float = setting(0.3, "dB", "magnitude error of the AC checks", above=0)
    threshold: float | None = setting(None, "V", "level that counts as a spike; the circuit's own if not given")
    expect: str = setting("any", "", f"required behaviour: {', '.join(EXPECTATIONS)}", choices=EXPECTATIONS)
    horizon: float | None = setting(
        None, "s", "for chaotic dynamics: compare spikes up to here, and only statistics after", above=0
    )
    statistics: float = setting(0.1, "", "relative error of the statistics of a chaotic run", above=0)
    resting: bool = setting(True, "", "compare the resting impedance")
    split: bool = setting(True, "", "rerun ngspice to split the disagreement into its sources")
