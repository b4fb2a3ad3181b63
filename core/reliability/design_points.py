"""Finding the design points: the likeliest point of every failure region, for many times at once."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from .problem import Problem

_STEP = 1e-6
_STEP_LENGTHS = np.array([1.0, 0.5, 0.2, 0.06, 0.015, 0.002])
_LONGEST_MOVE = 6.0
_FARTHEST = 36.0
SAME_POINT = 0.15


@dataclass(frozen=True)
class Effort:
    scouts: int
    """Points thrown far out to reveal regions that a search from the origin would miss."""
    rounds: int
    starts: int
    """New searches in each round, for each time and way of failing."""
    iterations: int
    tolerance: float


THOROUGH = Effort(scouts=8192, rounds=12, starts=16, iterations=150, tolerance=2e-4)
EACH_YEAR = Effort(scouts=1024, rounds=2, starts=2, iterations=100, tolerance=1e-3)
ROUGH = Effort(scouts=512, rounds=1, starts=2, iterations=8, tolerance=0.15)
"""Enough to place a sampling density, which needs no exact point."""


@dataclass(frozen=True)
class DesignPoints:
    """The ends of searches, one in each column."""

    u: Array
    normal: Array
    """Unit vectors that point into failure."""
    mode: Array
    time: Array
    converged: Array
    on_boundary: Array
    """Close to g = 0, whether or not the search settled."""

    def __len__(self) -> int:
        return len(self.mode)

    @property
    def radius(self) -> Array:
        return np.asarray(np.linalg.norm(self.u, axis=0))

    @property
    def beta(self) -> Array:
        return np.asarray((self.u * self.normal).sum(axis=0))

    def take(self, which: Array) -> "DesignPoints":
        return DesignPoints(*(getattr(self, f.name)[..., which] for f in fields(self)))

    def join(self, other: "DesignPoints") -> "DesignPoints":
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return DesignPoints(*(np.concatenate(pair, axis=-1) for pair in pairs))


def distinct(points: Array, apart: float) -> list[int]:
    """The columns that lie at least `apart` from every earlier one kept."""
    kept: list[int] = []
    free = np.ones(points.shape[1], dtype=bool)
    for column in range(len(free)):
        if free[column]:
            kept.append(column)
            gaps = points[:, column:] - points[:, column, None]
            free[column:] &= np.einsum("ij,ij->j", gaps, gaps) >= apart**2
    return kept


def find_design_points(
    problem: Problem, times: Array, rng: np.random.Generator, effort: Effort, hints: Array | None = None
) -> DesignPoints:
    """Search from the origin, then from scouts that crossed g = 0 where no known point explains it.

    `hints` are further scouts, such as failures that another method found.
    """
    scouts = _scouts(problem.dimension, effort.scouts, rng)
    if hints is not None:
        scouts = np.hstack([scouts, hints])
    scouts = scouts[:, np.argsort((scouts**2).sum(axis=0), kind="stable")]
    failed = problem.probe(scouts, np.repeat(times, scouts.shape[1]), len(times)) <= 0
    failed = failed.reshape(-1, scouts.shape[1])
    modes, when = np.divmod(np.arange(len(failed)), len(times))
    origin_failed = failed[:, 0]
    unexplained = failed != origin_failed[:, None]

    found = newest = _search(problem, np.zeros((problem.dimension, len(modes))), modes, times[when], effort)
    rows = np.arange(len(modes))
    for _ in range(effort.rounds):
        # A scout beyond a known point's tangent plane belongs to that point's region.
        reach = newest.u.T @ scouts >= (newest.radius * (newest.radius - 0.3))[:, None]
        for row, explained in zip(rows[newest.on_boundary], reach[newest.on_boundary], strict=True):
            unexplained[row] &= ~explained
        rows, columns = _pick_starts(scouts, unexplained, effort.starts)
        if not len(rows):
            break
        unexplained[rows, columns] = False
        mode, time = modes[rows], times[when[rows]]
        starts = _pull_to_boundary(problem, scouts[:, columns], mode, time, origin_failed[rows])
        newest = _search(problem, starts, mode, time, effort, from_boundary=True)
        known = found.u[:, found.on_boundary]
        found = found.join(newest)
        gaps = np.linalg.norm(newest.u[:, :, None] - known[:, None, :], axis=0).min(axis=1, initial=np.inf)
        if not (newest.converged & (gaps > 1.0)).any():
            break
    return found.take(found.on_boundary)


def _scouts(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """The origin, points along each axis, and normal points with their spread blown up."""
    along_axes = np.kron(np.eye(dimension), [-12.0, -8.0, -6.0, -4.0, 4.0, 6.0, 8.0, 12.0])
    count = min(count, 2**20 // dimension)
    cloud = rng.standard_normal((dimension, count)) * rng.uniform(1.2, 4.0, count)
    return np.hstack([np.zeros((dimension, 1)), along_axes, cloud])


def _pick_starts(scouts: Array, unexplained: Array, most: int) -> tuple[Array, Array]:
    """For each row, the nearest unexplained scouts that lie in different directions."""
    rows = np.flatnonzero(unexplained.any(axis=1))
    nearest = np.argsort(~unexplained[rows], axis=1, kind="stable")[:, : 12 * most]
    free = np.take_along_axis(unexplained[rows], nearest, axis=1)
    directions = scouts[:, nearest] / np.maximum(np.linalg.norm(scouts[:, nearest], axis=0), 1e-300)
    picked, each = np.zeros(free.shape, dtype=bool), np.arange(len(rows))
    for _ in range(most):
        first = free.argmax(axis=1)
        picked[each, first] |= free[each, first]
        free &= ((directions - directions[:, each, first, None]) ** 2).sum(axis=0) >= 0.6**2
    return rows[np.nonzero(picked)[0]], nearest[picked]


def _margin(problem: Problem, u: Array, mode: Array, time: Array) -> Array:
    """g of each search's own way of failing, at points shaped (dimension, search, trial)."""
    trials = u.shape[2]
    margins = problem.probe(u.reshape(len(u), -1), np.repeat(time, trials))
    return margins.reshape(-1, len(mode), trials)[mode, np.arange(len(mode))]


