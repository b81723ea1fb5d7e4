"""Which points of a sweep on the reference to repeat in ngspice, and whether the two then agree."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fracspice.designs.design import Design
from fracspice.workflows.firing import QUIET_REGIMES
from fracspice.workflows.sweep.task import Outcome


def telling_points(outcomes: Sequence[Outcome], count: int) -> list[int]:
    """The lowest and highest firing rates, then one point of each other regime, then points spread over the rest."""
    good = [index for index, outcome in enumerate(outcomes) if outcome.status == "ok"]
    measured: dict[int, Any] = {index: outcomes[index].measured for index in good}
    firing = [index for index in good if measured[index]["regime"] not in QUIET_REGIMES]
    by_rate = sorted(firing, key=lambda index: measured[index]["rate"])
    chosen = list(dict.fromkeys(by_rate[:1] + by_rate[-1:]))
    for index in good:
        if all(measured[index]["regime"] != measured[other]["regime"] for other in chosen):
            chosen.append(index)
    rest = [index for index in good if index not in chosen]
    if (more := min(count - len(chosen), len(rest))) > 0:
        chosen += [rest[int(place)] for place in (np.arange(more) + 0.5) * len(rest) / more]
    return sorted(chosen[:count])


def agrees(design: Design, reference: Outcome, simulated: Outcome) -> bool:
    """The same regime, and mean rates as close as the design asks its intervals to be."""
    if reference.status != "ok" or simulated.status != "ok":
        return False
    expected: Any = reference.measured
    found: Any = simulated.measured
    if found["regime"] != expected["regime"]:
        return False
    if found["regime"] in QUIET_REGIMES:
        return found["spike_count"] == expected["spike_count"]
    limits = design.verify
    allowed = limits.statistics if limits.horizon and limits.horizon < design.transient.stop else limits.interval
    if found["spike_count"] != expected["spike_count"]:
        # A last spike that falls either side of the end of the run moves the mean by up to one interval.
        allowed += 1 / expected["spike_count"] if expected["spike_count"] else 0
    return abs(found["rate"] - expected["rate"]) <= allowed * expected["rate"]
