"""Open-PSA definitions as a `FaultTree`. A nested formula becomes a gate named after its owner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from ....errors import InputError
from ....reliability.trees import Event, FaultTree, Gate, free_name
from ....reliability.trees.model import check_size
from .common_cause import causes
from .document import (
    ANNUAL_ATTRIBUTE,
    LARGEST_FILE,
    LINK_ATTRIBUTE,
    Definition,
    Definitions,
    Group,
    truth,
    unsupported,
)
from .expressions import HOURS_A_YEAR, Evaluator

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
_MOST_TOPS_COMPARED = 50


@dataclass(frozen=True)
class Model:
    tree: FaultTree
    tops: list[str]
    """The gates that no other gate uses."""
    notes: list[str]


def read_model(
    files: Sequence[tuple[str, bytes]],
    top: str | None = None,
    mission_hours: float = HOURS_A_YEAR,
    keep_links: bool = False,
) -> Model:
    """One model from named files. Of several top gates, the one with most under it is the default.

    With `keep_links`, the linked and annual events that `to_xml` marked come back as such. Otherwise
    they have the values written in the file, as in any other program.
    """
    if not 0 <= mission_hours <= 1e9:
        raise InputError("The mission time must be between 0 and 1e9 hours.", "mission_time")
    if sum(len(data) for _, data in files) > LARGEST_FILE:
        raise InputError(f"The model is larger than the limit of {LARGEST_FILE / 1e6:.0f} MB.")
    definitions = Definitions(files)
    reader = _Reader(definitions, mission_hours, keep_links)
    gates = reader.gates
    written = [name for name, definition in definitions.events.items() if definition.kind == "gate"]
    if not written:
        raise InputError("The model defines no gate. If its tree is in another file, give that file too.")
    whole = FaultTree(next(iter(gates)), gates, reader.events)
    inputs = {name for gate in gates.values() for name in gate.inputs}
    tops = [name for name in written if name not in inputs]
    notes = list(reader.evaluator.notes)
    if reader.evaluator.uses_time:
        notes.append(f"The mission time is {mission_hours:,.10g} hours.")
    if not top:
        top = max(tops[:_MOST_TOPS_COMPARED], key=lambda name: len(whole.bottom_up([name])))
        if len(tops) > 1:
            listed = ", ".join(tops[:10]) + (", …" if len(tops) > 10 else "")
            notes.append(f"The model has {len(tops):,} top gates ({listed}). Only '{top}' is solved.")
    return Model(whole.below(top), tops, notes)


class _Reader:
    def __init__(self, definitions: Definitions, mission_hours: float, keep_links: bool) -> None:
        self.definitions, self.keep_links = definitions, keep_links
        self.evaluator, self.yearly = (
            Evaluator(definitions, mission_hours),
            Evaluator(definitions, HOURS_A_YEAR),
        )
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}
        for group in definitions.groups:
            self._expand(group)
        for definition in definitions.events.values():
            self._parts = 0
            if definition.kind == "gate":
                if (body := definition.body) is None:
                    raise InputError(f"Gate '{definition.name}' has no formula.", definition.name)
                self.gates[definition.name] = replace(self._gate(body, definition), label=definition.label)
            elif definition.body is not None:
                self._event(definition)  # a wrong value is an error even where nothing uses it
            check_size(len(self.gates), len(self.events))

    def _expand(self, group: Group) -> None:
        """Each member becomes the OR of the events that fail it."""
        known, own = self.definitions.events, group.definition
        inputs: dict[str, list[str]] = {}
        for member in group.members:
            if member in inputs or member in self.gates:
                raise InputError(f"'{member}' is listed twice as a member of common-cause groups.", member)
            if known[member].body is not None:
                self.evaluator.note(f"The members of '{own.name}' take its distribution, not their own.")
            inputs[member] = []
        for members, probability in causes(group, self.evaluator).items():
            name = free_name(f"{own.name[:80]}[{' '.join(members)[:200]}]", known, self.events)
            label = f"{', '.join(members)[:200]} {'alone' if len(members) == 1 else 'by a common cause'}"
            self.events[name] = Event("fixed", probability, label=label)
            for member in members:
                inputs[member].append(name)
        self.gates |= {
            name: Gate("or", tuple(used), label=known[name].label) for name, used in inputs.items()
        }
        check_size(len(self.gates), len(self.events))

    def _event(self, definition: Definition) -> None:
        if definition.name in self.events or definition.name in self.gates:
            return
        if definition.kind == "house-event":
            if (body := definition.body) is not None and body.tag not in ("constant", "bool"):
                raise unsupported(body, f"house event '{definition.name}'")
            event = Event("house", float(body is not None and truth(body, definition.name)))
        elif self.keep_links and (link := definition.attribute(LINK_ATTRIBUTE)):
            event = Event("linked", link=link)
        elif self.keep_links and definition.attribute(ANNUAL_ATTRIBUTE):
            event = Event("annual", self.yearly.value(definition))
        else:
            event = Event("fixed", self.evaluator.value(definition))
        self.events[definition.name] = replace(event, label=definition.label)

    def _named(self, item: Gate | Event, owner: Definition) -> str:
        self._parts += 1
        name = free_name(
            f"{owner.name[:280]}-{self._parts}", self.definitions.events, self.gates, self.events
        )
        if isinstance(item, Gate):
            self.gates[name] = item
        else:
            self.events[name] = item
        check_size(len(self.gates), len(self.events))
        return name

    def _input(self, element: Element, owner: Definition) -> str:
        if element.tag == "constant":
            return self._named(Event("house", float(truth(element, owner.name))), owner)
        if element.tag not in _REFERENCES:
            return self._named(self._gate(element, owner), owner)
        found = self.definitions.find(element, owner)
        wanted = element.get("type", element.tag).strip()
        if wanted not in ("event", found.kind):
            raise InputError(f"'{owner.name}' uses '{found.name}' as a {wanted}, but it is a {found.kind}.")
        if found.kind != "gate":
            self._event(found)
        return found.name

    def _gate(self, element: Element, owner: Definition) -> Gate:
        tag = element.tag
        if tag in (*_REFERENCES, "constant"):
            return Gate("or", (self._input(element, owner),))
        if tag not in _CONNECTIVES:
            raise unsupported(element, f"gate '{owner.name}'")
        inputs = tuple(self._input(child, owner) for child in element)
        if not inputs or len(inputs) != {"imply": 2, "not": 1}.get(tag, len(inputs)):
            raise InputError(f"<{tag}> in gate '{owner.name}' cannot have {len(inputs)} inputs.", owner.name)

        def negated(gate: Gate) -> Gate:
            return Gate("not", (self._named(gate, owner),))

        def at_least(count: int) -> Gate:
            if count:
                return Gate("atleast", inputs, count)
            return Gate("or", (self._named(Event("house", 1.0), owner),))

        if tag in ("nand", "nor"):
            return negated(Gate(tag[1:], inputs))
        if tag == "iff":  # it is associative, so each of its n − 1 steps negates an XOR
            return Gate("xor", inputs) if len(inputs) % 2 else negated(Gate("xor", inputs))
        if tag == "imply":
            return Gate("or", (self._named(Gate("not", inputs[:1]), owner), inputs[1]))
        if tag not in ("atleast", "cardinality"):
            return Gate(tag, inputs)
        least = _count(element, "min", owner, 0, len(inputs))
        most = _count(element, "max", owner, least, 10**9) if tag == "cardinality" else len(inputs)
        if most >= len(inputs):
            return at_least(least)
        bounds = (at_least(least), negated(at_least(most + 1)))
        return Gate("and", tuple(self._named(bound, owner) for bound in bounds))


def _count(element: Element, attribute: str, owner: Definition, least: int, most: int) -> int:
    text = element.get(attribute, "").strip()
    if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise InputError(
            f"<{element.tag}> in gate '{owner.name}' has {len(element)} inputs, so its {attribute} must be a "
            f"whole number from {least} to {len(element)}, not '{text[:20]}'.",
            owner.name,
        )
    return int(text)
