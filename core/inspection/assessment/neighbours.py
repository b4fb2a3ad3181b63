"""Which boxes on a cylinder touch, directly or through others, in O(n log n) however crowded they are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError

MOST_PAIRS = 50_000_000


class Patches(NamedTuple):
    """Ends along the pipe in m, and the middle and half the width in degrees. With no `clock`, it may lie anywhere."""

    start: Array
    end: Array
    clock: Array
    half_arc: Array

    def take(self, chosen: Array) -> "Patches":
        return Patches(*(values[chosen] for values in self))

    def touch(self, other: "Patches") -> Array:
        apart = np.abs((self.clock - other.clock + 180) % 360 - 180) > self.half_arc + other.half_arc
        return np.asarray((self.start <= other.end) & (other.start <= self.end) & ~apart)


def touching_pairs(first: Patches, second: Patches) -> tuple[Array, Array]:
    """The positions of those that touch. Only patches that overlap along the pipe are ever compared.

    Of two that overlap, one starts within the other, which a sort and two searches find.

    >>> one, other = np.array([[0, 5], [2, 6], [0, 0], [9, 9]]), np.array([[1, 1, 4], [3, 3, 9], [5, 90, 0], [1, 1, 1]])
    >>> [found.tolist() for found in touching_pairs(Patches(*one), Patches(*other))]
    [[0, 1], [0, 2]]
    """
    (i, j), (j_too, i_too) = _starting_within(first, second, False), _starting_within(second, first, True)
    i, j = np.append(i, i_too), np.append(j, j_too)
    kept = first.take(i).touch(second.take(j))
    return i[kept], j[kept]


def _starting_within(outer: Patches, inner: Patches, strictly: bool) -> tuple[Array, Array]:
    order = np.argsort(inner.start, kind="stable")
    first = np.searchsorted(inner.start[order], outer.start, "right" if strictly else "left")
    counts = np.maximum(np.searchsorted(inner.start[order], outer.end, "right") - first, 0)
    if counts.sum() > MOST_PAIRS:
        raise InputError(
            f"More than {MOST_PAIRS:,} pairs of anomalies overlap along the pipe. Check the distances and lengths."
        )
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, order[np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]]


def touching_groups(start: Array, end: Array, low: Array, arc: Array) -> Array:
    """A label for each box, shared by those that touch. `start` ascends; `low` and `arc` are in turns.

    Two arcs overlap when one holds the other's lower edge. Each arc is cut into the nodes of a binary tree
    over the lower edges. Within one node only the axial extent is left to compare, which a sort does.

    >>> touching_groups(*np.array([[0, 1, 2], [3, 4, 5], [0.9, 0.5, 0.05], [0.2, 0.1, 0.1]])).tolist()
    [0, 1, 0]
    """
    from scipy.sparse import coo_array, csgraph  # slow to load, and most screenings use no interaction rule

    count = len(start)
    boxes = labels = np.arange(count)
    if not count:
        return labels
    reach = np.searchsorted(start, end, side="right") - 1
    # Boxes with clear pipe between them get circles of their own, which keeps the tree shallow.
    circle = 2.0 * np.cumsum(np.append(False, np.maximum.accumulate(reach)[:-1] < boxes[1:]))
    low = low % 1.0
    edges, node = np.unique(circle + low, return_inverse=True)
    high = low + np.minimum(arc, 1.0)
    wraps = np.flatnonzero(high >= 1)
    owner = np.append(boxes, wraps)
    first = np.append(node, np.searchsorted(edges, circle[wraps]))
    past = np.searchsorted(
        edges, np.append(circle + np.minimum(high, 1.0), (circle + high - 1)[wraps]), side="right"
    )
    while (left := first < past).any():
        owner, first, past = owner[left], first[left], past[left]
        at_first, at_past = first % 2 == 1, past % 2 == 1
        spanned = np.append(first[at_first], past[at_past] - 1)
        spanning = np.append(owner[at_first], owner[at_past])
        if len(spanned):
            one, other = labels[np.hstack(list(_links(spanned, spanning, node, reach)))]
            if (new := one != other).any():
                graph = coo_array((np.ones(new.sum(), bool), (one[new], other[new])), shape=(count, count))
                labels = csgraph.connected_components(graph, directed=False)[1][labels]
        first, past, node = (first + 1) // 2, past // 2, node // 2
    return labels


def _links(spanned: Array, spanning: Array, node: Array, reach: Array) -> Iterator[Array]:
    """Enough pairs to join each box that spans a node with all that it touches there."""
    count = len(reach)
    starts = np.sort(spanned * count + spanning)
    box = starts % count
    ends = np.maximum.accumulate(starts - box + reach[box])
    opens = np.append(True, starts[1:] > ends[:-1])
    yield np.stack([box[1:], box[:-1]])[:, ~opens[1:]]

    block, block_start, block_end = box[opens], starts[opens], ends[np.append(opens[1:], True)]
    is_spanned = np.zeros(count + 1, bool)
    is_spanned[spanned] = True
    inside = np.flatnonzero(is_spanned[node])
    places = np.sort(node[inside] * count + inside)  # searching in order is several times faster
    inside = places % count
    first = np.searchsorted(block_end, places)
    last = np.searchsorted(block_start, places - inside + reach[inside], side="right") - 1
    inside, first, last = (values[first <= last] for values in (inside, first, last))
    yield np.stack([inside, block[first]])
    bridged = np.cumsum(np.bincount(first, minlength=len(block)) - np.bincount(last, minlength=len(block)))
    yield np.stack([block[:-1], block[1:]])[:, bridged[:-1] > 0]
