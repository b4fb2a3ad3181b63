"""A comparison of runs in words and tables."""

from typing import Any, Protocol

import pandas as pd

from ...cases import Case
from ...inspection.assessment.settings import TOLERANCE_IN_SD
from ...inspection.comparison.summary import MATCHED, MERGED, SPLIT, TOOL_DEPTHS, Summary
from ...units import DISTANCE, RATE, SIZE, UnitSystem
from .feature_tables import clock_text

_RATES = {
    "rate": "Rate",
    "rate_low": "Rate, 5%",
    "rate_high": "Rate, 95%",
}


class InForce(Protocol):
    @property
    def comparison_id(self) -> int: ...
    @property
    def years(self) -> str: ...
    @property
    def depth_rate(self) -> Any: ...


def verdict(summary: Summary, system: UnitSystem) -> str:
    growth, last, unit = summary.growth, summary.intervals[-1], RATE.unit(system)
    counts = (
        f"In {summary.years[-1]:g}, {last.seen_before:,} features were seen before and {last.new:,} are new."
    )
    if not growth.is_measured:
        return f"These runs cannot measure growth. {counts}"
    return (
        f"Corrosion grew by {unit.text(growth.mean, 2)} on average from {summary.years[0]:g} to "
        f"{summary.years[-1]:g} (90% interval {float(f'{unit.show(growth.low):.2g}'):g} to "
        f"{unit.text(growth.high, 2)}). {counts}"
    )


def rate_in_force(
    assessment: Case, used: InForce | None, comparison_id: int | None, system: UnitSystem
) -> str:
    rate = assessment.distribution("depth_rate")
    text = RATE.unit(system).text(rate.mean, 2 if used else 3) + (
        f", CoV {rate.sd / rate.mean:.2f}" if rate.mean else ""
    )
    if used is None:
        source = "the assumed default" if "depth_rate" in assessment.assumed else "the pipeline's own setting"
        return f"The failure curves use {source}: {text}."
    if assessment.variables["depth_rate"] != used.depth_rate:
        return f"The failure curves use a rate edited since it was measured: {text}. Each feature's moves with it."
    source = (
        "this comparison" if used.comparison_id == comparison_id else f"another comparison ({used.years})"
    )
    return f"The failure curves use the growth measured by {source}: {text}. Each feature has its own rate."


def intervals_table(summary: Summary, system: UnitSystem) -> pd.DataFrame:
    """A column for each interval between runs."""
    columns = {}
    for span, found in zip(summary.spans, summary.intervals, strict=True):
        bias, offset = found.bias, found.clock_offset_deg
        columns[span] = {
            "Welds paired": f"{found.welds_paired:,} of {found.welds[0]:,} and {found.welds[1]:,}",
            "Paired by": found.aligned_by,
            "Direction": "opposite" if found.opposite else "the same",
            "Odometer drift, end to end": DISTANCE.unit(system).text(found.drift_m, 3),
            "Clock offset": "no clock" if offset is None else f"{round(offset):+d}°",
            "Matched one to one": f"{found.matched:,}",
            "Merged from several": f"{found.merged:,}",
            "Split from one": f"{found.split:,}",
            "New": f"{found.new:,}",
            "Not seen again": f"{found.not_seen_again:,}",
            "Not listed, and now under a repair": f"{found.repaired:,}",
            "Beyond the earlier run's ends": f"{found.not_covered:,}",
            "Overrules": f"{found.overruled:,}",
            "Least depth used (% of wall)": "{} and {}".format(*found.thresholds_pct),
            "Mean change as listed (% of wall)": f"{bias.apparent_change:+.1f}",
            "Tool bias, later − earlier (% of wall, ± 1 sd)": f"{bias.value:+.1f} ± {bias.sd:.1f}",
            "Bias rests on": f"{bias.steady_pairs:,} manufacturing features"
            if bias.steady_pairs
            else "an assumption",
            "Sizing error (% of wall, 1 sd)": f"{bias.scatter:.1f}",
        }
    return pd.DataFrame(columns).reset_index(names="Result")


def _years(features: pd.DataFrame, summary: Summary) -> pd.Series:
    return features["run"].map(
        {k: int(year) if year == int(year) else year for k, year in enumerate(summary.years)}
    )


