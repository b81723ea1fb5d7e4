"""Garrido and Concha's simulations S1 to S3 and their Table II, beside the default form and the derivative baseline."""

import numpy as np

import fracspice
from fracspice import models

TRUE = np.array([1, -1 / 3, -0.08, 0.1, 0.07])
TABLE_II = {
    "S1": ({}, [1.0005, -0.3334, -0.0805, 0.101, 0.0704], (1.26, 0.64)),
    "S2": ({"k1": 20, "k2": 0.5}, [1.001, -0.3335, -0.081, 0.101, 0.071], (1.50, 0.79)),
    "S3": ({"delta": 0.3}, [0.9994, -0.3332, -0.0794, 0.099, 0.0697], (1.26, 0.85)),
}
FHN = models.get("fhn")


def experiment(current):
    """As in the paper: the trapezoidal rule on samples 1 ms apart."""
    time = np.arange(len(current)) * 1e-3
    run = FHN.simulate(time[-1], stimulus=(time, current), dt=1e-3, store="vm")
    return fracspice.Trace(time, {"v": run["vm"], "i": current})


def validation_indices(values):
    """E1 and E2 of (34): 20,000 samples under the sine (33), from rest."""
    sine = {"kind": "sine", "amplitude": 0.4, "frequency": 0.12}
    runs = [
        FHN.simulate(20, parameters=dict(zip("abdef", p, strict=True)), stimulus=sine, dt=1e-3) for p in (values, TRUE)
    ]
    return ", ".join(f"{np.linalg.norm(runs[0][name] - runs[1][name]):.2g}" for name in ("vm", "w"))


def main():
    trace = experiment(np.repeat(np.random.default_rng(0).standard_normal(10_000), 100))
    print("| run | theirs | ours | worst error: theirs, ours | within 1% from | E1, E2: printed; recomputed; ours |")
    for name, (tuning, theirs, indices) in TABLE_II.items():
        result = fracspice.identify("integral", trace, form="published", tuning=tuning, plot=f"out/garrido_{name}.png")
        result.save_plot(f"out/garrido_{name}_convergence.png", "Convergence")
        ours = np.array(list(result.parameters.values()))
        worst = f"{abs(theirs - TRUE).max():.0e}, {abs(ours - TRUE).max():.0e}"
        errors = np.abs(np.array(list(result.history.values.values())).T / TRUE - 1).max(axis=1)
        print(
            f"| {name} | {theirs} | {ours.round(5).tolist()} | {worst}"
            f" | {result.history.at[errors > 0.01][-1]:.0f} s | {indices}; {validation_indices(theirs)}; "
            f"{validation_indices(ours)} |"
        )

    time = np.arange(300_001) * 1e-3
    smooth = experiment(np.sin(0.7 * time) + np.sin(2.3 * time))
    print("\n| worst relative error on 300 s | default | published | derivative |")
    for label, clean in {"held noise": trace.between(0, 300.0001), "smooth input": smooth}.items():
        for noise in (0, 0.02):
            v = clean["v"] + noise * np.random.default_rng(1).standard_normal(len(time))
            noisy = fracspice.Trace(time, {"v": v, "i": clean["i"]})
            results = [fracspice.identify("integral", noisy, form=f) for f in ("default", "published", "derivative")]
            cells = [
                f"{abs(list(r.parameters.values()) / TRUE - 1).max():.1e}{'' if r.passed else ' (fails)'}"
                for r in results
            ]
            print(f"| {label}, σ = {noise} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
