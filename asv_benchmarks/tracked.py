"""What asv tracks from commit to commit: run time, compile time, memory and the worst accuracy score."""

import hashlib
import inspect
import os
import time
from pathlib import Path

import jax

from .inputs import ALGEBRAS
from .tasks import TASKS, task
from .workloads import OPERATIONS, use, work

# Set by the configuration of a device, cuda.json or tpu.json.
_BACKEND = os.environ.get("GAJAX_BENCH_BACKEND", "cpu")
# asv compares only results of one version. Its own hash would not see a change in the workloads.
_VERSION = hashlib.sha256(
    b"".join(
        Path(__file__).with_name(f"{name}.py").read_bytes()
        for name in ("inputs", "tasks", "tracked", "workloads")
    )
).hexdigest()
_AXES = {
    "operation": [*OPERATIONS, "exp-vjp", "log-vjp"],
    "algebra": ["Cl(3)", "PGA", "Cl(1,3)", "CGA"],
    "dtype": ["float32"] if _BACKEND == "tpu" else ["float32", "float64"],
    "backend": [_BACKEND],
    "batch": [1, 32, 1024, 131_072],
}
# Enough to reach the singular point of each region, and few enough to take seconds.
_SAMPLES = 8


class _OnBatches:
    param_names, params = tuple(_AXES), tuple(_AXES.values())
    timeout, version = 300, _VERSION

    def setup(self, operation: str, algebra: str, dtype: str, backend: str, batch: int) -> None:
        use(dtype, backend)
        self.function, self.arguments = work(operation, ALGEBRAS[algebra], (batch,), dtype)


class Compile(_OnBatches):
    # One compilation is a sample. It varies too much for asv to judge a single one.
    rounds, repeat, number, warmup_time = 3, 3, 1, 0

    def setup(self, *parameters: object) -> None:
        super().setup(*parameters)
        jax.clear_caches()

    def time_compile(self, *_: object) -> None:
        jax.jit(self.function).lower(*self.arguments).compile()


class Run(_OnBatches):
    # The two commits take turns, round by round. In a single round, a change of load passes for one of speed.
    rounds, repeat, warmup_time = 3, (5, 20, 1.0), 0.05

    def setup(self, *parameters: object) -> None:
        super().setup(*parameters)
        self.compiled = jax.jit(self.function).lower(*self.arguments).compile()
        self.time_call()

    def time_call(self, *_: object) -> None:
        jax.block_until_ready(self.compiled(*self.arguments))

    def peakmem_process(self, *_: object) -> None:
        """Of the host process, with JAX and the compiler."""
        self.time_call()

    def track_device_bytes(self, *_: object) -> int:
        """The most that the program holds on its device: arguments, results and temporaries."""
        sizes = self.compiled.memory_analysis()
        return sizes.argument_size_in_bytes + sizes.output_size_in_bytes + sizes.temp_size_in_bytes

    track_device_bytes.unit = "bytes"


class Scaling(Run):
    """Ten times the batch should cost at most about ten times the time and memory."""

    params = (["geometric", "exp", "log"], ["PGA"], ["float32"], _AXES["backend"], [10**k for k in range(8)])


class Task:
    param_names, params = ("task", "dtype", "backend"), (list(TASKS), _AXES["dtype"], _AXES["backend"])
    timeout, version, rounds, repeat, warmup_time = 300, _VERSION, Run.rounds, Run.repeat, Run.warmup_time

    def setup(self, name: str, dtype: str, backend: str) -> None:
        use(dtype, backend)
        function, self.arguments = task(name, dtype)
        start = time.perf_counter()
        self.jitted = jax.jit(function)
        self.time_call()
        self.first_call = time.perf_counter() - start

    def time_call(self, *_: object) -> None:
        jax.block_until_ready(self.jitted(*self.arguments))

    def track_first_call(self, *_: object) -> float:
        return self.first_call

    track_first_call.unit = "seconds"


class Accuracy:
    param_names, params = tuple(_AXES)[:-1], tuple(_AXES.values())[:-1]
    timeout, version = 600, _VERSION

    def setup(self, operation: str, algebra: str, dtype: str, backend: str) -> None:
        from gajax.verify import run

        # Each commit is scored by its own verifier. One that does not search has far lower scores.
        if "search" not in inspect.signature(run).parameters:
            raise NotImplementedError("the verifier of this commit does not search")
        use(dtype, backend)

    def track_worst_score(self, operation: str, algebra: str, dtype: str, backend: str) -> float:
        from gajax.verify import run

        report = run([ALGEBRAS[algebra]], [operation], dtypes=[dtype], samples=_SAMPLES)
        return float(max(cell.score for cell in report.cells))

    track_worst_score.unit = "score"
