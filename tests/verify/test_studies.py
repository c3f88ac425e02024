"""Executors, resuming and memory."""

import gc
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from mpmath import mp

import gajax as ga
from gajax import verify
from gajax.verify import _files
from gajax.verify._operations import OPERATIONS
from gajax.verify._results.cells import MOST_POINTS
from gajax.verify._run import references, runner
from gajax.verify._run.plan import ROUND
from gajax.verify._truth.cases import Case

STUDY = {"regions": ["generic", "tiny"], "dtypes": "float64", "samples": 2 * ROUND + 1, "search": 0}
COMMAND = (
    "verify --algebras 2 --ops log --regions generic tiny --dtypes float64 --search 0 "
    f"--samples {STUDY['samples']}"
)


def angle(z, scale=1.0):
    return np.arctan2(z[1:], z[0]) * scale


def audit(function=angle, **options):
    return verify.audit(function, "log", "2", **STUDY | options).cells


@pytest.fixture(scope="module")
def unbroken():
    return audit()


def test_every_round_has_work_for_every_operation():
    assert all(ROUND % operation.thinning == 0 for operation in OPERATIONS.values())
    value, derivative = verify.run("2", ["exp", "exp-jvp"], **STUDY | {"regions": "generic"}).cells
    assert (len(value.points), len(derivative.points)) == (65, 17)
    assert [point.distance for point in derivative.points] == [point.distance for point in value.points[:17]]


def test_threads_give_the_same_result(unbroken):
    with ThreadPoolExecutor(4) as threads:
        assert audit(executor=threads) == unbroken


def test_a_dask_cluster_gives_the_same_result(gajax, mine, monkeypatch, unbroken):
    distributed = pytest.importorskip("distributed")
    mine("from tests.verify.test_studies import angle")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        # Only the cluster's own process can compute the reference now.
        monkeypatch.setattr(references, "_computed", None)
        status, text = gajax(f"{COMMAND} --impl mine:angle --no-cache --dask {cluster.scheduler_address}")
    assert status == 0, text
    assert verify.Report.load("gajax-verify.json").cells == unbroken


def test_a_worker_with_another_gajax_is_refused():
    with pytest.raises(ValueError, match="another gajax"):
        references.build(None, None, "another source")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_study_resumes_to_the_same_result(gajax, mine, unbroken):
    mine("""
        import glob, os, signal
        import numpy as np
        calls, study = [], [os.getpid()]
        def angle(z):
            calls.append(z)
            if os.path.exists("kill") and glob.glob("*.partial/*.gajax"):
                os.kill(*study, signal.SIGKILL)
            return np.arctan2(z[1:], z[0])
    """)
    Path("kill").touch()
    line = f"{COMMAND} --impl mine:angle --jobs 1"
    killed = subprocess.run([sys.executable, "-m", "gajax", *line.split()], capture_output=True, timeout=300)
    assert (killed.returncode, Path("gajax-verify.json").exists()) == (-signal.SIGKILL, False)
    Path("kill").unlink()
    # Another study with the same output leaves the checkpoint alone.
    gajax("verify --algebras 2 --ops exp --dtypes float32 --samples 1 --search 0 --regions tiny --jobs 1")
    status, text = gajax(line)
    assert (status, "Resuming: 64 of 130 samples" in text) == (0, True)
    assert len(sys.modules["mine"].calls) < 70
    assert verify.Report.load("gajax-verify.json").cells == unbroken
    assert not list(Path().glob("*.partial"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_workers_end_with_a_killed_parent():
    script = """if True:
        import os
        from gajax.verify._run.pipeline import _processes
        with _processes(1) as pool:
            pool.submit(int).result()
            os.kill(os.getpid(), 9)
    """
    # The output stays open for as long as a worker lives.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120).returncode == -9


def test_a_checkpoint_serves_only_the_same_code_and_request(tmp_path, monkeypatch):
    options = {"checkpoint": tmp_path, "samples": 2}
    first = audit(partial(angle, scale=1.0), **options)
    assert audit(partial(angle, scale=2.0), **options) != first
    assert audit(partial(angle, scale=1.0), seed=1, **options) != first

    def passes():
        return verify.run("2", "exp", regions="generic", dtypes="float32", search=0, **options).passed

    assert passes()
    monkeypatch.setattr(ga, "exp", lambda x: x)
    assert passes()
    monkeypatch.setattr(runner, "_LIBRARY_SOURCE", "edited")
    assert not passes()


def test_memory_holds_a_few_rounds_however_many_there_are():
    def cases():
        return sum(type(thing) is Case for thing in gc.get_objects())

    gc.collect()
    calls, before, alive = [], cases(), []

    def counting(z):
        calls.append(None)
        if len(calls) == 8 * ROUND:
            alive.append(cases() - before)
        return angle(z, 1 + len(calls) * 1e-9)

    (cell,) = audit(counting, regions="generic", samples=12 * ROUND)
    assert 0 < alive[0] <= 3 * ROUND
    assert (sum(cell.samples.values()), len(cell.points)) == (12 * ROUND, MOST_POINTS + 1)
    assert cell.points[-1].score == pytest.approx(cell.score, rel=0.01)


class LosesCalls(ThreadPoolExecutor):
    """As Dask's executor does when a worker leaves while its result is being fetched."""

    def __init__(self, losses):
        super().__init__(1)
        self.losses = losses

    def submit(self, call):
        return super().submit(partial(int, "lost") if next(self.losses) else call)


def test_a_lost_call_is_made_again_but_not_for_ever(unbroken):
    with LosesCalls(cycle([True, False, False])) as executor:
        assert audit(executor=executor) == unbroken
    with LosesCalls(cycle([True])) as executor, pytest.raises(ValueError, match="lost"):
        audit(executor=executor)


def test_another_thread_cannot_lower_the_precision(unbroken):
    done = threading.Event()

    def lower():
        while not done.wait(1e-4):
            mp.dps = 5

    with mp.workprec(53), ThreadPoolExecutor(1) as thread:
        lowering = thread.submit(lower)
        try:
            cells = audit()
        finally:
            done.set()
        lowering.result()
        assert (cells, mp.dps) == (unbroken, 5)


@pytest.mark.parametrize("failure", [ValueError("a fault"), MemoryError(), SystemExit(1)])
def test_a_crash_never_has_the_status_of_a_miss(gajax, monkeypatch, failure):
    monkeypatch.setattr(runner, "work_on", Mock(side_effect=failure))
    status, text = gajax(COMMAND)
    assert (status, "Traceback" in text, f"crashed with {type(failure).__name__}" in text) == (3, True, True)


def test_an_output_that_cannot_be_written_fails_first(gajax, monkeypatch):
    monkeypatch.setattr(runner, "work_on", Mock(side_effect=AssertionError))
    status, text = gajax(COMMAND, "--output", "x" * 300)
    assert (status, "choose another --output" in text) == (2, True)
    monkeypatch.setattr(_files, "swap_in", Mock(side_effect=OSError(28, "No space left on device")))
    status, text = gajax(COMMAND)
    assert (status, "cannot write gajax-verify.json: No space left" in text) == (2, True)


def test_the_longest_name_can_be_the_output(gajax):
    assert gajax(COMMAND, "--samples", 1, "--output", name := "x" * 255)[0] == 0
    assert [path.name for path in Path().iterdir()] == [name]
