"""The model of a line from all its runs, and what that says of its growth and its tools."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from ...arrays import Array
from ..assessment.curves import cohorts_of, in_batches
from ..assessment.fitting import TOOL_BIAS_SD, UNSETTLED, Fit, Fitted, Sample, Steady
from ..assessment.grid import DEPTHS, RATES
from ..assessment.line_model import BY_DIGS, BY_RUNS, Measured
from ..assessment.population import Paths
from ..assessment.settings import ASSESSMENT, ASSUMED_RATE, TOLERANCE_IN_SD
from ..assessment.tools import Tool, threshold_of
from .pairs import Pairs, bias_of_steady
from .summary import FEWEST_PAIRS, FEWEST_STEADY, Bias, Growth

_USUAL_WALL_MM = 9.0
_WIDEST = 5.0
"""Of the 90% interval of the mean rate, as a ratio. It is that of the default rate itself."""
_MILL_DOUBT = 0.5
"""In % of wall: a tool does not size mill features quite as it does corrosion."""
_RATE_EDGES = np.concatenate([[0], (RATES[1:] + RATES[:-1]) / 2, RATES[-1:]])


def stated_tool(depths_pct: Array, tolerance_pct: float) -> Tool:
    """What a run's listing says of its tool before anything is fitted."""
    least, heaped = threshold_of(depths_pct)
    counts = np.bincount(np.round(depths_pct).clip(0, 100).astype(np.intp), minlength=101)
    usual = 0.5 * counts + 0.5 * ndimage.gaussian_filter1d(counts.astype(float), 2) + 0.01
    usual[: least - heaped] = 0
    # Most tools do better than they state, and the fit is free to differ by a factor of several.
    scatter = max(0.7 * tolerance_pct / TOLERANCE_IN_SD, 1.0)
    return Tool(scatter, threshold=least, heaped=heaped, usual=tuple((usual / usual.sum()).tolist()))


def _steady(mill: Sequence[Pairs], scatter: float) -> list[Steady]:
    found = []
    for later, pairs in enumerate(mill, start=1):
        if len(pairs) >= FEWEST_STEADY:
            value, sd = bias_of_steady(pairs, scatter)
            found.append(
                Steady(
                    later, float(np.mean(pairs.earlier + pairs.later) / 2), value, np.hypot(sd, _MILL_DOUBT)
                )
            )
    return found


def measure(
    readings: Array,
    samples: pd.DataFrame,
    lags: Sequence[float],
    tools: Sequence[Tool],
    intervals: Sequence[tuple[Pairs, Pairs]],
    listed_in_all: bool = False,
) -> tuple[Measured, Growth, list[Bias]]:
    """`readings` are by feature and run, and `samples` has each feature's `population`, wall and depth in the ditch.
    `intervals` are the pairs of corrosion, and of mill features, from each run to the next."""
    paths, wall = Paths(tuple(lags)), float(samples["wall_mm"].median()) if len(samples) else _USUAL_WALL_MM
    least = [tool.threshold - tool.heaped for tool in tools]
    readings = np.column_stack(
        [np.where(readings < 0, readings, np.maximum(readings, least)), samples["field_depth_pct"]]
    )
    # Where the runs end at different places, the part that all of them saw speaks for the tools.
    shared = ~np.isnan(readings[:, 0])
    shared |= shared.sum() < FEWEST_PAIRS
    steady = _steady([mill for _, mill in intervals], min(tool.scatter for tool in tools))
    sample = Sample.of(readings[shared], listed_in_all=listed_in_all)
    fit = Fit(sample, paths, tools, 100 * ASSUMED_RATE.quantile(0.5) / wall, steady)
    line = fit.line()
    growth = _growth(fit, line, wall, sum(len(pairs) for pairs, _ in intervals))
    declined = _too_thin(growth, readings, lags[0], steady, wall)
    # The fit holds the bias near one value, so its own interval leaves out the doubt in that.
    low, high = (
        np.hypot(end - growth.mean, 1.645 * fit.unknown_trend * wall / 100)
        for end in (growth.low, growth.high)
    )
    growth = replace(
        growth, low=float(max(growth.mean - low, 0)), high=float(growth.mean + high), declined=declined
    )
    group = samples["population"].to_numpy()
    model = Measured(
        tools=line.tools, evidence=BY_DIGS if fit.has_digs else BY_RUNS, notes=() if line.settled else (UNSETTLED,),
        listed=len(samples), lags=paths.lags, exponent=line.exponent, blind=line.blind,
        mean_rate=float(growth.depth_rate["mean"]),
        paths=fit.groups(line, readings[shared], group[shared]), newborn=_newborn(fit, line, len(samples)),
    )  # fmt: skip
    return model, growth, [_bias(fit, line, later, *pairs) for later, pairs in enumerate(intervals, start=1)]


