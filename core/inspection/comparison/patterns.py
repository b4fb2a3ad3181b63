"""Pairing two sequences of welds by their joint lengths. Each function returns rows of (earlier, later) index."""

from bisect import bisect_left
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import spatial

from ...arrays import Array

NO_PAIRS = np.empty((0, 2), np.intp)
LENGTH_TOLERANCE_M = 0.35
"""Two odometers nearly always agree this well on one joint."""
# The rest come from no standard. They are our own choices, and `benchmarks/comparison.py` measures them together.
_WINDOW = 8
"""Joints in a pattern: enough for their lengths to be unique along a line."""
_ODOMETER_SCALE_ERROR = 0.03
_CLEARLY_NEAREST = 0.6
"""A pattern's best likeness must be under this share of its second best (Lowe's ratio test)."""
_SEARCH_SLACK = 0.2
"""The k-d tree may return a neighbour this much farther than the nearest, which is far quicker."""
_SHIFT_JOINTS, _SHIFT_SHARE = 3, 0.02
"""How far two neighbouring anchors may differ in their count of joints: so many, and a share of those between."""
_SAME_JOINT_MERIT, _USUAL_GAP_M = 3.0, 0.05
"""The log odds for equal lengths, and the scale of the Cauchy law by which they fall with the difference."""
_LONGEST_STEP, _BAND, _GIVE_UP = 6, 12, 60.0
"""Joints that one step may pass; joints searched on each side of the best path; merit lost before a walk ends."""
_SPAN_GAP_M, _SPAN_GAP_SHARE, _WIDEST_SPAN_GAP_M = 0.25, 0.01, 1.0
"""Several joints that stand for others must add up to the same length, within these."""
_CUT_OUT_MERIT, _MISFIT_MERIT = -2.0, -9.0
"""Of a step over several joints that do add up, and of one that does not. Each joint passed costs more."""
_SINGLE_JOINT_SHARE = 0.3
"""Two joints that differ by more of their length are not one."""
_MOVED_WELD_M = 1.25
_VOTING_GAP_M, _MOST_VOTES = 0.15, 20
"""A joint votes for the shifts to so many joints of nearly its length."""
_SHIFTS_TRIED, _SHIFTS_WIDENED, _LEAST_MERIT = 30, 4, -4.0
_SHIFT_CHANGE_COST, _DEAREST_SHIFT_CHANGE = 4, 25
"""A change of shift costs this and one for each joint, up to the most."""
_NO_STEPS = np.empty((0, 3))


def by_pattern(earlier: Array, later: Array) -> Array:
    """From weld positions: anchor on stretches whose lengths are unique, and walk from each to the next."""
    anchors = _anchors(np.diff(earlier), np.diff(later))
    if not len(anchors):
        return NO_PAIRS
    (i, j), half = anchors.T, _WINDOW // 2
    scale = np.median((later[j + half] - later[j - half]) / (earlier[i + half] - earlier[i - half]))
    return from_anchors(earlier, later / scale, anchors)


def from_anchors(earlier: Array, later: Array, anchors: Array) -> Array:
    """Each gap between anchors is walked from its start, and if that does not get across, from its end too."""
    ends = [(-1, -1), *anchors.tolist(), (len(earlier), len(later))]
    parts = []
    for (i, j), (p, q) in pairwise(ends):
        a, b = earlier[max(i, 0) : p + 1], later[max(j, 0) : q + 1]
        has_end = p < len(earlier)
        ahead = _walk(a, b, has_end) + np.array([i, j, 0]) if i >= 0 else _NO_STEPS
        if has_end and not (len(ahead) and tuple(ahead[-1, :2]) == (p, q)):
            behind = np.array([p, q, 0]) + _walk(-a[::-1], -b[::-1], False)[::-1] * (-1, -1, 1)
            inside = [s[((s[:, :2] > (i, j)) & (s[:, :2] < (p, q))).all(axis=1)] for s in (ahead, behind)]
            ahead = np.vstack([_spliced(*inside), (p, q, 0)])
        parts.append(ahead[:, :2])
    return with_moved_welds(earlier, later, np.vstack(parts).astype(np.intp))


