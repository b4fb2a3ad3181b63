"""Functions that release 0.1 offered for bare pairs of readings and for tables, answered by today's model.

Nothing in the product calls them. `core/moved.py` leads their old import paths here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Array
from ..cases import Case
from .assessment.failure_tables import DEPTHS_PCT, PipeClass, length_grid
from .assessment.fitting import TOOL_BIAS_SD
from .assessment.grid import DEPTH_WIDTHS, RATES, locate, lognormal_rates
from .assessment.line_model import BY_RUNS, Measured, pack
from .assessment.metal_loss import hazards
from .assessment.population import Paths
from .assessment.settings import ASSUMED_RATE
from .assessment.tools import NOT_LISTED, Tool, threshold_of
from .comparison import measuring
from .comparison.pairs import Pairs, bias_of_steady
from .comparison.summary import FEWEST_PAIRS, FEWEST_STEADY, Bias, Growth

__all__ = [
    "ASSUMED_RATE", "DEPTHS_PCT", "FEWEST_PAIRS", "FEWEST_STEADY", "TOOL_BIAS_SD", "Bias", "Fit", "Growth", "Pairs",
    "PipeClass", "bias_of_steady", "estimate", "exposure", "fit", "length_grid", "locate", "log_table", "own_rates",
    "rate_classes", "threshold",
]  # fmt: skip


@dataclass(frozen=True)
class Fit:
    mean_rate: float
    cov: float
    bias: float
    scatter: float
    depths: Array
    """The probability of each whole % of true depth, at the earlier run."""


def threshold(depths_pct: Array) -> int:
    return threshold_of(depths_pct)[0]


def exposure(pairs: Pairs) -> float:
    """The % of wall that the average pair loses at 1 mm a year."""
    return 100 * pairs.years * float(np.mean(1 / pairs.wall_mm)) if len(pairs) else 0.0


def _measured(pairs: Pairs, steady: Pairs, tolerance_pct: float) -> tuple[Growth, Bias, Fit]:
    tools = [
        replace(measuring.stated_tool(depths, tolerance_pct), threshold=least, heaped=False)
        for depths, least in zip((pairs.earlier, pairs.later), pairs.thresholds, strict=True)
    ]
    samples = pd.DataFrame({"population": 0, "wall_mm": pairs.wall_mm, "field_depth_pct": np.nan})
    readings, lags = np.column_stack([pairs.earlier, pairs.later]), (pairs.years, 0.0)
    model, growth, (bias,) = measuring.measure(
        readings, samples, lags, tools, [(pairs, steady)], listed_in_all=True
    )
    depths = np.bincount(Paths(lags).first_depths.round().clip(max=100).astype(np.intp), model.paths[0], 101)
    if len(pairs):  # with no unpaired features to go by, the mean is that of the pairs
        mean = float(measuring.own_rates(_as_features(pairs), model)[:, 0].mean())
        growth = replace(
            growth, mean=mean, low=growth.low * mean / growth.mean, high=growth.high * mean / growth.mean
        )
    return growth, bias, Fit(growth.mean, growth.cov, bias.value, bias.scatter, depths)


def fit(pairs: Pairs, tolerance_pct: float, mean_rate: float | None = None) -> Fit:
    """With a `mean_rate`, the rest of the mean change is put down to bias."""
    found = _measured(pairs, replace(pairs, earlier=pairs.earlier[:0]), tolerance_pct)[2]
    rate = mean_rate or found.mean_rate
    return replace(found, mean_rate=rate, bias=found.bias + (found.mean_rate - rate) * exposure(pairs))


def estimate(
    corroding: Sequence[Pairs], steady: Sequence[Pairs], tolerance_pct: float
) -> tuple[Growth, list[Bias], list[Fit]]:
    """Each interval is measured alone, since bare pairs do not say which feature is which from one to the next."""
    found = [_measured(*both, tolerance_pct) for both in zip(corroding, steady, strict=True)]
    weights = [(len(pairs) + 1) * pairs.years for pairs in corroding]
    means = np.average([(g.mean, g.low, g.high, g.cov) for g, _, _ in found], axis=0, weights=weights)
    mean, low, high, cov = map(float, means)
    growth = Growth(mean, low, high, cov, sum(map(len, corroding)))
    return growth, [bias for _, bias, _ in found], [own for _, _, own in found]


def own_rates(pairs: Pairs, model: Fit) -> Array:
    """Each feature's mean rate and 90% interval in mm/year. A blank earlier reading was not listed."""
    if not len(pairs):
        return np.empty((0, 3))
    paths, spread = Paths((pairs.years, 0.0)), float(np.sqrt(np.log1p(model.cov**2)))
    usual = exposure(pairs) / pairs.years * model.mean_rate * np.exp(-(spread**2) / 2)
    first = np.interp(paths.first_depths, DEPTHS_PCT, model.depths).reshape(len(RATES), -1)
    weights = (lognormal_rates(usual, spread)[:, None] * first * DEPTH_WIDTHS).ravel()
    weights = weights / weights.sum() + 1e-3 * paths.wide_tail(usual)
    tools = Tool(model.scatter, threshold=pairs.thresholds[0]), Tool(model.scatter, bias=model.bias)
    line = Measured(
        tools=tools, evidence=BY_RUNS, lags=paths.lags, exponent=1.0, blind=1e-6, paths=weights[None],
        newborn=np.ones(len(RATES)), mean_rate=model.mean_rate,
    )  # fmt: skip
    return measuring.own_rates(_as_features(pairs), line)


def _as_features(pairs: Pairs) -> pd.DataFrame:
    history = pack(np.nan_to_num(pairs.earlier, nan=NOT_LISTED)[:, None])
    return pd.DataFrame({"depth_pct": pairs.later, "history": history, "wall_mm": pairs.wall_mm})


def rate_classes(own: Array, line: float) -> Array:
    """The line's rate, or a faster feature's own rounded up to one of eight steps.

    >>> rate_classes(np.array([0.02, np.nan, 0.12, 0.15]), 0.1).round(3).tolist()
    [0.1, 0.1, 0.125, 0.156]
    """
    ratios = np.fmax(own / line, 1.0)
    step = max(1.25, 1.000001 * ratios.max(initial=1.0) ** (1 / 8))
    return np.asarray(line * step ** np.ceil(np.log(ratios) / np.log(step)))


def log_table(
    settings: Case,
    pipe: PipeClass,
    tolerances: tuple[float, float],
    rate_factor: float,
    depths_pct: Array,
    lengths_mm: Array,
    years: Array,
) -> Array:
    """By reported depth and length: the log-odds of failing at once, then for each year the log of −ln(1 − pf)."""
    depths, lengths = (grid.ravel() for grid in np.meshgrid(depths_pct, lengths_mm, indexing="ij"))
    features = pd.DataFrame({
        "kind": "corrosion", "depth_pct": depths, "length_mm": lengths, "diameter_mm": pipe.diameter,
        "wall_mm": pipe.wall, "smys_mpa": pipe.smys, "maop_mpa": pipe.maop, "depth_tolerance_pct": tolerances[0],
        "length_tolerance_mm": tolerances[1], "rate_factor": rate_factor,
    })  # fmt: skip
    table = np.empty((len(features), len(years) + 1))
    for rows, at_once, hazard in hazards(features, settings.changed(depth_population=False), years):
        table[rows] = np.column_stack([special.logit(at_once.clip(max=1 - 1e-15)), np.log(hazard + 1e-300)])
    return table.reshape(len(depths_pct), len(lengths_mm), -1)
