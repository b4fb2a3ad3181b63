"""The model of a line that has one run to go by."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from .fitting import FEWEST_DIGS, UNSETTLED, Fit, Sample
from .line_model import BY_DIGS, BY_ROWS, BY_SETTING, OneRun
from .population import FROM_MILL, Paths
from .settings import TOLERANCE_IN_SD
from .tools import FINEST_SCATTER, Tool, threshold_of

TOO_FEW = "There are too few corrosion features to compare"
FEWEST_FOR_A_POPULATION = 30
_NOISE_SHARE = 0.7
"""Of the readings' spread, the most that sizing error is allowed to explain: half their variance."""
_RELATIVE = 0.2
"""A capped error rises again by this share of the depth, since shallow readings say nothing of deep ones."""


def column(features: pd.DataFrame, name: str, blank: float = np.nan) -> Array:
    return features[name].to_numpy(float) if name in features else np.full(len(features), blank)


def one_run(features: pd.DataFrame, settings: Case) -> OneRun:
    """From all the metal loss of a run, repaired or not, with each feature's `population`."""
    group, depths = features["population"].to_numpy(), features["depth_pct"].to_numpy(float)
    tolerances, corrodes = column(features, "depth_tolerance_pct"), group != FROM_MILL
    evidence, count = BY_SETTING if np.isnan(tolerances).all() else BY_ROWS, int(corrodes.sum())
    as_reported = OneRun(tools=(Tool(100.0),), evidence=evidence, listed=count)
    if not settings["depth_population"] or not count:
        return as_reported
    spread = float(depths[corrodes].std())
    if count < FEWEST_FOR_A_POPULATION or spread < 1:
        cause = f"All {count:,} corrosion features read about the same depth, which no tool does"
        cause = cause if count >= FEWEST_FOR_A_POPULATION else TOO_FEW
        return replace(
            as_reported, notes=(f"{cause}, so each true depth is taken as reported ± the tolerance.",)
        )

    notes, setting = [], settings["depth_tolerance"]
    stated = float(np.median(np.nan_to_num(tolerances[corrodes], nan=setting)))
    if stated / TOLERANCE_IN_SD > spread and stated > setting:
        notes.append(
            f"The listing's depth tolerance of ±{stated:.3g}% cannot be right: it means a standard deviation of "
            f"{stated / TOLERANCE_IN_SD:.1f}% of wall, and all the readings together spread by only {spread:.1f}%. "
            f"At most ±{setting:g}% is used."
        )
        evidence, stated = BY_SETTING, setting
    sd = max(stated / TOLERANCE_IN_SD / settings["depth_bias"], FINEST_SCATTER)
    least, heaped = threshold_of(depths[corrodes])
    tool = Tool(100.0, ceiling=sd, threshold=least, heaped=heaped)
    if sd > _NOISE_SHARE * spread:
        tool = replace(tool, scatter=max(_NOISE_SHARE * spread, FINEST_SCATTER), relative=_RELATIVE)
    if sd > spread:
        notes.append(
            f"The readings spread by only {spread:.1f}% of wall, less than a tolerance of ±{stated:.3g}% allows. "
            f"Shallow ones are taken to be good to ±{tool.scatter * TOLERANCE_IN_SD:.1f}%, and deep ones as stated."
        )

    readings = np.column_stack([np.maximum(depths, least - heaped), column(features, "field_depth_pct")])
    if np.isfinite(readings[corrodes, 1]).sum() >= FEWEST_DIGS:
        evidence = BY_DIGS
    fit = Fit(Sample.of(readings[corrodes]), Paths((0.0,)), [tool])
    line = fit.line()
    # A tool's own ceiling is only that of the usual row, unless digs have measured it.
    tools = line.tools if evidence == BY_DIGS else (replace(tool, ceiling=100.0),)
    notes += [] if line.settled else [UNSETTLED]
    return OneRun(
        tools=tools,
        evidence=evidence,
        notes=tuple(notes),
        listed=count,
        depths=fit.groups(line, readings, group),
    )
