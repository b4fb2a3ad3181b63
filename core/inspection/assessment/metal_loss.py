"""Burst pressure, ERF and the failure probability of each metal-loss feature, or cluster of them."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ...arrays import Array, Values
from ...cases import Case
from ...errors import InputError
from ...strength.burst import BURST_MODELS, DESIGN_FACTOR, estimated_repair_factor
from ...strength.pipe import Pipe, typical_smts
from ..reading.mapping import METAL_LOSS
from .curves import Alike, Curves, alike_curves, failure_curves, is_recoated, nominal_pipe, rate_factors
from .interaction import Clustered, clustered
from .line_model import LineModel
from .one_run import column, one_run
from .population import groups
from .settings import VENDORS_PRESSURE

NOT_GROWING = "not growing"
_CHUNK = 50_000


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
    for title, given, name, unit in (
        ("diameter_mm", diameter, "diameter", "mm"),
        ("maop_mpa", maop, "MAOP", "MPa"),
    ):
        listed, used = features[title].to_numpy(), np.broadcast_to(given, len(features))
        differs = np.flatnonzero(np.abs(listed / used - 1) > 0.02)
        if len(differs):
            found.append(
                f"The listing gives {name} {listed[differs[0]]:.4g} {unit}, "
                f"but it is assessed with {used[differs[0]]:.4g} {unit}."
            )
    return found


def with_pressures(features: pd.DataFrame, settings: Case) -> pd.DataFrame:
    """Burst and safe pressure and ERF, from nominal values, for features that are `on_pipe`.

    `burst_mpa` is the one that the settings choose for the rules. `model_erf` and `vendor_erf` go by each.
    """
    model, pipe = BURST_MODELS[settings["burst_model"]], nominal_pipe(features)
    depth, length = sized_depth(features) / 100 * pipe.wall, features["length_mm"].to_numpy()
    ours, vendors = model.burst(pipe, depth, length), column(features, "vendor_burst_mpa")
    # The vendor's pressure is of the depth that its tool read.
    usable = ~np.isnan(vendors) & np.isnan(column(features, "field_depth_pct"))
    burst = np.where(usable & (settings["rule_pressure"] == VENDORS_PRESSURE), vendors, ours)

    factor, maop = design_factors(features, settings), features["maop_mpa"].to_numpy()
    capped = _capped(pipe, ours, settings)

    def erf(pressure: Array) -> Array:
        return estimated_repair_factor(maop, pressure, factor)

    safe_from = np.where(burst == ours, capped, burst)
    return features.assign(
        burst_mpa=burst, safe_mpa=factor * safe_from, erf=erf(safe_from), model_erf=erf(capped),
        vendor_erf=erf(vendors), in_range=model.in_range(pipe, depth, length),
    )  # fmt: skip


def design_factors(features: pd.DataFrame, settings: Case) -> Values:
    """That of each feature's location class, unless the user has set one."""
    follows = settings["factor_by_class"] and settings["design_factor"] == DESIGN_FACTOR
    return column(features, "class_factor", DESIGN_FACTOR) if follows else settings["design_factor"]


def _capped(pipe: Pipe, burst: Array, settings: Case) -> Array:
    """B31G allows no safe pressure above the design pressure."""
    return np.minimum(burst, pipe.barlow(pipe.yield_strength)) if settings["burst_model"] == "b31g" else burst


def over_design_pressure(features: pd.DataFrame, settings: Case) -> list[str]:
    """A warning where the location class, and not the metal loss, is what puts ERF above 1."""
    factor = np.broadcast_to(design_factors(features, settings), len(features))
    design = factor * nominal_pipe(features).barlow(features["smys_mpa"].to_numpy())
    over = (factor < settings["design_factor"]) & (features["maop_mpa"].to_numpy() > 1.005 * design)
    return [
        f"MAOP is above the design pressure of sound pipe at the location class's design factor of {own:g}, so even "
        "slight metal loss has an ERF near or above 1. Check the class, or set the design factor under Assumptions."
        for own in np.unique(factor[over])
    ]


