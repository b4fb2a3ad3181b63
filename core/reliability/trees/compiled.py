"""A tree with its diagram: exact probabilities, importance and cut sets, for independent events."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError
from . import cut_sets
from .building import build
from .diagram import FALSE, Diagram
from .ordering import Logic
from .structure import Structure

Links: TypeAlias = Mapping[str, ArrayLike] | None
ALL_BUT_CERTAIN = 1 - 2.0**-53


@dataclass(frozen=True)
class Importance:
    probability: Array
    birnbaum: Array
    """P(top | event) − P(top | no event)."""
    fussell_vesely: Array
    """The share of the top's probability that goes if the event cannot occur. NaN where the top cannot."""


class CompiledTree:
    """`links` gives each link's cumulative probability, as a number or by year.

    `ages` gives the years for which the events with an annual probability have run.
    """

    def __init__(self, tree: Structure) -> None:
        self.tree = tree
        events = {name: tree.events[name] for name in tree.used if name in tree.events}
        same = {name: tree.links.get(e.link or "", name) for name, e in events.items() if e.kind != "house"}
        self.variables = list(dict.fromkeys(same.values()))
        """The events that are left to chance, one for each link."""
        number = {name: index for index, name in enumerate(self.variables)}
        gates = ((name, tree.gates[name]) for name in tree.used if name in tree.gates)
        self.diagram = build(
            Logic(
                len(number),
                tuple((name, number[first]) for name, first in same.items()),
                tuple((name, bool(e.probability)) for name, e in events.items() if e.kind == "house"),
                tuple((name, gate.kind, gate.k, tuple(gate.inputs)) for name, gate in gates),
            )
        )

    @property
    def is_coherent(self) -> bool:
        """Judged by what the tree does: a NOT over a house event, or two in a row, leaves it coherent."""
        return self.diagram.is_monotone

    def event_probabilities(self, links: Links = None, ages: ArrayLike | None = None) -> dict[str, Array]:
        """Of every event under the top, all in one shape."""
        links, found = links or {}, {}
        shape = np.broadcast_shapes(
            np.shape(0 if ages is None else ages), *set(map(np.shape, links.values()))
        )
        for name in self.tree.used:
            if not (event := self.tree.events.get(name)):
                continue
            if event.link and event.link not in links:
                raise InputError(
                    f"Event '{name}' is linked to '{event.link}', which has no curve here.", name
                )
            value = np.asarray(links[event.link] if event.link else event.probability, dtype=float)
            if not ((value >= 0) & (value <= 1)).all():
                raise InputError(f"The probability of '{name}' must be between 0 and 1.", name)
            if event.kind == "annual":
                if ages is None:
                    raise InputError(f"Event '{name}' has an annual probability, so it needs a time.", name)
                value = 0.0 - np.expm1(np.maximum(ages, 0) * np.log1p(-np.minimum(value, ALL_BUT_CERTAIN)))
            found[name] = np.broadcast_to(value, shape)
        return found

    def _table(self, events: Mapping[str, Array]) -> tuple[Array, tuple[int, ...]]:
        shape = next(iter(events.values())).shape
        table = np.array([events[name] for name in self.variables], dtype=float)
        return table.reshape(len(self.variables), math.prod(shape)), shape

    def probability(self, links: Links = None, ages: ArrayLike | None = None) -> Array:
        return self.gate_probabilities(links, ages, [self.tree.top])[self.tree.top]

    def survival(self, links: Links = None, ages: ArrayLike | None = None) -> Array:
        """1 − probability, with all its digits where the top is nearly certain."""
        p, shape = self._table(self.event_probabilities(links, ages))
        return self.diagram.probability(p, [self.diagram.top], of=FALSE).reshape(shape)

    def gate_probabilities(
        self, links: Links = None, ages: ArrayLike | None = None, gates: Iterable[str] | None = None
    ) -> dict[str, Array]:
        return self._for_gates(Diagram.probability, gates, self.event_probabilities(links, ages))

    def gate_steps(
        self, before: Mapping[str, Array], rates: Mapping[str, Array], gates: Iterable[str] | None = None
    ) -> dict[str, Array]:
        """(F₁ − F₀)/(1 − F₀) of gates, from each event's F₀ and its own such ratio. A NOT can make it negative."""
        return self._for_gates(Diagram.step, gates, before, rates)

    def _for_gates(
        self, job: Callable[..., Array], gates: Iterable[str] | None, *events: Mapping[str, Array]
    ) -> dict[str, Array]:
        names = [name for name in self.tree.used if name in self.tree.gates] if gates is None else list(gates)
        held = [name for name in names if name in self.diagram.roots]
        tables, shapes = zip(*map(self._table, events), strict=True)
        values = job(self.diagram, *tables, [self.diagram.roots[name] for name in held])
        found = {name: row.reshape(shapes[0]) for name, row in zip(held, values, strict=True)}
        for name in names:
            if name not in found:  # of a large tree, the diagram holds only some of the gates
                found |= CompiledTree(self.tree.below(name))._for_gates(job, [name], *events)
        return found

    def importance(self, links: Links = None, ages: ArrayLike | None = None) -> dict[str, Importance]:
        p, shape = self._table(self.event_probabilities(links, ages))
        slopes, top = self.diagram.birnbaum(p), self.diagram.probability(p, [self.diagram.top])
        shares = np.divide(p * slopes, top, out=np.full(p.shape, np.nan), where=top > 0)
        return {
            name: Importance(*(values[index].reshape(shape) for values in (p, slopes, shares)))
            for index, name in enumerate(self.variables)
        }

    def if_correlated(self, links: Links = None, ages: ArrayLike | None = None) -> Array:
        """The top's probability if the linked events are fully correlated; with none, if all events are.

        It is the least possible for an OR, and the greatest for an AND. For other trees it is neither.
        """
        p, shape = self._table(self.event_probabilities(links, ages))
        tied = np.array([bool(self.tree.events[n].link) or not self.tree.links for n in self.variables], bool)
        return np.array([self.diagram.comonotone(column, tied) for column in p.T]).reshape(shape)

    def cut_sets(self, links: Links = None, age: float | None = None, most: int = 100) -> cut_sets.CutSets:
        """Their number, and the `most` likeliest at one time."""
        if not self.is_coherent:
            return cut_sets.CutSets(None, [], cut_sets.NOT_COHERENT)
        if not (family := cut_sets.family(self.diagram)):
            return cut_sets.CutSets(None, [], cut_sets.TOO_MANY)
        p = self._table(self.event_probabilities(links, age))[0][:, 0].tolist()
        listed = [
            (tuple(sorted(self.variables[v] for v in members)), float(math.prod(p[v] for v in members)))
            for members in family.likeliest(p, most)
        ]
        note = f"Only the {len(listed):,} likeliest are listed." if len(listed) < family.count else ""
        return cut_sets.CutSets(family.count, listed, note)
