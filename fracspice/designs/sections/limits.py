"""[limits]: what a build must do to count as good. A sweep reports its yield against them, and `tune` keeps to them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracspice.designs.sections.verify import EXPECTATIONS
from fracspice.errors import InputError
from fracspice.quantities import parse_quantity
from fracspice.schema import rules, setting

Interval = tuple[float, float]
_OPEN_ENDS = ("none", "inf", "+inf", "-inf")
_FIRING_REGIMES = ("tonic", "bursting", "plateau")


def _parse_interval(value: object, name: str) -> Interval:
    unit = rules(Limits)[name.rpartition(".")[2]].unit
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{name} must be [low, high], such as [20, 30] or [20, inf], but is {value!r}.")
    low, high = (
        open_end if str(end).strip().lower() in _OPEN_ENDS else parse_quantity(end, name, unit)
        for end, open_end in zip(value, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise InputError(f"{name} must go from low to high, but is {value!r}. Put the lower one first.")
    return low, high


def regime_meets(regime: object, wanted: str | None) -> bool:
    return wanted in (None, "any", regime) or (wanted == "spiking" and regime in _FIRING_REGIMES)


@dataclass(frozen=True)
class Limits:
    """Each interval has the name of the measured feature that it bounds."""

    regime: str | None = setting(None, "", f"required behaviour: {', '.join(EXPECTATIONS[1:])}", choices=EXPECTATIONS)
    spike_count: Interval | None = setting(None, "", "[low, high] of the number of spikes", parse=_parse_interval)
    rate: Interval | None = setting(None, "Hz", "[low, high] of the mean rate", parse=_parse_interval)
    first_spike: Interval | None = setting(
        None, "s", "[low, high] of the time of the first spike", parse=_parse_interval
    )
    first_interval: Interval | None = setting(None, "s", "[low, high] of the first interval", parse=_parse_interval)
    last_interval: Interval | None = setting(None, "s", "[low, high] of the last interval", parse=_parse_interval)
    peak: Interval | None = setting(None, "V", "[low, high] of the highest spike", parse=_parse_interval)
    width: Interval | None = setting(None, "s", "[low, high] of the mean spike width", parse=_parse_interval)
    adaptation_exponent: Interval | None = setting(
        None, "", "[low, high] of the adaptation exponent", parse=_parse_interval
    )
    spikes_per_burst: Interval | None = setting(
        None, "", "[low, high] of the mean size of the bursts", parse=_parse_interval
    )
    min_yield: float | None = setting(None, "", "share of good points under which a sweep fails", at_least=0, at_most=1)

    def __post_init__(self) -> None:
        if self.min_yield is not None and not self.stated:
            raise InputError("limits.min_yield has no limit to count against. Add one, such as rate = [20, 30].")

    @property
    def intervals(self) -> dict[str, Interval]:
        return {name: value for name in rules(self) if isinstance(value := getattr(self, name), tuple)}

    @property
    def stated(self) -> list[str]:
        return [*(["regime"] if self.regime else []), *self.intervals]

    def broken(self, measured: Mapping[str, Any]) -> list[str]:
        """The limits that a run misses. A feature that could not be measured misses its limit.

        The spike or two before a neuron falls silent or latches make no rate, and a latch passes only if asked for.
        """
        regime = measured["regime"]
        measured = measured if regime in _FIRING_REGIMES else {**measured, "rate": 0.0}
        outside = [
            name
            for name, (low, high) in self.intervals.items()
            if measured[name] is None or not low <= measured[name] <= high
        ]
        behaves = regime_meets(regime, self.regime) if self.regime else regime != "latched"
        return outside if behaves else ["regime", *outside]
