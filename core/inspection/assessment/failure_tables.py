"""When a feature of known depth, rate and reported length fails, in one class of pipe. Nothing is sampled.

Shape, wall, strength, length error and pressure are integrated once, into the chance of bursting at each depth
under the highest of N years' pressures. A growing feature was stronger in earlier years, so those count for less
than one each, and their sum is the N that it is read at.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy import special

from ...arrays import Array
from ...cases import Case
from ...probability import Distribution
from ...strength.burst import AREA_SHARE, BURST_MODELS, by_shape
from ...strength.pipe import Pipe, typical_smts
from .grid import DEPTH_WIDTHS, DEPTHS, Pace, locate
from .settings import TOLERANCE_IN_SD, capacity_error, goes_by_shape

DEPTHS_PCT = np.linspace(0.0, 100.0, 101)
_LENGTHS_MM = np.geomspace(1.0, 30_000.0, 256)
"""True lengths. Past 30 m, length no longer matters in any model."""
_DRAWS = np.array([1.0, 12.0, 144.0])
_SMALLEST = 1e-300
_NEGLIGIBLE = 1e-22
"""Smaller entries are 0, since their products would be too small for single precision, which is slow."""
USUAL_YEARS_SURVIVED = 10
"""Assumed, where the pipe's age is not known."""


@dataclass(frozen=True)
class PipeClass:
    diameter: float
    wall: float
    smys: float
    maop: float


@dataclass(frozen=True)
class Course:
    """The rates that a table is for, in % of wall a year, and the years after the run at which it is read."""

    rates: tuple[float, ...]
    ages: tuple[float, ...]
    survived: float = USUAL_YEARS_SURVIVED
    pace: Pace = field(default_factory=Pace)
    rate_spread: float = 0.0
    """The CoV of the rates that each one stands for."""
    depth_scale: float = 1.0


def length_grid(settings: Case, diameter: float, wall: float) -> Array:
    """The original B31G jumps at z = 20, and needs a finer grid there."""
    if settings["burst_model"] != "b31g" or goes_by_shape(settings):
        return _LENGTHS_MM
    return np.union1d(_LENGTHS_MM, np.sqrt(20 * diameter * wall) * np.linspace(0.9, 1.1, 81))


def table_lengths(settings: Case, pipe: PipeClass) -> Array:
    """The reported lengths at which tables are made."""
    return length_grid(settings, pipe.diameter, pipe.wall)[::3]


def normal_nodes(reach: float, count: int) -> tuple[Array, Array]:
    """Standard normal values and weights. Even spacing suits smooth integrands and far tails alike."""
    u = np.linspace(-reach, reach, count)
    weights = np.exp(-(u**2) / 2)
    return u, weights / weights.sum()


def _values(variable: Distribution, reach: float, count: int) -> tuple[Array, Array]:
    u, weights = normal_nodes(reach, count if variable.sd else 1)
    return variable.from_normal(u), weights


def _gauss(count: int) -> tuple[Array, Array]:
    u, weights = special.roots_hermitenorm(count)
    return u, weights / weights.sum()


