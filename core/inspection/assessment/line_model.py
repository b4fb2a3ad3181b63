"""What is believed of a line's features: the chance of each true depth and rate, given all that was read of them.

Features are weighed in cohorts, which share these columns:

- `population`: their group, from `population.groups`;
- `depth_pct` and `depth_tolerance_pct`, as last listed;
- `history`: the readings of the earlier runs, from `pack`;
- `missed_years`: how long before the latest run they were last listed, which is 0 if it lists them;
- `field_depth_pct`: the depth measured in the ditch, which replaces the latest reading;
- `age_years`: of their pipe on the day of the run.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array
from ...cases import Case
from ...mechanisms.studies.detection import features_represented
from .grid import DEPTH_WIDTHS, DEPTHS, RATE_STEP, RATES, Pace, lognormal_rates
from .population import FROM_MILL, PAST_DEPTHS, Paths
from .settings import ASSUMED_RATE, TOLERANCE_IN_SD, has_default_rate
from .tools import FINEST_SCATTER, IN_THE_DITCH, NOT_LISTED, Tool, unlisted_so_far

BLANK_COHORT = {
    "population": 0, "depth_tolerance_pct": np.nan, "history": 0, "missed_years": 0.0, "field_depth_pct": np.nan,
    "age_years": np.nan,
}  # fmt: skip
NEWBORN = -1
"""The `population` of a feature that starts after the run."""
DEEP_PCT = 40
"""A feature this deep that the next run does not list stays in the risk."""
BY_DIGS, BY_RUNS, BY_ROWS, BY_SETTING = "digs", "runs", "rows", "setting"
"""What the sizing error rests on, the best evidence first."""

_BITS = 7
_HALF_LIFE_SPREAD, _SHORTEST_HALF_LIFE = 0.35, 10.0
"""Assumed: a feature has grown for half the pipe's age, within a factor of 2, and for at least ten years."""
_FEW, _FARTHEST_SD, _LEAST_REACH = 8, 3.5, 22.0
"""The most that the few deepest readings are taken to over-call: in standard deviations, or this % of wall."""
_USUAL_AGE = 30.0
_LEAST_LISTED = 0.25
"""No feature stands for more than three missed ones. The shallowest would otherwise stand for hundreds."""


def pack(earlier: Array) -> Array:
    """Each row of earlier readings, the oldest first, as one number.

    >>> unpack(pack(np.array([[np.nan, NOT_LISTED, 37.2]])), 3).tolist()
    [[nan, -0.5, 37.0]]
    """
    codes = np.where(np.isnan(earlier), 0, np.where(earlier < 0, 1, 2 + np.round(earlier).clip(0, 100)))
    return np.asarray(
        codes.astype(np.int64) @ (1 << _BITS * np.arange(earlier.shape[1], dtype=np.int64)[::-1])
    )


def unpack(history: Array, runs: int) -> Array:
    codes = (history[:, None] >> _BITS * np.arange(runs)[::-1]) % (1 << _BITS)
    return np.where(codes == 0, np.nan, np.where(codes == 1, NOT_LISTED, codes - 2.0))


@dataclass(frozen=True, eq=False, kw_only=True)
class LineModel(ABC):
    tools: tuple[Tool, ...]
    """Of each run, the latest last."""
    evidence: str
    notes: tuple[str, ...] = ()
    listed: int = 0
    """The corrosion features that it was made from."""
    sizing_factor: float = 1.0
    """For trying a greater or a smaller sizing error."""

    @abstractmethod
    def rates(self, settings: Case, wall: float, knows_age: bool) -> Array:
        """Those that `posterior` is over, in % of wall a year."""

    @abstractmethod
    def posterior(self, cohorts: pd.DataFrame, settings: Case, wall: float) -> Array:
        """By cohort, rate and depth."""

    @abstractmethod
    def missed(self, cohorts: pd.DataFrame, posterior: Array) -> Array:
        """How many features that are in no listing of the risk each of these stands for."""

    @abstractmethod
    def births(self, age: float) -> float:
        """The features that start in a year, on the whole line."""

    @property
    def key(self) -> Hashable:
        """Equal for equal models."""
        arrays = (getattr(self, item.name) for item in fields(self))
        return tuple(hash(value.tobytes()) if isinstance(value, np.ndarray) else value for value in arrays)

    @property
    def pace(self) -> Pace:
        return Pace()

    @property
    def rate_spread(self) -> float:
        return 0.0

    def spread_of_rates(self, settings: Case, knows_age: bool) -> float:
        """The CoV around each of `rates`. Without one, leaks would come in waves, a wave for each rate."""
        return self.rate_spread

    def _tool(self, run: int) -> Tool:
        tool, factor = self.tools[run], self.sizing_factor
        scatter, ceiling = (max(factor * value, FINEST_SCATTER) for value in (tool.scatter, tool.ceiling))
        return (
            tool
            if factor == 1
            else replace(tool, scatter=scatter, relative=factor * tool.relative, ceiling=ceiling)
        )


