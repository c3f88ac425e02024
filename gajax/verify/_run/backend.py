"""The device that a study runs on, and what the report says of it."""

import os
import platform
from importlib.metadata import version
from typing import Any, NamedTuple

import jax
import numpy as np

from .._selection import UsageError

BACKENDS = ("cpu", "gpu", "tpu")
_REMEDIES = {"cpu": "add cpu to JAX_PLATFORMS", "gpu": "install jax[cuda12]", "tpu": "install jax[tpu]"}


class Backend(NamedTuple):
    device: Any

    @classmethod
    def named(cls, name: str | None) -> "Backend":
        """Without a name, JAX's default. A named one is never replaced by another."""
        if name is not None and name not in BACKENDS:
            raise UsageError(f"unknown backend {name!r}; choose from {', '.join(BACKENDS)}")
        default = jax.config.values["jax_default_device"]
        if name is None and not isinstance(default, str | None):
            return cls(default)
        try:
            return cls(jax.local_devices(backend=name or default)[0])
        except RuntimeError as error:
            remedy = f"{_REMEDIES[name]} on a machine that has one" if name else "check JAX_PLATFORMS"
            reason = str(error).splitlines()[0]
            raise UsageError(f"JAX finds no {name or 'default'} device; {remedy} ({reason})") from None

    @property
    def platform(self) -> str:
        return str(self.device.platform)

    def supports(self, dtype: str) -> bool:
        """A TPU has no float64 hardware, and XLA's emulation is not IEEE 754."""
        return not (self.platform == "tpu" and dtype == "float64")

    def environment(self) -> dict[str, Any]:
        versions = {name: version(name) for name in ("gajax", "jax", "jaxlib", "numpy", "mpmath")}
        return {
            "backend": self.platform,
            "device": self.device.device_kind,
            "machine": f"{platform.system()} {platform.machine()}",
            "xla_flags": os.environ.get("XLA_FLAGS", ""),
            "jit": not jax.config.values["jax_disable_jit"],
            "fma": self._fuses(),
            "versions": versions | {"python": platform.python_version()},
        }

    def _fuses(self) -> bool:
        """Measured: the last bit of this square survives only in a fused multiply-add."""
        x, rounded_square = (np.full(16, 1 + 2.0**-bits, "float32") for bits in (12, 11))
        with jax.default_device(self.device):
            return bool(np.asarray(jax.jit(lambda a, b: a * a - b)(x, rounded_square)).any())
