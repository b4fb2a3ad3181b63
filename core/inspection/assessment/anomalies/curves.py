"""The chance that each listed crack or dent fails over the years, worked out once for all that are alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ....arrays import Array
from ....cases import Case
from ....probability import Distribution, distribution
from ....strength.dents import SCREENING_LOG10_SD
from ..curves import Curves
from ..one_run import column
from ..settings import TOLERANCE_IN_SD
from ..tools import FINEST_SCATTER
from .cracks import Cracks, tolerances
from .growth import DEPTHS, Growth, crack_classes
from .table import can_grow

CRACK_ERRORS = {"corlas": (0.96, 0.23), "ln-sec": (1.10, 0.12)}
"""Test ÷ prediction, lognormal: mean and CoV. None is known for the diagram, whose curves take CorLAS's place."""
_MOST_EXACT = 12
_LENGTH_STEP, _DENT_STEP, _LIFE_STEP = 1.1, 1.25, 1.02
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_LOG_RATIOS = np.linspace(-4, 4, 1601)
_MOST_SPREAD = 0.3
"""Where the ligament all but vanishes, the logarithm is no longer linear."""
_UNKNOWN_AGE = 30.0
_EDGES = np.concatenate([[0.0], DEPTHS[:-1] + 0.25, [np.inf]])


class Cohorts(NamedTuple):
    """`curves.rows` counts the cohorts, and `which` gives each row's. The last is of those that have no curve."""

    curves: Curves
    which: Array


def crack_error(settings: Case) -> Distribution:
    if "crack_error" in settings.variables:
        return settings.distribution("crack_error")
    mean, cov = CRACK_ERRORS.get(settings["crack_model"], CRACK_ERRORS["corlas"])
    return distribution("lognormal", mean=mean, cov=cov)


def anomaly_curves(
    rows: pd.DataFrame, settings: Case, growth: Growth, ages: Array, share: float = 1.0
) -> Cohorts:
    """For rows of `with_lives`, at a `share` of MAOP and of the recorded pressures.

    `ages` count from each one's run, given that it was whole on that day.
    """
    cracks, dents = (own & rows["grows"].to_numpy() for own in can_grow(rows))
    dents &= (rows["decision"] == "").to_numpy() & (rows["life_years"] < np.inf).to_numpy()
    settings = settings.changed(crack_model="corlas") if settings["crack_model"] == "fad" else settings
    which, parts = np.full(len(rows), -1), list[tuple[Array, Array, Array]]()
    if share != 1 and growth.fatigue:
        growth = replace(
            growth, fatigue=growth.fatigue.changed(pressure=share * growth.fatigue.mean("pressure"))
        )

    def add(positions: Array, cohort: Array, part: tuple[Array, Array, Array]) -> None:
        which[positions] = cohort + sum(len(each[0]) for each in parts)
        parts.append(part)

    for pipe, own in crack_classes(rows[cracks]):
        moves, positions = growth.moves(*pipe, np.append(0.0, ages)), np.flatnonzero(cracks)[own]
        add(positions, *_crack_cohorts(rows.iloc[positions], settings, moves, share))
    if dents.any():
        add(np.flatnonzero(dents), *_dent_cohorts(rows[dents], ages, share))
    parts.append((np.zeros(1), np.zeros((1, len(ages))), np.zeros(1)))
    at_once, failures, ruptures = (np.concatenate(values) for values in zip(*parts, strict=True))
    none, by_way = np.zeros(len(at_once)), (failures * way[:, None] for way in (1 - ruptures, ruptures))
    return Cohorts(Curves(np.arange(len(none)), at_once, *by_way, none, none), which % len(none))  # type: ignore[call-arg]


def _stepped(values: Array, step: float) -> Array:
    """As they are if few differ, and else rounded up to a ladder."""
    if len(pd.unique(values)) <= _MOST_EXACT:
        return values
    with np.errstate(divide="ignore"):
        return np.asarray(step ** np.ceil(np.log(values) / np.log(step)))