def as_csv_table(features: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    """The latest run's features, and the earlier ones that lead to none, along the latest odometer."""
    ended = (features["run"] == len(summary.intervals)) | ~features["status"].isin((MATCHED, MERGED, SPLIT))
    rows = features[ended].sort_values(["position_m", "run", "row"], ignore_index=True)
    columns = [
        "year", "row", "status", "position_m", "distance_m", "joint", "offset_m", "clock_deg", "kind", "depth_pct",
        "length_mm", "wall_mm", "repaired", "earlier_row", "earlier_depth_pct", *_RATES, "rate_in_curves",
    ]  # fmt: skip
    table = rows.assign(year=_years(rows, summary))[columns].round(4)
    return table.rename(columns={name: f"{name}_mm_per_year" for name in (*_RATES, "rate_in_curves")})


def as_display_table(features: pd.DataFrame, summary: Summary, system: UnitSystem) -> pd.DataFrame:
    distance, size, rate = (quantity.unit(system) for quantity in (DISTANCE, SIZE, RATE))
    digits = 3 if system == "SI" else 1
    table = pd.DataFrame({
        "Run": _years(features, summary),
        "Row": features["row"],
        "Joint": features["joint"],
        distance.title("Position"): distance.show(features["position_m"]).round(2),
        "Status": features["status"].where(~features["repaired"], features["status"] + ", repaired"),
        "Earlier row": features["earlier_row"],
        "Later row": features["later_row"],
        "Depth before (%)": features["earlier_depth_pct"].round(1),
        "Depth (%)": features["depth_pct"].round(1),
        size.title("Length"): size.show(features["length_mm"]).round(1),
        **{rate.title(title): rate.show(features[name]).round(digits) for name, title in _RATES.items()},
    })  # fmt: skip
    return table.dropna(axis="columns", how="all") if len(table) else table


def tools_table(summary: Summary) -> pd.DataFrame:
    """What the runs say of each tool."""
    return pd.DataFrame([
        {"Run": f"{year:g}"}
        | {
            f"A feature {depth}% deep": f"listed {tool.listed[k]:.0%} of the time; reads {tool.reads[k]:.0f}% "
            f"± {TOLERANCE_IN_SD * tool.sd[k]:.0f}"
            for k, depth in enumerate(TOOL_DEPTHS)
        }
        for year, tool in zip(summary.years, summary.tools, strict=False)
    ])  # fmt: skip


def not_listed_table(missed: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    distance, size = DISTANCE.unit(system), SIZE.unit(system)
    return pd.DataFrame({
        "Row": missed["row"],
        "Joint": missed["joint"],
        distance.title("On the latest odometer"): distance.show(missed["distance_m"]).round(2),
        "Clock": clock_text(missed["clock_deg"]),
        "Depth (% of wall)": missed["depth_pct"].round(1),
        size.title("Length"): size.show(missed["length_mm"]).round(1),
        "Status": ("Dismissed: " + missed["reason"].astype("str")).fillna("In the risk, unless repaired since"),
    })  # fmt: skip


def welds_table(welds: pd.DataFrame, summary: Summary, system: UnitSystem) -> pd.DataFrame:
    unit = DISTANCE.unit(system)
    return pd.DataFrame({
        "Runs": welds["interval"].map(dict(enumerate(summary.spans))),
        "Earlier joint": welds["earlier_joint"],
        unit.title("Earlier distance"): unit.show(welds["earlier_m"]).round(2),
        "Later joint": welds["later_joint"],
        unit.title("Later distance"): unit.show(welds["later_m"]).round(2),
    })  # fmt: skip


def joints_of_latest(welds: pd.DataFrame) -> pd.DataFrame:
    """The latest run's joints: name, start and end. One that has no name takes its place in the count."""
    last = welds[(welds["interval"] == welds["interval"].max()) & welds["later_m"].notna()].reset_index(
        drop=True
    )
    starts = last["later_m"]
    names = last["later_joint"].fillna("#" + pd.Series(last.index + 1).astype("str"))
    return pd.DataFrame({"name": names, "start_m": starts, "end_m": starts.shift(-1).fillna(starts + 12.5)})
