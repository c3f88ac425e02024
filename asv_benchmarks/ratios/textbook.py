"""The baseline in C, compiled for this processor when it is first needed."""

import ctypes
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import gajax as ga

from .timing import Form

COMPILER = shutil.which("gcc") or shutil.which("cc")
# With glibc, fast math also brings the vectorized sines and arc cosines of libmvec.
_FLAGS = ("-O3", "-march=native", "-ffast-math")


@cache
def _library(dtype: str) -> ctypes.CDLL:
    source, real = Path(__file__).with_suffix(".c"), {"float32": "float", "float64": "double"}[dtype]
    with tempfile.TemporaryDirectory() as folder:
        compiled, linked = Path(folder, "textbook.o"), Path(folder, "textbook.so")
        subprocess.run(
            [COMPILER, *_FLAGS, f"-DREAL={real}", "-fPIC", "-c", source, "-o", compiled], check=True
        )
        # Linked with fast math, a library would change how the whole process treats subnormal numbers.
        subprocess.run([COMPILER, "-shared", compiled, "-o", linked, "-lm"], check=True)
        return ctypes.CDLL(str(linked))


def in_c(name: str, width: int, *operands: ga.Multivector) -> list[Form]:
    """`motor_<name>`, which writes `width` numbers per element into an array that is allocated beforehand."""
    arrays = [np.array(x.coeffs) for x in operands]
    result = np.empty((len(arrays[0]), width), arrays[0].dtype)
    function = _library(result.dtype.name)[f"motor_{name}"]
    arguments = ctypes.c_long(len(result)), *(x.ctypes.data_as(ctypes.c_void_p) for x in (result, *arrays))

    def call() -> np.ndarray:
        function(*arguments)
        return result

    return [Form(call, (), np.asarray, len(result))]
