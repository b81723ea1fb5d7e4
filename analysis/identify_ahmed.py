"""Ahmed, San and Lakshmivarahan's estimates, each one noise draw, set in the distribution of 200 draws."""

import numpy as np

import fracspice
from fracspice import models

TRUE = np.array([0.15, 0.35])
EVEN, THEIR_TIMES = (20, 40, 60, 80, 100), (30, 35, 50, 60, 70)
# The input at t = 0 and at t = 100, the times, and the paper's estimate.
CASES = {
    "I = 0": ((0, 0), EVEN, (0.159, 0.364)),
    "I = 5": ((5, 5), EVEN, (0.0344, 0.334)),
    "I = 5, their times": ((5, 5), THEIR_TIMES, (0.128, 0.355)),
    "ramp": ((0, 5), EVEN, (0.023, 0.330)),
}
DRAWS = 200


def observe(ends, times, noise=0.0, seed=0):
    run = models.get("fhn-ahmed").simulate(100, stimulus=((0, 100), ends), t_eval=times)
    v, w = np.array([run["vm"], run["w"]]) + noise * np.random.default_rng(seed).standard_normal((2, len(times)))
    return fracspice.Trace(times, {"v": v, "w": w, "i": np.interp(times, (0, 100), ends)})


def estimate(trace, **options):
    result = fracspice.identify("sensitivity", trace, estimate="a,b", noise=0.1, **options)
    return np.array(list(result.parameters.values())), result


def equilibrium(current, a, b):
    roots = np.roots([-1 / 3, 0, 1 - 1 / b, current - a / b])
    v = roots[abs(roots.imag).argmin()].real
    return f"({v:.3f}, {(v + a) / b:.3f}), eigenvalues {np.linalg.eigvals([[1 - v * v, -1], [0.1, -b / 10]]).round(3)}"


def main():
    for case in ((0, *TRUE), (5, *TRUE), (5, 0.2, 0.2), (5, 0.5, 0.5)):
        print(f"I, a, b = {np.array(case)}: {equilibrium(*case)}")
    print("\n| case | Cramér–Rao σ | their error ÷ σ | our median error ÷ the bound's | determinant | best times |")
    for index, (name, (ends, times, theirs)) in enumerate(CASES.items(), 1):
        plan = estimate(observe(ends, times), plan=5, plot=f"out/ahmed_{index}.png")[1].details["plan"]
        sigma, best = np.array(list(plan["observed"]["uncertainties"].values())), plan["best"]
        errors = [abs(estimate(observe(ends, times, 0.1, seed))[0] - TRUE) for seed in range(DRAWS)]
        ratios = np.median(errors, axis=0) / (0.6745 * sigma)
        print(
            f"| {name} | {sigma.round(3)} | {(abs(theirs - TRUE) / sigma).round(2)} | {ratios.round(2)} | "
            f"{plan['observed']['determinant']:.2g} | {np.round(best['times'], 1)}: {best['determinant']:.2g} |"
        )
    print("\nI = 5 from (0.2, 0.2), clean. Theirs, with noise: (−0.930, −0.021).")
    for form in ("published", "default"):
        values, result = estimate(observe((5, 5), EVEN), form=form)
        print(f"  {form}: {values.round(4)}, passed {result.passed}")
    print("Determinant at the times where the Gramian's diagonal is largest, over that of even spacing:")
    for name in ("I = 5", "ramp"):
        plan = estimate(observe(*CASES[name][:2]), form="published", guess="a=0.15,b=0.35", plan=5)[1].details["plan"]
        print(f"  {name}: {plan['best']['determinant'] / plan['even']['determinant']:.3g} at {plan['best']['times']}")


if __name__ == "__main__":
    main()
