"""Which digs the targets need, and the year in which each is needed.

A limit is a target on one kind of failure, which every window of a segment must meet in every year.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..targets import Windows, summed_by
from .fewest_digs import fewest_digs, worst_until

TELLING_SHARE = 0.05
"""A dig is made for a target only if it removes this share of what its window has left. Past that, the risk lies in
too many small features for digging to be the remedy."""
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Loads:
    """Expected failures a year, as shares of what a window is allowed."""

    windows: Windows
    steps: Array
    """Of each dig, in rising order."""
    digs: Array
    """By dig, limit and year."""
    spread: Array
    """By limit and year: what every window has that no dig removes."""

    def left(self, undug: Array) -> Array:
        """By window, limit and year. `undug` is by dig, or by dig and year."""
        weights = undug[:, None, None] if undug.ndim == 1 else undug[:, None, :]
        return np.asarray(
            self.windows.sums(summed_by(self.steps, self.digs * weights, self.windows.steps)) + self.spread
        )

    def members(self, window: int) -> slice:
        return slice(*np.searchsorted(self.steps, [window, window + self.windows.span]))

    def until(self, years: int) -> "Loads":
        return Loads(self.windows, self.steps, self.digs[..., :years], self.spread[..., :years])


class Needs:
    """What digging can and cannot do for the windows that are over a limit."""

    def __init__(self, loads: Loads) -> None:
        self.loads, before = loads, loads.left(np.ones(len(loads.steps), bool))
        worst = before.max(axis=(1, 2))
        self.over = np.flatnonzero(worst > _SLACK)[np.argsort(-worst[worst > _SLACK], kind="stable")]
        self.held = np.ones(before.shape, bool)
        """By window, limit and year: digs can hold it, in that year and all before."""
        self.alone_from = np.full(len(loads.steps), np.inf)
        """The first year in which a dig exceeds by itself a limit that digs cannot hold, counted from 0."""
        for window in self.over:
            own = loads.digs[members := loads.members(window)]
            ordered = np.sort(own, axis=0)
            remaining = np.cumsum(ordered, axis=0) + loads.spread
            least = np.where(ordered >= TELLING_SHARE * remaining, ordered, np.inf).min(
                axis=0, initial=np.inf
            )
            reachable = (own * (own < least)).sum(axis=0) + loads.spread
            self.held[window] = np.logical_and.accumulate(reachable <= 1, axis=-1)
            alone = ((own >= np.maximum(least, 1)) & ~self.held[window]).any(axis=1)
            first = np.where(alone.any(axis=1), alone.argmax(axis=1), np.inf)
            self.alone_from[members] = np.minimum(self.alone_from[members], first)

    def fewest(self, given: Array) -> tuple[Array, int]:
        """The digs, beyond those `given`, that hold all that can be held; and a number that no fewer will do."""
        loads, chosen, bounds = self.loads, given.copy(), np.zeros(len(self.held), int)
        for window in self.over:
            members, held = loads.members(window), self.held[window]
            own, room = loads.digs[members][:, held], 1 - loads.spread[held]
            # With one window the search can prove its answer. With many, each only bounds the count from below.
            if len(self.held) > 1:
                ordered = np.cumsum(np.sort(own * ~given[members, None], axis=0), axis=0)
                bounds[window] = (ordered > room).sum(axis=0).max(initial=0)
            if found := fewest_digs(own * ~chosen[members, None], room, search=len(self.held) == 1):
                chosen[members] |= found.chosen
                bounds[window] = max(bounds[window], found.at_least)
        if len(self.held) > 1:
            self._drop_needless(chosen, given)
        span = loads.windows.span
        return chosen & ~given, max(int(bounds[first::span].sum()) for first in range(span))

    def _drop_needless(self, chosen: Array, given: Array) -> None:
        """A dig chosen for one window may be needless once the next window's are made."""
        loads, left = self.loads, self.loads.left(~chosen)
        extra = np.flatnonzero(chosen & ~given)
        for dig in extra[np.argsort(loads.digs[extra].max(axis=(1, 2)), kind="stable")]:
            around = slice(max(loads.steps[dig] - loads.windows.span + 1, 0), loads.steps[dig] + 1)
            if not ((left[around] + loads.digs[dig] > 1) & self.held[around]).any():
                chosen[dig] = False
                left[around] += loads.digs[dig]

    def years_needed(self, planned: Array, done_from: Array) -> Iterator[tuple[Array, int, int]]:
        """Planned digs, the first year that would exceed a limit without them, and that limit.

        `done_from` is the year from which each is made in any case.
        """
        loads, made = self.loads, np.zeros(len(planned), bool)
        spans = {window: loads.members(window) for window in self.over}
        for year in range(loads.digs.shape[-1]):
            made |= planned & (done_from <= year)
            for window in self.over:
                members = spans[window]
                if not (planned[members] & ~made[members]).any():
                    continue
                for limit in np.flatnonzero(self.held[window, :, year]):
                    own = loads.digs[members, limit, year]
                    room = 1 - loads.spread[limit, year] - own @ ~planned[members]
                    needed = members.start + worst_until(
                        own * (planned[members] & ~made[members]), max(room, 0.0)
                    )
                    made[needed] = True
                    yield needed, year, int(limit)
