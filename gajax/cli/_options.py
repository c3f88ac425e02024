"""Options that several commands share, and how their values are read."""

import argparse
import importlib
import operator
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..verify._run.plan import BACKENDS
from ..verify._selection import UsageError


def printable(text: str) -> str:
    """Labels and result files are other people's text, and must not steer the terminal."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def add_names(parser: Any, option: str, text: str, metavar: str = "NAME") -> None:
    parser.add_argument(option, nargs="+", action="extend", metavar=metavar, help=text)


def add_filters(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("which cells (default: all)")
    add_names(group, "--algebras", "such as 3,0,1 4,1", "P,Q,R")
    add_names(group, "--ops", "operations, or patterns such as 'log*'")
    add_names(group, "--regions", "such as tiny near-pi")
    add_names(group, "--dtypes", "float32 or float64")


def add_backend(parser: Any) -> None:
    parser.add_argument("--backend", choices=BACKENDS, help="fails if there is none (default: JAX's own)")


def split(words: list[str] | None) -> list[str] | None:
    """Names may be separated by commas as well as by spaces."""
    return None if words is None else [name for word in words for name in word.split(",") if name]


class Impl(NamedTuple):
    """A function that the user names as module:function or file.py:function."""

    module: str
    name: str
    # Where the module is looked for first.
    folder: Path

    @classmethod
    def parse(cls, text: str, option: str = "--impl") -> "Impl":
        module, _, name = text.rpartition(":")
        folder = Path()
        if module.endswith(".py"):
            if not Path(module).is_file():
                raise UsageError(f"there is no file {module}; check {option}")
            module, folder = Path(module).stem, Path(module).parent
        if not module or module.startswith(".") or not all(map(str.isidentifier, name.split("."))):
            raise UsageError(f"write {option} as module:function or file.py:function; got {text!r}")
        return cls(module, name, folder)

    def load(self) -> Callable[..., Any]:
        sys.path.insert(0, os.path.abspath(self.folder))
        try:
            module = importlib.import_module(self.module)
        except (Exception, SystemExit) as error:
            raise UsageError(f"cannot import {self.module}: {type(error).__name__}: {error}") from None
        try:
            function = operator.attrgetter(self.name)(module)
        except AttributeError:
            function = None
        if not callable(function):
            raise UsageError(f"{getattr(module, '__file__', self.module)} has no function {self.name}")
        return function

    def source(self) -> tuple[list[str], str]:
        """Lines of Python that load it, and what they call it."""
        lines = [] if self.folder == Path() else ["import sys", f"sys.path.insert(0, {str(self.folder)!r})"]
        if all(map(str.isidentifier, self.module.split("."))):
            return [*lines, f"import {self.module}"], f"{self.module}.{self.name}"
        return [*lines, "import importlib"], f"importlib.import_module({self.module!r}).{self.name}"
