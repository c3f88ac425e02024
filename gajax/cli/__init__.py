"""The `gajax` command."""

import argparse
import re
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from importlib.metadata import version

from ..verify._selection import UsageError
from . import _results, _verify
from ._options import printable

__all__ = ["main"]

_PASSED, _FAILED, _BAD_USAGE, _CRASHED, _INTERRUPTED = 0, 1, 2, 3, 130
_COMMANDS = (
    (_verify.parser, _verify.run),
    (_results.report_parser, _results.report),
    (_results.compare_parser, _results.compare),
    (_results.replay_parser, _results.replay),
)
# An abbreviation keeps its meaning, though a later option starts with the same letters.
_EARLIER_OPTIONS = {
    "verify": ("--inputs", "--jobs", "--dtypes", "--regions", "--seed", "--batched", "--takes", "--label")
}


def spelled_out(command: str, word: str) -> str:
    """A word of the command line, as argparse must see it."""
    # Without the space, a range such as -1,1 would be taken for an option.
    if re.fullmatch(r"-[\d.][^,]*,[^,]+", word):
        return f" {word}"
    name, *value = word.partition("=")
    fitting = [option for option in _EARLIER_OPTIONS.get(command, ()) if option.startswith(name)]
    return "".join([*fitting, *value]) if len(fitting) == 1 else word


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `gajax` command.

    Args:
        arguments: The words after `gajax`. By default they are those of the process.

    Returns:
        The exit status: 0 for a pass, 1 for a missed bound or a regression, 2 for bad usage or a lack of
        resources, 3 for a crash, and 130 after Ctrl-C.

    Example:
        >>> from gajax.cli import main
        >>> main(["replay", "no-such-result.json"])
        2
    """
    parser = argparse.ArgumentParser(prog="gajax", description="Geometric algebra in JAX.")
    parser.add_argument("--version", action="version", version=f"gajax {version('gajax')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for add_parser, run in _COMMANDS:
        add_parser(commands).set_defaults(run=run)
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
    # Python's own status for an exception is 1, which here would say that a bound was missed.
    except BaseException as error:
        print(printable(traceback.format_exc()), end="", file=sys.stderr)
        message, status = f"crashed with {type(error).__name__}, and has no verdict", _CRASHED
    print(printable(f"gajax {options.command}: {message}"), file=sys.stderr)
    return status