def _distinct(frame: pd.DataFrame) -> tuple[Array, Array]:
    """The first position of each distinct row, and each row's number among them."""
    which = frame.groupby(list(frame), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    return np.unique(which, return_index=True)[1], which


def _crack_cohorts(
    rows: pd.DataFrame, settings: Case, moves: Array, share: float
) -> tuple[Array, tuple[Array, Array, Array]]:
    depth_tolerance, length_tolerance = tolerances(rows, settings)
    is_measured, depth = rows["field_depth_pct"].notna().to_numpy(), rows["assessed_depth_pct"].to_numpy()
    if settings["add_tolerance"]:  # that is for the rules; here the tolerance is a spread
        depth = depth - depth_tolerance * ~is_measured
    depth = depth + np.nan_to_num(column(rows, "undercall_pct")) * ~is_measured
    sd = np.where(
        is_measured, 0.0, np.fmax(depth_tolerance / TOLERANCE_IN_SD, column(rows, "measured_sd_pct"))
    )
    shapes = rows[["type", "side", "diameter_mm", "wall_mm", "smys_mpa", "maop_mpa", "charpy_j"]].assign(
        wall_mm=rows["wall_mm"].round(2),
        assessed_length_mm=_stepped(rows["assessed_length_mm"].to_numpy(), _LENGTH_STEP),
        dent_mm=_stepped(rows["dent_mm"].to_numpy(), _DENT_STEP),
        length_sd=_stepped(length_tolerance, 2.0) / TOLERANCE_IN_SD,
    )
    first, shape = _distinct(shapes)
    fails, ruptures = _failing(shapes.iloc[first], settings, share)
    sizes = pd.DataFrame(
        {"shape": shape, "depth": (4 * depth).round() / 4, "sd": np.maximum(sd, FINEST_SCATTER).round(1)}
    )
    first, cohort = _distinct(sizes)
    sizes, total = sizes.iloc[first], np.empty((len(first), len(moves)))
    by_depth = (moves.reshape(-1, len(DEPTHS)) @ fails).reshape(len(moves), len(DEPTHS), -1)
    for own_shape, own in sizes.groupby("shape").indices.items():
        mean, spread = (sizes[name].to_numpy()[own, None] for name in ("depth", "sd"))
        weights = -np.diff(special.ndtr((mean - _EDGES) / spread))
        total[own] = weights / weights.sum(axis=1, keepdims=True) @ by_depth[..., own_shape].T
    at_once = total[:, :1]
    later = np.where(at_once < 1 - 1e-9, (total[:, 1:] - at_once) / np.maximum(1 - at_once, 1e-9), 1.0)
    return cohort, (at_once[:, 0], np.maximum.accumulate(later.clip(0, 1), axis=1), ruptures[sizes["shape"]])


def _failing(shapes: pd.DataFrame, settings: Case, share: float) -> tuple[Array, Array]:
    """By each of `DEPTHS` and by shape, the chance of failing under a year's highest pressure; and if it ruptures."""
    names = {"wall": "wall_ratio", "yielding": "yield_ratio", "tensile": "tensile_ratio"}
    means = {key: settings.mean(name) for key, name in names.items()}
    nominal, depth = Cracks.of(shapes, settings), DEPTHS[:, None]

    def log_capacity(cracks: Cracks, **changes: float) -> Array:
        own = means | changes
        # A crack tool measures millimetres, so the same crack takes less of a thicker wall.
        return np.asarray(np.log(np.maximum(cracks.scaled(**own).burst(depth / own["wall"]), 1e-9)))

    # Wall, strength and length vary little, so their effects on the logarithm of the capacity are taken as linear.
    usual = log_capacity(nominal)
    others = [
        log_capacity(nominal, **{key: means[key] + settings.distribution(name).sd})
        for key, name in names.items()
    ]
    others.append(log_capacity(replace(nominal, length=nominal.length + shapes["length_sd"].to_numpy())))
    spread = np.minimum(np.sqrt(sum((other - usual) ** 2 for other in others)), _MOST_SPREAD)
    error, pressures = crack_error(settings), settings.distribution("pressure_ratio").from_normal(_NODES)
    demands = np.exp(_LOG_RATIOS)[:, None] * pressures
    by_ratio = (special.ndtr(error.to_normal(demands)) if error.sd else demands >= error.mean) @ _WEIGHTS
    maop = share * shapes["maop_mpa"].to_numpy()
    ratios = (np.log(maop) - usual)[..., None] + spread[..., None] * _NODES
    fails = np.interp(ratios, _LOG_RATIOS, by_ratio) @ _WEIGHTS
    return np.maximum.accumulate(fails), nominal.ruptures_at(settings.mean("pressure_ratio") * maop).astype(
        float
    )


def _dent_cohorts(rows: pd.DataFrame, ages: Array, share: float) -> tuple[Array, tuple[Array, Array, Array]]:
    """A fatigue crack in a dent leaks, unless a gouge there is long enough to run."""
    known = pd.DataFrame({
        "life": _stepped(rows["life_years"].to_numpy() / share**3, _LIFE_STEP),
        "age": np.maximum(np.nan_to_num(column(rows, "age_years"), nan=_UNKNOWN_AGE), 0.5),
        "ruptures": (rows["fails_as"] == "rupture").to_numpy(float),
    })  # fmt: skip
    first, cohort = _distinct(known)
    life, age, ruptures = known.to_numpy()[first].T
    survives = special.log_ndtr(
        -np.log10((age[:, None] + np.append(0.0, ages)) / life[:, None]) / SCREENING_LOG10_SD
    )
    return cohort, (-np.expm1(survives[:, 0]), -np.expm1(survives[:, 1:] - survives[:, :1]), ruptures)