def for_rules(features: pd.DataFrame, settings: Case) -> pd.DataFrame:
    """Features that have their pressures, with the `rule_depth_pct` and the pressures that repair rules go by."""
    depth = sized_depth(features)
    if not settings["add_tolerance"]:
        return features.assign(rule_depth_pct=depth)
    deeper, longer = (
        np.nan_to_num(column(features, name), nan=settings[setting])
        for name, setting in (
            ("depth_tolerance_pct", "depth_tolerance"),
            ("length_tolerance_mm", "length_tolerance"),
        )
    )
    depth = np.minimum(depth + deeper * np.isnan(column(features, "field_depth_pct")), 100.0)
    model, pipe, length = (
        BURST_MODELS[settings["burst_model"]],
        nominal_pipe(features),
        features["length_mm"].to_numpy(),
    )
    now, larger = (
        model.burst(pipe, own / 100 * pipe.wall, long)
        for own, long in ((sized_depth(features), length), (depth, length + longer))
    )
    share = np.minimum(larger / np.maximum(now, 1e-12), 1.0)
    return features.assign(
        rule_depth_pct=depth, burst_mpa=features["burst_mpa"] * share, safe_mpa=features["safe_mpa"] * share
    )


def sized_depth(features: pd.DataFrame) -> Array:
    """In % of wall: as measured in the ditch, or else as the tool read it."""
    field = column(features, "field_depth_pct")
    return np.where(np.isnan(field), features["depth_pct"].to_numpy(), field)


def grown_safe_pressure(
    features: pd.DataFrame, settings: Case, years: float, rates: Array | None = None
) -> Array:
    """The safe pressure after `years` of growth at the mean rate, for the result of `cluster_pressures`.

    `rates` are each feature's own, in % of wall a year. Whichever pressure is in use falls as the burst model's does.
    """
    model, pipe = BURST_MODELS[settings["burst_model"]], nominal_pipe(features)
    if rates is None:
        rates = 100 * max(settings.mean("depth_rate"), 0.0) * rate_factors(features, settings) / pipe.wall
    depth, length = features["assessed_depth_pct"].to_numpy(), features["assessed_length_mm"].to_numpy()
    now, grown = (
        model.burst(pipe, (depth + growth) / 100 * pipe.wall, length) for growth in (0.0, rates * years)
    )
    return np.asarray(features["safe_mpa"].to_numpy() * np.minimum(grown / np.maximum(now, 1e-12), 1.0))


def acceptable_depth_pct(
    settings: Case,
    diameter: float,
    wall: float,
    smys: float,
    maop: float,
    lengths: Array,
    factor: float | None = None,
) -> Array:
    """The depth at which ERF is 1 for each length; 100 where even a hole stays under it."""
    pipe, model = Pipe(diameter, wall, smys, typical_smts(smys)), BURST_MODELS[settings["burst_model"]]
    share = np.zeros(len(lengths))
    for step in 0.5 ** np.arange(1, 25):
        burst = _capped(pipe, model.burst(pipe, (share + step) * wall, lengths), settings)
        holds = (factor or settings["design_factor"]) * burst >= maop
        share += step * holds
    return 100 * share


def cluster_pressures(found: Clustered, settings: Case) -> pd.DataFrame:
    """`with_pressures` for features and clusters. No cluster is stronger than one of its members."""
    if len(found.shapes) == len(found.features):
        return with_pressures(found.features, settings)
    worst = {"burst_mpa": "min", "safe_mpa": "min", "in_range": "all"}
    worst |= dict.fromkeys(("erf", "model_erf", "vendor_erf"), "max")
    return found.features.assign(**with_pressures(found.shapes, settings).groupby(found.owner).agg(worst))


def with_model(features: pd.DataFrame, settings: Case) -> tuple[pd.DataFrame, LineModel]:
    """Features that are all there is of a run, each with its group, and the model of their line."""
    grouped = features if "population" in features else features.assign(population=groups(features))
    return grouped, one_run(grouped, settings)


def cluster_curves(
    found: Clustered,
    settings: Case,
    ages: Array,
    model: LineModel,
    each_shape: Callable[[Curves], None] | None = None,
) -> Iterator[Curves]:
    """`failure_curves` by rows of `found.features`. A cluster has the worst of its shapes, in each year and way."""
    tell = (lambda alike: each_shape(alike.each())) if each_shape else None
    return map(Alike.each, alike_clusters(found, settings, ages, model, tell))


