"""Let Hypothesis search for high scores. Every find is shrunk, and printed as a line for finds.py.

Finds are also kept in a database, and the next run tries those first.
"""

import argparse
import multiprocessing
import os
import random
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jax
from hypothesis import Phase, given, settings
from hypothesis.database import DirectoryBasedExampleDatabase

from gajax.verify._inputs.regions import REGIONS
from gajax.verify._operations import OPERATIONS
from gajax.verify._results.known_misses import known_misses
from gajax.verify._run.pipeline import default_jobs
from gajax.verify._score import DTYPES
from gajax.verify._scoring.evaluate import forget_compilations
from gajax.verify._selection import ALL_ALGEBRAS, NAMED_ALGEBRAS, as_algebra, chosen, label
from tests.verify.search import SETTINGS, Subject

# Hypothesis starts to climb halfway through a round.
EXAMPLES_PER_ROUND = 120
PHASES = [Phase.reuse, Phase.generate, Phase.target, Phase.shrink]
# Several times what a subject takes to compile.
LEAST_SECONDS = 20


class Miss(Exception):
    """Its arguments are a region, a draw, a check and a score."""


def _in_round(subject, regions, options, scores):
    """The simplest miss that one round of Hypothesis finds, if any."""

    def within_the_bound(drawn):
        try:
            outcome = subject.steered(*drawn)
            score, check = outcome.score, outcome.check
        except Exception as error:
            score, check = float("inf"), traceback.format_exception_only(error)[-1].splitlines()[0][:100]
        scores.append(score)
        if score > subject.bound:
            raise Miss(*drawn, check, score)

    # The database tells tests apart by their source, and this is the same source for every subject.
    folder = options.database / "-".join(subject)
    own = settings(
        SETTINGS,
        max_examples=EXAMPLES_PER_ROUND,
        phases=PHASES,
        database=DirectoryBasedExampleDatabase(folder),
    )
    try:
        own(given(subject.draws(regions))(within_the_bound))()
    except Miss as miss:
        return miss.args
    return None


def search(subject, seconds, options):
    """A shrunk miss for each region that has one, and all scores. A region with a miss is left after it."""
    wanted = [region for region in subject.regions if region in options.regions and region != "sparse"]
    regions = [region for region in wanted if (*subject, region) not in known_misses()]
    misses, scores, start = [], [], time.monotonic()
    while True:
        miss = _in_round(subject, regions, options, scores) if regions else None
        if miss:
            misses.append(miss)
            regions.remove(miss[0])
        elif not regions or time.monotonic() - start >= seconds:
            break
    forget_compilations()
    return misses, scores


def search_all(subjects, options):
    """Share the time among the subjects, as far as it goes. Returns (subjects, examples, finds)."""
    jax.config.update("jax_enable_x64", True)
    deadline, searched, examples, finds = time.monotonic() + options.seconds, 0, 0, 0
    for subject in subjects:
        share = (deadline - time.monotonic()) / (len(subjects) - searched)
        misses, scores = search(subject, max(share, min(LEAST_SECONDS, options.seconds)), options)
        lines = [
            f"    {(subject, draw)!r},  # {region}, {check}: {score:.3g}"
            for region, draw, check, score in misses
        ]
        head = f"# {' '.join(subject)}: {len(scores)} examples, up to {max(scores, default=0):.3g}"
        print("\n".join([head, *lines]), flush=True)
        searched, examples, finds = searched + 1, examples + len(scores), finds + len(lines)
        if time.monotonic() > deadline:
            break
    return searched, examples, finds


def _options(arguments):
    parser = argparse.ArgumentParser(prog="nox -s explore --", description=__doc__)
    parser.add_argument(
        "seconds", nargs="?", type=float, default=os.environ.get("GAJAX_EXPLORE_SECONDS", 600)
    )
    parser.add_argument("--algebras", nargs="+", help="such as 3,0,1, or all (default: the named ones)")
    parser.add_argument("--ops", nargs="+", default=["all"], choices=["all", *OPERATIONS], metavar="NAME")
    parser.add_argument("--dtypes", nargs="+", default=DTYPES, choices=DTYPES)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the order of subjects")
    parser.add_argument("--regions", nargs="+", default=REGIONS, choices=REGIONS, metavar="NAME")
    parser.add_argument(
        "--database", type=Path, default=Path(".hypothesis/explore"), help="of earlier misses"
    )
    parser.add_argument("--jobs", type=int, default=default_jobs())
    return parser.parse_args(arguments)


def main(arguments=None):
    options = _options(arguments)
    algebras = ALL_ALGEBRAS if options.algebras == ["all"] else options.algebras or NAMED_ALGEBRAS
    subjects = [
        Subject(label(as_algebra(algebra)), name, dtype)
        for algebra in algebras
        for name in chosen("operation", options.ops, list(OPERATIONS))
        for dtype in options.dtypes
    ]
    subjects = [subject for subject in subjects if subject.regions]
    # In a new order for each seed, so that short runs add up to cover everything.
    random.Random(options.seed).shuffle(subjects)
    print(f"# seed {options.seed}", flush=True)
    shares = [(subjects[job :: options.jobs], options) for job in range(options.jobs)]
    if options.jobs == 1:
        totals = [search_all(*shares[0])]
    else:
        with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
            totals = list(pool.map(search_all, *zip(*shares, strict=True)))
    searched, examples, finds = map(sum, zip(*totals, strict=True))
    print(f"# {finds} finds in {examples:,} examples, from {searched} of {len(subjects)} subjects")
    return int(finds > 0)


if __name__ == "__main__":
    sys.exit(main())
