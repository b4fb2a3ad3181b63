"""Each feature's chance of leaking and of bursting over the years, with no solver run per feature."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...strength.burst import rupture_pressure
from ...strength.pipe import Pipe, typical_smts
from .failure_tables import USUAL_YEARS_SURVIVED, Course, PipeClass, failure_table, table_lengths
from .grid import DEPTHS, locate
from .line_model import BLANK_COHORT, LineModel
from .one_run import column

_FEATURES_AT_ONCE, _COHORTS_AT_ONCE = 50_000, 1500
# Where a column has more distinct values than get a table each, tables are made at these steps instead.
_MOST_EXACT = 10
_LADDERS = {
    "wall_mm": np.geomspace(0.1, 2500, 400),
    "smys_mpa": np.geomspace(50, 2500, 160),
    "length_tolerance_mm": np.append(0, np.geomspace(2, 1000, 16)),
    "rate_factor": np.geomspace(1e-3, 1e3, 200),
}
_LEAST = 1e-30


class Curves(NamedTuple):
    """Of some features. Probabilities are by feature and age, given that the pipe was whole on the day of the run."""

    rows: Array
    at_once: Array
    """The chance that it would have failed under one year's highest pressure on that day."""
    leaks: Array
    ruptures: Array
    missed: Array
    """How many unlisted features each stands for."""
    rate: Array
    """The mean of its growth, in % of wall a year."""

    @property
    def failures(self) -> Array:
        return np.asarray(np.minimum(self.leaks + self.ruptures, 1.0))

    def take(self, chosen: Array) -> "Curves":
        return Curves(*(values[chosen] for values in self))


class Alike(NamedTuple):
    """Features read to whole per cent and millimetres are many times fewer in kind than in number."""

    rows: Array
    place: Array
    """Of each of `rows`, in `curves`."""
    curves: Curves

    @classmethod
    def apart(cls, curves: Curves) -> "Alike":
        return cls(curves.rows, np.arange(len(curves.rows)), curves)

    def take(self, chosen: Array) -> "Alike":
        return Alike(self.rows[chosen], self.place[chosen], self.curves)

    def each(self) -> Curves:
        return Curves(self.rows, *(values.take(self.place, axis=0) for values in self.curves[1:]))

    def summed(self, weights: Array) -> Array:
        """Rows of weights for the features, as weights for `curves`."""
        return np.array([np.bincount(self.place, row, len(self.curves.rows)) for row in weights])


def nominal_pipe(features: pd.DataFrame) -> Pipe:
    smys = features["smys_mpa"].to_numpy()
    return Pipe(features["diameter_mm"].to_numpy(), features["wall_mm"].to_numpy(), smys, typical_smts(smys))


def bursts_run(features: pd.DataFrame, settings: Case) -> Array:
    """Whether each is long enough for a burst to be a rupture. A shorter one only leaks."""
    names = "diameter_mm", "maop_mpa", "wall_mm", "smys_mpa", "length_mm"
    return _runs(settings, *(column(features, name) for name in names))


def _runs(settings: Case, diameter: Array, maop: Array, wall: Array, smys: Array, length: Array) -> Array:
    holds = rupture_pressure(Pipe(diameter, wall, smys, typical_smts(smys)), length)
    return np.asarray(settings.mean("pressure_ratio") * maop > holds)


def is_recoated(features: pd.DataFrame) -> Array:
    """A recoat does nothing for the inside of the pipe. Where the side is not known, it may be that."""
    if "recoated" not in features or "side" not in features or not features["recoated"].any():
        return np.zeros(len(features), bool)
    return np.asarray(features["recoated"].to_numpy(bool) & (features["side"] == "external").to_numpy())


def rate_factors(features: pd.DataFrame, settings: Case) -> Array:
    """What multiplies the depth rate of each feature: 0 if it does not grow, and less than 1 under a recoat."""
    grows = (features["kind"] == "corrosion").to_numpy() & (
        settings.distribution("depth_rate").quantile(1 - 1e-15) > 0
    )
    slowed = np.where(is_recoated(features), settings["recoat_rate"], 1.0)
    return np.where(grows, slowed * column(features, "rate_factor", 1.0), 0.0)


