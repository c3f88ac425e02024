import gc
import os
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


def pytest_unconfigure():
    if _COMPILED:
        shutil.rmtree(_COMPILED, ignore_errors=True)


@pytest.fixture(autouse=True, scope="session")
def _leave_the_users_cache_alone(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GAJAX_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
