"""Executors, resuming and memory."""

import gc
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import gajax as ga
from gajax import verify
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
    gajax("verify --algebras 2 --ops exp --dtypes float32 --samples 1 --jobs 1")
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
        return verify.run("2", "exp", dtypes="float32", **options).passed

    assert passes()
    monkeypatch.setattr(ga, "exp", lambda x: x)
    assert passes()
    monkeypatch.setattr(runner, "_LIBRARY_SOURCE", "edited")
    assert not passes()


def test_memory_holds_a_few_rounds_however_many_there_are():
    def cases():
        return sum(type(thing) is Case for thing in gc.get_objects())

    calls, before, alive = [], cases(), []

    def counting(z):
        calls.append(None)
        if len(calls) == 10 * ROUND:
            alive.append(cases() - before)
        return angle(z, 1 + len(calls) * 1e-9)

    (cell,) = audit(counting, regions="generic", samples=12 * ROUND)
    assert 0 < alive[0] <= 3 * ROUND
    assert (sum(cell.samples.values()), len(cell.points)) == (12 * ROUND, MOST_POINTS + 1)
    assert cell.points[-1].score == pytest.approx(cell.score, rel=0.01)
