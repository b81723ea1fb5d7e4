"""A sweep from its plan to its result."""

from collections.abc import Sequence

from fracspice.designs.design import Design
from fracspice.workflows.sweep.confirmation import agrees, telling_points
from fracspice.workflows.sweep.executors import Placement
from fracspice.workflows.sweep.plan import Plan
from fracspice.workflows.sweep.result import Sweep
from fracspice.workflows.sweep.runner import Runner
from fracspice.workflows.sweep.store import Store
from fracspice.workflows.sweep.summaries import influences
from fracspice.workflows.sweep.table import confirmation_cells, point_row

TEMPERATURE = "transient.temperature"
_NGSPICE_ONLY = ("ladder.", "derivator.", "transient.reltol", "transient.abstol", "transient.method", "transient.step")


def run_sweep(
    plan: Plan, engine: str, placement: Placement, store: Store, confirm: int = 0, confirm_points: Sequence[int] = ()
) -> Sweep:
    """`confirm` telling points, and those numbered in `confirm_points`, are run again in ngspice."""
    with placement.opened(plan.size) as (executor, processes):
        runner = Runner(executor, processes, store, plan.packer)
        points = list(plan.points())
        outcomes = runner.measure(map(plan.built, points), plan.size, engine, f"Sweep of {plan.size:,} points")
        chosen = sorted({*(telling_points(outcomes, confirm) if confirm else ()), *(n - 1 for n in confirm_points)})
        designs = (plan.built(points[index]) for index in chosen)
        simulated = runner.measure(designs, len(chosen), "ngspice", "Confirming in ngspice") if chosen else []
        versions = runner.versions("ngspice" if chosen else engine)

    rows = [point_row(plan, index + 1, points[index], outcome) for index, outcome in enumerate(outcomes)]
    if confirm or confirm_points:
        rows = [row | confirmation_cells(None, None) for row in rows]
    for index, outcome in zip(chosen, simulated, strict=True):
        design = plan.built(points[index])
        rows[index] |= confirmation_cells(
            outcome, isinstance(design, Design) and agrees(design, outcomes[index], outcome)
        )
        rows[index]["reason"] = rows[index]["reason"] or (outcome.reason and f"In ngspice: {outcome.reason}")
    return Sweep(
        engine, tuple(rows), influences(plan, rows), runner.reused, tuple(_notes(plan, engine)), versions, plan
    )


def _notes(plan: Plan, engine: str) -> list[str]:
    design, notes = plan.design, []
    if any(axis.key == TEMPERATURE for axis in plan.axes) and design.neuron.level != "transistor":
        notes.append(f"{design.circuit} has no transistors, so temperature changes nothing in it.")
    if engine == "reference" and (unseen := [axis.key for axis in plan.axes if axis.key.startswith(_NGSPICE_ONLY)]):
        notes.append(f"The reference has ideal elements and its own steps, so {unseen[0]} changes nothing in it.")
    if plan.samples and not design.sections["limits"].stated:
        notes.append("The design states no limits, so there is no yield. Add some, as in --set 'limits.rate=[15, 20]'.")
    return notes
