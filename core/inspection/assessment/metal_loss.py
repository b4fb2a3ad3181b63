"""Burst pressure, ERF and the failure curve of each metal-loss feature, with no solver run per feature."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array, Values
from ...cases import Case
from ...errors import InputError
from ...strength.burst import BURST_MODELS, estimated_repair_factor
from ...strength.pipe import Pipe, typical_smts
from ..interaction import Clustered, clustered
from ..mapping import METAL_LOSS
from .failure_tables import DEPTHS_PCT, PipeClass, length_grid, locate, log_table

NOT_GROWING = "not growing"
_CHUNK = 50_000
# Where a column has more distinct values than get a table each, tables are made at these steps instead.
_MOST_EXACT = 10
_LADDERS = {
    "wall_mm": np.geomspace(0.1, 2500, 400),
    "smys_mpa": np.geomspace(50, 2500, 160),
    "depth_tolerance_pct": np.append(0, np.geomspace(1, 100, 40)),
    "length_tolerance_mm": np.append(0, np.geomspace(2, 1000, 16)),
    "rate_factor": np.geomspace(1e-3, 1e3, 100),
}


def metal_loss(features: pd.DataFrame) -> pd.DataFrame:
    return features[features["kind"].isin(METAL_LOSS)].reset_index(drop=True)


def on_pipe(
    features: pd.DataFrame, diameter: Values, wall: Values | None, smys: Values, maop: Values
) -> pd.DataFrame:
    """The features with their pipe filled in. Wall and SMYS are the listing's wherever it has them."""
    walls = np.where(features["wall_mm"].isna(), np.nan if wall is None else wall, features["wall_mm"])
    for faulty, problem in (
        (np.isnan(walls), "has no wall thickness. Give the nominal wall"),
        (walls >= diameter / 2, "has a wall thicker than the pipe's radius. Check the wall and the diameter"),
    ):
        if faulty.any():
            raise InputError(f"Row {features['row'].to_numpy()[faulty][0]} {problem}.", "wall")
    strengths = np.where(features["smys_mpa"].isna(), smys, features["smys_mpa"])
    return features.assign(wall_mm=walls, smys_mpa=strengths, diameter_mm=diameter, maop_mpa=maop)


def disagreements(features: pd.DataFrame, diameter: Values, maop: Values) -> list[str]:
    """Where the listing's own diameter or pressure is not the one that it is assessed with."""
    found = []
    for column, given, name, unit in (
        ("diameter_mm", diameter, "diameter", "mm"),
        ("maop_mpa", maop, "MAOP", "MPa"),
    ):
        listed, used = features[column].to_numpy(), np.broadcast_to(given, len(features))
        differs = np.flatnonzero(np.abs(listed / used - 1) > 0.02)
        if len(differs):
            found.append(
                f"The listing gives {name} {listed[differs[0]]:.4g} {unit}, "
                f"but it is assessed with {used[differs[0]]:.4g} {unit}."
            )
    return found


def nominal_pipe(features: pd.DataFrame) -> Pipe:
    smys = features["smys_mpa"].to_numpy()
    return Pipe(features["diameter_mm"].to_numpy(), features["wall_mm"].to_numpy(), smys, typical_smts(smys))


def with_pressures(features: pd.DataFrame, settings: Case) -> pd.DataFrame:
    """Burst and safe pressure and ERF, from nominal values, for features that are `on_pipe`."""
    model, pipe = BURST_MODELS[settings["burst_model"]], nominal_pipe(features)
    depth, length = features["depth_pct"].to_numpy() / 100 * pipe.wall, features["length_mm"].to_numpy()
    burst = model.burst(pipe, depth, length)
    return features.assign(
        burst_mpa=burst,
        safe_mpa=settings["design_factor"] * burst,
        erf=estimated_repair_factor(features["maop_mpa"].to_numpy(), burst, settings["design_factor"]),
        in_range=model.in_range(pipe, depth, length),
    )


