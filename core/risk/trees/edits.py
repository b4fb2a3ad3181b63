"""The ways in which a user changes a tree. Each gives a new, checked tree."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...errors import InputError
from ...reliability.trees import EVENT_KINDS, GATE_KINDS, Event, FaultTree, Gate, free_name

COLUMNS = ("Name", "Type", "Inputs", "k", "Probability", "Linked to", "Label")
_KINDS = {title: kind for kind, title in (GATE_KINDS | EVENT_KINDS).items()}


def to_table(tree: FaultTree) -> pd.DataFrame:
    """A row for each gate and event, from the top down."""
    rows: list[tuple[Any, ...]] = []
    for name in (*reversed(tree.used), *tree.unused):
        if gate := tree.gates.get(name):
            inputs = ", ".join(map(_quoted, gate.inputs))
            rows.append((name, GATE_KINDS[gate.kind], inputs, gate.k, None, None, gate.label))
    for name, event in tree.events.items():
        rows.append((name, EVENT_KINDS[event.kind], "", None, event.probability, event.link, event.label))
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"k": "Int64", "Linked to": "string"})
    # As text: a grid's number cells round small probabilities to 0.
    return table.assign(Probability=["" if row[4] is None else repr(float(row[4])) for row in rows])


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def from_table(table: pd.DataFrame, top: str) -> FaultTree:
    """Cells that a row's type has no use for are passed over, so that changing a type takes one edit."""
    gates: dict[str, Gate] = {}
    events: dict[str, Event] = {}
    for number, row in enumerate(table[list(COLUMNS)].itertuples(index=False), start=1):
        cells = ["" if pd.isna(cell) else " ".join(str(cell).split()) for cell in row]
        name, title, inputs, k, probability, link, label = cells
        if not any(cells):
            continue
        if not name or title not in _KINDS:
            raise InputError(f"Row {number} needs a name and a type.")
        if name in gates or name in events:
            raise InputError(
                f"'{name}' has two rows. To share it, name it among the inputs of each gate.", name
            )
        if (kind := _KINDS[title]) in GATE_KINDS:
            count = int(float(k)) if kind == "atleast" and k and float(k).is_integer() else None
            gates[name] = Gate(kind, _names(inputs, name), count, label)
        elif kind == "linked":
            events[name] = Event(kind, link=link, label=label)
        else:
            events[name] = Event(kind, read_probability(probability, name), label=label)
    return FaultTree(top.strip(), gates, events)


def _names(text: str, gate: str) -> tuple[str, ...]:
    try:
        return tuple(filter(None, map(str.strip, next(csv.reader([text], skipinitialspace=True)))))
    except csv.Error:
        raise InputError(
            f"The inputs of '{gate}' are too long for the table. Upload the tree instead."
        ) from None


def read_probability(text: str, name: str) -> float:
    """
    >>> [read_probability(text, "a") for text in ("1e-4", "0,25", "5 %", "on")]
    [0.0001, 0.25, 0.05, 1.0]
    """
    plain = text.strip().lower().replace(",", ".").replace("−", "-")
    plain = {"on": "1", "true": "1", "off": "0", "false": "0"}.get(plain, plain)
    try:
        return float(plain.removesuffix("%")) / (100 if plain.endswith("%") else 1)
    except ValueError:
        raise InputError(f"'{name}' needs a probability from 0 to 1, such as 1e-4.", name) from None


def with_event(tree: FaultTree, event: Event, beside: str, kind: str) -> FaultTree:
    """`beside` becomes itself AND, or OR, a new event, wherever it is used."""
    if not event.label.strip():
        raise InputError("The new event needs a name.", "name")
    name = free_name("-".join(event.label.lower().replace(",", " ").split()), tree.gates, tree.events)
    events = {**tree.events, name: event}
    if (gate := tree.gates.get(beside)) and gate.kind == kind:
        return FaultTree(tree.top, {**tree.gates, beside: replace(gate, inputs=(*gate.inputs, name))}, events)
    joint = free_name(f"{beside[:120]}-{kind}-{name[:120]}", tree.gates, events)
    label = f"{tree.label(beside)} {kind} {event.label}"
    gates = _renamed(tree.gates, beside, joint) | {joint: Gate(kind, (beside, name), label=label)}
    return FaultTree(joint if beside == tree.top else tree.top, gates, events)


def _renamed(gates: Mapping[str, Gate], old: str, new: str) -> dict[str, Gate]:
    return {
        name: replace(gate, inputs=tuple(new if used == old else used for used in gate.inputs))
        for name, gate in gates.items()
    }


TEMPLATE = FaultTree(
    "overpressure",
    {
        "overpressure": Gate("and", ("surge", "protection-fails"), label="Overpressure (made-up example)"),
        "protection-fails": Gate("and", ("relief-fails", "trip-fails"), label="Protection fails"),
        "relief-fails": Gate("or", ("valve-stuck", "air-lost"), label="Relief fails"),
        "trip-fails": Gate("or", ("sensors-fail", "air-lost", "trip-bypassed"), label="Trip fails"),
        "sensors-fail": Gate("atleast", ("sensor-a", "sensor-b", "sensor-c"), 2, "Sensors fail"),
    },
    {
        "surge": Event("fixed", 0.1, label="Pressure surge"),
        "valve-stuck": Event("fixed", 0.01, label="Relief valve stuck"),
        "air-lost": Event("fixed", 1e-4, label="Instrument air lost"),
        "trip-bypassed": Event("house", 0.0, label="Trip bypassed"),
        **{f"sensor-{x}": Event("fixed", 0.02, label=f"Sensor {x.upper()} fails") for x in "abc"},
    },
)