def cohorts_of(features: pd.DataFrame, among: Array | slice = slice(None)) -> tuple[Array, pd.DataFrame]:
    """For each feature its cohort, and the cohorts. Rounding keeps them few, and moves a probability by 3% at most."""
    depths = features["depth_pct"].to_numpy()[among]
    keys = {
        name: features[name].to_numpy()[among] if name in features else np.full(len(depths), blank)
        for name, blank in BLANK_COHORT.items()
    }
    keys["depth_pct"] = (5 * depths).round() / 5
    keys["depth_tolerance_pct"] = keys["depth_tolerance_pct"].clip(0, 100).round(1)
    codes, first = _kinds(list(keys.values()))
    return codes, pd.DataFrame({name: values[first] for name, values in keys.items()})


def _kinds(columns: Sequence[Array]) -> tuple[Array, Array]:
    """A number for each distinct row, and one row of each."""
    codes = np.zeros(len(columns[0]), np.int64)
    for values in columns:
        # Most are the same throughout, or blank, which is far quicker to see than to hash.
        if len(values) and not ((values == values[0]).all() or pd.isna(values).all()):
            own, distinct = pd.factorize(values, use_na_sentinel=False)
            codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    first = np.zeros(codes.max(initial=-1) + 1, np.intp)
    first[codes] = np.arange(len(codes))
    return codes, first


def in_batches(codes: Array, cohorts: pd.DataFrame) -> Iterator[tuple[Array, Array, pd.DataFrame]]:
    """Positions in `codes`, in order; the place of each one's cohort; and those cohorts."""
    for start in range(0, len(cohorts), _COHORTS_AT_ONCE):
        places = np.flatnonzero((codes >= start) & (codes < start + _COHORTS_AT_ONCE))
        yield places, codes[places] - start, cohorts.iloc[start : start + _COHORTS_AT_ONCE]


def failure_curves(features: pd.DataFrame, settings: Case, ages: Array, model: LineModel) -> Iterator[Curves]:
    """In chunks, for features that are `on_pipe`. `ages` are years after the run, in rising order."""
    return map(Alike.each, alike_curves(features, settings, ages, model))


def alike_curves(features: pd.DataFrame, settings: Case, ages: Array, model: LineModel) -> Iterator[Alike]:
    """`failure_curves`, with one curve for the features that are alike."""
    classes = {name: column(features, name) for name in ("diameter_mm", "maop_mpa", "wall_mm", "smys_mpa")}
    sizes, lengths = list(classes.values()), column(features, "length_mm")
    classes["length_tolerance_mm"] = np.nan_to_num(
        column(features, "length_tolerance_mm"), nan=settings["length_tolerance"]
    )
    classes["rate_factor"] = rate_factors(features, settings)
    classes["age_years"] = np.nan_to_num(column(features, "age_years"), nan=-1.0)
    laddered = {name: classes[name] for name in _LADDERS if len(_kinds([classes[name]])[1]) > _MOST_EXACT}
    shares = {}
    for name, values in laddered.items():
        below, shares[name] = locate(values, _LADDERS[name])
        classes[name] = np.where((values == 0) & (name == "rate_factor"), -1, below)
    codes, first = _kinds(list(classes.values()))
    keys = list(zip(*(values[first].tolist() for values in classes.values()), strict=True))
    by_class = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]) if keys else []

    for key, members in sorted(zip(keys, by_class, strict=True), key=lambda pair: pair[0]):
        for places, cohort, cohorts in in_batches(*cohorts_of(features, members)):
            every, corners = members[places], []
            kind, one = _kinds([cohort, lengths[every], *(values[every] for values in laddered.values())])
            rows, cohort = every[one], cohort[one]
            runs = _runs(settings, *(values[rows] for values in (*sizes, lengths)))
            for steps in product((0, 1), repeat=len(laddered)):
                value, weight = (
                    dict(zip(classes, map(float, key), strict=True)),
                    np.ones(len(rows), np.float32),
                )
                for name, step in zip(laddered, steps, strict=True):
                    value[name] = float(_LADDERS[name][int(value[name]) + step]) if value[name] >= 0 else 0.0
                    weight *= shares[name][rows] if step else 1 - shares[name][rows]
                corners.append(
                    (_Weighed(settings, model, value, ages, cohorts, cohort, lengths[rows]), weight)
                )
            for start in range(0, len(every), _FEATURES_AT_ONCE):
                place, chunk = pd.factorize(kind[start : start + _FEATURES_AT_ONCE])
                found = np.exp(
                    sum(weight[chunk, None] * table.look_up(chunk) for table, weight in corners), dtype=float
                )
                through, bursts = (part * (ages > 0) for part in np.split(found[:, 1:], 2, axis=1))
                ruptures, table = bursts * runs[chunk, None], corners[0][0]
                leaks, own = through + (bursts - ruptures), cohort[chunk]
                curves = Curves(rows[chunk], found[:, 0], leaks, ruptures, table.missed[own], table.rate[own])
                yield Alike(every[start : start + _FEATURES_AT_ONCE], place, curves)