def _growth(fit: Fit, line: Fitted, wall: float, pairs: int) -> Growth:
    """Of the features that the latest tool lists."""
    shape, shapes = fit.paths.shape, fit.paths.shapes()
    listed = (
        fit.paths.weights(fit.expected, line.coefficients).reshape(shape) * line.tools[-1].lists(DEPTHS)
    ).ravel()
    listed /= listed.sum()
    rates = np.broadcast_to(RATES[:, None] * wall / 100, shape).ravel()
    mean = float(listed @ rates)
    slope = (listed * (rates / mean - 1)) @ shapes
    doubt = float(np.sqrt(slope @ line.covariance[fit.size :, fit.size :] @ slope))
    cov = float(np.sqrt(listed @ (rates / mean - 1) ** 2))
    low, high = (mean * float(np.exp(sign * 1.645 * doubt)) for sign in (-1, 1))
    return Growth(mean, low, high, cov, pairs)


def _too_thin(growth: Growth, readings: Array, span: float, steady: Sequence[Steady], wall: float) -> str:
    if growth.pairs < FEWEST_PAIRS:
        return f"Only {growth.pairs} corrosion features pair up, and {FEWEST_PAIRS} are needed to measure growth."
    for depths in readings[:, :-1].T:
        if (depths >= 0).any() and depths[depths >= 0].std() < 1:
            return "Every feature of a run reads about the same depth, so that run did not size them."
    unknown = TOOL_BIAS_SD * np.sqrt(2)
    if len(steady) == readings.shape[1] - 2:
        unknown = min(unknown, float(np.linalg.norm([entry.sd for entry in steady])))
    usual = 100 * ASSUMED_RATE.mean * span / wall
    if span < 1 or usual < unknown:
        apart = f"{span:.2g} years" if span > 1 else f"{365 * span:.0f} days"
        return (
            f"The runs span only {apart}. Usual corrosion takes {usual:.1f}% of the wall in that time, and the tools "
            f"may differ by {unknown:.1f}%, so growth cannot be told from their difference."
        )
    if growth.high > max(_WIDEST * growth.low, ASSUMED_RATE.quantile(0.95)):
        return (
            f"The runs put the mean rate anywhere from {growth.low:.2g} to {growth.high:.2g} mm/year, which says no "
            "more than the default does. Too little time has passed, or the earlier tool listed too few features."
        )
    return ""


def _newborn(fit: Fit, line: Fitted, count: int) -> Array:
    """Features are taken to go on starting as they did while the runs were made."""
    paths, span = fit.paths, fit.paths.lags[0]
    weights = paths.weights(fit.expected, line.coefficients).reshape(paths.shape)
    listed = np.maximum(line.tools[-1].lists(DEPTHS), 1e-3)
    young = weights[0] * np.clip(RATES[:, None] * span - DEPTHS + 0.5, 0, 1)
    return np.asarray(count / max(float((weights * listed).sum()), 0.1) * young.sum(axis=1) / span + 1e-12)


def _bias(fit: Fit, line: Fitted, later: int, pairs: Pairs, mill: Pairs) -> Bias:
    depth = float(np.mean(pairs.earlier + pairs.later) / 2) if len(pairs) else 20.0
    value, sd = fit.difference(line, later, depth)
    scatter = np.sqrt(np.mean([tool.sd(depth) ** 2 for tool in line.tools[later - 1 : later + 1]]))
    listed = float(np.mean(pairs.later - pairs.earlier)) if len(pairs) else 0.0
    return Bias(value, sd, len(mill) * (len(mill) >= FEWEST_STEADY), listed, float(scatter))


def own_rates(features: pd.DataFrame, model: Measured) -> Array:
    """Each feature's mean rate and its 90% interval, in mm/year."""
    found, settings = np.empty((len(features), 3)), ASSESSMENT.case()
    for rows, cohort, cohorts in in_batches(*cohorts_of(features)):
        chance = model.posterior(cohorts, settings, _USUAL_WALL_MM).sum(axis=2, dtype=float) + 1e-12
        below, bounds = np.cumsum(chance, axis=1), []
        for level in (0.05, 0.95):
            cell = (below >= level).argmax(axis=1)
            own = np.arange(len(cell)), cell
            bounds.append(
                _RATE_EDGES[cell + 1] - np.diff(_RATE_EDGES)[cell] * (below[own] - level) / chance[own]
            )
        found[rows] = np.column_stack([chance @ RATES, *bounds])[cohort]
    return found * features["wall_mm"].to_numpy()[:, None] / 100
