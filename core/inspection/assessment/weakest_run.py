"""DNV's combination of interacting features: the run of neighbours with the lowest burst pressure."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...arrays import Array

Pressure = Callable[[Array, Array, Array], Array]
"""From cluster, depth and length. It must not rise with either size."""

_MEMBERS_AT_ONCE = 20_000
_MOST_OPEN = 250_000


def weakest_runs(
    first: Array, start: Array, length: Array, depth: Array, pressure: Pressure, most_open: int = _MOST_OPEN
) -> tuple[Array, Array]:
    """The depth and length of each cluster's weakest run. Members are in axial order, from `first` on.

    A run has its overall length and the depth Σ dᵢLᵢ / length, which members lying side by side cannot
    raise above the deepest of them. Runs are searched in blocks, and a block is dropped when even its
    greatest depth and length together would not be the weakest. Should more than `most_open` blocks stay in
    doubt, the least doubtful are taken at that bound, which errs on the safe side.
    """
    bounds, sizes = np.append(first, len(start)), np.empty((2, len(first)))
    batches = np.flatnonzero(np.diff(first // _MEMBERS_AT_ONCE, prepend=-1))
    for low, high in pairwise([*batches, len(first)]):
        rows = slice(bounds[low], bounds[high])
        search = _Search(bounds[low : high + 1] - bounds[low], start[rows], length[rows], depth[rows])
        sizes[:, low:high] = search.weakest(pressure, low, most_open)
    return sizes[0], sizes[1]


class _RangeMaximum:
    def __init__(self, values: Array, widest: int) -> None:
        self.levels = np.tile(values, (widest.bit_length(), 1))
        for level in range(1, len(self.levels)):
            below, step = self.levels[level - 1], 2 ** (level - 1)
            self.levels[level, :-step] = np.maximum(below[:-step], below[step:])

    def __call__(self, first: Array, last: Array) -> Array:
        level = np.frexp(last - first + 1)[1] - 1
        return np.asarray(np.maximum(self.levels[level, first], self.levels[level, last + 1 - (1 << level)]))


class _Search:
    def __init__(self, bounds: Array, start: Array, length: Array, depth: Array) -> None:
        widest = int(np.diff(bounds).max())
        self.bounds, self.start, self.area = bounds, start, np.append(0.0, np.cumsum(depth * length))
        self.end, self.deepest = _RangeMaximum(start + length, widest), _RangeMaximum(depth, widest)
        # Long runs all have nearly the cluster's mean depth. What tells them apart is their area beyond it.
        first = bounds[:-1]
        self.mean = np.diff(self.area[bounds]) / (np.maximum.reduceat(start + length, first) - start[first])
        mean = np.repeat(self.mean, np.diff(bounds))
        self.surplus_to = _RangeMaximum(self.area[1:] - mean * (start + length), widest)
        self.deficit_before = _RangeMaximum(mean * start - self.area[:-1], widest)

    def weakest(self, pressure: Pressure, offset: int, most_open: int) -> Array:
        first, last = self.bounds[:-1], self.bounds[1:] - 1
        lowest, sizes = np.full(len(first), np.inf), np.empty((2, len(first)))

        def offer(cluster: Array, depth: Array, length: Array) -> None:
            found = pressure(cluster + offset, depth, length)
            np.minimum.at(lowest, cluster, found)
            best = found == lowest[cluster]
            sizes[:, cluster[best]] = depth[best], length[best]

        # A block holds the runs that begin with a member from a to b, and end with one from c to d.
        blocks = np.stack([np.arange(len(first)), first, last, first, last])
        while blocks.size:
            cluster, a, b, c, d = blocks
            area, deepest = self.area[d + 1] - self.area[a], self.deepest(a, d)
            longest = self.end(a, d) - self.start[a]
            offer(cluster, np.minimum(area / longest, deepest), longest)
            shortest = np.where(b <= c, self.end(np.minimum(b, c), c) - self.start[b], 1e-9)
            surplus = np.maximum(self.surplus_to(c, d) + self.deficit_before(a, b), 0.0)
            depth = np.minimum(np.minimum(area, self.mean[cluster] * shortest + surplus) / shortest, deepest)
            doubt = lowest[cluster] - pressure(cluster + offset, depth, longest)
            kept = np.flatnonzero((doubt > 1e-12) & ((a < b) | (c < d)))
            if len(kept) > most_open:
                kept, settled = np.split(kept[np.argpartition(-doubt[kept], most_open)], [most_open])
                offer(cluster[settled], depth[settled], longest[settled])
            blocks = _quartered(*blocks[:, kept])
        return sizes


def _quartered(cluster: Array, a: Array, b: Array, c: Array, d: Array) -> Array:
    begins = ((a, (a + b) // 2), ((a + b) // 2 + 1, b))
    ends = ((c, (c + d) // 2), ((c + d) // 2 + 1, d))
    blocks = np.hstack([np.stack([cluster, *begin, *end]) for begin in begins for end in ends])
    _, a, b, c, d = blocks
    return blocks[:, (a <= b) & (c <= d) & (a <= d)]