def _pull_to_boundary(problem: Problem, u: Array, mode: Array, time: Array, origin_failed: Array) -> Array:
    """The first crossing of g = 0 on the way from the origin to each point."""
    reach = np.ones(len(mode))
    for width in (1.0, 1 / 16):
        trials = reach[:, None] - width * np.arange(15, -1, -1) / 16
        crossed = (_margin(problem, u[:, :, None] * trials, mode, time) <= 0) != origin_failed[:, None]
        crossed[:, -1] = True
        reach = trials[np.arange(len(mode)), crossed.argmax(axis=1)]
    return np.asarray(u * reach)


def _search(
    problem: Problem, starts: Array, mode: Array, time: Array, effort: Effort, from_boundary: bool = False
) -> DesignPoints:
    """HL-RF with a line search on the merit function ½|u|² + c|g| (Zhang and Der Kiureghian)."""
    dimension, count = starts.shape
    points, normals = starts.copy(), np.zeros(starts.shape)
    converged, near = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    offsets = np.hstack([np.zeros((dimension, 1)), _STEP * np.eye(dimension)])[:, None, :]
    active = np.arange(count)
    for iteration in range(effort.iterations + 1):
        u = points[:, active]
        values = _margin(problem, u[:, :, None] + offsets, mode[active], time[active])
        gradient = (values[:, 1:] - values[:, :1]).T / _STEP
        slope = np.linalg.norm(gradient, axis=0)
        sloped = (slope > 1e-150) & (slope < 1e90)
        slope[~sloped] = 1.0
        normal, gap = -gradient / slope, values[:, 0] / slope
        move = normal * ((normal * u).sum(axis=0) + gap) - u
        length = np.linalg.norm(move, axis=0)
        normals[:, active] = normal
        near[active] = sloped & (np.abs(gap) < 0.3)
        converged[active] = sloped & (length < 10 * effort.tolerance) & (np.abs(gap) < effort.tolerance / 10)
        going = sloped & ~converged[active] & (np.linalg.norm(u, axis=0) < _FARTHEST)
        if iteration == effort.iterations or not going.any():
            break
        active, u, gap, slope = active[going], u[:, going], gap[going], slope[going]
        move = move[:, going] * np.minimum(1.0, _LONGEST_MOVE / length[going])
        trials = u[:, :, None] + move[:, :, None] * _STEP_LENGTHS
        penalty = 2 * np.maximum(np.linalg.norm(u, axis=0), np.linalg.norm(u + move, axis=0)) + 1
        gaps = np.abs(_margin(problem, trials, mode[active], time[active])) / slope[:, None]
        merit = (trials**2).sum(axis=0) / 2 + penalty[:, None] * gaps
        best = merit.argmin(axis=1)
        improved = np.flatnonzero(merit.min(axis=1) < (u**2).sum(axis=0) / 2 + penalty * np.abs(gap))
        active = active[improved]
        points[:, active] = trials[:, improved, best[improved]]
        if not len(active):
            break
    if from_boundary:
        # A search that got lost still began at a true point of the boundary.
        points[:, ~near], near = starts[:, ~near], np.ones(count, dtype=bool)
    return DesignPoints(points, normals, mode, time, converged, near)
