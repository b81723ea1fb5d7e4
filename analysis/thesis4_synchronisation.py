"""Vázquez Guerrero (2021), tables 4.1 to 4.9 and figure 4.12: FIT of the observers and of the adaptive controller.

The master is the first neuron of a free network started with seed 0. The observer starts with seed 1, and sees only the
master's potential. FIT covers the whole run, with its unequal start.
"""

from statistics import median

from fracspice import SolverError, Trace, control, measure, models

RL, ABC, CONFORMABLE = "riemann-liouville", "atangana-baleanu", "fractional-conformable"
RING = ("hindmarsh-rose-ring", "three-state", {}, 150, {"stimulus": 5, "dt": 0.02}, 10, (15, 40, 65, 90))
AXONS = ("hh-network", None, {"spread": "10m"}, "100m", {"stimulus": "10u", "dt": "10u"}, 300, (5, 15, 30, 45))
TABLES = {
    "4.1": (RING, {"operator": ABC, "alpha": 0.99}, (98.90, 97.00, 97.30, 99.21)),
    "4.2": (RING, {"operator": ABC, "alpha": 0.97}, (99.02, 97.32, 97.59, 99.30)),
    "4.3": (RING, {"operator": CONFORMABLE, "alpha": 0.99, "beta": 1}, (98.88, 96.96, 97.26, 99.20)),
    "4.4": (RING, {"operator": CONFORMABLE, "alpha": 1, "beta": 0.99}, (98.87, 96.92, 97.22, 99.19)),
    "4.5": (RING, {"operator": CONFORMABLE, "alpha": 0.99, "beta": 0.99}, (98.96, 97.17, 97.45, 99.26)),
    "4.6": (AXONS, {"operator": RL, "alpha": 0.99}, (99.01, 93.03, 97.77, 91.36)),
    "4.7": (AXONS, {"operator": ABC, "alpha": 0.99}, (93.99, 98.74, 97.81, 97.80)),
    "4.8": (AXONS, {"operator": ABC, "alpha": 0.98}, (97.09, 93.34, 97.69, 96.63)),
}
LARGE_RING = ("hindmarsh-rose-ring", "two-state", {}, 150, {"stimulus": 0, "dt": 0.02, "store": "vm"})


def observe(network, operator, *gains):
    """Yields the observer at each gain, with the master's true states."""
    name, base, changes, stop, options, *_ = network
    model = models.get(name)
    truth = model.simulate(stop, parameters=model.parameters(base, **changes), **options, **operator)
    measured, copy = Trace(truth.time, {"vm": truth["vm"]}), model.parameters(base, seed=1, **changes)
    for gain in gains:
        yield control.observe(measured, name, gain=gain, parameters=copy, **options, **operator), truth


def fits(result, neurons):
    return " ".join(f"{result.errors[f'vm{k}'].fit:6.2f}" for k in neurons) + f"  (worst of all {result.fit:.2f})"


def hidden_fits(result, truth, neuron):
    """Over the second half of the run."""
    half, hidden = len(truth) // 2, [name for name in "yzmhn" if name in truth]
    errors = [measure.tracking_error(truth[name][half:], result.trace[f"{name}{neuron}"][half:]) for name in hidden]
    return ", ".join(f"{name} {error.fit:.1f}" for name, error in zip(hidden, errors, strict=True))


for table, (network, operator, theirs) in TABLES.items():
    *_, gain, neurons = network
    (ours, truth), (free, _) = observe(network, operator, gain, 0)
    print(f"Table {table}, {network[0]}, {operator}, neurons {neurons}")
    print("  theirs    ", *(f"{fit:6.2f}" for fit in theirs))
    print(f"  θ = {gain:<6}", fits(ours, neurons), " hidden:", hidden_fits(ours, truth, neurons[0]))
    print("  θ = 0     ", fits(free, neurons))
    ours.save_plot(f"out/thesis4/table-{table}.png")

print("Section 4.4. Theirs: not so with an ordinary derivative, or with a power-law or an exponential kernel.")
for operator in ({"alpha": 1}, {"operator": "caputo", "alpha": 0.97}, {"operator": "caputo-fabrizio", "alpha": 0.97}):
    print(" ", operator, fits(next(observe(RING, operator, 10))[0], RING[-1]))

print("Table 4.9, adaptive controller, neurons (15, 40, 65, 90)\n  theirs      95.63  96.34  97.19  97.56")
for gain, adaptation, guess in ((10, 10, 0), (10, 10, 2), (2, 10, 2), (2, 0, 2), (0, 0, 2), (0, 0, 1), (0, 0, 0)):
    print(f"  gain {gain:2}, adaptation {adaptation:2}, guess {guess}:", end=" ")
    try:
        ours = control.adaptive_control(
            150, gain=gain, adaptation=adaptation, guess=guess, stimulus=5, alpha=0.99, operator=RL, dt=0.01
        )
    except SolverError:
        print("diverges")
        continue
    print(fits(ours, RING[-1]), f" a_hat ends at {ours.trace['a_hat15'][-1]:.2f}, where a is 1")
    ours.save_plot(f"out/thesis4/table-4.9-{gain}-{adaptation}-{guess}.png")

print("Figure 4.12, the two-state ring: FIT of 1000 neurons, as median (worst)")
for alpha in (0.99, 0.97, 0.95, 0.93):
    runs = observe(LARGE_RING, {"operator": RL, "alpha": alpha}, {"vm": 2, "y": 1}, 10, 0)
    scores = (f"{median(e.fit for e in ours.errors.values()):.1f} ({ours.fit:.1f})" for ours, _ in runs)
    print(f"  α = {alpha}: their K = [2, 1], θ = 10, θ = 0:", *scores)

# Equation 4.43 counts in millivolts.
for label, gain in {"[4, 0, 0, 0]": 4, "[4, 6, 4, 1]": {"vm": 4, "m": 6e3, "h": 4e3, "n": 1e3}}.items():
    print(f"Table 4.6 with the gains {label}:", end=" ")
    try:
        print(fits(next(observe(AXONS, TABLES["4.6"][1], gain))[0], AXONS[-1]))
    except SolverError:
        print("diverges")