def alike_clusters(
    found: Clustered,
    settings: Case,
    ages: Array,
    model: LineModel,
    each_shape: Callable[[Alike], None] | None,
) -> Iterator[Alike]:
    """`cluster_curves`, with one curve for the single features that are alike."""
    is_cluster = found.features["members"].to_numpy() > 1
    clusters, place = np.flatnonzero(is_cluster), np.cumsum(is_cluster) - 1
    sizes = [
        (len(clusters), len(ages)) if name in ("leaks", "ruptures") else len(clusters)
        for name in Curves._fields
    ]
    worst = Curves(clusters, *map(np.zeros, sizes[1:]))
    for alike in alike_curves(found.shapes, settings, ages, model):
        if each_shape:
            each_shape(alike)
        alike = alike._replace(rows=found.owner[alike.rows])
        if (joined := is_cluster[alike.rows]).any():
            own = alike.take(np.flatnonzero(joined)[np.argsort(alike.rows[joined], kind="stable")]).each()
            owners, first = np.unique(place[own.rows], return_index=True)
            # Until the end, `leaks` holds both ways of failing: the worst of each would count a feature twice.
            for kept, values in zip(worst[1:], own._replace(leaks=own.failures)[1:], strict=True):
                kept[owners] = np.maximum(kept[owners], np.maximum.reduceat(values, first))
            alike = alike.take(~joined)
        if len(alike.rows):
            yield alike
    for begin in range(0, len(clusters), _CHUNK):
        own = worst.take(np.arange(begin, min(begin + _CHUNK, len(clusters))))
        leaks = np.maximum.accumulate(np.maximum(own.leaks - own.ruptures, 0), axis=1)
        yield Alike.apart(own._replace(leaks=leaks))


def assess_features(
    features: pd.DataFrame, settings: Case, years: int, model: LineModel | None = None
) -> pd.DataFrame:
    """A row for each feature, or for each cluster under an interaction rule: see `with_probabilities`."""
    if model is None:
        features, model = with_model(features, settings)
    return with_probabilities(clustered(features, settings), settings, years, model)


def _modelled(found: Clustered, settings: Case) -> tuple[Clustered, LineModel]:
    listed, model = with_model(found.listed, settings)
    return found if listed is found.listed else clustered(listed, settings), model


def with_probabilities(
    found: Clustered, settings: Case, years: int, model: LineModel | None = None
) -> pd.DataFrame:
    """`cluster_pressures`, and the probability of failing within `years` of the inspection.

    `pf` takes it that the pipe was whole on the day, and `pf_rupture` is the part of it that is ruptures.
    `pf_unconditioned` is the chance that it would not have been. With no `model`, the features are their own line.
    """
    if model is None:
        found, model = _modelled(found, settings)
    start, pf, first, rupture, rate = np.zeros((5, len(found.features)))
    for curves in cluster_curves(found, settings, np.array([1.0, years]), model):
        rows = curves.rows
        start[rows], rupture[rows], rate[rows] = curves.at_once, curves.ruptures[:, 1], curves.rate
        first[rows], pf[rows] = curves.failures.T
    return cluster_pressures(found, settings).assign(
        pf=pf, growing=rate_factors(found.features, settings) > 0, pf_unconditioned=start, pf_first_year=first,
        pf_rupture=rupture, rate_mm=rate / 100 * found.features["wall_mm"], recoated=is_recoated(found.features),
    )  # fmt: skip


def _as_hazards(curves: Curves) -> tuple[Array, Array, Array]:
    return curves.rows, curves.at_once, -np.log1p(-np.minimum(curves.failures, 1 - 1e-15))


def hazards(features: pd.DataFrame, settings: Case, years: Array) -> Iterator[tuple[Array, Array, Array]]:
    """In chunks: row positions, their `pf_unconditioned`, and −ln(1 − pf) at each of `years`."""
    features, model = with_model(features, settings)
    return map(_as_hazards, failure_curves(features, settings, years, model))


def cluster_hazards(
    found: Clustered,
    settings: Case,
    years: Array,
    maop: float | None = None,
    each_shape: Callable[[Array, Array], None] | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """`hazards` by rows of `found.features`."""
    found, model = _modelled(found, settings)
    found = found if maop is None else found.with_shapes(maop_mpa=maop)
    tell = (lambda curves: each_shape(*_as_hazards(curves)[::2])) if each_shape else None
    return map(_as_hazards, cluster_curves(found, settings, years, model, tell))