@lru_cache(maxsize=64)
def _failure_by_capacity(settings: Case, smys: float) -> tuple[Array, Array]:
    """Against ln(nominal capacity / MAOP): the log-odds of failure, under the highest of each of `_DRAWS`."""
    model = BURST_MODELS["modified-b31g" if goes_by_shape(settings) else settings["burst_model"]]
    error, pressure = capacity_error(settings), settings.distribution("pressure_ratio")
    # Each model is proportional to one strength, so one normal variable can drive both.
    (u, strength_weights), smts = normal_nodes(7.5, 21), float(typical_smts(smys))
    ratios = (
        np.maximum(settings.distribution(n).from_normal(u), 1e-6) for n in ("yield_ratio", "tensile_ratio")
    )
    actual, nominal = (
        Pipe(600.0, 10.0, smys * next(ratios), smts * next(ratios)),
        Pipe(600.0, 10.0, smys, smts),
    )
    strength = model.burst(actual, 0.0, 0.0, smys=smys) / model.burst(nominal, 0.0, 0.0, smys=smys)

    log_capacity, odds = np.linspace(-3.0, 4.0, 351), []
    capacity = np.exp(log_capacity)[:, None, None] * strength[:, None]
    for draws in _DRAWS:
        # The wider of the two is integrated exactly, which smooths the sum over the other's nodes.
        if error.sd / error.mean >= pressure.sd / pressure.mean:
            u, weights = normal_nodes(8.0, 25)
            z = error.to_normal(
                pressure.from_normal(special.ndtri_exp(special.log_ndtr(u) / draws)) / capacity
            )
            fails, holds = special.ndtr(z), special.ndtr(-z)
        else:
            values, weights = _values(error, 8.0, 33)
            log_holds = draws * special.log_ndtr(pressure.to_normal(values * capacity))
            fails, holds = -np.expm1(log_holds), np.exp(log_holds)
        fails, holds = (part @ weights @ strength_weights + _SMALLEST for part in (fails, holds))
        odds.append(np.log(fails) - np.log(holds))
    return log_capacity, np.array(odds)


def _capacities(settings: Case, pipe: PipeClass, depths: Array, lengths: Array) -> list[tuple[float, Array]]:
    """With its weight, the capacity by depth and length for each wall, and each shape or model's own scatter."""
    model, smts = BURST_MODELS[settings["burst_model"]], float(typical_smts(pipe.smys))
    shaped, found = goes_by_shape(settings), []
    u, wall_weights = _gauss(3 if shaped else 9)
    ratios = np.clip(
        settings.distribution("wall_ratio").from_normal(u), 0.01, 0.49 * pipe.diameter / pipe.wall
    )
    if not shaped:
        others, weights = _gauss(7 if model.has_own_scatter else 1)
    elif settings["flat_bottomed"]:
        others, weights = np.ones(1), np.ones(1)
    else:
        roots, weights = special.roots_jacobi(12, AREA_SHARE[1] - 1, AREA_SHARE[0] - 1)
        others, weights = (roots + 1) / 2, weights / weights.sum()
    for ratio, wall_weight in zip(ratios, wall_weights, strict=True):
        steel = Pipe(pipe.diameter, ratio * pipe.wall, pipe.smys, smts)
        for other, weight in zip(others, weights, strict=True):
            arguments = steel, depths[:, None], lengths, other
            found.append(
                (wall_weight * weight, by_shape(*arguments) if shaped else model.burst(*arguments, pipe.smys))
            )
    return found


@lru_cache(maxsize=64)
def _bursting(settings: Case, pipe: PipeClass) -> tuple[Array, Array]:
    """By draws, depth and true length: the chance of bursting, and that of holding."""
    log_capacity, log_odds = _failure_by_capacity(settings, pipe.smys)
    lengths, step = length_grid(settings, pipe.diameter, pipe.wall), log_capacity[1] - log_capacity[0]
    depths = DEPTHS_PCT / 100 * pipe.wall
    fails, holds = np.zeros((2, len(_DRAWS), len(depths), len(lengths)))
    for weight, capacity in _capacities(settings, pipe, depths, lengths):
        position = ((np.log(capacity / pipe.maop + _SMALLEST) - log_capacity[0]) / step).clip(0, 349.999)
        below = position.astype(np.intp)
        odds = np.exp(log_odds.take(below, 1) + (position - below) * np.diff(log_odds).take(below, 1))
        whole = weight / (1 + odds)
        fails += whole * odds
        holds += whole
    return fails, holds


