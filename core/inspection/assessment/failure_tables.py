"""Failure curves of every possible feature in one class of pipe, by quadrature.

A feature fails when its true depth reaches a critical depth. So the pipe, the pressure and the model error
are first integrated into the distribution of that critical depth for each length. Sizing error and growth
then act on it as matrices. Every sum has only positive terms, which keeps the small difference
F(T) − F(0) as exact as F itself, and nothing is sampled.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...arrays import Array
from ...cases import Case
from ...probability import Distribution
from ...strength.burst import BURST_MODELS
from ...strength.pipe import Pipe, typical_smts
from .settings import TOLERANCE_IN_SD, model_error

DEPTHS_PCT = np.linspace(0.0, 100.0, 101)
_LENGTHS_MM = np.geomspace(1.0, 30_000.0, 256)
"""The reported sizes at which tables are made. Past 30 m, length no longer matters in any model."""
_CELLS = 240
_SMALLEST = 1e-300


@dataclass(frozen=True)
class PipeClass:
    diameter: float
    wall: float
    smys: float
    maop: float


@dataclass(frozen=True)
class _CriticalDepth:
    cell_mm: float
    lengths: Array
    mass: Array
    """The probability of the critical depth lying in each cell (rows), for each true length (columns)."""
    fails_intact: Array


def length_grid(settings: Case, diameter: float, wall: float) -> Array:
    """The original B31G jumps at z = 20, and needs a finer grid there."""
    if settings["burst_model"] != "b31g":
        return _LENGTHS_MM
    return np.union1d(_LENGTHS_MM, np.sqrt(20 * diameter * wall) * np.linspace(0.9, 1.1, 81))


def _nodes(reach: float, count: int) -> tuple[Array, Array]:
    """Standard normal values and weights. Even spacing suits smooth integrands and far tails alike."""
    u = np.linspace(-reach, reach, count)
    weights = np.exp(-(u**2) / 2)
    return u, weights / weights.sum()


def _values(variable: Distribution, reach: float, count: int) -> tuple[Array, Array]:
    u, weights = _nodes(reach, count if variable.sd else 1)
    return variable.from_normal(u), weights


@lru_cache(maxsize=64)
def _failure_by_capacity(settings: Case, smys: float) -> tuple[Array, Array]:
    """Log-odds of failure against ln(nominal burst pressure / MAOP)."""
    model, error = BURST_MODELS[settings["burst_model"]], model_error(settings)
    pressure, smts = settings.distribution("pressure_ratio"), float(typical_smts(smys))
    # Each model is proportional to one strength, so one normal variable can drive both.
    u, strength_weights = _nodes(7.5, 31)
    ratios = (
        np.maximum(settings.distribution(n).from_normal(u), 1e-6) for n in ("yield_ratio", "tensile_ratio")
    )
    actual, nominal = (
        Pipe(600.0, 10.0, smys * next(ratios), smts * next(ratios)),
        Pipe(600.0, 10.0, smys, smts),
    )
    strength = model.burst(actual, 0.0, 0.0, smys=smys) / model.burst(nominal, 0.0, 0.0, smys=smys)

    log_capacity = np.linspace(-3.0, 4.0, 561)
    capacity = np.exp(log_capacity)[:, None, None] * strength[:, None]
    # The wider of the two is integrated exactly, which smooths the sum over the other's nodes.
    if error.sd / error.mean >= pressure.sd / pressure.mean:
        values, weights = _values(pressure, 8.0, 33)
        z = error.to_normal(values / capacity)
    else:
        values, weights = _values(error, 8.0, 33)
        z = -pressure.to_normal(values * capacity)
    fails, holds = (special.ndtr(sign * z) @ weights @ strength_weights for sign in (1, -1))
    return log_capacity, np.log(fails + _SMALLEST) - np.log(holds + _SMALLEST)


@lru_cache(maxsize=64)
def _critical_depth(settings: Case, pipe: PipeClass) -> _CriticalDepth:
    model = BURST_MODELS[settings["burst_model"]]
    ratios, wall_weights = _values(settings.distribution("wall_ratio"), 5.0, 21)
    walls = pipe.wall * np.clip(ratios, 0.01, 0.49 * pipe.diameter / pipe.wall)
    edges = np.linspace(0.0, settings["leak_depth"] * walls.max(), _CELLS + 1)
    scatters = zip(*_nodes(5.0, 11 if model.has_own_scatter else 1), strict=True)
    log_capacity, log_odds = _failure_by_capacity(settings, pipe.smys)
    lengths = length_grid(settings, pipe.diameter, pipe.wall)
    fails, holds = np.zeros((2, _CELLS + 1, len(lengths)))
    for scatter, scatter_weight in scatters:
        for wall, weight in zip(walls, wall_weights * scatter_weight, strict=True):
            steel = Pipe(pipe.diameter, wall, pipe.smys, float(typical_smts(pipe.smys)))
            burst = model.burst(steel, edges[:, None], lengths, scatter, pipe.smys)
            odds = np.exp(np.interp(np.log(burst / pipe.maop + _SMALLEST), log_capacity, log_odds))
            odds[edges >= settings["leak_depth"] * wall] = 1 / _SMALLEST
            whole = weight / (1 + odds)
            fails += whole * odds
            holds += whole
    mass = np.where(fails[1:] < 0.5, np.diff(fails, axis=0), -np.diff(holds, axis=0))
    return _CriticalDepth(float(edges[1]), lengths, np.maximum(mass, 0.0), fails[0])


def _true_depth(settings: Case, cell: float, wall: float, reported: Array, tolerance: float) -> Array:
    """For each reported depth, the probability of each cell, and last that of lying beyond them all."""
    sd = max(tolerance / 100 * wall / TOLERANCE_IN_SD, 0.3 * cell)
    z = (cell * np.arange(1, _CELLS + 1) - (settings["depth_bias"] * reported / 100 * wall)[:, None]) / sd
    z = np.pad(z, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    return np.where(z[:, 1:] < 0, np.diff(special.ndtr(z)), -np.diff(special.ndtr(-z)))


def _true_length(settings: Case, grid: Array, reported: Array, tolerance: float) -> Array:
    """The weight of each true length (rows) for each reported one (columns)."""
    u, weights = _nodes(6.0, 193)
    lengths = settings["length_bias"] * reported[:, None] + tolerance / TOLERANCE_IN_SD * u
    below, share = locate(lengths, grid)
    matrix = np.zeros((len(grid), len(reported)))
    columns = np.arange(len(reported))[:, None]
    np.add.at(matrix, (below, columns), weights * (1 - share))
    np.add.at(matrix, (below + 1, columns), weights * share)
    return matrix


def locate(values: Array, grid: Array) -> tuple[Array, Array]:
    """The grid point below each value, and how far the value lies towards the next."""
    position = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(position.astype(np.intp), len(grid) - 2)
    return below, position - below


@lru_cache(maxsize=4096)
def _growth(settings: Case, scale: float) -> tuple[Array, Array]:
    """By the number of cells from a depth to its critical depth: the chance of getting there, and of not.

    `scale` turns the growth rate into cells grown. Both depths are taken as uniform within their cells.
    """
    rates, weights = _values(settings.distribution("depth_rate"), 8.0, 3201)
    grown = np.clip(rates * scale, 0.0, _CELLS + 1.0)
    whole = grown.astype(np.intp)
    short, over = (1 - (grown - whole)) ** 2 / 2, (grown - whole) ** 2 / 2
    farthest = sum(
        np.bincount(whole + step, weights * share, _CELLS + 4)
        for step, share in enumerate((short, 1 - short - over, over))
    )
    reaches, stays = np.cumsum(np.flip(farthest))[::-1][1 : _CELLS + 1], np.cumsum(farthest)[:_CELLS]
    reaches[0] = weights @ np.where(grown < 1, grown - grown**2 / 2, 0.5)
    return reaches, stays


def _spread(by_gap: Array) -> Array:
    """The matrix from depth cell to critical cell whose entries depend only on the gap between them."""
    padded = np.append(np.zeros(_CELLS - 1), by_gap)
    return np.ascontiguousarray(np.lib.stride_tricks.sliding_window_view(padded, _CELLS)[::-1])


def log_table(
    settings: Case,
    pipe: PipeClass,
    tolerances: tuple[float, float],
    rate_factor: float,
    depths_pct: Array,
    lengths_mm: Array,
    years: Array,
) -> Array:
    """By reported depth and length: the log-odds of F(0), then for each year the log of −ln(1 − pf)."""
    critical = _critical_depth(settings, pipe)
    lengths = _true_length(settings, critical.lengths, lengths_mm, tolerances[1])
    mass = critical.mass @ lengths
    cells = _true_depth(settings, critical.cell_mm, pipe.wall, depths_pct, tolerances[0])
    depth, beyond = cells[:, :-1], cells[:, -1:]
    shallower = np.cumsum(depth, axis=1) - depth / 2
    deeper = np.cumsum(depth[:, ::-1], axis=1)[:, ::-1] - depth / 2 + beyond
    whole = shallower @ mass + _SMALLEST
    table = np.empty((len(depths_pct), len(lengths_mm), len(years) + 1))
    table[..., 0] = np.log(deeper @ mass + critical.fails_intact @ lengths + _SMALLEST) - np.log(whole)
    for column, year in enumerate(years, start=1):
        reaches, stays = _growth(settings, float(rate_factor * year / critical.cell_mm))
        failed = depth @ _spread(reaches) @ mass / whole
        hazard = -np.log1p(-np.minimum(failed, 0.5))
        if failed.max() > 0.5:
            left = depth @ _spread(stays) @ mass / whole
            # Where nothing is left the hazard must go on rising, or the annual probability would fall to 0.
            late = np.where(left > 1e-250, -np.log(left + _SMALLEST), 600 + 50 * year)
            hazard = np.where(failed > 0.5, late, hazard)
        if year * rate_factor > 0:
            hazard[whole < 1e-250] = 600 + 50 * year
        table[..., column] = np.log(hazard + _SMALLEST)
    return table
