"""Comparing two or more runs, each with the one before it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import InputError
from ..assessment.line_model import DEEP_PCT, Measured, pack
from ..assessment.population import groups
from ..reading.mapping import METAL_LOSS
from . import welds
from .histories import Histories, follow, placed
from .measuring import measure, own_rates, stated_tool
from .steps import Overrule, Step, align
from .summary import NOT_SEEN, SHRUNK_PCT, TOOL_DEPTHS, Summary, ToolFound

MOST_RUNS = 8
MOST_FEATURES = 5_000_000
NEEDED_COLUMNS = (
    "row", "distance_m", "joint", "joint_length_m", "offset_m", "kind", "side", "depth_pct", "length_mm",
    "width_mm", "clock_deg", "wall_mm", "diameter_mm", "repaired", "counted",
)  # fmt: skip
OPTIONAL_COLUMNS = {"recoated": False, "field_depth_pct": np.nan}


@dataclass(frozen=True)
class Survey:
    """One run: a listing's welds and metal loss, the latter with its wall."""

    name: str
    year: float
    rows: pd.DataFrame
    covers: pd.DataFrame | None = None
    """Its sleeves and recoats."""
    when: float | None = None
    """Its date as a year with decimals, if that is finer than `year`."""

    @property
    def time(self) -> float:
        return self.year if self.when is None else self.when


@dataclass(frozen=True)
class Comparison:
    """`features` has every run's metal loss. The latest run's `status` looks back, and the others' forward.

    `position_m` and `aligned_clock_deg` place a feature's centre as the latest run would. `history` and
    `population` are what `model` needs to know of a feature, and `kept` marks the deep ones that stay in the risk.
    """

    summary: Summary
    features: pd.DataFrame
    welds: pd.DataFrame
    model: Measured | None = None


def check_runs(runs: Sequence[tuple[str, float]]) -> None:
    """Names and years, the earliest first."""
    if not 2 <= len(runs) <= MOST_RUNS:
        raise InputError(f"A comparison takes from 2 to {MOST_RUNS} runs, not {len(runs)}.", "runs")
    for (first, before), (second, after) in pairwise(runs):
        if not 0 < after - before <= 100:
            raise InputError(
                f"'{first}' is of {before:g} and '{second}' of {after:g}. To measure growth, runs must be of "
                "different years or dates, at most 100 years apart.",
                "year",
            )


def matched(
    surveys: Sequence[Survey], overrules: Sequence[Overrule] = ()
) -> tuple[list[pd.DataFrame], list[Step]]:
    """For surveys in order of time: the metal loss of each, and the step from each to the next."""
    check_runs([(survey.name, survey.time) for survey in surveys])
    runs = [_metal_loss(survey, index) for index, survey in enumerate(surveys)]
    if sum(map(len, runs)) > MOST_FEATURES:
        raise InputError(
            f"The runs hold more than {MOST_FEATURES:,} features in all. Compare fewer at a time."
        )
    tallies, steps = [welds.tally(survey.rows, f"'{survey.name}'") for survey in surveys], []
    for k, (first, second) in enumerate(pairwise(surveys)):
        aligned, found = align(tallies[k : k + 2], runs[k], runs[k + 1], (first.name, second.name))
        settled = [overrule for overrule in overrules if overrule.interval == k]
        steps.append(
            Step(runs[k], runs[k + 1], second.time - first.time, aligned, found, settled, second.covers)
        )
    return runs, steps


def compare(
    surveys: Sequence[Survey], overrules: Sequence[Overrule] = (), tolerance_pct: float = 10.0
) -> Comparison:
    """`tolerance_pct` is the stated depth tolerance, which the pairs then correct."""
    surveys = sorted(surveys, key=lambda survey: survey.time)
    return compared(surveys, *matched(surveys, overrules), tolerance_pct)


