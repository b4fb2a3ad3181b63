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


@dataclass(frozen=True)
class Score:
    """In % of wall. `bias` is the forecast less the reading, and `crps` and `miss`, the mean distance from the
    reading, are by method: the lower, the better."""

    features: int
    bias: float
    within_interval: float
    crps: dict[str, float]
    miss: dict[str, float]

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
    later = np.flatnonzero(step.paired & ~hidden["repaired"].to_numpy())
    known = last.iloc[step.before[later]].reset_index(drop=True)
    scored = ((known["kind"] == "corrosion") & ~known["repaired"]).to_numpy()
    known, seen = known[scored].reset_index(drop=True), hidden.iloc[later[scored]].reset_index(drop=True)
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
    usual_growth = 100 * ASSUMED_RATE.mean * step.years / known["wall_mm"].to_numpy()
    centres = {
        NO_GROWTH: known["depth_pct"].to_numpy(),
        DEFAULT_RATE: known["depth_pct"].to_numpy() + usual_growth,
    }
    baselines = {name: _baseline(centre, read, least, heaped) for name, centre in centres.items()}
    centres = {FORECAST: quantiles[:, 1]} | centres
    parts = {
        "all": np.ones(len(rows), bool),
        "deep": (rows["earlier_depth_pct"] >= DEEP_READING_PCT).to_numpy(),
    }
    scores = {
        name: _score(rows, centres, baselines, chosen) for name, chosen in parts.items() if chosen.any()
    }
    return Backtest([survey.year for survey in surveys], rows, scores, notes)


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


def _baseline(centre: Array, read: Array, least: int, heaped: bool) -> Array:
    """By feature, the score with each of several normal errors, so that the best of them can be taken."""
    scores = []
    for sd in np.geomspace(0.3, 30, 21):
        distinct, which = np.unique(centre.round(1), return_inverse=True)
        over = special.ndtr((distinct[:, None] - _READINGS - 0.5) / sd) + 1e-300
        listed = 1.0 if heaped else special.ndtr((distinct[:, None] - least + 0.5) / sd) + 1e-300
        under = np.where(least - heaped > _READINGS, 0.0, 1 - over / listed)
        scores.append(_crps(under[which], read))
    return np.column_stack(scores)


def _score(
    rows: pd.DataFrame, centres: dict[str, Array], baselines: dict[str, Array], chosen: Array
) -> Score:
    """Each baseline gets the error that suits it best on these very readings, which the forecast cannot."""
    own = rows[chosen]
    crps = {FORECAST: float(own["crps"].mean())}
    crps |= {name: float(scores[chosen].mean(axis=0).min()) for name, scores in baselines.items()}
    miss = {name: float(np.abs(centre[chosen] - own["depth_pct"]).mean()) for name, centre in centres.items()}
    within = own["depth_pct"].between(own["low_pct"], own["high_pct"])
    return Score(
        len(own), float((own["forecast_pct"] - own["depth_pct"]).mean()), float(within.mean()), crps, miss
    )
