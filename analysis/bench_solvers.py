"""FitzHugh–Nagumo at order 0.9, 20,000 steps: `solve_fde` beside pycaputo's PECE. Times are CPU seconds."""

import time
import timeit

import numpy as np
from costs import median_times
from numba import njit
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve

import fracspice

ALPHA, DT, STOP, START = 0.9, 0.01, 200.0, np.zeros(2)


def fitzhugh_nagumo(t, y):
    return np.array([y[0] - y[0] ** 3 / 3 - y[1] + 0.5, 0.08 * (y[0] + 0.7 - 0.8 * y[1])])


def solve(f, stop=STOP, dt=DT, **options):
    return fracspice.solve_fde(f, (0, stop), START, alpha=ALPHA, dt=dt, **options)


def seconds(job, repeat):
    return min(timeit.repeat(job, timer=time.process_time, repeat=repeat, number=1))


def pycaputo():
    method = PECE(
        ds=(CaputoDerivative(ALPHA),) * 2,
        control=make_fixed_controller(DT, tstart=0.0, tfinal=STOP),
        source=fitzhugh_nagumo,
        y0=(START,),
        corrector_iterations=1,
    )
    return np.transpose([step.y for step in evolve(method, dtinit=DT)])


compiled = njit(fitzhugh_nagumo)
loading = seconds(lambda: solve(fitzhugh_nagumo, stop=DT), 1)
compiling = seconds(lambda: solve(compiled, stop=DT), 1)
print(f"First call: {loading:.2f} s to load the stepping loop (or compile it, once), {compiling:.2f} s to compile f")

converged = solve(compiled, dt=DT / 64, t_eval=solve(compiled).t).y
began = time.process_time()
theirs = pycaputo()
baseline = time.process_time() - began
print(f"{'':24}{'seconds':>10}{'speed-up':>10}{'error':>10}   (largest, against a run at dt/64)")
print(f"{'pycaputo PECE':24}{baseline:10.2f}{1:10}{np.abs(theirs - converged).max():10.1e}")
for name, f in (("solve_fde, plain Python", fitzhugh_nagumo), ("solve_fde, compiled", compiled)):
    taken = seconds(lambda f=f: solve(f), 7)
    print(f"{name:24}{taken:10.4f}{baseline / taken:10,.0f}{np.abs(solve(f).y - converged).max():10.1e}")

for name, f in (("plain Python", fitzhugh_nagumo), ("compiled", compiled)):
    longer, usual = median_times(lambda f=f: solve(f, stop=10 * STOP), lambda f=f: solve(f), rounds=11)
    print(f"Ten times the steps, {name}: {longer / usual:.1f} times the time")
