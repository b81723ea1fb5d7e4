"""The worker process: it runs each job that it is sent, and sends back what the job reports."""

import os
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from fracspice.errors import FracspiceError

if TYPE_CHECKING:
    from fracspice.spice.session import Session

# A job is a picklable function. What it returns goes back to the caller of `Worker.call`.
Job = Callable[["Session", Connection], Any]


def serve(descriptor: int, parent: int) -> None:
    from fracspice.spice.session import Session

    session = None

    def run(job: Job, connection: Connection) -> Any:
        nonlocal session
        session = session or Session(lambda kind, value: connection.send((kind, value)))
        return job(session, connection)

    answer_jobs(descriptor, parent, run)


def answer_jobs(descriptor: int, parent: int, run: Callable[[Any, Connection], Any]) -> None:
    """The far end of `Worker.call`, for any kind of worker: `run` does each job until the parent ends."""
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    connection = Connection(descriptor)
    while True:
        job = connection.recv()
        try:
            connection.send(("done", run(job, connection)))
        except FracspiceError as error:
            connection.send(("failed", error))


def _exit_with(parent: int) -> None:
    """A killed parent must not leave a simulation running."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def describe(session: "Session", connection: Connection) -> tuple[str, str]:
    return str(session.ngspice_version or "unknown"), session.library_path


def run_netlist(netlist: str, folder: str, session: "Session", connection: Connection) -> list[str]:
    session.load(netlist, folder)
    # A .control block may have run the analyses already.
    if session.plot_names == ["const"]:
        session.command("run")
    return send_results(session, connection)


def send_results(session: "Session", connection: Connection) -> list[str]:
    """Send every vector, free the circuit, and return ngspice's messages."""
    for plot, name, values in session.vectors():
        connection.send(("vector", (plot, name, values.dtype, len(values))))
        connection.send_bytes(values.view("u1").data)
    messages = list(session.messages)
    session.clear()
    return messages
