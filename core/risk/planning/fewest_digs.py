"""The fewest digs that bring the hazard of every year under a limit."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ...arrays import Array

_MOST_SEARCHED = 400
_MOST_NODES = 500
"""Limits on the digs and the branches of the exact search, since a page is waiting for it."""


@dataclass(frozen=True)
class Fewest:
    chosen: Array
    """A flag for each dig."""
    at_least: int
    """No smaller number will do. It is the number chosen, unless the search could not prove that the least."""

    @property
    def count(self) -> int:
        return int(self.chosen.sum())


def worst_until(hazard: Array, room: float) -> Array:
    """The fewest positions whose removal leaves a sum of at most `room`."""
    order = np.argsort(hazard, kind="stable")
    # Summed from the smallest up: taking the largest away from the total would lose the rest in rounding.
    return np.asarray(order[np.cumsum(hazard[order]) > room][::-1])


def fewest_digs(hazard: Array, room: Array, search: bool = True) -> Fewest | None:
    """`hazard` is by dig and year, and `room` is what may be left in each year. None if no number will do.

    One year by itself is solved by sorting, which also bounds the whole from below. Mostly one year's
    answer serves all the others. Where it does not, and with `search`, an integer programme looks for a smaller set.
    """
    if (room < 0).any():
        return None
    needed = [int((np.cumsum(np.sort(year)) > left).sum()) for year, left in zip(hazard.T, room, strict=True)]
    chosen = np.zeros(len(hazard), bool)
    for year in np.argsort(needed, kind="stable")[::-1]:
        if needed[year] and (left := hazard[:, year] * ~chosen).sum() > room[year]:
            chosen[worst_until(left, room[year])] = True
    found = Fewest(chosen, max(needed, default=0))
    return found if found.count == found.at_least or not search else _searched(hazard, room, found)


def _searched(hazard: Array, room: Array, found: Fewest) -> Fewest:
    share = hazard / np.maximum(room, 1e-200)
    burden = share.max(axis=1)
    free = np.flatnonzero(burden <= 1)
    free, untouched = np.split(free[np.argsort(-burden[free], kind="stable")], [_MOST_SEARCHED])
    spare = 1 - share[untouched].sum(axis=0)
    if not len(free):
        return Fewest(found.chosen, found.count)
    if (spare < 0).any():
        return found
    # The unknowns are the digs that are left undone.
    result = milp(
        -np.ones(len(free)), integrality=1, bounds=Bounds(0, 1),
        constraints=LinearConstraint(share[free].T, ub=spare), options={"node_limit": _MOST_NODES},
    )  # fmt: skip
    if result.x is None:
        return found
    chosen = burden > 1
    chosen[free[result.x < 0.5]] = True
    if chosen.sum() > found.count or (hazard[~chosen].sum(axis=0) > room).any():
        return found
    return Fewest(chosen, int(chosen.sum()) if result.success and not len(untouched) else found.at_least)