def _anchors(a: Array, b: Array) -> Array:
    if min(len(a), len(b)) < 2 * _WINDOW:
        return NO_PAIRS
    # As shares of the window's length, so that an odometer's scale drops out.
    asked, known = sliding_window_view(a, _WINDOW)[::_WINDOW], sliding_window_view(b, _WINDOW)
    shapes = [windows / windows.mean(axis=1, keepdims=True) for windows in (asked, known)]
    distinct, first, copies = np.unique(shapes[1].round(5), axis=0, return_index=True, return_counts=True)
    gaps, nearest = spatial.cKDTree(distinct).query(shapes[0], 2, eps=_SEARCH_SLACK)
    best = nearest[:, 0]
    agrees = np.abs(asked - known[first[best]]).max(
        axis=1
    ) < LENGTH_TOLERANCE_M + _ODOMETER_SCALE_ERROR * asked.max(axis=1)
    found = np.flatnonzero(agrees & (gaps[:, 0] < _CLEARLY_NEAREST * gaps[:, 1]) & (copies[best] == 1))
    seeds = np.column_stack([found * _WINDOW, first[best[found]]]) + _WINDOW // 2
    # A chance likeness has no neighbour that is shifted by about as many joints.
    supported = np.zeros(len(seeds), bool)
    for lag in (1, 2):
        di, dj = (seeds[lag:] - seeds[:-lag]).T
        alike = np.abs(di - dj) <= _SHIFT_JOINTS + _SHIFT_SHARE * di
        supported[lag:] |= alike
        supported[:-lag] |= alike
    anchors = in_order(seeds[supported])
    # Among full-length joints a likeness may be off by only a few. A walk needs no anchor to pass a cut-out.
    steady = np.flatnonzero(np.diff(anchors[:, 1] - anchors[:, 0]) == 0)
    return anchors[np.union1d(steady, steady + 1)] if len(steady) else anchors


def in_order(pairs: Array) -> Array:
    """The most pairs that rise in both runs, of pairs that rise in the earlier one."""
    tails: list[int] = []
    lengths = []
    for j in pairs[:, 1].tolist():
        lengths.append(place := bisect_left(tails, j))
        tails[place : place + 1] = [j]
    kept, wanted = [], len(tails) - 1
    for index in reversed(range(len(pairs))):
        if lengths[index] == wanted:
            kept.append(index)
            wanted -= 1
    return pairs[kept[::-1]]


def length_merit(gaps: Array) -> Array:
    """Roughly the log of the odds that two joints whose lengths differ by so much are one joint."""
    return np.asarray(_SAME_JOINT_MERIT - np.log1p((gaps / _USUAL_GAP_M) ** 2))


def _walk(a: Array, b: Array, to_end: bool) -> Array:
    """The best path on from the first weld of each run, as rows of (i, j, merit), by dynamic programming in a band.

    A step passes one joint in each run, or several where welds were added or lost. It is measured from the
    last pair, so drift never adds up. The walk stops where the runs cease to agree.
    """
    count = min(len(a), len(b))
    gaps = np.diff(a[:count]) - np.diff(b[:count])
    if (len(a) == len(b) or not to_end) and (np.abs(gaps) < LENGTH_TOLERANCE_M).all():
        return np.column_stack([np.arange(1, count), np.arange(1, count), length_merit(gaps)])
    steps, band = np.arange(1, _LONGEST_STEP + 1), np.arange(2 * _BAND + 1)
    skipped = (steps[:, None] + steps)[:, :, None]
    # Padded, so that steps from before the start and to beyond the end are never the best.
    a, b = (
        np.pad(run, (_LONGEST_STEP, end), constant_values=(-1e9, 1e9))
        for run, end in ((a, 0), (b, len(band)))
    )
    recent = np.full((_LONGEST_STEP, len(b)), -np.inf)
    recent[0, _LONGEST_STEP] = 0.0
    last, centre, best = len(b) - len(band) - 1, _LONGEST_STEP, (0.0, _LONGEST_STEP, _LONGEST_STEP)
    rows: dict[int, tuple[Array, Array, Array]] = {}
    for i in range(_LONGEST_STEP + 1, len(a)):
        js = max(centre + 1 - _BAND, _LONGEST_STEP + 1) + band
        first, came = (a[i] - a[i - steps])[:, None, None], js - steps[:, None]
        gaps = np.abs(first - (b[js] - b[came]))
        adds_up = gaps < np.minimum(_SPAN_GAP_M + _SPAN_GAP_SHARE * first, _WIDEST_SPAN_GAP_M)
        merits = np.where(adds_up, _CUT_OUT_MERIT - skipped / 2, _MISFIT_MERIT - skipped)
        merits[0, 0] = np.where(
            gaps[0, 0] < _SINGLE_JOINT_SHARE * first[0, 0], length_merit(gaps[0, 0]), merits[0, 0]
        )
        totals = (recent[((i - steps) % _LONGEST_STEP)[:, None, None], came] + merits).reshape(-1, len(band))
        scores = np.where(js <= last, totals.max(axis=0), -np.inf)
        rows[i] = js, totals.argmax(axis=0).astype(np.int8), scores
        if forgotten := rows.get(i - _LONGEST_STEP):
            recent[i % _LONGEST_STEP, forgotten[0]] = -np.inf
        recent[i % _LONGEST_STEP, _LONGEST_STEP] = -np.inf
        recent[i % _LONGEST_STEP, js] = scores
        centre = int(js[scores.argmax()])
        best = max(best, (float(scores.max()), i, centre))
        if scores.max() < best[0] - _GIVE_UP:
            break
    _, i, j = best
    if to_end and (end := rows.get(len(a) - 1)) and (end[2][end[0] == last] > best[0] - _GIVE_UP / 2).any():
        i, j = len(a) - 1, last
    path = []
    while i > _LONGEST_STEP:
        js, moves, scores = rows[i]
        path.append((i - _LONGEST_STEP, j - _LONGEST_STEP, scores[j - js[0]]))
        p, q = divmod(int(moves[j - js[0]]), _LONGEST_STEP)
        i, j = i - p - 1, j - q - 1
    found = np.array(path[::-1]).reshape(-1, 3)
    return np.column_stack([found[:, :2], np.diff(found[:, 2], prepend=0)])


