"""`nox` runs every check. `nox -l` lists the long sessions, which run only when asked for."""

import argparse
import itertools
import json
import platform
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import nox

nox.options.default_venv_backend = "venv"

SWEEP_RESULT, NAMED_RESULT, OTHERS_RESULT = (
    Path(f"gajax-verify-{x}.json") for x in ("all", "named", "others")
)
BACKEND_RESULTS = Path("gajax-backends")
# Status 1 says that a bound was missed; a comparison decides whether that is news.
RAN = [0, 1]
# Without these, libtpu asks a cloud metadata service about its host.
NO_TPU_HOST = {
    "TPU_SKIP_MDS_QUERY": "1",
    "TPU_ACCELERATOR_TYPE": "v5litepod-4",
    "TPU_WORKER_ID": "0",
    "TPU_WORKER_HOSTNAMES": "localhost",
    "TPU_LOG_DIR": "disabled",
}


@nox.session
def check(session: nox.Session) -> None:
    """Lint, types, import rules and tests. Arguments after -- go to pytest."""
    _check(session, "-m", "not long", *session.posargs)


@nox.session(default=False)
def long(session: nox.Session) -> None:
    """Run the cases marked `long`, which `check` leaves out."""
    session.install("--editable", ".[test]")
    session.run("pytest", "--numprocesses=auto", "--dist=worksteal", "-m", "long", *session.posargs)


@nox.session(default=False, reuse_venv=True)
def quick(session: nox.Session) -> None:
    """Lint, types, import rules and the tests marked `quick`, in an environment that is kept."""
    _check(session, "-m", "quick", *session.posargs)


def _check(session: nox.Session, *pytest_options: str) -> None:
    # Compiling only the modules that are imported, and keeping those, saves a minute.
    session.env["PYTHONDONTWRITEBYTECODE"] = None
    session.install("--no-compile", "--editable", ".[test,lint]")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("mypy")
    session.run("lint-imports")
    session.run("pytest", "--numprocesses=auto", "--dist=worksteal", *pytest_options)


@nox.session(default=False)
def newest(session: nox.Session) -> None:
    """Run every test on the newest JAX that this Python allows."""
    session.install("--upgrade", "--editable", ".[test]", "jax", "jaxlib")
    session.run("python", "-c", "import jax; print('JAX', jax.__version__)")
    session.run("pytest", "--numprocesses=auto", "--dist=worksteal", *session.posargs)


@nox.session(default=False)
def elementary(session: nox.Session) -> None:
    """Try the elementary functions on all float32 inputs, or on fewer: `-- --stride 4099`."""
    session.install("--editable", ".")
    session.run("python", "-m", "tests.numerics.exhaustive", *session.posargs)


@nox.session(default=False)
def explore(session: nox.Session) -> None:
    """Let Hypothesis search for high scores: `nox -s explore -- 3600`, or set GAJAX_EXPLORE_SECONDS."""
    session.install("--editable", ".[strategies]")
    session.run("python", "-m", "tests.verify.explore", *session.posargs)


@nox.session(default=False)
def sweep(session: nox.Session) -> None:
    """Run `gajax verify --all`, and compare its misses with the list of known ones."""
    session.install("--editable", ".")
    _verify(session, SWEEP_RESULT, "--all", "--search", "0")
    session.run("python", "-m", "tests.verify.sweep", SWEEP_RESULT)


@nox.session(default=False)
def search(session: nox.Session) -> None:
    """Screen a million inputs per main operation in the named algebras, and 100,000 in the others."""
    session.install("--editable", ".")
    _verify(session, NAMED_RESULT, "--search", "1000000")
    _verify(
        session, OTHERS_RESULT, "--algebras", *_other_signatures(), "--samples", "8", "--search", "100000"
    )
    session.run("python", "-m", "tests.verify.sweep", NAMED_RESULT, OTHERS_RESULT)


def _other_signatures() -> list[str]:
    named = {
        (2, 0, 0),
        (3, 0, 0),
        (2, 0, 1),
        (3, 0, 1),
        (3, 1, 0),
        (1, 3, 0),
        (4, 0, 0),
        (4, 1, 0),
        (2, 2, 0),
    }
    counts = (c for c in itertools.product(range(6), repeat=3) if 1 <= sum(c) <= 5 and c not in named)
    return [",".join(map(str, c)) for c in counts]


@nox.session(default=False)
def faults(session: nox.Session) -> None:
    """Let the default audit look for each planted fault with three seeds."""
    session.install("--editable", ".[test]")
    test = "tests/verify/test_planted_faults.py"
    session.run("pytest", "--numprocesses=auto", test, *session.posargs, env={"GAJAX_FAULT_SEEDS": "3"})


def _verify(session: nox.Session, result: Path, *options: str, **run_options: Any) -> None:
    """A bound may be missed, but the result must be this run's own."""
    result.unlink(missing_ok=True)
    session.run(
        "gajax", "verify", *options, "--output", result, *session.posargs, success_codes=RAN, **run_options
    )
    if not result.exists():
        session.error(f"{result} was not written")


class Variant(NamedTuple):
    backend: str = "cpu"
    jax: tuple[str, ...] = ("jax", "jaxlib")
    # By default the one that runs nox. The newest JAX needs a newer Python than the oldest that gajax allows.
    python: str | None = None
    flags: tuple[str, ...] = ()
    xla_flags: str | None = None


def _oldest_jax() -> tuple[str, ...]:
    dependencies = nox.project.load_toml("pyproject.toml")["project"]["dependencies"]
    return tuple(name.replace(">=", "==") for name in dependencies if name.startswith("jax"))