@lru_cache(maxsize=128)
def _burst_hazard(settings: Case, pipe: PipeClass, length_tolerance: float) -> Array:
    """By reported length and depth: a, b and c of ln(hazard) = a + b ln N + c ln² N, and its fall in ln N for each
    % of wall that a feature was shallower."""
    grid, reported = length_grid(settings, pipe.diameter, pipe.wall), table_lengths(settings, pipe)
    u, weights = normal_nodes(6.0, 193)
    below, share = locate(
        settings["length_bias"] * reported[:, None] + length_tolerance / TOLERANCE_IN_SD * u, grid
    )
    true_length, columns = np.zeros((len(grid), len(reported))), np.arange(len(reported))[:, None]
    np.add.at(true_length, (below, columns), weights * (1 - share))
    np.add.at(true_length, (below + 1, columns), weights * share)
    fails, holds = (part @ true_length for part in _bursting(settings, pipe))
    hazard = np.where(fails < 0.5, -np.log1p(-np.minimum(fails, 0.5)), -np.log(holds + _SMALLEST))
    logs = np.log(hazard.clip(1e-30, 60.0))
    terms = np.linalg.solve(np.vander(np.log(_DRAWS), increasing=True), logs.reshape(3, -1)).reshape(
        logs.shape
    )
    by_draws = np.maximum(logs[1] - logs[0], 1e-9) / np.log(_DRAWS[1])
    fall = np.gradient((logs[0] + logs[1]) / 2, axis=0) / by_draws
    return np.ascontiguousarray(np.vstack([terms, fall.clip(0, 1e3)[None]]).transpose(2, 0, 1), np.float32)


@lru_cache(maxsize=16)
def _grown(settings: Case, course: Course) -> tuple[Array, ...]:
    """By rate, depth and age, with the day of the run first: where the depth lies in `DEPTHS_PCT`, and the chance
    that it is through the wall."""
    ages = np.array([0.0, *course.ages])
    growth = np.array(course.rates)[:, None, None] * course.pace.years(ages)
    depth = course.depth_scale * DEPTHS[:, None] + growth
    wall, limit = settings.distribution("wall_ratio"), 100 * settings["leak_depth"]
    # The depths lie a cell apart, so the wall cannot be known more finely than half of one.
    sd = np.hypot(max(limit * wall.sd, DEPTH_WIDTHS[-1] / 2), course.rate_spread * growth)
    leaks = np.maximum.accumulate(special.ndtr((depth - limit * wall.mean) / sd), axis=-1)
    below, share = locate(np.minimum(depth, limit), DEPTHS_PCT)
    rates = np.array(course.rates)[:, None, None]
    return below, *(part.astype(np.float32) for part in (share, leaks, rates, course.survived + ages))


@lru_cache(maxsize=320)
def failure_table(
    settings: Case, pipe: PipeClass, length_tolerance: float, course: Course, length: int
) -> Array:
    """For one of `table_lengths`, with a row for each rate and depth. The columns are probabilities: of failing under
    one year's pressure on the day of the run; of being whole on that day; then, for each age, of having been whole and
    gone through the wall since; and last the same for bursting."""
    below, share, leaks, rates, years = _grown(settings, course)
    terms = _burst_hazard(settings, pipe, length_tolerance)[length]
    a, b, c, fall = (term.take(below) + share * np.diff(term).take(below) for term in terms)
    fall = np.maximum(fall * rates, 1e-9)
    draws = np.log(np.expm1(-fall * years) / np.expm1(-fall))
    hazard = np.maximum.accumulate(np.exp(a + draws * (b + draws * c)), axis=-1)
    holds, tight = np.exp(-hazard[..., :1]), 1 - leaks[..., :1]
    bursts = -holds * np.expm1(hazard[..., :1] - hazard[..., 1:])
    through = np.maximum.accumulate((holds - bursts) * (leaks[..., 1:] - leaks[..., :1]), axis=-1)
    at_once = leaks[..., :1] - tight * np.expm1(-np.exp(a[..., :1]))
    table = np.concatenate([at_once, holds * tight, through, tight * bursts], axis=-1)
    table[table < _NEGLIGIBLE] = 0
    return table.reshape(-1, table.shape[-1])
