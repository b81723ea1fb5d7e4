"""How the rate follows a sine."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from fracspice.measure.rate import RateResponse, rate_response
from fracspice.measure.samples import TooFewError
from fracspice.workflows.firing import design_firing
from fracspice.workflows.protocols.experiment import Rig


@dataclass(frozen=True, eq=False)
class SineResponse:
    """`spike_times` leave out the first cycle. If they are too few, `response` is None."""

    period: float
    response: RateResponse | None
    spike_times: np.ndarray = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        found = asdict(self.response) if self.response else dict.fromkeys(key.name for key in fields(RateResponse))
        return {"period": self.period, "spike_count": len(self.spike_times), **found}


def follow_sine(rig: Rig, period: float, amplitude: float, cycles: int) -> SineResponse:
    stop = (cycles + 1) * period
    design, trace = rig.run("sine", stop, offset=rig.current, amplitude=amplitude, frequency=1 / period)
    times = design_firing(design, trace).spikes.times
    times = times[times > period]
    try:
        return SineResponse(period, rate_response(times, 1 / period, amplitude), times)
    except TooFewError:
        return SineResponse(period, None, times)