def _spliced(ahead: Array, behind: Array) -> Array:
    """The start of one walk and the end of the other, cut where their merit is greatest."""
    resumes = np.append(0, np.maximum(*(np.searchsorted(behind[:, k], ahead[:, k], "right") for k in (0, 1))))
    rest = np.append(np.cumsum(behind[::-1, 2])[::-1], 0)
    cut = int(np.argmax(np.append(0, np.cumsum(ahead[:, 2])) + rest[resumes]))
    return np.vstack([ahead[:cut], behind[resumes[cut] :]])


def with_moved_welds(earlier: Array, later: Array, pairs: Array) -> Array:
    """Add the welds that were passed over, but lie close to each other between paired ones."""
    i, j = pairs.T
    left, right = np.setdiff1d(np.arange(i[0], i[-1]), i), np.setdiff1d(np.arange(j[0], j[-1]), j)
    if not (len(left) and len(right)):
        return pairs
    moved, there = np.interp(earlier[left], earlier[i], later[j])[:, None], later[right][:, None]
    gap, nearest = spatial.cKDTree(there).query(moved)
    mutual = spatial.cKDTree(moved).query(there)[1][nearest] == np.arange(len(left))
    added = np.column_stack([left, right[nearest]])[mutual & (gap < _MOVED_WELD_M)]
    added = added[np.searchsorted(i, added[:, 0]) == np.searchsorted(j, added[:, 1])]
    return np.sort(np.vstack([pairs, added]), axis=0)


def by_count(places: tuple[Array, Array], lengths: tuple[Array, Array]) -> Array:
    """For runs that list only some joints, from each joint's place in the count along the line.

    Joints of rare length vote for the shift between the counts. The shift may change along the line.
    """
    a, b = (np.nan_to_num(values, nan=blank) for values, blank in zip(lengths, (-1e3, -2e3), strict=True))
    gaps, nearest = spatial.cKDTree(b[:, None]).query(
        a[:, None], list(range(1, min(len(b), _MOST_VOTES) + 1))
    )
    close = gaps < _VOTING_GAP_M
    if not close.any():
        return NO_PAIRS
    shifts, voters = np.unique((places[1][nearest] - places[0][:, None])[close], return_inverse=True)
    votes = np.bincount(voters, (close / close.sum(axis=1, keepdims=True).clip(1))[close])
    likely = shifts[np.argsort(-votes)[:_SHIFTS_TRIED]]
    # Each cut-out moves the count by a few, and a short stretch between two may have cast no vote.
    shifts = np.union1d(likely, likely[:_SHIFTS_WIDENED, None] + np.arange(-_BAND, _BAND + 1))
    wanted = places[0][:, None] + shifts
    j = np.searchsorted(places[1], wanted).clip(max=len(b) - 1)
    listed, gaps = places[1][j] == wanted, np.abs(a[:, None] - b[j])
    chosen = (
        np.arange(len(a)),
        _steadiest(np.where(listed, np.maximum(length_merit(gaps), _LEAST_MERIT), 0), shifts),
    )
    return in_order(np.column_stack([chosen[0], j[chosen]])[(listed & (gaps < LENGTH_TOLERANCE_M))[chosen]])


def _steadiest(merits: Array, shifts: Array) -> Array:
    """For each joint (rows) a shift (columns): the greatest merit in all, less a cost for each change."""
    jumps = np.abs(shifts[:, None] - shifts)
    costs, every = (
        np.where(jumps, np.minimum(_SHIFT_CHANGE_COST + jumps, _DEAREST_SHIFT_CHANGE), 0),
        np.arange(len(shifts)),
    )
    totals, came = np.zeros(len(shifts)), np.empty(merits.shape, np.int16)
    for row, merit in enumerate(merits):
        options = totals - costs
        came[row] = options.argmax(axis=1)
        totals = options[every, came[row]] + merit
    path = [int(totals.argmax())]
    for row in range(len(merits) - 1, 0, -1):
        path.append(came[row, path[-1]])
    return np.array(path[::-1])
