"""Lists the public names, arguments and flags. `python -m tests.released.interface` prints them as JSON."""

import argparse
import importlib
import inspect
import json
from unittest import mock

MODULES = (
    *("gajax", "gajax.study", "gajax.verify", "gajax.verify.strategies", "gajax.cli", "gajax_reference"),
    *(f"gajax.geometry.{name}" for name in ("cga3d", "pga2d", "pga3d", "sta", "vga3d")),
    *("gajax_reference.study", "gajax_reference.geometry"),
)


def _parameters(value):
    """Each as `name kind default`; none for what cannot be called."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}" for p in found
    ]


def _is_own(cls, name):
    owner = next(base for base in cls.__mro__ if name in vars(base))
    return owner.__module__.startswith("gajax") and (
        not name.startswith("_") or inspect.isfunction(vars(owner)[name])
    )


def names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            is_enum = inspect.isclass(value) and hasattr(value, "__members__")
            found[f"{module.__name__}.{name}"] = [] if is_enum else _parameters(value)
            if is_enum:
                found |= {f"{module.__name__}.{name}.{member.name}={member.value}": [] for member in value}
            elif inspect.isclass(value):
                members = (
                    m
                    for m in dir(value)
                    if not (m.startswith("_") and not m.endswith("__")) and _is_own(value, m)
                )
                found |= {f"{module.__name__}.{name}.{m}": _parameters(getattr(value, m)) for m in members}
    return found


def parser():
    """That of the `gajax` command."""
    from gajax import cli

    with mock.patch.object(
        argparse.ArgumentParser, "parse_args", side_effect=KeyError, autospec=True
    ) as parse:
        try:
            cli.main([])
        except KeyError:
            return parse.call_args.args[0]


def flags():
    """By subcommand, each flag with the number of its values."""
    (commands,) = (action for action in parser()._actions if action.choices and action.dest == "command")
    return {
        name: {flag: action.nargs for action in command._actions for flag in action.option_strings}
        for name, command in commands.choices.items()
    }


if __name__ == "__main__":
    from gajax.verify._operations import OPERATIONS

    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in names().items())
    print(f'{{"flags": {json.dumps(flags())},\n"operations": {json.dumps(list(OPERATIONS))},')
    print(f'"names": {{\n{lines}}}}}')
