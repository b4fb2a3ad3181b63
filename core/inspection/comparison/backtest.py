"""Hiding the latest run, and forecasting its readings from the earlier ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array
from ...cases import Case
from ...errors import InputError
from ..assessment.curves import cohorts_of, in_batches, rate_factors
from ..assessment.fitting import TOOL_BIAS_SD, TOOL_GAIN_SD
from ..assessment.grid import DEPTHS, locate
from ..assessment.line_model import LineModel, Measured, OneRun
from ..assessment.metal_loss import with_model
from ..assessment.population import PAST_DEPTHS
from ..assessment.settings import ASSESSMENT, ASSUMED_RATE, TOLERANCE_IN_SD
from ..assessment.tools import Tool, threshold_of
from .runs import Survey, compared, matched
from .steps import Overrule, Step

DEEP_READING_PCT = 30
"""The features that read this deep in the last run before the hidden one are scored apart as well."""
FEWEST_SCORED = 10
FORECAST, NO_GROWTH, DEFAULT_RATE = METHODS = ("forecast", "no growth", "default rate")
_SAME_TOOL = 0.25
_READINGS = np.arange(101.0)
_BASELINE_SDS = np.geomspace(0.3, 30, 41)


@dataclass(frozen=True)
class Score:
    """In % of wall. `bias` is the forecast less the reading, and `crps` and `miss`, the mean distance from the
    reading, are by method: the lower, the better."""

    features: int
    bias: float
    within_interval: float
    crps: dict[str, float]
    miss: dict[str, float]
    hindsight: dict[str, float]
    """Each baseline's `crps` with the error that suits the hidden readings best, which no forecast can know."""

    @property
    def beats_baselines(self) -> bool:
        return self.crps[FORECAST] < min(self.crps[NO_GROWTH], self.crps[DEFAULT_RATE])


@dataclass(frozen=True)
class Backtest:
    years: list[float]
    """Of the runs, the hidden one last."""
    rows: pd.DataFrame
    """One for each unrepaired corrosion feature that the hidden run lists again."""
    scores: dict[str, Score]
    """Of `all` of them, and of the `deep` ones if there are any."""
    notes: list[str]


def backtest(
    surveys: Sequence[Survey], overrules: Sequence[Overrule] = (), settings: Case | None = None
) -> Backtest:
    """Of the hidden run, only its positions and its reporting threshold are used."""
    settings, surveys = settings or ASSESSMENT.case(), sorted(surveys, key=lambda survey: survey.time)
    runs, steps = matched(surveys, overrules)
    last, hidden, step = runs[-2], runs[-1], steps[-1]
    last, model, settings, notes = _from_earlier(surveys[:-1], runs[:-1], steps[:-1], settings)
    known, seen = _pairs(last, hidden, step)
    if len(known) < FEWEST_SCORED:
        raise InputError(
            f"Only {len(known)} corrosion features of {surveys[-2].year:g} are listed again in {surveys[-1].year:g}, "
            f"and a back-test needs {FEWEST_SCORED}."
        )
    least, heaped = threshold_of(hidden["depth_pct"].to_numpy())
    read = seen["depth_pct"].to_numpy().round().clip(least - heaped, 100)
    reads = _next_readings(_next_tool(model, settings, least, heaped), model)
    quantiles, crps = _forecast(known, read, model, settings, step.years, reads)
    if heaped:  # a reading on the heap is that one value, and no range
        quantiles[quantiles < least - 0.5] = hidden["depth_pct"][hidden["depth_pct"].round() < least].median()
    rows = pd.DataFrame({
        "row": seen["row"], "distance_m": seen["distance_m"], "earlier_row": known["row"],
        "earlier_depth_pct": known["depth_pct"], "forecast_pct": quantiles[:, 1], "low_pct": quantiles[:, 0],
        "high_pct": quantiles[:, 2], "depth_pct": seen["depth_pct"], "crps": crps,
    })  # fmt: skip
    centres, baselines = _baselines(known, seen, hidden, step.years)
    centres = {FORECAST: quantiles[:, 1]} | centres
    errors = _baseline_errors(runs[:-1], steps[:-1], settings)
    scores = {
        name: _score(rows, centres, baselines, chosen, errors[name])
        for name, chosen in _parts(known).items()
        if chosen.any()
    }
    return Backtest([survey.year for survey in surveys], rows, scores, notes)


