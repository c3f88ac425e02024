"""Makes a pytree class known to `flax.serialization`, which has a registry of its own.

Flax is slow to import, so gajax does not import it: the class is registered when someone else does.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import jax
import numpy as np

_SERIALIZATION = "flax.serialization"


def register_with_flax(cls: type) -> None:
    """For a class whose one leaf is `coeffs`."""
    if _SERIALIZATION in sys.modules:
        _register(cls, sys.modules[_SERIALIZATION])
    else:
        sys.meta_path.insert(0, _AfterImport(partial(_register, cls)))


def _register(cls: type, serialization: Any) -> None:
    serialization.register_serialization_state(cls, lambda x: {"coeffs": x.coeffs}, _restored, override=True)


def _restored(target: Any, state: dict[str, Any]) -> Any:
    found, wanted = np.shape(state["coeffs"])[-1:], (len(target.blades),)
    if found != wanted:
        raise ValueError(
            f"the target stores {wanted[0]} blades, but the saved coefficients end in shape {found}"
        )
    return jax.tree.map(lambda _: state["coeffs"], target)


class _AfterImport:
    """An import hook that leaves the finding and loading to Python, and then calls `action` on the module."""

    def __init__(self, action: Callable[[ModuleType], None]) -> None:
        self.action, self.searching = action, False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != _SERIALIZATION or self.searching:
            return None
        self.searching = True
        try:
            spec: Any = find_spec(name)
        finally:
            self.searching = False
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_act(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == name:
                    self.action(module)

            spec.loader.exec_module = execute_and_act
        return spec