def _normalised(logs: Array) -> Array:
    """From logs, over all axes but the first. What is negligible is 0, as tiny numbers are slow."""
    axes = tuple(range(1, logs.ndim))
    logs = (logs - logs.max(axis=axes, keepdims=True)).astype(np.float32, copy=False)
    weights = np.exp(np.maximum(logs, -36)) * (logs > -36)
    return np.asarray(weights / weights.sum(axis=axes, keepdims=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class OneRun(LineModel):
    """Depths from the latest run alone, and rates from the settings and the pipe's age."""

    depths: Array | None = None
    """By group, the probability of each true depth. With None, a true depth is as reported ± the tolerance."""

    def _rate_nodes(self, settings: Case, wall: float) -> tuple[Array, Array]:
        rate = settings.distribution("depth_rate")
        # Standard normal values that lie closest together in the upper tail, which decides the leaks.
        even = np.linspace(-1.9, 1.25, 36 if rate.sd else 1)
        u, weights = 2.5 + 2.4 * np.sinh(even), np.cosh(even)
        weights = weights * np.exp(-(u**2) / 2)
        return 100 * np.maximum(rate.from_normal(u), 0) / wall, weights / weights.sum()

    def goes_by_age(self, settings: Case, knows_age: bool) -> bool:
        return bool(knows_age and has_default_rate(settings) and settings["depth_population"])

    def rates(self, settings: Case, wall: float, knows_age: bool) -> Array:
        return RATES if self.goes_by_age(settings, knows_age) else self._rate_nodes(settings, wall)[0]

    def spread_of_rates(self, settings: Case, knows_age: bool) -> float:
        """Each of `RATES` stands for all those up to halfway to its neighbours."""
        return RATE_STEP / 12**0.5 if self.goes_by_age(settings, knows_age) else 0.0

    def _rates_by_depth(self, settings: Case, wall: float, age: float) -> Array:
        if not self.goes_by_age(settings, not np.isnan(age)):
            return self._rate_nodes(settings, wall)[1][:, None]
        spread = float(np.sqrt(np.log1p((ASSUMED_RATE.sd / ASSUMED_RATE.mean) ** 2)))
        assumed = lognormal_rates(100 * ASSUMED_RATE.quantile(0.5) / wall, spread)
        half_life = lognormal_rates((DEPTHS + 1) / max(age / 2, _SHORTEST_HALF_LIFE), _HALF_LIFE_SPREAD)
        return np.asarray((assumed[:, None] + half_life) / 2)

    def sd_of(self, tolerance_pct: Array, settings: Case) -> Array:
        """The standard deviation of a deep reading, from the row's tolerance or else the setting."""
        if self.evidence == BY_DIGS:
            return np.full(len(tolerance_pct), self._tool(-1).ceiling)
        setting = settings["depth_tolerance"]
        own = np.nan_to_num(tolerance_pct, nan=setting)
        own = own if self.evidence == BY_ROWS else np.minimum(own, setting)
        return np.maximum(self.sizing_factor * own / TOLERANCE_IN_SD / settings["depth_bias"], FINEST_SCATTER)

    def posterior(self, cohorts: pd.DataFrame, settings: Case, wall: float) -> Array:
        group, reading, lag, field = (
            cohorts[name].to_numpy()
            for name in ("population", "depth_pct", "missed_years", "field_depth_pct")
        )
        age = float(cohorts["age_years"].iloc[0])
        field = np.where(group == NEWBORN, 0.0, field)
        sd, tool = self.sd_of(cohorts["depth_tolerance_pct"].to_numpy(), settings), self._tool(-1)
        logs = tool.log_chance(DEPTHS, reading, sd).T
        if self.depths is None:
            # No depth is less than 0, and the last stands for all that are greater.
            chance, centre = np.exp(logs) * DEPTH_WIDTHS, reading - tool.bias
            chance[:, 0] += special.ndtr(-centre / sd)
            chance[:, -1] += special.ndtr((centre - DEPTHS[-1] - DEPTH_WIDTHS[-1] / 2) / sd)
            logs = np.log(chance + 1e-300)
        else:
            logs += np.log(self.depths[group])
        dug = ~np.isnan(field)
        logs[dug] = IN_THE_DITCH.log_chance(DEPTHS, field[dug]).T + np.log(DEPTH_WIDTHS)
        by_rate = self._rates_by_depth(settings, wall, age).astype(np.float32)
        found = _normalised(logs)[:, None, :] * np.where(by_rate > 1e-14, by_rate, 0)
        rates = self.rates(settings, wall, not np.isnan(age))
        for cohort in np.flatnonzero((lag > 0) & ~dug & (group != FROM_MILL)):
            then = np.interp(
                DEPTHS - rates[:, None] * lag[cohort], DEPTHS, logs[cohort] - np.log(DEPTH_WIDTHS), -700
            )
            found[cohort] = _normalised((then + np.log(DEPTH_WIDTHS * by_rate + 1e-300))[None])[0]
        return np.asarray(found)

    def missed(self, cohorts: pd.DataFrame, posterior: Array) -> Array:
        return features_represented(cohorts["depth_pct"].to_numpy()) - 1

    def births(self, age: float) -> float:
        return self.listed / max(np.nan_to_num(age, nan=_USUAL_AGE), 2 * _SHORTEST_HALF_LIFE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured(LineModel):
    """Depths and rates from two or more runs."""

    lags: tuple[float, ...]
    """The years from each run to the latest."""
    exponent: float
    blind: float
    """The share of features that the tools up to some run could not see."""
    paths: Array
    """By group, the probability of each of `Paths`."""
    newborn: Array
    """The features that start in a year, at each of `RATES`."""
    mean_rate: float
    """In mm/year, as it was put into the settings. If they are edited, every rate moves in proportion."""

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.lags)

    @property
    def pace(self) -> Pace:
        return self._paths.pace(self.exponent)

    @property
    def rate_spread(self) -> float:
        return RATE_STEP / 2

    def rates(self, settings: Case, wall: float, knows_age: bool) -> Array:
        return np.asarray(
            RATES * settings["depth_bias"] * max(settings.mean("depth_rate"), 0) / self.mean_rate
        )

    def posterior(self, cohorts: pd.DataFrame, settings: Case, wall: float) -> Array:
        group, field = cohorts["population"].to_numpy(), cohorts["field_depth_pct"].to_numpy()
        latest = np.where(cohorts["missed_years"] > 0, NOT_LISTED, cohorts["depth_pct"])
        earlier = unpack(cohorts["history"].to_numpy(), len(self.lags) - 1)
        readings = np.column_stack([earlier, np.where(np.isnan(field), latest, np.nan)])
        by_run = np.stack(
            [self._tool(run).at_each(PAST_DEPTHS, column) for run, column in enumerate(readings.T)]
        )
        by_run[-1] -= self._too_far_below(readings[:, -1])
        by_run[-1] += IN_THE_DITCH.at_each(PAST_DEPTHS, field)
        to_runs, stacked = self._paths.to_runs(self.exponent), by_run.reshape(-1, len(group))
        logs, odds = (to_runs @ stacked).T, np.float32(special.logit(self.blind) - np.log(earlier.shape[1]))
        for run, unseen in enumerate(unlisted_so_far(earlier).T, start=1):
            since = slice(run * len(PAST_DEPTHS), None)
            logs[unseen] = np.logaddexp(logs[unseen], (to_runs[:, since] @ stacked[since, unseen]).T + odds)
        logs = logs + np.log(self.paths + 1e-30, dtype=np.float32)[group]
        found = _normalised(logs).reshape(len(group), *self._paths.shape).sum(axis=1)
        found[group == NEWBORN] = np.outer(self.newborn / self.newborn.sum(), DEPTHS == 0)
        return np.asarray(found)

    def _too_far_below(self, latest: Array) -> Array:
        """By past depth and cohort, a penalty in logs. However wild a tool, its few deepest readings are not
        explained away as shallow features: there are too few of them to show that it over-calls so far."""
        tool, reading = self._tool(-1), np.nan_to_num(latest)
        reach = np.maximum(_FARTHEST_SD * tool.sd(reading), _LEAST_REACH)
        rank = self.listed * tool.usual_from(reading) if tool.usual else 0.0
        return np.asarray((reading - reach - PAST_DEPTHS[:, None]).clip(0) * np.clip(2 - rank / _FEW, 0, 1))

    @cached_property
    def _stands_for(self) -> Array:
        """By rate and depth. Those that the run before listed as deep are in the risk themselves."""
        listed, before = self.tools[-1].lists(DEPTHS), self._paths.pace(self.exponent).years(-self.lags[-2])
        kept = self.tools[-2].lists(np.maximum(DEPTHS + RATES[:, None] * before, 0), DEEP_PCT)
        return np.asarray((1 - listed) * (1 - kept) / np.maximum(listed, _LEAST_LISTED), np.float32)

    def missed(self, cohorts: pd.DataFrame, posterior: Array) -> Array:
        """Judged by the depths and rates at which a feature would matter."""
        danger = (((DEPTHS + 10 * RATES[:, None]).clip(1, 100) / 100) ** 6).astype(np.float32)
        return np.asarray(
            np.tensordot(posterior, danger * self._stands_for) / np.tensordot(posterior, danger)
        )

    def births(self, age: float) -> float:
        return float(self.newborn.sum())

    def to_json(self) -> str:
        raw: dict[str, Any] = asdict(self)
        distinct, which = np.unique(np.log(self.paths + 1e-30).round(3), axis=0, return_inverse=True)
        return json.dumps(
            raw | {"paths": [distinct.tolist(), which.tolist()], "newborn": self.newborn.tolist()}
        )

    @staticmethod
    def from_json(text: str) -> "Measured":
        raw = json.loads(text)
        tools = tuple(Tool(**tool | {"usual": tuple(tool["usual"])}) for tool in raw["tools"])
        arrays = {"paths": np.exp(raw["paths"][0])[raw["paths"][1]], "newborn": np.array(raw["newborn"])}
        return Measured(
            **raw | arrays | {"tools": tools, "lags": tuple(raw["lags"]), "notes": tuple(raw["notes"])}
        )