def grown_safe_pressure(features: pd.DataFrame, settings: Case, years: float) -> Array:
    """The safe pressure after `years` of growth at the mean rate, for the result of `cluster_pressures`."""
    model, pipe = BURST_MODELS[settings["burst_model"]], nominal_pipe(features)
    growth = max(settings.mean("depth_rate"), 0.0) * rate_factors(features, settings) * years
    depth = features["assessed_depth_pct"].to_numpy() / 100 * pipe.wall + growth
    burst = model.burst(pipe, depth, features["assessed_length_mm"].to_numpy())
    return np.asarray(np.minimum(settings["design_factor"] * burst, features["safe_mpa"].to_numpy()))


def acceptable_depth_pct(
    settings: Case, diameter: float, wall: float, smys: float, maop: float, lengths: Array
) -> Array:
    """The depth at which ERF is 1 for each length; 100 where even a hole stays under it."""
    pipe, model = Pipe(diameter, wall, smys, typical_smts(smys)), BURST_MODELS[settings["burst_model"]]
    share = np.zeros(len(lengths))
    for step in 0.5 ** np.arange(1, 25):
        holds = settings["design_factor"] * model.burst(pipe, (share + step) * wall, lengths) >= maop
        share += step * holds
    return 100 * share


def cluster_pressures(found: Clustered, settings: Case) -> pd.DataFrame:
    """`with_pressures` for features and clusters. No cluster is stronger than one of its members."""
    if len(found.shapes) == len(found.features):
        return with_pressures(found.features, settings)
    shapes = with_pressures(found.shapes, settings)[["burst_mpa", "safe_mpa", "erf", "in_range"]]
    worst = shapes.groupby(found.owner).agg(
        {"burst_mpa": "min", "safe_mpa": "min", "erf": "max", "in_range": "all"}
    )
    return found.features.assign(**worst)


