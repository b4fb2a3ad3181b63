"""A `FaultTree` as one Open-PSA file that other programs can solve."""

import math
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ....reliability.trees import Event, FaultTree, Gate, free_name
from ....reliability.trees.compiled import ALL_BUT_CERTAIN
from .document import ANNUAL_ATTRIBUTE, LINK_ATTRIBUTE
from .expressions import HOURS_A_YEAR

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def to_xml(tree: FaultTree, links: Mapping[str, float] | None = None, label: str = "") -> bytes:
    """Linked events get their values from `links`. One that has none is written without a probability."""
    names = _identifiers(tree)
    root = Element("opsa-mef")
    container = SubElement(root, "define-fault-tree", name=names[tree.top])
    _label(container, label)
    data = SubElement(root, "model-data")
    for name in reversed(tree.used):
        if name in tree.gates or tree.links.get(tree.events[name].link or "", name) == name:
            kind = _kind(tree, name)
            element = SubElement(container if kind == "gate" else data, f"define-{kind}", name=names[name])
            _label(element, "" if tree.label(name) == names[name] else tree.label(name))
            if kind == "gate":
                _formula(element, tree.gates[name], tree, names)
            else:
                _expression(element, tree.events[name], links or {})
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _identifiers(tree: FaultTree) -> dict[str, str]:
    """The format allows no spaces or dots in a name. Events with one link become one event."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for name in tree.used:
        first = tree.links.get(tree.events[name].link or "") if name in tree.events else None
        plain = re.sub(r"\W+", "-", name).strip("-")
        plain = plain if re.match(r"[^\W\d]", plain) else f"_{plain}"
        names[name] = names.get(first or "") or free_name(plain[:280].rstrip("-"), taken)
        taken.add(names[name])
    return names


def _kind(tree: FaultTree, name: str) -> str:
    if name in tree.gates:
        return "gate"
    return "house-event" if tree.events[name].kind == "house" else "basic-event"


def _label(element: Element, text: str) -> None:
    if text := _NOT_IN_XML.sub(" ", text).strip():
        SubElement(element, "label").text = text


def _formula(element: Element, gate: Gate, tree: FaultTree, names: Mapping[str, str]) -> None:
    if len(gate.inputs) > 1 or gate.kind == "not":
        # Some programs refuse "at least 1" and "at least all".
        kind = {1: "or", len(gate.inputs): "and"}.get(gate.k or 0, gate.kind)
        element = SubElement(element, kind, {"min": str(gate.k)} if kind == "atleast" else {})
    for name in gate.inputs:
        SubElement(element, _kind(tree, name), name=names[name])


def _expression(element: Element, event: Event, links: Mapping[str, float]) -> None:
    value = float(links.get(event.link, math.nan) if event.link else event.probability or 0.0)
    if event.kind in ("linked", "annual"):
        name, text = (LINK_ATTRIBUTE, event.link) if event.link else (ANNUAL_ATTRIBUTE, "true")
        SubElement(SubElement(element, "attributes"), "attribute", name=name, value=text)
    if event.kind == "house":
        SubElement(element, "constant", value="true" if value else "false")
    elif event.kind == "annual":
        law = SubElement(element, "exponential")
        SubElement(law, "float", value=repr(0.0 - math.log1p(-min(value, ALL_BUT_CERTAIN)) / HOURS_A_YEAR))
        SubElement(law, "system-mission-time")
    elif not math.isnan(value):
        SubElement(element, "float", value=repr(value))
