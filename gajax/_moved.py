"""Modules that pickles and replay scripts of an earlier release name, and where their contents are now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "gajax._algebra_type": "gajax._core.algebra",
    "gajax._batch": "gajax._core.ops",
    "gajax._multivector": "gajax._core.multivector",
    "gajax._ops": "gajax._core.ops",
    "gajax.geometry._between": "gajax.geometry._rotors",
    "gajax.geometry._frames": "gajax.geometry._rotors",
    "gajax.geometry._interpolation": "gajax.geometry._rotors",
    "gajax.geometry._reciprocal": "gajax.geometry._rotors",
    "gajax.verify._cases": "gajax.verify._truth.cases",
    "gajax.verify._cells": "gajax.verify._results.cells",
    "gajax.verify._report": "gajax.verify._results.report",
    "gajax.verify._runner": "gajax.verify._run.runner",
}


class _Importer:
    """Makes an old module on demand, so that `import gajax` does not load the verifier."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        contents = vars(import_module(_MOVED[module.__name__]))
        vars(module).update({name: value for name, value in contents.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Importer())  # type: ignore[arg-type]
