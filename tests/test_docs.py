"""The examples of the manual run, and print what it says. The blocks of one page share their names."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path

import jax
import numpy as np
import pytest

import gajax as ga
from gajax import verify
from gajax.verify import strategies

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


@contextmanager
def as_a_new_user():
    """These settings are not those of the other tests."""
    with jax.enable_x64(False), jax.numpy_rank_promotion("allow"), np.printoptions():
        yield


def blocks(page, *languages):
    found = re.findall(r"^```(\S*)\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_of_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    with as_a_new_user():
        for language, text in blocks(page, "python", "output"):
            if language == "output":
                assert printed == text
            else:
                exec(compile(text, f"<{page}>", "exec"), names)
                printed = capsys.readouterr().out


def test_the_commands_of_the_tutorial(tmp_path):
    for _, text in blocks("tutorial.md", "sh"):
        for line in text.splitlines():
            subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=tmp_path, check=True)
    assert "Cl(3,0,1)" in (tmp_path / "gajax-report.html").read_text("utf-8")


def test_the_api_reference_has_every_public_name():
    listed = set(re.findall(r"^\.\. auto\w+:: gajax\.([\w.]+)", PAGES["api.md"], re.MULTILINE))
    models = {f"geometry.{name}" for name in ga.geometry.__all__}
    assert {*ga.__all__, *models} - listed == {"geometry"}


def public_objects():
    """The functions and classes of every public module, and the methods of those classes."""
    modules = [getattr(ga, name) for name in ga.__all__ if inspect.ismodule(getattr(ga, name))]
    modules += [ga, verify, strategies, *(getattr(ga.geometry, name) for name in ga.geometry.__all__)]
    found = {}
    for module in modules:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value) or inspect.isclass(value):
                found.setdefault(value, path)
            if inspect.isclass(value):
                methods = ((key, getattr(value, key)) for key in vars(value) if not key.startswith("_"))
                found |= {x: f"{path}.{key}" for key, x in methods if inspect.isroutine(x)}
    return {path: value for value, path in found.items() if not path.endswith("flatten")}


PUBLIC = public_objects()


@pytest.mark.quick
@pytest.mark.parametrize("path", PUBLIC)
def test_a_docstring_describes_the_arguments_and_has_an_example(path):
    value, text = PUBLIC[path], PUBLIC[path].__doc__ or ""
    assert ">>>" in text
    if inspect.isroutine(value):
        names = set(inspect.signature(value).parameters) - {"self"}
        described = " ".join(re.findall(r"^\s+([\w*, ]+):", text, re.MULTILINE))
        assert names - set(re.findall(r"\w+", described)) == set()


@pytest.mark.parametrize("path", PUBLIC)
def test_the_example_of_a_docstring(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, failures = doctest.DocTestParser().get_doctest(PUBLIC[path].__doc__, {}, path, None, 0), []
    with as_a_new_user():
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=failures.append)
    assert not failures, "".join(failures)


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