def _pairs(before: pd.DataFrame, after: pd.DataFrame, step: Step) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The unrepaired corrosion that is listed again, as each run has it."""
    later = np.flatnonzero(step.paired & ~after["repaired"].to_numpy())
    known = before.iloc[step.before[later]].reset_index(drop=True)
    scored = ((known["kind"] == "corrosion") & ~known["repaired"]).to_numpy()
    return known[scored].reset_index(drop=True), after.iloc[later[scored]].reset_index(drop=True)


def _parts(known: pd.DataFrame) -> dict[str, Array]:
    return {"all": np.ones(len(known), bool), "deep": (known["depth_pct"] >= DEEP_READING_PCT).to_numpy()}


def _from_earlier(
    surveys: Sequence[Survey], runs: Sequence[pd.DataFrame], steps: Sequence[Step], settings: Case
) -> tuple[pd.DataFrame, LineModel, Case, list[str]]:
    """The last run's features, and what would have been believed of them then."""
    cause = "There is only one earlier run."
    if steps:
        found = compared(surveys, runs, steps, settings["depth_tolerance"])
        growth, own = found.summary.growth, found.features[found.features["run"] == len(steps)]
        if growth.is_measured and found.model:
            last = runs[-1].assign(**{name: own[name].to_numpy() for name in ("population", "history")})
            last["recoated"] &= ~own["grew_under_recoat"].to_numpy(bool)
            return last, found.model, settings.changed(depth_rate=growth.depth_rate), list(found.model.notes)
        cause = growth.declined
    last, model = with_model(runs[-1], settings)
    return last, model, settings, [f"{cause} So the forecast takes the assumed rate.", *model.notes]


def _next_tool(model: LineModel, settings: Case, least: int, heaped: bool) -> Tool:
    """It is taken to be like the last one."""
    tool = model.tools[-1]
    if isinstance(model, OneRun):
        tool = replace(
            tool, ceiling=min(tool.ceiling, max(settings["depth_tolerance"] / TOLERANCE_IN_SD, 1.0))
        )
    return replace(tool, threshold=least, heaped=heaped)


def _next_readings(tool: Tool, model: LineModel) -> Array:
    """By true depth, the chance of each reading, over the ways in which one tool may differ from the last."""
    spreads = np.sqrt(2) * np.array([TOOL_BIAS_SD, TOOL_GAIN_SD])
    if isinstance(model, Measured):
        steps = np.diff([(each.bias, np.log(each.gain)) for each in model.tools], axis=0)
        spreads = np.sqrt((spreads**2 + (steps**2).sum(axis=0)) / (1 + len(steps)))
    u, weights = special.roots_hermitenorm(5)
    # As often as not the same tool is run again, and then it differs little from itself.
    u, weights = np.append(u, _SAME_TOOL * u), np.tile(weights, 2)
    chances = np.zeros((len(PAST_DEPTHS), len(_READINGS)))
    for bias, bias_weight in zip(tool.bias + spreads[0] * u, weights, strict=True):
        for gain, weight in zip(tool.gain * np.exp(spreads[1] * u), bias_weight * weights, strict=True):
            chances += weight * np.exp(replace(tool, bias=bias, gain=gain).log_chance(PAST_DEPTHS, _READINGS))
    chances[:, : max(int(tool.threshold) - tool.heaped, 0)] = 0
    return chances


def _forecast(
    known: pd.DataFrame, read: Array, model: LineModel, settings: Case, years: float, reads: Array
) -> tuple[Array, Array]:
    """Each feature's 10%, 50% and 90% points, and its score."""
    quantiles, crps = np.empty((len(known), 3)), np.empty(len(known))
    classes = pd.DataFrame({"wall": known["wall_mm"].round(1), "factor": rate_factors(known, settings)})
    for (wall, factor), members in classes.groupby(["wall", "factor"]).indices.items():
        grown = DEPTHS + factor * model.rates(settings, wall, False)[:, None] * model.pace.years(years)
        below, share = locate(grown.ravel(), PAST_DEPTHS)
        by_cell = (1 - share[:, None]) * reads[below] + share[:, None] * reads[below + 1]
        for places, cohort, cohorts in in_batches(*cohorts_of(known.iloc[members])):
            chances = model.posterior(cohorts, settings, wall).reshape(len(cohorts), -1) @ by_cell + 1e-300
            under = np.cumsum(chances, axis=1) / chances.sum(axis=1, keepdims=True)
            rows = members[places]
            quantiles[rows] = np.column_stack([_quantile(under, level) for level in (0.1, 0.5, 0.9)])[cohort]
            crps[rows] = _crps(under[cohort], read[rows])
    return quantiles, crps


