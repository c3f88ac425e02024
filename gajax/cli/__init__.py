"""The `gajax` command."""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib.metadata import version

from gajax.verify._selection import UsageError

from . import _compare, _replay, _report, _verify
from ._common import printable

__all__ = ["main"]

_PASSED, _FAILED, _BAD_USAGE, _INTERRUPTED = 0, 1, 2, 130
# An abbreviation keeps its meaning, though a later option starts alike.
_EARLIER_OPTIONS = {"verify": ("--inputs", "--jobs", "--dtypes", "--regions", "--seed", "--batched")}


def spelled_out(command: str, word: str) -> str:
    name, *value = word.partition("=")
    fitting = [option for option in _EARLIER_OPTIONS.get(command, ()) if option.startswith(name)]
    return "".join([*fitting, *value]) if len(fitting) == 1 else word


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(prog="gajax", description="Geometric algebra in JAX.")
    parser.add_argument("--version", action="version", version=f"gajax {version('gajax')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for command in (_verify, _report, _compare, _replay):
        command.parser(commands).set_defaults(run=command.run)
    words = list(sys.argv[1:] if arguments is None else arguments)
    options = parser.parse_args([spelled_out(words[0], word) for word in words])
    try:
        return _PASSED if options.run(options) else _FAILED
    except (UsageError, OSError) as error:
        message, status = f"error: {error}", _BAD_USAGE
    except BrokenExecutor:
        message, status = "error: a worker process died, perhaps out of memory; try fewer --jobs", _BAD_USAGE
    except KeyboardInterrupt:
        resumes = "; the same command resumes the study" * (options.command == "verify")
        message, status = f"interrupted{resumes}", _INTERRUPTED
    print(printable(f"gajax {options.command}: {message}"), file=sys.stderr)
    return status
