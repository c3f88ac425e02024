"""HTML as a tree, in which a string can only ever be text."""

from urllib.parse import quote
from xml.etree.ElementTree import Element

from .._results.cells import Cell
from .runs import Run
from .wording import plain

Child = Element | str | None


def tag(name: str, /, *children: Child, **attributes: object) -> Element:
    """`class_` and `aria_label` stand for class and aria-label. What is None is left out."""
    given = {key: value for key, value in attributes.items() if value is not None}
    element = Element(name, {key.rstrip("_").replace("_", "-"): plain(value) for key, value in given.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + plain(child)
        elif child:
            element.text = (element.text or "") + plain(child)
    return element


def address(cell: Cell) -> str:
    """Of the plots that show a cell. The script reads it back."""
    return "#" + "/".join(quote(plain(part), safe="(),") for part in cell.key)


def run_name(run: Run) -> Element:
    """The name, after the mark that the plots use."""
    mark = tag("polygon", points=" ".join(f"{x},{-y}" for x, y in run.shape), fill=run.colour)
    icon = tag("svg", mark, viewBox="-1.3 -1.3 2.6 2.6", class_="icon", aria_hidden="true")
    return tag("span", icon, tag("bdi", run.name), class_="run")


def scrolling(table: Element, label: str, kind: str = "") -> Element:
    return tag("div", table, class_=f"scroll {kind}".strip(), tabindex=0, role="region", aria_label=label)