def _quantile(under: Array, level: float) -> Array:
    """Readings are whole numbers, each of which stands for half a point either way."""
    cell, rows = (under >= level).argmax(axis=1), np.arange(len(under))
    before = np.where(cell > 0, under[rows, cell - 1], 0.0)
    return np.asarray((cell - 0.5 + (level - before) / (under[rows, cell] - before)).clip(0, 100))


def _crps(under: Array, read: Array) -> Array:
    return np.asarray(((under - (read[:, None] <= _READINGS)) ** 2).sum(axis=1))


def _baselines(
    known: pd.DataFrame, seen: pd.DataFrame, run: pd.DataFrame, years: float
) -> tuple[dict[str, Array], dict[str, Array]]:
    """By method: the depths that it expects, and their scores against those `seen` in the `run`."""
    least, heaped = threshold_of(run["depth_pct"].to_numpy())
    read, depths = (
        seen["depth_pct"].to_numpy().round().clip(least - heaped, 100),
        known["depth_pct"].to_numpy(),
    )
    usual_growth = 100 * ASSUMED_RATE.mean * years / known["wall_mm"].to_numpy()
    centres = {NO_GROWTH: depths, DEFAULT_RATE: depths + usual_growth}
    return centres, {name: _baseline(centre, read, least, heaped) for name, centre in centres.items()}


def _baseline_errors(
    runs: Sequence[pd.DataFrame], steps: Sequence[Step], settings: Case
) -> dict[str, dict[str, int]]:
    """By part and method, which of `_BASELINE_SDS` did best from one earlier run to the next. A baseline knows as
    much as the forecast does. With too few pairs, it is that of two readings at the stated tolerance."""
    stated = np.abs(_BASELINE_SDS - np.sqrt(2) * settings["depth_tolerance"] / TOLERANCE_IN_SD).argmin()
    best = dict.fromkeys((NO_GROWTH, DEFAULT_RATE), int(stated))
    found = {"all": best, "deep": best}
    if steps and len((pairs := _pairs(runs[-2], runs[-1], steps[-1]))[0]) >= FEWEST_SCORED:
        scores = _baselines(*pairs, runs[-1], steps[-1].years)[1]
        for part, chosen in _parts(pairs[0]).items():
            if chosen.sum() >= FEWEST_SCORED:
                best = {name: int(each[chosen].mean(axis=0).argmin()) for name, each in scores.items()}
            found[part] = best
    return found


def _baseline(centre: Array, read: Array, least: int, heaped: bool) -> Array:
    """By feature, the score with each of several normal errors."""
    scores = []
    for sd in _BASELINE_SDS:
        distinct, which = np.unique(centre.round(1), return_inverse=True)
        over = special.ndtr((distinct[:, None] - _READINGS - 0.5) / sd) + 1e-300
        listed = 1.0 if heaped else special.ndtr((distinct[:, None] - least + 0.5) / sd) + 1e-300
        under = np.where(least - heaped > _READINGS, 0.0, 1 - over / listed)
        scores.append(_crps(under[which], read))
    return np.column_stack(scores)


def _score(
    rows: pd.DataFrame,
    centres: dict[str, Array],
    baselines: dict[str, Array],
    chosen: Array,
    errors: dict[str, int],
) -> Score:
    own, by_error = rows[chosen], {name: scores[chosen].mean(axis=0) for name, scores in baselines.items()}
    crps = {FORECAST: float(own["crps"].mean())} | {
        name: float(by_error[name][errors[name]]) for name in errors
    }
    hindsight = {name: float(scores.min()) for name, scores in by_error.items()}
    miss = {name: float(np.abs(centre[chosen] - own["depth_pct"]).mean()) for name, centre in centres.items()}
    within = own["depth_pct"].between(own["low_pct"], own["high_pct"])
    bias = float((own["forecast_pct"] - own["depth_pct"]).mean())
    return Score(len(own), bias, float(within.mean()), crps, miss, hindsight)
