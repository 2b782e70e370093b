"""Real processes, a real Dask cluster on loopback, and real kills. Each process takes seconds to start."""

import concurrent.futures
import contextlib
import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
import threadpoolctl

import cirq_amplify as ca
from cirq_amplify.studies.dispatch import Backlog

pytestmark = [pytest.mark.usefixtures("undrawn"), pytest.mark.skipif(os.name != "posix", reason="sends signals")]

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": logging.CRITICAL,
}
# Points from 4 up hang. Each call leaves a file that names its point and its process.
SCRIPT = """
import os, pathlib, sys, time
import cirq_amplify as ca
from cirq_amplify.studies.study import conduct

def square(n):
    pathlib.Path(f"calls/{n}-{os.getpid()}").touch()
    time.sleep(600 * (n >= 4))
    return n * n

try:
    conduct(ca.Study(square, {"n": range(8)}, revision="1"), "out", 2, None, None, fresh=sys.argv[1] == "fork")
except KeyboardInterrupt:
    sys.exit(130)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture
def mortal(tmp_path):
    """A function whose point 1 kills its process once, and whose point 2 does so every time."""

    def function(n):
        if n == 2 or (n == 1 and not (tmp_path / "died").exists()):
            (tmp_path / ("died" if n == 1 else "doomed")).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        threads = max(library["num_threads"] for library in threadpoolctl.threadpool_info())
        return {"square": n * n, "threads": threads, "pid": os.getpid()}

    return function


@pytest.mark.parametrize(("start", "way"), [("spawn", "Ctrl-C"), ("fork", "Ctrl-C"), ("fork", "kill")])
def test_a_run_that_is_stopped_leaves_no_worker_and_goes_on_from_its_last_point(tmp_path, snapshot, start, way):
    (tmp_path / "calls").mkdir()
    (tmp_path / "script.py").write_text(SCRIPT)
    command, computed = [sys.executable, "script.py", start], []
    again = ca.Study(lambda n: computed.append(n) or n * n, {"n": range(8)}, revision="1")
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            wait_until(lambda: len(list(tmp_path.glob("calls/[45]-*"))) == 2 or process.poll() is not None)
            before = snapshot(tmp_path / "out")
            with pytest.raises(ValueError, match="another run is writing"):
                again.run(tmp_path / "out")
            assert snapshot(tmp_path / "out") == before
            if way == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)  # a terminal signals the whole group
                assert process.communicate(timeout=120)[1] == b""
                assert process.returncode == 130
            pids = {int(path.name.split("-")[1]) for path in tmp_path.glob("calls/*")}
            assert len(pids - {process.pid}) == 2
            wait_until(lambda: not any(map(is_running, [process.pid, *pids])))
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
    assert again.run(tmp_path / "out").result.tolist() == [n * n for n in range(8)]
    assert computed == [4, 5, 6, 7]


def test_the_command_gives_the_very_table_of_one_process_on_two(study_file, tmp_path):
    path = study_file('experiment = "success"\nproblem.good = "101"\ngrid = { noise_scale = [0.5, 1], shots = 100 }')
    code = "import sys; from cirq_amplify.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "study", path, "--out", tmp_path / "two", "--workers", "2"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    ca.Study.from_file(path).run(tmp_path / "one")
    assert (tmp_path / "one/results.csv").read_bytes() == (tmp_path / "two/results.csv").read_bytes()


def test_a_dead_worker_is_replaced_and_a_point_that_always_kills_fails_alone(mortal, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with pytest.warns(RuntimeWarning, match="1 point failed, first at n = 2: every worker .* died"):
        table = ca.Study(mortal, {"n": range(5)}).run(workers=2).drop(2)
    assert table.square.tolist() == [0, 1, 9, 16]
    assert set(table.threads) == {1}
    assert os.getpid() not in set(table.pid)
    assert not any(is_running(int(pid)) for pid in table.pid)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    # Another hash seed than this process's shows up any order that comes from a set.
    environment = {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2", "PYTHONHASHSEED": "12345"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, env=environment, **LOOPBACK) as running:
        yield running


@pytest.mark.parametrize(
    ("experiment", "grid"),
    [
        ("success", {"noise_scale": [0.5, 1], "iterations": [0, 2], "shots": 100}),
        ("phases", {key: {"start": 2, "stop": 4, "points": 12} for key in ("phi", "varphi")}),
        ("estimation", {"method": ["iterative", "tapered"], "epsilon": [0.1, 0.05], "runs": 5}),
    ],
)
def test_dask_gives_the_very_table_of_one_process(cluster, tmp_path, experiment, grid):
    study = ca.Study(experiment, grid, problem=ca.Oracle.from_expression("a & ~b & c"), seed=1)
    table = study.run(tmp_path, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(table, study.run(), check_exact=True)


def test_dask_outlives_a_dead_worker_and_uses_one_blas_thread(cluster, mortal):
    table = ca.Study(mortal, {"n": [0, 1, 3]}).run(scheduler=cluster.scheduler_address)
    assert table.square.tolist() == [0, 1, 9]
    assert set(table.threads) == {1}


def test_any_executor_gives_the_same_table_and_is_left_running():
    def figures(n, seed):
        time.sleep(0.02 * (n == 0))  # the first row comes in last, and its columns must still come first
        return {f"draw {n % 2}": np.random.default_rng(seed).random()}

    study = ca.Study(figures, {"n": range(1500)})
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        pd.testing.assert_frame_equal(study.run(executor=pool), study.run(), check_exact=True)
        assert pool.submit(int).result() == 0


def test_an_executor_that_breaks_ends_the_run_and_loses_nothing(tmp_path):
    class Fragile(concurrent.futures.Executor):
        def __init__(self):
            self.left = 2

        def submit(self, function, *arguments):
            future, self.left = concurrent.futures.Future(), self.left - 1
            if self.left < 0:
                future.set_exception(concurrent.futures.BrokenExecutor("the cluster is gone"))
            else:
                future.set_result(function(*arguments))
            return future

    with pytest.raises(ChildProcessError, match=r"the cluster is gone.*run the study again"):
        ca.Study(lambda n: n, {"n": range(5)}).run(tmp_path, executor=Fragile())
    stored = map(json.loads, (tmp_path / "points.jsonl").read_text().splitlines())
    assert [record["point"] for record in stored] == [{"n": 0}, {"n": 1}]


def test_a_worker_keeps_to_its_own_circuits_and_then_takes_the_far_end_of_anothers():
    backlog = Backlog(np.arange(12).reshape(6, 2, 1), np.arange(12) < 10, caches=2)
    taken = [backlog.take(worker) for worker in (0, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1)]
    assert taken == [[0], [6], [7], [8], [9], [4], [1], [2], [3], [5], None]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "at least 1"),
        ({"workers": 10_000}, "at most 256"),
        ({"workers": 2, "executor": concurrent.futures.Executor()}, "give one of them"),
        ({"executor": "threads"}, "must be a concurrent.futures.Executor"),
        ({"scheduler": ""}, "address is empty"),
    ],
)
def test_a_bad_choice_of_workers_is_refused_before_the_folder_is_made(tmp_path, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ca.Study(lambda n: n, {"n": 1}).run(tmp_path / "out", **arguments)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_that_has_gone_is_reported(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as gone:
        address = gone.scheduler_address
    monkeypatch.setattr("cirq_amplify.studies.workers._CONNECT_SECONDS", 0.2)
    with pytest.raises(ValueError, match="no Dask scheduler answers"):
        ca.Study(lambda n: n, {"n": 1}).run(tmp_path / "out", scheduler=address)
    assert not list(tmp_path.iterdir())


def test_a_worker_with_another_release_computes_nothing(monkeypatch):
    class Outdated(concurrent.futures.Executor):
        def submit(self, function, *arguments):
            monkeypatch.setattr("cirq_amplify.studies.jobs.VERSION", "0.0.1")
            return function(*arguments)

    with pytest.raises(ChildProcessError, match=r"a worker has cirq-amplify 0\.0\.1"):
        ca.Study(lambda n: -n, {"n": 1}).run(executor=Outdated())


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to workers"):
        ca.Study(lambda n: lock.locked(), {"n": 1}).run(workers=2)
