"""The caller's handle on a worker process: start it, wait with a time limit, and end it on any trouble."""

import atexit
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from multiprocessing import Pipe
from typing import Any

import numpy as np

from fracspice.errors import SimulationError
from fracspice.spice.child import Job
from fracspice.spice.library import PATH_VARIABLE

# ngspice leaks a little with each circuit even after it is removed, so a worker is replaced now and then.
_JOBS_PER_WORKER = 200
_START = "import sys; sys.path[:] = sys.argv[3:]; from {} import serve; serve(*map(int, sys.argv[1:3]))"


class TimeLimitError(SimulationError):
    """A worker's job outlasted its time limit."""


class CrashError(SimulationError):
    """A worker ended before its job did."""

    cause = ""


class Worker:
    """A plain subprocess rather than a `multiprocessing` one: it needs no main guard and can start under a pool."""

    # The module whose `serve` the process runs.
    server = "fracspice.spice.child"

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise SimulationError("fracspice runs ngspice on Linux and macOS. On Windows, use it under WSL.")
        self.origin = _origin()
        self.jobs = 0
        self.connection, far_end = Pipe()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `stop`)
        search_path = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START.format(self.server), str(far_end.fileno()), str(os.getpid()), *search_path],
            pass_fds=[far_end.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            # Ctrl-C then reaches only the caller, which ends the worker.
            start_new_session=True,
        )
        far_end.close()

    def call(self, job: Job, time_limit: float, handlers: Mapping[str, Callable[[Any], object]]) -> Any:
        """Run `job` in the worker. Each (kind, value) that it sends goes to the handler of that kind."""
        self.jobs += 1
        deadline = time.monotonic() + time_limit
        with self._crash_named():
            self.connection.send(job)
        while True:
            remaining = deadline - time.monotonic()
            # `poll` overflows on very long waits.
            if remaining <= 0 or not self.connection.poll(min(remaining, 1e6)):
                raise TimeLimitError(
                    f"ngspice was stopped at its time limit of {time_limit:g} s. If the run is merely long, raise the "
                    "limit (transient.time_limit, or --time-limit); if it hangs, look for an ideal switch or loop."
                )
            with self._crash_named():
                kind, value = self.connection.recv()
            if kind == "done":
                return value
            if kind == "failed":
                raise value
            if kind in handlers:
                handlers[kind](value)

    def receive_array(self, dtype: np.dtype, length: int) -> np.ndarray:
        array = np.empty(length, dtype)
        with self._crash_named():
            self.connection.recv_bytes_into(array.view("u1"))
        return array

    @contextmanager
    def _crash_named(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            status = self.process.wait()
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
            ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            cause = "; ".join([str(ending), *last_words])
            error = CrashError(
                f"ngspice crashed ({cause}). Check the netlist for a reserved name "
                "such as `temper`, and the machine for free memory."
            )
            error.cause = cause
            raise error from None

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.connection.close()
        self._log.close()


_idle: list[Worker] = []
_busy: set[Worker] = set()
_lock = threading.Lock()


def _origin() -> tuple[int, str | None]:
    return os.getpid(), os.environ.get(PATH_VARIABLE)


def warm_up() -> None:
    """Start a worker now, so that it loads while the caller builds its netlist."""
    with _lock:
        if not _idle:
            _idle.append(Worker())


@contextmanager
def borrowed() -> Iterator[Worker]:
    """An idle or new worker. After any error its state is unknown, so it is ended rather than reused."""
    worker = _take_idle() or Worker()
    _busy.add(worker)
    try:
        yield worker
    except BaseException:
        worker.stop()
        raise
    finally:
        _busy.discard(worker)
    with _lock:
        _idle.append(worker)


@contextmanager
def interrupting_workers() -> Iterator[None]:
    """For code that waits on threads: Ctrl-C reaches only the main one, which must end the others' simulations."""
    try:
        yield
    except KeyboardInterrupt:
        for worker in list(_busy):
            worker.process.kill()
        raise


def _take_idle() -> Worker | None:
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker.origin == _origin() and worker.jobs < _JOBS_PER_WORKER and worker.process.poll() is None:
                return worker
            worker.stop()
    return None


@atexit.register
def stop_workers() -> None:
    while _idle:
        _idle.pop().stop()


# A forked child must not talk to, or end, its parent's workers.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
    os.register_at_fork(after_in_child=_busy.clear)
