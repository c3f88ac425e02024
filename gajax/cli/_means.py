"""The options of `gajax verify` that do not change its result: workers, the cache and the checkpoint."""

import argparse
import hashlib
import logging
import os
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gajax.verify._selection import UsageError, whole_number

from ..verify._run.runner import MOST_JOBS
from ..verify._run.store import remove, usable_folder
from ..verify._run.workers import default_jobs

_CONNECT_SECONDS = 10


def add_options(group: Any) -> None:
    group.add_argument(
        "--jobs", type=int, metavar="N", help="worker processes (default: one per core, up to 8)"
    )
    group.add_argument(
        "--dask", metavar="ADDRESS", help="compute the reference on this Dask scheduler, or on a 'local' one"
    )
    cache = group.add_mutually_exclusive_group()
    cache.add_argument(
        "--cache",
        type=Path,
        metavar="DIR",
        help="of reference values (default: $GAJAX_CACHE, or ~/.cache/gajax)",
    )
    cache.add_argument("--no-cache", action="store_true", help="neither read nor write reference values")
    group.add_argument("--restart", action="store_true", help="do not resume an interrupted study")


def checkpoint(options: argparse.Namespace, request: Any) -> Path:
    """Beside the result, and named for the request, so that other studies leave it alone."""
    tag = hashlib.sha256(repr(request).encode()).hexdigest()[:8]
    target = Path(os.path.realpath(options.output))
    folder = target.with_name(f"{target.name}.{tag}.partial")
    if options.restart:
        remove(folder)
    return folder


@contextmanager
def arguments(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """For `run` or `audit`."""
    jobs = whole_number("jobs", default_jobs() if options.jobs is None else options.jobs, 1, MOST_JOBS)
    means = {"jobs": jobs, "cache": None if options.no_cache else options.cache or _default_cache()}
    if options.dask is None:
        yield means
        return
    with _dask_client(options.dask, jobs) as client:
        threads = sum(client.nthreads().values())
        if not threads:
            print("Waiting for the cluster to get a worker.", file=sys.stderr)
        jobs = options.jobs or min(max(threads, jobs), MOST_JOBS)
        yield means | {"jobs": jobs, "executor": client.get_executor(pure=False)}


def _default_cache() -> Path | None:
    """A home that cannot be written to is no reason to refuse a run."""
    if named := os.environ.get("GAJAX_CACHE"):
        return Path(named)
    try:
        return usable_folder(
            "cache", Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gajax")
        )
    except (UsageError, RuntimeError):
        return None


@contextmanager
def _dask_client(address: str, jobs: int) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise UsageError("--dask needs the dask extra: in a clone, pip install '.[dask]'") from None
    where: dict[str, Any] = {"address": address, "timeout": _CONNECT_SECONDS}
    if address == "local":
        # mpmath keeps one core busy per process, however many threads there are.
        where = {"n_workers": jobs, "threads_per_worker": 1, "silence_logs": logging.ERROR}
        where |= {"host": "127.0.0.1", "dashboard_address": None}
    try:
        client = distributed.Client(set_as_default=False, **where)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client
        except (distributed.KilledWorker, CancelledError, ImportError) as error:
            raise UsageError(
                f"the Dask cluster failed ({type(error).__name__}: {error}); check that its workers run and "
                "have gajax, and repeat the command to resume"
            ) from None