def cluster_hazards(
    found: Clustered,
    settings: Case,
    years: Array,
    maop: float | None = None,
    each_shape: Callable[[Array, Array], None] | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """`hazards` by rows of `found.features`. In each year, a cluster has that of the worst of its shapes."""
    is_cluster = found.features["members"].to_numpy() > 1
    clusters, place = np.flatnonzero(is_cluster), np.cumsum(is_cluster) - 1
    worst = np.zeros((len(clusters), len(years) + 1))
    shapes = found.shapes if maop is None else found.shapes.assign(maop_mpa=maop)
    for rows, start, hazard in hazards(shapes, settings, years):
        if each_shape:
            each_shape(rows, hazard)
        rows = found.owner[rows]
        if (joined := is_cluster[rows]).any():
            order = np.flatnonzero(joined)[np.argsort(rows[joined], kind="stable")]
            owners, first = np.unique(place[rows[order]], return_index=True)
            highest = np.maximum.reduceat(np.column_stack([start[order], hazard[order]]), first)
            worst[owners] = np.maximum(worst[owners], highest)
            rows, start, hazard = rows[~joined], start[~joined], hazard[~joined]
        if len(rows):
            yield rows, start, hazard
    for begin in range(0, len(clusters), _CHUNK):
        chunk = slice(begin, begin + _CHUNK)
        yield clusters[chunk], worst[chunk, 0], worst[chunk, 1:]


def assess_features(features: pd.DataFrame, settings: Case, years: int) -> pd.DataFrame:
    """A row for each feature, or for each cluster under an interaction rule: see `with_probabilities`."""
    return with_probabilities(clustered(features, settings), settings, years)


def with_probabilities(found: Clustered, settings: Case, years: int) -> pd.DataFrame:
    """`cluster_pressures`, and the probability of failing within `years` of the inspection.

    `pf` takes it that the pipe was whole on the day. `pf_unconditioned` is F(0), the chance that it would
    not have been, and is all there is to say of a feature that is not `growing`.
    """
    start, pf, first = np.zeros((3, len(found.features)))
    for rows, unconditioned, hazard in cluster_hazards(found, settings, np.array([1, years])):
        start[rows], (first[rows], pf[rows]) = unconditioned, -np.expm1(-hazard.T)
    growing = rate_factors(found.features, settings) > 0
    return cluster_pressures(found, settings).assign(
        pf=pf, growing=growing, pf_unconditioned=start, pf_first_year=first
    )


def rate_factors(features: pd.DataFrame, settings: Case) -> Array:
    """What multiplies the depth rate of each feature: its own `rate_factor` if it has one, and 0 or 1."""
    grows = (features["kind"] == "corrosion").to_numpy() & (
        settings.distribution("depth_rate").quantile(1 - 1e-15) > 0
    )
    return np.where(grows, features.get("rate_factor", 1.0), 0.0)


def hazards(features: pd.DataFrame, settings: Case, years: Array) -> Iterator[tuple[Array, Array, Array]]:
    """In chunks: row positions, their F(0), and −ln(1 − pf) at each of `years`, which adds up in series."""
    classes = features[["diameter_mm", "maop_mpa", "wall_mm", "smys_mpa"]].assign(
        depth_tolerance_pct=features["depth_tolerance_pct"].fillna(settings["depth_tolerance"]).clip(0, 100),
        length_tolerance_mm=features["length_tolerance_mm"].fillna(settings["length_tolerance"]),
        rate_factor=rate_factors(features, settings),
    )
    classes = classes.reset_index(drop=True)
    laddered = {name: classes[name].to_numpy() for name in _LADDERS if classes[name].nunique() > _MOST_EXACT}
    shares = {}
    for name, values in laddered.items():
        below, shares[name] = locate(values, _LADDERS[name])
        classes[name] = np.where((values == 0) & (name == "rate_factor"), -1, below)
    depths, lengths = features["depth_pct"].to_numpy(), features["length_mm"].to_numpy()

    for key, rows in classes.groupby(list(classes), sort=True).indices.items():
        corners = []
        for steps in product((0, 1), repeat=len(laddered)):
            value, weight = dict(zip(classes, map(float, key), strict=True)), np.ones(len(rows))
            for name, step in zip(laddered, steps, strict=True):
                value[name] = float(_LADDERS[name][int(value[name]) + step]) if value[name] >= 0 else 0.0
                weight *= shares[name][rows] if step else 1 - shares[name][rows]
            corners.append((_Table(settings, value, depths[rows], lengths[rows], years), weight))
        for start in range(0, len(rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            logs = np.sum([weight[chunk, None] * table.look_up(chunk) for table, weight in corners], axis=0)
            hazard = np.exp(logs[:, 1:])
            yield rows[chunk], special.expit(logs[:, 0]), np.where(hazard > 1e-290, hazard, 0.0)


class _Table:
    """One class's table, made only at the grid points that its features lie between."""

    def __init__(
        self, settings: Case, value: dict[str, float], depths: Array, lengths: Array, years: Array
    ) -> None:
        pipe = PipeClass(value["diameter_mm"], value["wall_mm"], value["smys_mpa"], value["maop_mpa"])
        grid = length_grid(settings, pipe.diameter, pipe.wall)
        (i, self.down), (j, self.along) = locate(depths, DEPTHS_PCT), locate(np.log(lengths), np.log(grid))
        rows, columns = (np.union1d(used := np.unique(below), used + 1) for below in (i, j))
        self.i, self.j = np.searchsorted(rows, i), np.searchsorted(columns, j)
        tolerances = value["depth_tolerance_pct"], value["length_tolerance_mm"]
        self.logs = log_table(
            settings, pipe, tolerances, value["rate_factor"], DEPTHS_PCT[rows], grid[columns], years
        )

    def look_up(self, chunk: slice) -> Array:
        i, j, down, along = self.i[chunk], self.j[chunk], self.down[chunk, None], self.along[chunk, None]
        shallow, deep = ((1 - along) * self.logs[k, j] + along * self.logs[k, j + 1] for k in (i, i + 1))
        return np.asarray((1 - down) * shallow + down * deep)
