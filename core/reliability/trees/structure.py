"""What a fault tree is made of, and the checks on it."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

from ...errors import InputError, unknown

GATE_KINDS = {"or": "OR", "and": "AND", "atleast": "k of n", "not": "NOT", "xor": "XOR"}
EVENT_KINDS = {"fixed": "Constant", "annual": "Annual", "house": "House", "linked": "Linked"}
MOST_GATES = MOST_EVENTS = 10_000
MOST_INPUTS = 100_000
DEEPEST = 1_000
LONGEST_NAME = 300


@dataclass(frozen=True)
class Gate:
    """XOR is true when an odd number of its inputs are; "atleast" when `k` or more are."""

    kind: str
    inputs: tuple[str, ...]
    k: int | None = None
    label: str = ""


@dataclass(frozen=True)
class Event:
    """A constant probability, one for each year, a switch (0 or 1), or the curve that `link` names."""

    kind: str = "fixed"
    probability: float | None = None
    link: str | None = None
    label: str = ""


@dataclass(frozen=True)
class Structure:
    """Gates and events under a top gate, checked when made."""

    top: str
    gates: Mapping[str, Gate]
    events: Mapping[str, Event]

    def __post_init__(self) -> None:
        check_size(len(self.gates), len(self.events), sum(len(gate.inputs) for gate in self.gates.values()))
        for name in (*self.gates, *self.events):
            if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME:
                raise InputError(f"A name needs 1 to {LONGEST_NAME} characters: '{str(name)[:40]}'.", "name")
            if name in self.gates and name in self.events:
                raise InputError(f"'{name}' is both a gate and an event.", name)
        for name, event in self.events.items():
            _check_event(name, event)
        for name, gate in self.gates.items():
            _check_gate(name, gate)
            for used in gate.inputs:
                if used not in self.gates and used not in self.events:
                    raise InputError(f"Gate '{name}' uses '{used[:LONGEST_NAME]}', which is undefined.", name)
        if self.top not in self.gates:
            raise unknown("top gate", self.top, list(self.gates)[:20])
        depth: dict[str, int] = {}
        for name in self.bottom_up(self.gates):
            depth[name] = (
                1 + max(depth[used] for used in self.gates[name].inputs) if name in self.gates else 0
            )
            if depth[name] > DEEPEST:
                raise InputError(
                    f"The tree under '{name}' is deeper than the limit of {DEEPEST:,} gates.", name
                )

    def bottom_up(self, roots: Iterable[str]) -> list[str]:
        """Everything under these gates, depth first, each after its inputs."""
        done: dict[str, None] = {}
        path = {"": iter(roots)}
        while path:
            current = next(reversed(path))
            name = next(path[current], None)
            if name is None:
                del path[current]
                done[current] = None
            elif name in path:
                loop = [*list(path)[list(path).index(name) :], name]
                shown = loop if len(loop) <= 12 else [*loop[:6], "…", *loop[-5:]]
                raise InputError(f"The tree has a loop: {' → '.join(shown)}.", name)
            elif name not in done:
                path[name] = iter(self.gates[name].inputs if name in self.gates else ())
        return list(done)[:-1]

    @cached_property
    def used(self) -> list[str]:
        return self.bottom_up([self.top])

    @property
    def unused(self) -> list[str]:
        return sorted({*self.gates, *self.events}.difference(self.used))

    @cached_property
    def links(self) -> dict[str, str]:
        """Each link under the top gate, with the first event that has it."""
        found: dict[str, str] = {}
        for name in self.used:
            if name in self.events and (link := self.events[name].link):
                found.setdefault(link, name)
        return found

    def label(self, name: str) -> str:
        return (self.gates[name] if name in self.gates else self.events[name]).label or name

    def below(self, gate: str) -> Self:
        """The tree with this gate as its top, and nothing that is not under it."""
        if gate not in self.gates:
            raise unknown("gate", gate, list(self.gates)[:2000])
        kept = set(self.bottom_up([gate]))
        gates = {name: item for name, item in self.gates.items() if name in kept}
        return type(self)(gate, gates, {name: item for name, item in self.events.items() if name in kept})

    def to_dict(self) -> dict[str, Any]:
        def plain(item: Gate | Event) -> dict[str, Any]:
            given = {key: value for key, value in asdict(item).items() if value not in (None, "")}
            return given | ({"inputs": list(item.inputs)} if isinstance(item, Gate) else {})

        return {
            "top": self.top,
            "gates": {name: plain(gate) for name, gate in self.gates.items()},
            "events": {name: plain(event) for name, event in self.events.items()},
        }

    @classmethod
    def from_dict(cls, raw: Mapping[str, Any]) -> Self:
        try:
            gates = {name: Gate(**g | {"inputs": tuple(g["inputs"])}) for name, g in raw["gates"].items()}
            return cls(raw["top"], gates, {name: Event(**event) for name, event in raw["events"].items()})
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"This is not a fault tree with a top, gates and events ({error}).") from None


def check_size(gates: int, events: int, inputs: int = 0) -> None:
    sizes = {"gates": (gates, MOST_GATES), "events": (events, MOST_EVENTS), "inputs": (inputs, MOST_INPUTS)}
    for what, (count, most) in sizes.items():
        if count > most:
            raise InputError(f"The tree has more than the limit of {most:,} {what}.")


def free_name(wanted: str, *taken: Container[str]) -> str:
    """
    >>> free_name("a", {"a"}, ["a-2"])
    'a-3'
    """
    name, number = wanted, 1
    while any(name in names for names in taken):
        number += 1
        name = f"{wanted}-{number}"
    return name


def _check_gate(name: str, gate: Gate) -> None:
    count = len(gate.inputs)
    if gate.kind not in GATE_KINDS:
        raise unknown(f"kind for gate '{name}':", gate.kind, GATE_KINDS)
    if not count:
        raise InputError(f"Gate '{name}' has no inputs.", name)
    if gate.kind == "not" and count != 1:
        raise InputError(f"NOT gate '{name}' takes one input, not {count}.", name)
    if gate.kind == "atleast" and not (isinstance(gate.k, Integral) and 1 <= gate.k <= count):
        raise InputError(
            f"Gate '{name}' has {count} inputs, so k must be a whole number from 1 to {count}.", name
        )
    if gate.kind != "atleast" and gate.k is not None:
        raise InputError(f"Gate '{name}' is {GATE_KINDS[gate.kind]}, which takes no k.", name)


def _check_event(name: str, event: Event) -> None:
    value = event.probability
    if event.kind not in EVENT_KINDS:
        raise unknown(f"kind for event '{name}':", event.kind, EVENT_KINDS)
    if event.kind == "linked":
        if not event.link or value is not None:
            raise InputError(f"Linked event '{name}' needs a link, and no probability of its own.", name)
    elif event.link:
        raise InputError(f"Event '{name}' has a link, so its kind must be linked.", name)
    elif not isinstance(value, Real):
        raise InputError(f"Event '{name}' has no probability.", name)
    elif not 0 <= value <= 1:
        raise InputError(f"The probability of '{name}' is {value:.10g}. It must be between 0 and 1.", name)
    elif event.kind == "house" and value not in (0, 1):
        raise InputError(f"House event '{name}' must be 0 (off) or 1 (on).", name)
