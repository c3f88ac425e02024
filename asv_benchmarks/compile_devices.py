"""Compiles gajax for a TPU v5e or an A100 that need not be there, and prints what the compiler says of it."""

import argparse
import operator
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
from jax.experimental import topologies

import gajax as ga

from .catalogue import of_algebra, of_models
from .inputs import ALGEBRAS
from .workloads import OPERATIONS, work

# Without these, libtpu asks a cloud metadata service about its host.
TPU_ENVIRONMENT = {
    "TPU_SKIP_MDS_QUERY": "1",
    "TPU_ACCELERATOR_TYPE": "v5litepod-4",
    "TPU_WORKER_ID": "0",
    "TPU_WORKER_HOSTNAMES": "localhost",
    "TPU_LOG_DIR": "disabled",
}
_A100 = """
platform_name: "CUDA"
device_description_str: "NVIDIA A100-SXM4-80GB"
gpu_device_info {
  cuda_compute_capability { major: 8 }
  core_count: 108 fpus_per_core: 64 clock_rate_ghz: 1.41
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  registers_per_block_limit: 65536 registers_per_core_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912 shared_memory_per_core: 167936
  l2_cache_size: 41943040 device_memory_size: 85899345920 memory_bandwidth: 2039000000000
}
"""

# A function and its arguments, of which only the shapes count.
Work = tuple[Callable[..., Any], Sequence[Any]]


def absent_device(name: str) -> Any:
    if name == "tpu":
        os.environ.update(TPU_ENVIRONMENT)
        return topologies.get_topology_desc("v5e:2x2", "tpu").devices[0]
    return topologies.get_topology_desc(platform="cuda", topology="1x1x1", target_config=_A100).devices[0]


def _of_jaxlie(batch: int, dtype: str) -> dict[str, Work]:
    from .ratios.jaxlie_peer import jaxlie

    def array(length: int) -> Any:
        return jax.ShapeDtypeStruct((batch, length), dtype)

    def gradient(function: Callable[..., Any]) -> Callable[..., Any]:
        return jax.grad(lambda x: (jax.tree.leaves(function(x))[0] ** 2).sum())

    found: dict[str, Work] = {}
    for algebra, group in {"PGA": jaxlie.SE3, "Cl(3)": jaxlie.SO3}.items():
        T, twist = jax.eval_shape(group, array(group.parameters_dim)), array(group.tangent_dim)
        found |= {
            f"{algebra} geometric": (operator.matmul, (T, T)),
            f"{algebra} apply": (operator.matmul, (T, array(3))),
            f"{algebra} normalize": (group.normalize, (T,)),
            f"{algebra} exp": (group.exp, (twist,)),
            f"{algebra} log": (group.log, (T,)),
            f"{algebra} exp-vjp": (gradient(group.exp), (twist,)),
            f"{algebra} log-vjp": (gradient(group.log), (T,)),
        }
    return found


def _tracked(name: str, algebra: ga.Algebra, batch: int, dtype: str) -> Work:
    functions = []

    def arguments() -> Any:
        function, values = work(name, algebra, (batch,), dtype)
        functions.append(function)
        return values

    shapes = jax.eval_shape(arguments)
    return functions[0], shapes


def _rows(batch: int, dtype: str) -> Iterator[tuple[str, Callable[[], Work]]]:
    """The main operations and their gradients in three algebras, and then every other public function."""
    yield "a + b", lambda: (operator.add, [jax.ShapeDtypeStruct((batch, 8), dtype)] * 2)
    for algebra in ("Cl(3)", "PGA", "CGA"):
        for name in (*OPERATIONS, *(f"{name}-vjp" for name in OPERATIONS)):
            yield f"{algebra} {name}", lambda n=name, a=algebra: _tracked(n, ALGEBRAS[a], batch, dtype)
    others = {f"PGA {name}": x for name, x in of_algebra(ALGEBRAS["PGA"]).items() if name not in OPERATIONS}
    for name, entry in (others | of_models()).items():
        yield name, lambda entry=entry: (entry.function, entry.arguments((batch,), dtype))


def compiled_for(device: Any, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    sharding = jax.sharding.SingleDeviceSharding(device)
    placed = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=sharding), arguments)
    options = {} if device.platform == "tpu" else {"xla_gpu_autotune_level": 0}
    return jax.jit(function).lower(*placed).compile(options)


def _figures(device: Any, given: Work, batch: int) -> list[str]:
    """Kernels, scratch over arguments plus results, estimated cycles per element, and seconds."""
    start = time.process_time()
    compiled = compiled_for(device, *given)
    seconds, text, sizes = time.process_time() - start, compiled.as_text(), compiled.memory_analysis()
    outside_kernels = re.sub(r"(?ms)^%?(fused|wrapped)_\S* \(.*?^}", "", text)
    kernels = len(re.findall(r"(?m)^.*( fusion\(| custom-call\(|estimated_cycles)", outside_kernels))
    scratch = sizes.temp_size_in_bytes / (sizes.argument_size_in_bytes + sizes.output_size_in_bytes)
    cycles = sum(map(int, re.findall(r'"estimated_cycles":"(\d+)"', outside_kernels)))
    return [str(kernels), f"{scratch:.2f}", f"{cycles / batch:.2f}" if cycles else "", f"{seconds:.1f}"]


def main() -> int:
    parser = argparse.ArgumentParser("python -m asv_benchmarks.compile_devices", description=__doc__)
    parser.add_argument("device", choices=["tpu", "gpu"])
    parser.add_argument("rows", nargs="*", help='only these, as in "PGA exp" pga3d.to_matrix')
    parser.add_argument("--dtype", choices=["float32", "float64"], default="float32")
    parser.add_argument("--batch", type=int, default=2**20, help="elements in a batch (%(default)s)")
    parser.add_argument("--no-jaxlie", action="store_true", help="leave it out; for a TPU it compiles slowly")
    options = parser.parse_intermixed_args()
    if options.batch < 1:
        parser.error("--batch must be at least 1")
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_compilation_cache", False)
    jax.config.update("jax_enable_x64", options.dtype == "float64")
    rows = dict(_rows(options.batch, options.dtype))
    if unknown := [name for name in options.rows if name not in rows]:
        parser.error(f"there is no row {unknown[0]!r}; the rows are: {', '.join(rows)}")
    device = absent_device(options.device)
    peer = {} if options.no_jaxlie else _of_jaxlie(options.batch, options.dtype)

    print(f"Compiled, not run: {device.device_kind}, {options.dtype}, {options.batch:,} elements.")
    print(f"JAX {jax.__version__}. The figures of jaxlie are in parentheses.\n")
    print("| Work | Kernels | Scratch | Cycles | Compiling, CPU s |\n|---|---|---|---|---|")
    failures = 0
    for name in options.rows or rows:
        try:
            cells = _figures(device, rows[name](), options.batch)
        except Exception as error:
            failures += 1
            print(f"| {name} | failed: {str(error).splitlines()[0][:300]} | | | |", flush=True)
            continue
        if name in peer:
            theirs = _figures(device, peer[name], options.batch)
            cells = [f"{a} ({b})" if a else "" for a, b in zip(cells, theirs, strict=True)]
        print("|", " | ".join([name, *cells]), "|", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
