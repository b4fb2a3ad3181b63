"""A fault tree that can be solved."""

from dataclasses import dataclass

from .compiled import CompiledTree
from .structure import (
    DEEPEST,
    EVENT_KINDS,
    GATE_KINDS,
    LONGEST_NAME,
    MOST_EVENTS,
    MOST_GATES,
    MOST_INPUTS,
    Event,
    Gate,
    Structure,
    check_size,
    free_name,
)

__all__ = [
    "DEEPEST",
    "EVENT_KINDS",
    "GATE_KINDS",
    "LONGEST_NAME",
    "MOST_EVENTS",
    "MOST_GATES",
    "MOST_INPUTS",
    "Event",
    "FaultTree",
    "Gate",
    "check_size",
    "free_name",
]


@dataclass(frozen=True)
class FaultTree(Structure):
    """A name under several gates is one shared event, and so are events with the same link.

    >>> events = {"a": Event("fixed", 0.5), "b": Event("linked", link="x")}
    >>> tree = FaultTree("top", {"top": Gate("and", ("a", "b"))}, events)
    >>> tree.compiled().probability({"x": [0.1, 0.2]})
    array([0.05, 0.1 ])
    """

    def compiled(self) -> CompiledTree:
        """The diagram is kept, and shared by trees that differ only in probabilities."""
        return CompiledTree(self)
