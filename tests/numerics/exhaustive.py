"""The worst error of each one-argument elementary function over all 2³² float32 inputs: `nox -s elementary`.

The truth is NumPy's float64 function, which is good to 2⁻²⁸ ulp of a float32.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gajax._numerics import elementary
from gajax._xla import device_math
from gajax.verify._run.emulation import DEVICES, emulated

CHUNK = 2**18
TINY = float(np.finfo("float32").tiny)


class Function(NamedTuple):
    ours: Callable
    truth: Callable
    # In ulp.
    bound: float
    # Which inputs it takes, if not all.
    takes: Callable | None = None
    # The least size whose ulp is used, for a function that is meant to have an absolute error.
    floor: Callable | None = None


def _of_angle(which, truth):
    """Past a thousand turns the bound is what rounding the angle costs."""
    return Function(
        lambda x: elementary.sincos(x)[which],
        truth,
        2,
        np.isfinite,
        lambda x: np.where(abs(x) < 0.75, 0, np.where(abs(x) < 2000 * np.pi, 0.5, abs(x))),
    )


FUNCTIONS = {
    "reciprocal": Function(lambda x: device_math.divide(np.float32(1), x), np.reciprocal, 0.51),
    "sqrt": Function(device_math.sqrt, np.sqrt, 0.51),
    "exp": Function(device_math.exp, np.exp, 1),
    "log": Function(device_math.log, np.log, 1),
    "log1p": Function(elementary.log1p, np.log1p, 3, lambda x: x > -1),
    "sin": _of_angle(0, np.sin),
    "cos": _of_angle(1, np.cos),
    "atan": Function(lambda x: elementary.atan2(x, np.float32(1)), np.arctan, 3, np.isfinite),
}


def ulps(got, truth, floor=0):
    """Infinite for a wrong NaN. XLA flushes subnormal numbers, so a result near them may be 0."""
    with jax.enable_x64(True):
        return np.asarray(_ulps(got, truth, floor))


@jax.jit
def _ulps(got, truth, floor):
    """One loop, where NumPy's twenty would take most of the time of a sweep."""
    size = jnp.maximum(abs(truth), floor)
    leading = (size.view("int64") >> 52 << 52).view("float64")
    errors = abs(got - truth) / leading * 2**23
    same = (got == truth.astype("float32")) & ~jnp.isfinite(got) | jnp.isnan(got) & jnp.isnan(truth)
    flushed = (size < 4 * TINY) & (abs(got) < 4 * TINY) & ((got == 0) | (size < TINY))
    return jnp.where(same | flushed, 0, jnp.where(jnp.isnan(errors), jnp.inf, errors))


def inputs(stride) -> Iterator[np.ndarray]:
    """Every `stride`-th bit pattern, after the special ones. The subnormal numbers count as 0."""
    special = np.float32([0, 1, 2, 4, TINY, np.finfo("float32").max, np.inf, np.nan])
    yield np.resize(np.concatenate([special, -special]), CHUNK)
    for start in range(0, 2**32, CHUNK * stride):
        x = (start + stride * np.arange(CHUNK)).astype("uint32").view("float32")
        yield np.where(abs(x) < TINY, np.copysign(np.float32(0), x), x)


def worst_errors(name, devices, stride):
    """For each device, the worst error and its input."""
    function = FUNCTIONS[name]
    ours = (
        function.ours
        if name in ("reciprocal", "sqrt", "exp", "log")
        else device_math.accurately(function.ours)
    )
    programs = {device: jax.jit(ours) if device == "cpu" else emulated(ours, device) for device in devices}
    worst = dict.fromkeys(devices, (0.0, 0.0))
    with np.errstate(all="ignore"), jax.enable_x64(False):
        for x in inputs(stride):
            x = np.where(function.takes(x), x, np.float32(0)) if function.takes else x
            truth, floor = function.truth(x.astype(float)), function.floor(x) if function.floor else 0
            for device, program in programs.items():
                errors = ulps(program(x), truth, floor)
                at = errors.argmax()
                worst[device] = max(worst[device], (float(errors[at]), float(x[at])))
    return worst


def main():
    parser = argparse.ArgumentParser("python -m tests.numerics.exhaustive", description=__doc__)
    parser.add_argument("--functions", nargs="+", choices=FUNCTIONS, default=list(FUNCTIONS))
    parser.add_argument("--devices", nargs="+", choices=["cpu", *DEVICES], default=["cpu", *DEVICES])
    parser.add_argument("--stride", type=int, default=1, help="take every N-th input; best an odd number")
    options = parser.parse_args()
    if options.stride < 1:
        parser.error("--stride must be at least 1")
    print("| Worst ulp (at) | Bound |", " | ".join(options.devices), "|")
    print("|---" * (len(options.devices) + 2) + "|")
    missed = False
    for name in options.functions:
        worst, bound = worst_errors(name, options.devices, options.stride).values(), FUNCTIONS[name].bound
        missed |= any(error > bound for error, _ in worst)
        cells = (f"{error:.3f} ({x:.9g}){' MISSED' * (error > bound)}" for error, x in worst)
        print("|", name, "|", bound, "|", " | ".join(cells), "|", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
