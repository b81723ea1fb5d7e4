"""Wall time and peak memory of commands, for the benchmarks."""

import statistics
import subprocess
import sys
import time

import psutil

FRACSPICE = (sys.executable, "-m", "fracspice")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def call(*command):
    subprocess.run([str(word) for word in command], check=True, **QUIET)


def best_time(action, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def median_times(*actions, rounds=5):
    """The actions take turns, so that a machine whose speed drifts slows them all alike."""
    turns = [[best_time(action, 1) for action in actions] for _ in range(rounds)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def time_and_memory(*command, status=0):
    """Seconds, and the largest sum of resident bytes over the command and its worker processes."""
    start = time.perf_counter()
    process, peak = psutil.Popen([str(word) for word in command], **QUIET), 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(member.memory_info().rss for member in (process, *process.children(recursive=True))))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.02)
    assert process.returncode == status, command
    return time.perf_counter() - start, peak