@dataclass(frozen=True)
class _Evidence:
    key: Hashable
    model: LineModel = field(compare=False)
    cohorts: pd.DataFrame = field(compare=False)


@lru_cache(maxsize=8)
def _believed(evidence: _Evidence, settings: Case, wall: float) -> tuple[Array, Array]:
    """Kept, since a trial of another pressure or growth does not change what the readings say."""
    posterior = evidence.model.posterior(evidence.cohorts, settings, wall)
    return posterior, evidence.model.missed(evidence.cohorts, posterior)


class _Weighed:
    """One class's tables, weighed by what is believed of each cohort, at the lengths that its features lie between."""

    def __init__(
        self,
        settings: Case,
        model: LineModel,
        value: dict[str, float],
        ages: Array,
        cohorts: pd.DataFrame,
        cohort: Array,
        lengths: Array,
    ) -> None:
        pipe = PipeClass(value["diameter_mm"], value["wall_mm"], value["smys_mpa"], value["maop_mpa"])
        key, knows_age = (
            (model.key, *(cohorts[name].to_numpy().tobytes() for name in cohorts)),
            value["age_years"] >= 0,
        )
        posterior, self.missed = _believed(_Evidence(key, model, cohorts), settings, pipe.wall)
        rates = value["rate_factor"] * model.rates(settings, pipe.wall, knows_age)
        self.rate = posterior.sum(axis=2) @ rates
        if not rates.any():
            posterior, rates = posterior.sum(axis=1), rates[:1]
        posterior = posterior.reshape(len(cohorts), len(rates) * len(DEPTHS))
        survived = max(value["age_years"], 1.0) if knows_age else USUAL_YEARS_SURVIVED
        course = Course(
            tuple(rates),
            tuple(ages),
            survived,
            model.pace,
            model.spread_of_rates(settings, knows_age),
            settings["depth_bias"],
        )

        grid = table_lengths(settings, pipe)
        below, along = locate(np.log(np.maximum(lengths, grid[0])), np.log(grid))
        needed = np.zeros((len(grid), len(cohorts)), bool)
        needed[below, cohort] = needed[below + 1, cohort] = True
        place = np.cumsum(needed).reshape(needed.shape) - 1
        self.shorter, self.longer, self.along = (
            place[below, cohort],
            place[below + 1, cohort],
            along.astype(np.float32),
        )
        sums = np.vstack([
            posterior[needed[length]] @ failure_table(settings, pipe, value["length_tolerance_mm"], course, int(length))
            for length in np.flatnonzero(needed.any(axis=1))
        ])  # fmt: skip
        at_once, whole, (through, bursts) = sums[:, :1], sums[:, 1:2], np.split(sums[:, 2:], 2, axis=1)
        # A feature that cannot have been whole is not cleared by that: it bursts at once.
        doomed = 1e-9 * at_once**8 + _LEAST * (whole == 0)
        given = np.hstack([at_once, through / (whole + doomed), (bursts + doomed) / (whole + doomed)])
        self.logs = np.log(given.clip(_LEAST, 1.0))

    def look_up(self, chunk: Array) -> Array:
        along = self.along[chunk, None]
        return np.asarray(
            (1 - along) * self.logs[self.shorter[chunk]] + along * self.logs[self.longer[chunk]]
        )
