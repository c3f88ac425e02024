import gc
import os
import re
import shutil
import tempfile

import pytest

# The workers and subprocesses of one run share what they compile. JAX reads these when it is imported.
_COMPILED = None if "JAX_COMPILATION_CACHE_DIR" in os.environ else tempfile.mkdtemp(prefix="gajax-tests-")
if _COMPILED:
    os.environ.update(JAX_COMPILATION_CACHE_DIR=_COMPILED, JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS="0.1")

# clifford would spend a minute compiling. Numba reads this when any peer first imports it.
os.environ["NUMBA_DISABLE_JIT"] = "1"

# Tracing makes millions of objects that live on, and looking through them would take 7% of the time.
gc.set_threshold(100_000)

import jax  # noqa: E402

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_numpy_rank_promotion", "raise")


# Compiling is most of the time. `nox` leaves these to `nox -s long`, and runs cheaper cases of the same code.
_LONG = re.compile(
    r"""test_every_operation\[(pga3d|vga3d|cga3d|constructions|rotors)\]
    | test_no_step_makes_a_nan_without_jit\[\((4,\ 1|2,\ 2|3,\ 1,\ 1)\)\]
    | test_the_derivatives_of_exp_are_those_of_its_series\[\((4,|4,\ 1)\)\]
    | test_what_was_found_stays_fixed\[(Cl\(4,1\)\ normalize-jvp|Cl\((3,2|\d,\d,[2-5])\)|cga3d\ sqrt\ float32)
    | test_what_was_found_stays_fixed\[cga3d\ manifold-(?!plus)
    | test_each_kind_of_signature_meets_the_bound\[(power|exp|factor|sqrt-\(2,\ 2,\ 1)
    | test_the_main_operations\[(Cl\((3,1|1,3|2,2|4)\)|cga3d)
    | test_where_there_is_no_logarithm\[\(3,\ 2\)
    | test_log_undoes_exp_to_second_order\[\((4,|3,\ 1)\)\]
    | test_the_mean_balances_the_logarithms_whatever_the_signs\[Algebra\(2,\ 1,\ 0\)
    | test_the_spline_is_smooth_through_large_steps_flips_and_repeats\[Algebra\(3,\ 0,\ 1\)
    | test_the_mean_of_boosts_is_right_or_nan
    | test_a_far_point_survives_a_rigid_motion
    | test_two_processes_each_compute_their_share
    | test_a_dask_cluster_gives_the_same_result
    | test_memory_stays_flat_as_the_search_grows
    | test_the_default_audit_passes_what_is_right\[\w+-vjp
    | test_elementwise_operations_need_no_collectives
    | test_the_spline_is_a_pytree_and_differentiable_in_its_keys_and_times
    | test_memory_holds_a_few_rounds_however_many_there_are
    | test_every_kind_of_case_is_stored_exactly
    | test_minus_a_translator_is_a_screw_about_the_translation
    | test_rotations_are_uniform\[\(5,\)\]
    | test_a_long_kernel_composes_with_checkpoint_scan_and_export
    | test_the_gradient_of_the_best_fit_with_equal_singular_values
    | test_a_fit_whose_only_weighted_point_is_at_the_origin""",
    re.VERBOSE,
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a kernel that is tested in both dtypes, the float64 case is long too."""
    names = {item.nodeid for item in items}
    for item in items:
        has_twin = "float64" in item.name and item.nodeid.replace("float64", "float32") in names
        if _LONG.match(item.name) or (has_twin and item.path.parent.name in ("kernels", "geometry")):
            item.add_marker(pytest.mark.long)


def pytest_unconfigure():
    if _COMPILED:
        shutil.rmtree(_COMPILED, ignore_errors=True)


@pytest.fixture(autouse=True, scope="session")
def _leave_the_users_cache_alone(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GAJAX_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