# The first is the baseline of the comparison.
VARIANTS = {
    "cpu": Variant(),
    "cpu-no-fma": Variant(xla_flags="--xla_cpu_max_isa=SSE4_2"),
    "cpu-no-jit": Variant(flags=("--no-jit", "--batch-size", "4096")),
    "cpu-single": Variant(flags=("--batch-size", "1")),
    "cpu-small-batch": Variant(flags=("--batch-size", "3")),
    "oldest-jax": Variant(jax=_oldest_jax()),
    "newest-jax": Variant(python="3.13"),
    **{
        f"emulated-{device}": Variant(flags=("--emulate", device, "--dtypes", "float32"))
        for device in ("gpu", "tpu-v5e", "tpu-v5p", "tpu-v6e")
    },
    "gpu": Variant("gpu", ("jax[cuda12]",)),
    "tpu": Variant("tpu", ("jax[tpu]",)),
}


def _why_not(variant: Variant) -> str | None:
    """Asked before installing gigabytes for a device that is not there."""
    if variant.backend == "gpu" and not shutil.which("nvidia-smi"):
        return "no NVIDIA GPU: nvidia-smi is not on the PATH"
    if variant.backend == "tpu" and not [
        *Path("/dev").glob("accel[0-9]*"),
        *Path("/dev").glob("vfio/[0-9]*"),
    ]:
        return "no TPU: there is neither /dev/accel0 nor a device in /dev/vfio"
    if variant.xla_flags and platform.machine().lower() not in ("x86_64", "amd64"):
        return "only an x86 processor can do without FMA"
    return None


@nox.session(default=False)
@nox.parametrize(
    "python,name", [nox.param(variant.python, name, id=name) for name, variant in VARIANTS.items()]
)
def verify(session: nox.Session, name: str) -> None:
    """Run `gajax verify` on one backend, then compare. Arguments after -- go to the command."""
    variant, result = VARIANTS[name], BACKEND_RESULTS / f"{name}.json"
    session.notify("compare", posargs=[])
    if reason := _why_not(variant):
        session.skip(reason)
    session.install("--upgrade", "--editable", ".", *variant.jax)
    if variant.backend != "cpu":
        found = session.run("python", "-c", "import jax; print(jax.default_backend())", silent=True)
        if variant.backend not in str(found).splitlines():
            session.error(f"this machine has a {variant.backend}, but JAX does not find it")
    BACKEND_RESULTS.mkdir(exist_ok=True)
    environment = {"XLA_FLAGS": variant.xla_flags} if variant.xla_flags else {}
    _verify(session, result, "--backend", variant.backend, "--label", name, *variant.flags, env=environment)
    if not json.loads(result.read_text(encoding="utf-8"))["passed"]:
        session.error(f"a bound was missed; see {result}")


@nox.session(default=False)
def compare(session: nox.Session) -> None:
    """Compare the results that the verify sessions left in gajax-backends, and fail on a regression."""
    results = [path for name in VARIANTS if (path := BACKEND_RESULTS / f"{name}.json").exists()]
    if len(results) < 2:
        session.skip(f"{BACKEND_RESULTS} holds fewer than two results; run `nox -s verify`")
    session.install("--editable", ".")
    session.run("gajax", "compare", *results, *session.posargs)


@nox.session(default=False)
def bench(session: nox.Session) -> None:
    """Print the table of speed ratios to the peers: `nox -s bench -- --backend gpu --dtype float64`."""
    parser = argparse.ArgumentParser("nox -s bench --", add_help=False)
    parser.add_argument("--backend", choices=["cpu", "gpu", "tpu"], default="cpu")
    variant = VARIANTS[parser.parse_known_args(session.posargs)[0].backend]
    if reason := _why_not(variant):
        session.error(reason)
    session.install("--editable", ".[bench]", *variant.jax)
    session.run("python", "-m", "asv_benchmarks.ratios", *session.posargs)
    if not session.posargs:
        session.run("python", "-m", "asv_benchmarks.ratios", "--one-core")


@nox.session(name="compile-devices", default=False)
@nox.parametrize("device", ["tpu", "gpu"], ids=["tpu", "gpu"])
def compile_devices(session: nox.Session, device: str) -> None:
    """Compile every operation for a TPU v5e or an A100, with no such device: `-- "PGA exp" "PGA log"`."""
    if platform.system() != "Linux":
        session.error("the compilers of both devices are published only for Linux")
    # Of CUDA only the compiler is needed, and not gigabytes of libraries.
    cuda = ("jax-cuda12-plugin", "nvidia-cuda-nvcc-cu12", "nvidia-cuda-runtime-cu12")
    session.install("--editable", ".", "jaxlie>=1.5", *(("jax[tpu]",) if device == "tpu" else cuda))
    environment = NO_TPU_HOST | {"JAX_PLATFORMS": "cpu"}
    session.run("python", "-m", "asv_benchmarks.compile_devices", device, *session.posargs, env=environment)


@nox.session(default=False)
def papers(session: nox.Session) -> None:
    """Reproduce the sources and the accuracy study, and rewrite their tables and figures."""
    session.install("--editable", ".[papers]")
    session.run("python", "-m", "papers", *session.posargs)


@nox.session(default=False)
def docs(session: nox.Session) -> None:
    """Build the manual into docs/_build, with warnings as errors, and run its examples."""
    session.install("--editable", ".[docs,test]")
    session.run("sphinx-build", "--fail-on-warning", "--fresh-env", "docs", "docs/_build")
    session.run("pytest", "tests/test_docs.py")


@nox.session(default=False)
def browser(session: nox.Session) -> None:
    """Test the report page in the Chromium or Chrome on PATH, or that GAJAX_BROWSER names."""
    session.install("--editable", ".[browser]")
    session.run("pytest", "tests/page/browser.py", *session.posargs)
