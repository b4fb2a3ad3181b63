"""The fault tree of a segment or a pipeline, with the stored curves in it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import unknown
from ...reliability.trees import Event, FaultTree, Gate, free_name
from ...reliability.trees.compiled import ALL_BUT_CERTAIN
from ..threats.threat_curves import hazard_of

TOP, TOP_LABEL = "loss-of-containment", "Loss of containment"


@dataclass(frozen=True)
class StoredTree:
    tree: FaultTree
    left_out: frozenset[str] = frozenset()
    """Links that were assessed when the tree was stored without them."""
    revision: int = 0


@dataclass(frozen=True)
class Parts:
    """What events can be linked to: a segment's threats, or a pipeline's segments."""

    labels: Mapping[str, str]
    annual: Array
    cumulative: Array
    """By part, in the order of `labels`, and year. NaN where a part is not assessed."""
    ages: Array
    """Years since it was built, for events with an annual probability."""

    @cached_property
    def assessed(self) -> list[str]:
        return [link for link, row in zip(self.labels, self.annual, strict=True) if not np.isnan(row[0])]


def default_tree(labels: Mapping[str, str]) -> FaultTree:
    """The OR of the parts. Each event is named as its link."""
    events = {link: Event("linked", link=link, label=label) for link, label in labels.items()}
    return FaultTree(TOP, {TOP: Gate("or", tuple(events), label=TOP_LABEL)}, events)


def joined(tree: FaultTree, labels: Mapping[str, str]) -> FaultTree:
    """The tree OR these further parts."""
    if not labels:
        return tree
    events = {
        free_name(link, tree.gates, tree.events): Event("linked", link=link, label=label)
        for link, label in labels.items()
    }
    # Under a new top: the old one may be an AND, and its meaning is the user's.
    top = free_name("with-later-additions", tree.gates, tree.events)
    gate = Gate("or", (tree.top, *events), label=f"{TOP_LABEL}, with later additions")
    return FaultTree(top, {top: gate, **tree.gates}, {**tree.events, **events})


def to_store(tree: FaultTree, parts: Parts, before: StoredTree | None) -> StoredTree:
    """An edited tree, once it is known to be solvable, with what it leaves out on purpose."""
    for link in tree.links:
        if link not in parts.labels and not (before and link in before.tree.links):
            raise unknown("link", link, list(parts.labels)[:30])
    joined(tree, {link: link for link in parts.labels if link not in tree.links}).compiled()
    left_out = {*parts.assessed, *(before.left_out if before else ())}.difference(tree.links)
    return StoredTree(tree, frozenset(left_out), before.revision if before else 0)


class LiveTree:
    """A tree and its probabilities by year. With no stored tree, it is the default one."""

    def __init__(self, stored: StoredTree | None, parts: Parts) -> None:
        self.stored, self.parts = stored, parts
        absent = [link for link in parts.assessed if stored and link not in stored.tree.links]
        self.left_out = [link for link in absent if stored and link in stored.left_out]
        self.added = {link: parts.labels[link] for link in absent if stored and link not in stored.left_out}
        self.tree = joined(stored.tree, self.added) if stored else default_tree(parts.labels)
        self.compiled = self.tree.compiled()
        self.missing = self.tree.links.keys() - parts.assessed
        """Links that are not assessed. They are solved as if they could not occur."""
        self.links = self._by_link(parts.cumulative)
        # All years are solved at once and kept, by measure, so that moving the year solves nothing.
        self._values: dict[bool, dict[str, Array]] = {False: {}, True: {}}
        self._shares: dict[bool, Array] = {}

    def _by_link(self, values: Array) -> dict[str, Array]:
        given = dict(zip(self.parts.labels, np.nan_to_num(values), strict=True))
        return {link: given.get(link, np.zeros(len(self.parts.ages))) for link in self.tree.links}

    def _events(self, links: Mapping[str, Array]) -> dict[str, Array]:
        return self.compiled.event_probabilities(links, self.parts.ages)

    def _year(
        self, links: Mapping[str, Array], annual: Mapping[str, Array]
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Each event's probability at the start of each year, and its annual one.

        A curve's first year has none behind it. It starts from nothing, and so shows the year ahead.
        """
        before, rates = self._events(links), dict[str, Array]()
        for name, now in before.items():
            event = self.tree.events[name]
            rates[name] = np.zeros(now.shape)
            if event.kind in ("linked", "annual"):
                rate = (
                    annual[event.link] if event.link else (self.parts.ages >= 0) * (event.probability or 0.0)
                )
                start = np.maximum(now - rate, 0) / np.maximum(1 - rate, 1e-300)
                before[name], rates[name] = np.minimum(start, ALL_BUT_CERTAIN), rate
        return before, rates

    @cached_property
    def _steps(self) -> tuple[dict[str, Array], dict[str, Array]]:
        return self._year(self.links, self._by_link(self.parts.annual))

    def values(self, cumulative: bool, names: Iterable[str] | None = None) -> dict[str, Array]:
        """Of gates and events, by year; NaN where nothing assessed stands behind the figure.

        A constant has no annual figure, so it keeps its own probability in both measures.
        """
        names, known = list(self.tree.used if names is None else names), self._values[cumulative]
        if wanted := [name for name in names if name not in known]:
            known |= self._solved(cumulative, wanted)
        return {name: known[name] for name in names}

    def _solved(self, cumulative: bool, names: list[str]) -> dict[str, Array]:
        tree = self.tree
        gates = [name for name in names if name in tree.gates]
        found = self._events(self.links)
        if cumulative:
            found |= self.compiled.gate_probabilities(self.links, self.parts.ages, gates)
        else:
            before, rates = self._steps
            found |= {name: rate for name, rate in rates.items() if name in self.changing}
            found |= self.compiled.gate_steps(before, rates, gates)
        blank = self._not_assessed(cumulative, gates)
        return {name: np.clip(found[name], 0, 1) + (np.nan if name in blank else 0.0) for name in names}

    def _above(self, events: Collection[str]) -> set[str]:
        found = set(events)
        for name in self.tree.used:
            if name in self.tree.gates and not found.isdisjoint(self.tree.gates[name].inputs):
                found.add(name)
        return found

    @cached_property
    def incomplete(self) -> set[str]:
        """The events that are not assessed, and the gates above them."""
        return self._above([name for name, event in self.tree.events.items() if event.link in self.missing])

    @cached_property
    def changing(self) -> set[str]:
        """The events that grow with time, and the gates above them."""
        return self._above([name for name, e in self.tree.events.items() if e.kind in ("linked", "annual")])

    def _not_assessed(self, cumulative: bool, gates: list[str]) -> set[str]:
        """An AND with such an event would come out as 0, which is not known."""
        if not self.missing:
            return set()
        events = self.tree.events
        counting = ("linked", "annual", "fixed") if cumulative else ("linked", "annual")
        known = self._above(
            [n for n, e in events.items() if e.kind in counting and e.link not in self.missing]
        )
        trial = {link: [0.0 if link in self.missing else 0.5, 0.5] for link in self.tree.links}
        tried = self.compiled.gate_probabilities(trial, 1.0, self.incomplete.intersection(gates))
        blocked = {name for name, (without, with_them) in tried.items() if without == 0 < with_them}
        return (self.incomplete - known) | blocked

    def top(self, cumulative: bool) -> Array:
        return self.values(cumulative, [self.tree.top])[self.tree.top]

    def suffices(self, link: str) -> bool:
        """Whether this part's failure brings about the top event, whatever else happens."""
        alone = {other: float(other == link) for other in self.tree.links}
        return self.compiled.is_coherent and bool(self.compiled.survival(alone, 0.0) == 0)

    def shares(self, cumulative: bool) -> Array:
        """By part and year: its hazard, weighted by how far the top's hazard follows it.

        Under a plain OR the weights are equal. What would remain with no part failing belongs to the tree's
        own events, so the shares add up to less than 1 where there is such a remainder.
        """
        if cumulative not in self._shares:
            self._shares[cumulative] = self._weighted(cumulative)
        return self._shares[cumulative]

    def _weighted(self, cumulative: bool) -> Array:
        ages, top = self.parts.ages, self.tree.top
        nothing = dict.fromkeys(self.links, np.zeros(len(ages)))
        if cumulative:
            at = own = self.links
            remainder = self.compiled.probability(nothing, ages)
        else:
            own, (before, rates) = self._by_link(self.parts.annual), self._steps
            at = {link: before[n] + (1 - before[n]) * rates[n] / 2 for link, n in self.tree.links.items()}
            remainder = self.compiled.gate_steps(*self._year(nothing, nothing), [top])[top]
        at = {link: np.minimum(values, 1 - 1e-9) for link, values in at.items()}
        importance = self.compiled.importance(at, ages)
        hazards, slopes = np.zeros((2, *self.parts.annual.shape))
        for row, link in enumerate(self.parts.labels):
            if name := self.tree.links.get(link):
                hazards[row] = hazard_of(own[link])
                slopes[row] = (1 - at[link]) * np.maximum(importance[name].birnbaum, 0)
        # Where the top is certain to the last digit, every slope rounds to 0.
        weights = hazards * np.where((hazards * slopes).any(axis=0), slopes, 1.0)
        whole = hazard_of(self.top(cumulative))
        theirs = np.clip(1 - hazard_of(np.clip(remainder, 0, 1)) / np.maximum(whole, 1e-300), 0, whole > 0)
        total = weights.sum(axis=0)
        return np.asarray(theirs * np.divide(weights, total, out=np.zeros(weights.shape), where=total > 0))

    @cached_property
    def warnings(self) -> list[str]:
        """What the stored tree does that its reader might not expect."""
        if not self.stored:
            return []
        labels, tree = self.parts.labels, self.tree
        named = {
            "Left out of the fault tree, and so of its probability, although assessed": [
                labels[link] for link in self.left_out
            ],
            "Assessed after the fault tree was stored, and joined to it by OR": list(self.added.values()),
            "In the fault tree but no longer there to link to, and so not assessed": [
                tree.label(name) for link, name in tree.links.items() if link not in labels
            ],
            "Not under the fault tree's top gate, and so not counted": tree.unused,
        }
        found = [f"{text}: {some_of(names)}." for text, names in named.items() if names]
        if not self.compiled.is_coherent:
            found.append(
                "Through a NOT or XOR, the fault tree's top event can be undone, so its cumulative probability "
                "can fall. A year in which it falls has an annual figure of 0."
            )
        at_start = float(self.compiled.probability(dict.fromkeys(tree.links, 0.0), 0.0))
        if at_start == 1:
            found.append("The fault tree's top event is certain from the start, so its annual figure is 1.")
        elif at_start > 0:
            found.append(
                f"The fault tree's top event has probability {at_start:.2g} from the start, which no annual figure "
                "shows: a constant under an OR adds nothing to one. For a yearly rate, use an annual event."
            )
        return found


def some_of(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


@dataclass(frozen=True)
class TopCurves:
    annual: Array
    cumulative: Array
    """By year. NaN where the top event rests on nothing that is assessed."""
    annual_share: Array
    cumulative_share: Array
    """By threat and year. What they lack of 1 comes from the tree's own events."""
    warnings: list[str]


def segment_top(
    stored: StoredTree | None, threats: Mapping[str, str], annual: Array, cumulative: Array, ages: Array
) -> TopCurves:
    """A segment's Pf through its tree. Curves are by threat and year, and `ages` is years − year built."""
    live = LiveTree(stored, Parts(threats, annual, cumulative, np.asarray(ages)))
    return TopCurves(live.top(False), live.top(True), live.shares(False), live.shares(True), live.warnings)
