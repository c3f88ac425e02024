"""Sphinx settings for the manual. `nox -s docs` builds it, and any warning fails the build."""

import re
from importlib.metadata import version as installed_version

from docutils import nodes
from latex2mathml.converter import convert

project = "gajax"
author = "The gajax developers"
copyright = f"2026 {author}"
release = installed_version("gajax")

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
]
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"gajax {release}"
html_copy_source = False
# Browsers typeset MathML themselves, so the pages need no script from the network.
html_math_renderer = "mathml"
napoleon_use_ivar = True

# Docstrings mark code with single backticks, as Markdown does.
default_role = "code"
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

_CODE_OR_MARKUP = re.compile(r"(`[^`]*`)(\w)?|(?<!\\)[|*]")
# Autodoc spells out each type's module, and each alias as its whole union.
_SHORTER_TYPES = {
    r"~?\b(?:[a-z_]\w*\.)+(?=\w)": "",
    r"Array \| ndarray[^,]*?Sequence\[Any\]": "Real",
    r"str \| type\[Any\][^,]*?SupportsDType": "DTypeLike",
}


def _escaped(match):
    """An escaped space lets a word go on after code, as a plural does."""
    return f"{match[1]}\\ {match[2]}" if match[2] else match[1] or f"\\{match[0]}"


def _keep_formulas(app, what, name, value, options, lines):
    """Outside backticks, | and * are mathematics and not reStructuredText."""
    in_example = False
    for i, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        lines[i] = line if in_example else _CODE_OR_MARKUP.sub(_escaped, line)


def _keep_colons(app, what, name, value, options, lines):
    """Napoleon takes what comes before a colon for a type. An empty one keeps the sentence whole."""
    for i, line in enumerate(lines):
        if lines[i - 1].strip() == "Returns:":
            lines[i] = re.sub(r"\S", r": \g<0>", line, count=1)


def _mathml(translator, node):
    is_block = isinstance(node, nodes.math_block)
    markup = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f"<p>{markup}</p>" if is_block else markup)
    raise nodes.SkipNode


def _short_types(app, what, name, value, options, signature, result):
    texts = (signature, result)
    for pattern, short in _SHORTER_TYPES.items():
        texts = tuple(text and re.sub(pattern, short, text) for text in texts)
    return texts


def setup(app):
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("autodoc-process-docstring", _keep_colons, priority=400)
    app.connect("autodoc-process-docstring", _keep_formulas)
    app.connect("autodoc-process-signature", _short_types)
