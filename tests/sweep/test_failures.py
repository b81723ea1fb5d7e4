import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import fracspice

pytestmark = pytest.mark.usefixtures("no_report")
GRID = "amplitude=1.3m:2m:12"
ARGUMENTS = ["--vary", GRID, "--set", "transient.stop=1", "--jobs", 1]


@pytest.fixture(scope="module")
def undisturbed(sweep):
    return sweep(vary=GRID, engine="ngspice").to_csv()


def alive(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


def test_a_killed_sweep_resumes_with_no_point_lost_or_repeated(started, until, stored_keys, undisturbed, cli, tmp_path):
    process = started("fracspice", "sweep", "hh-supercap", *ARGUMENTS, "-o", tmp_path)
    until(lambda: len(stored_keys(tmp_path)) >= 3)
    workers = process.children(recursive=True)
    process.kill()
    until(lambda: not alive([process, *workers]), 30)
    finished = len(stored_keys(tmp_path))
    assert 3 <= finished < 12 and workers

    assert cli("sweep", "hh-supercap", *ARGUMENTS, "-o", tmp_path, "--json").data["reused"] == finished
    assert (tmp_path / "results.csv").read_text() == undisturbed and len(stored_keys(tmp_path)) == 12


def test_killed_workers_lose_no_point(started, until, stored_keys, undisturbed, tmp_path):
    process = started("fracspice", "sweep", "hh-supercap", *ARGUMENTS, "-o", tmp_path)
    until(lambda: len(stored_keys(tmp_path)) >= 2)
    process.children()[0].kill()
    later = len(stored_keys(tmp_path)) + 2
    until(lambda: len(stored_keys(tmp_path)) >= later)
    simulator = process.children()[0].children()[0]
    simulator.kill()
    assert process.wait(240) == 0
    assert (tmp_path / "results.csv").read_text() == undisturbed and len(stored_keys(tmp_path)) == 12


def test_ctrl_c_stops_a_long_point_and_keeps_the_finished_ones(started, until, stored_keys, tmp_path):
    process = started("fracspice", "sweep", "hh-supercap", "--vary", "stop=0.1,5000,5001", "-j", 1, "-o", tmp_path)
    until(lambda: stored_keys(tmp_path))
    workers = process.children(recursive=True)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    until(lambda: not alive(workers), 30)
    assert len(stored_keys(tmp_path)) == 1


@pytest.mark.parametrize("engine", ["ngspice", "reference"])
def test_a_point_that_hangs_is_a_row_and_the_rest_go_on(sweep, stored_keys, tmp_path, engine):
    result = sweep(vary="stop=4000,0.1", engine=engine, output=tmp_path, overrides={"transient.time_limit": 2})
    assert result["status"].tolist() == ["timeout", "ok"] and "transient.time_limit" in result["reason"][0]
    assert len(stored_keys(tmp_path)) == 1


@pytest.mark.parametrize("engine", ["ngspice", "reference"])
def test_a_point_that_aborts_is_a_row_and_the_rest_go_on(sweep, engine):
    result = sweep(vary="amplitude=1e30,1.4m", engine=engine)
    assert result["status"].tolist() == ["failed", "ok"] and result["reason"][0] in str(result)
    assert result.failed == 1 and result.passed


def test_values_that_clash_only_with_each_other_are_a_row(sweep):
    pulses = {"stimulus.kind": "pulse", "stimulus.width": 0.1, "stimulus.period": 0.5}
    result = sweep(vary=["width=0.1,0.3", "period=0.2,0.5"], overrides=pulses)
    assert (
        result["status"].tolist() == ["ok", "ok", "failed", "ok"] and "shorter than the period" in result["reason"][2]
    )


def test_a_point_that_keeps_crashing_is_a_row_and_the_rest_go_on(started, until, stored_keys, table, tmp_path):
    process = started("fracspice", "sweep", "hh-supercap", "--vary", "stop=0.1,5000,0.2", "-j", 1, "-o", tmp_path)
    until(lambda: stored_keys(tmp_path))
    crashed = []
    while len(crashed) < 2:
        busy = until(lambda: [p for p in process.children() if p not in crashed and p.children()])
        crashed.extend(busy)
        busy[0].kill()
    assert process.wait(240) == 0
    assert [row["status"] for row in table(tmp_path)] == ["ok", "crashed", "ok"] and "Killed" in table(tmp_path)[1][
        "reason"
    ]


def test_a_sweep_in_which_nothing_ran_exits_3(cli):
    data = cli("sweep", "hh-supercap", "--vary", "stop=1e9", "--json", status=3).data
    assert not data["passed"] and "Shorten transient.stop" in data["rows"][0]["reason"]


def test_a_closed_executor_is_named():
    with ThreadPoolExecutor(1) as executor:
        pass
    with pytest.raises(fracspice.SimulationError, match="The executor ran nothing"):
        fracspice.sweep("hh-supercap", vary="cm=5u", executor=executor)
