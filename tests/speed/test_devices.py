"""Multivectors on several devices and in two processes, which JAX can only arrange at start-up."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import jax
import pytest
from jax.sharding import AbstractMesh, AxisType, NamedSharding
from jax.sharding import PartitionSpec as P

import gajax as ga
from asv_benchmarks.catalogue import of_algebra, of_models


def start(devices, *arguments):
    environment = os.environ | {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": str(devices)}
    program = Path(__file__).with_name("on_devices.py")
    command = [sys.executable, program, *arguments]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def assert_all_pass(*processes):
    try:
        for process in processes:
            output, _ = process.communicate(timeout=600)
            assert process.returncode == 0, output
    finally:
        for process in processes:
            process.kill()


def test_elementwise_operations_need_no_collectives():
    assert_all_pass(start(4))


def test_two_processes_each_compute_their_share():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    assert_all_pass(*(start(2, address, str(index)) for index in range(2)))


@pytest.mark.parametrize("name", ["mean", "Spline", "pga2d.to_matrix", "vga3d.fit_rotor"])
@pytest.mark.parametrize("kind", [AxisType.Explicit, AxisType.Auto], ids=["explicit", "shard_map"])
def test_constants_and_loops_take_the_sharding_of_the_batch(name, kind):
    entry, mesh = (of_algebra(ga.Algebra(3)) | of_models())[name], AbstractMesh((4,), ("batch",), (kind,))
    sharding = NamedSharding(mesh, P("batch"))
    arguments = jax.tree.map(lambda x: x.update(sharding=sharding), entry.arguments((8,), "float32"))
    manual = jax.shard_map(entry.function, mesh=mesh, in_specs=P("batch"), out_specs=P("batch"))
    with jax.sharding.use_abstract_mesh(mesh):
        (result,) = jax.make_jaxpr(entry.function if kind == AxisType.Explicit else manual)(
            *arguments
        ).out_avals
    assert result.shape[0] == 8
    assert kind == AxisType.Auto or result.sharding.spec[0] == "batch"


@pytest.mark.parametrize("platform", ["cpu", "cuda", "tpu"])
def test_a_long_kernel_lowers_under_shard_map(platform):
    entry, mesh = of_models()["pga3d.to_twist"], AbstractMesh((4,), ("batch",))
    sharding = NamedSharding(mesh, P("batch"))
    arguments = jax.tree.map(lambda x: x.update(sharding=sharding), entry.arguments((8,), "float32"))
    manual = jax.shard_map(entry.function, mesh=mesh, in_specs=P("batch"), out_specs=P("batch"))
    (result,) = jax.export.export(jax.jit(manual), platforms=[platform])(*arguments).out_avals
    assert result.shape == (8, 6)