def compared(
    surveys: Sequence[Survey], runs: Sequence[pd.DataFrame], steps: Sequence[Step], tolerance_pct: float
) -> Comparison:
    """From what `matched` gives."""
    runs = placed(runs, steps)
    # A hot spot is where the latest run reads deep, whichever run a feature there was last listed by.
    runs = [run.assign(population=groups(run, among=runs[-1])) for run in runs]
    histories, lags = follow(runs, steps), [surveys[-1].time - survey.time for survey in surveys]
    model, growth, biases = measure(
        histories.sample_readings,
        histories.samples,
        lags,
        [stated_tool(run["depth_pct"].to_numpy(), tolerance_pct) for run in runs],
        [(step.pairs("corrosion"), step.pairs("manufacturing")) for step in steps],
    )
    features = _features(runs, steps, histories, model)
    depths = np.array(TOOL_DEPTHS, float)
    summary = Summary(
        [survey.name for survey in surveys],
        [survey.year for survey in surveys],
        [step.interval(bias) for step, bias in zip(steps, biases, strict=True)],
        growth,
        [
            ToolFound(
                *(values.tolist() for values in (t.gain * depths + t.bias, t.sd(depths), t.lists(depths)))
            )
            for t in model.tools
        ],
        int(features["kept"].sum()),
        list(model.notes),
    )
    tables = [step.aligned.table().assign(interval=k) for k, step in enumerate(steps)]
    return Comparison(summary, features, pd.concat(tables, ignore_index=True), model)


def _metal_loss(survey: Survey, index: int) -> pd.DataFrame:
    rows = survey.rows.assign(
        **{name: blank for name, blank in OPTIONAL_COLUMNS.items() if name not in survey.rows}
    )
    found = rows.loc[rows["kind"].isin(METAL_LOSS) & rows["counted"], [*NEEDED_COLUMNS, *OPTIONAL_COLUMNS]]
    if found["wall_mm"].isna().any():
        raise InputError(
            f"'{survey.name}' has metal loss with no wall thickness. Give the nominal wall.", "wall"
        )
    return found.sort_values("distance_m", kind="stable", ignore_index=True).assign(run=index)


def _features(
    runs: Sequence[pd.DataFrame], steps: Sequence[Step], histories: Histories, model: Measured
) -> pd.DataFrame:
    tables = []
    for k, run in enumerate(runs):
        step, is_latest = steps[min(k, len(steps) - 1)], k == len(steps)
        status = pd.Series(step.statuses(not is_latest)).astype("str")
        lost = (status == NOT_SEEN) & (run["depth_pct"] >= DEEP_PCT) & ~run["repaired"]
        table = run.assign(
            status=status, to_check=False if is_latest else step.deep_and_lost(), kept=lost & (k == len(steps) - 1),
            history=pack(histories.readings[k][:, : len(steps)]),
        )  # fmt: skip
        if k:
            earlier = (
                runs[k - 1][["row", "depth_pct", "recoated"]].reindex(steps[k - 1].before).set_axis(run.index)
            )
            table["earlier_row"], table["earlier_depth_pct"] = (
                earlier["row"].astype("Int64"),
                earlier["depth_pct"],
            )
            grown = run["depth_pct"] - earlier["depth_pct"] >= SHRUNK_PCT
            table["grew_under_recoat"] = grown & earlier["recoated"].eq(True) & run["recoated"]
        if is_latest:
            rates = np.where(
                (run["kind"] == "corrosion").to_numpy()[:, None], own_rates(table, model), np.nan
            )
            table[["rate", "rate_low", "rate_high", "rate_in_curves"]] = rates[:, [0, 1, 2, 0]]
        else:
            table["later_row"] = runs[k + 1]["row"].reindex(step.after).astype("Int64").array
        tables.append(
            table.drop(columns=["joint_length_m", "counted", *OPTIONAL_COLUMNS]).astype({"joint": "str"})
        )
    tables[0]["grew_under_recoat"] = False
    return pd.concat(tables, ignore_index=True)
