"""Why a line's forecast is what it is: sentences, tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.line_model import (
    BY_DIGS,
    BY_ROWS,
    BY_RUNS,
    BY_SETTING,
    LineModel,
    Measured,
    OneRun,
)
from ...inspection.assessment.settings import TOLERANCE_IN_SD, goes_by_shape, has_default_rate
from ...inspection.comparison.summary import TOOL_DEPTHS, Summary
from ...risk.threats.inspected import LEAK, RUPTURE
from ...risk.threats.outlook import Forecast, Outlook
from ...units import DISTANCE, RATE, SIZE, UnitSystem
from ..style import BLUE, GREY, ORANGE, RED, log_range, new_figure, translucent
from ..wording import counted, how_many, probability
from .feature_tables import clock_text

_WAYS = {RUPTURE: ("Ruptures", RED, "solid"), LEAK: ("Leaks", BLUE, "dash")}
_DOUBTS = {
    "growth": "Growth rate",
    "depth": "True depth ÷ reading",
    "sizing": "Sizing error",
    "pressure": "Pressure ÷ strength",
    "recoat": "Growth under recoats",
    "missed": "Features that the tool missed",
}
_EVIDENCE = {
    BY_DIGS: "depths measured in the ditch",
    BY_RUNS: "the scatter between runs",
    BY_ROWS: "the listing's own tolerances",
    BY_SETTING: "the tolerance under Assumptions",
}


def _over_all_years(outlook: Outlook) -> Array:
    return np.ones((1, 2, len(outlook.years)))


def verdict(outlook: Outlook, found: Forecast) -> str:
    total, (low, high) = (
        found.total.sum(),
        (factor[0] for factor in outlook.interval(_over_all_years(outlook))),
    )
    each = (found.drivers["leaks"] + found.drivers["ruptures"]).to_numpy()
    half = int(np.searchsorted(np.cumsum(each), total / 2)) + 1
    source = (
        f"Half of that comes from {counted(half, 'feature')}."
        if half <= len(each)
        else "It is spread over very many features, or over those that the tool did not list."
    )
    return (
        f"With no further repair, expect {how_many(total)} failures from metal loss by the end of {outlook.years[-1]} "
        f"(80% interval {how_many(total * low)} to {how_many(total * high)}). {source}"
    )


def headline_figures(outlook: Outlook, found: Forecast) -> list[tuple[str, str, str]]:
    year, whole = outlook.years[0], outlook.survival[0]
    return [
        *(
            (f"{name} in {year}", how_many(found.total[way, 0]), "The number expected of the whole line.")
            for way, (name, *_) in _WAYS.items()
        ),
        (
            "From unlisted features",
            f"{found.hidden.sum() / max(found.total.sum(), 1e-300):.0%}",
            "Those that the tool missed, those under its threshold, and those yet to start. No dig removes them.",
        ),
        (
            "Chance that it was whole",
            f"{whole:.0%}" if whole < 0.99 else "over 99%",
            "On the day of inspection, by the stored assumptions. It was, so under 50% means that they are too harsh.",
        ),
    ]


def over_time(outlook: Outlook, found: Forecast) -> go.Figure:
    """The interval is that of the stored assumptions, moved with the forecast."""
    years, figure, shown = outlook.years, new_figure("Year", "Failures expected a year, whole line", 380), []
    low, high = (
        part.reshape(2, -1) for part in outlook.interval(np.eye(2 * len(years)).reshape(-1, 2, len(years)))
    )
    for way, (name, colour, dash) in _WAYS.items():
        own = found.total[way]
        figure.add_scatter(
            x=[*years, *years[::-1]], y=[*own * high[way], *(own * low[way])[::-1]], fill="toself", mode="none",
            fillcolor=translucent(colour, 0.15), name="80% interval", hoverinfo="skip", legendgroup=name,
            showlegend=False,
        )  # fmt: skip
        figure.add_scatter(
            x=years, y=own, name=f"{name}, with 80% interval", mode="lines", legendgroup=name, hovertemplate="%{y:.2e}",
            line={"color": colour, "dash": dash, "width": 2.5},
        )  # fmt: skip
        shown += [own * low[way], own * high[way]]
    decades = log_range(*shown, floor=max(np.max(shown) / 1e6, 1e-12), ceiling=1e6)
    return figure.update_yaxes(type="log", exponentformat="e", range=decades, dtick=1).update_layout(
        hovermode="x unified"
    )


def tornado(outlook: Outlook, found: Forecast) -> go.Figure:
    base = found.total.sum()
    ends = base * (outlook.swings.sum(axis=(2, 3)) + 1e-300) / (outlook.base.total.sum() + 1e-300)
    order = np.argsort(-np.abs(np.log(ends / (base + 1e-300))).sum(axis=1), kind="stable")
    doubts, ends = [outlook.doubts[place] for place in order], np.maximum(ends[order], base / 1e4)
    figure = new_figure(f"Failures expected by the end of {outlook.years[-1]}", "", 380)
    for end, (name, colour, pattern) in enumerate(
        (("Assumption low", BLUE, ""), ("Assumption high", ORANGE, "/"))
    ):
        figure.add_bar(
            y=[f"{_DOUBTS[doubt.name]}<br>× {doubt.low:.2f} to {doubt.high:.2f}" for doubt in doubts],
            x=np.abs(ends[:, end] - base), base=np.minimum(ends[:, end], base), orientation="h", name=name,
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            hovertext=[how_many(value) for value in ends[:, end]], hoverinfo="y+text",
        )  # fmt: skip
    figure.add_vline(base, line={"color": GREY})
    reach = np.log10(np.array([ends.min() / 1.3, ends.max() * 1.3]) + 1e-300)
    figure.update_xaxes(type="log", range=reach.tolist(), exponentformat="e", showgrid=True)
    if np.ptp(reach) < 3:
        figure.update_xaxes(dtick="D2", minorloglabels="complete")
    return figure.update_layout(barmode="group", bargap=0.25, yaxis_autorange="reversed")


def remarks(features: pd.DataFrame) -> list[str]:
    """What else bears on each feature, in a few words."""

    def of(feature: dict) -> str:
        year, said = feature.get("earlier_year"), []
        if feature.get("members", 1) > 1:
            said.append(f"a cluster of {feature['members']:.0f}")
        if pd.notna(dug := feature.get("field_depth_pct")):
            said.append(f"{dug:.0f}% in the ditch")
        if feature.get("missed_years", 0) > 0:
            said.append(f"listed in {year:.0f}, and not by the latest tool: dig or dismiss")
        elif pd.notna(before := feature.get("earlier_depth_pct")):
            said.append(f"read {before:.0f}% in {year:.0f}")
        elif pd.notna(year):
            said.append(f"not matched in {year:.0f}")
        if feature.get("grew_under_recoat") is True:
            said.append("reads much deeper despite its recoat")
        if feature.get("recoated") is True:
            said.append("recoated")
        return "; ".join(said)

    return [of(feature) for feature in features.to_dict("records")]


def driver_table(outlook: Outlook, found: Forecast, system: UnitSystem, most: int) -> pd.DataFrame:
    worst, last = found.drivers.head(most), outlook.years[-1]
    distance, size, rate = (quantity.unit(system) for quantity in (DISTANCE, SIZE, RATE))
    failing = worst["leaks"] + worst["ruptures"]
    return pd.DataFrame({
        "Row": worst["row"],
        distance.title("Distance"): distance.show(worst["distance_m"]).map("{:,.2f}".format),
        "Clock": clock_text(worst["clock_deg"]),
        "Depth (% of wall)": worst["depth_pct"].map("{:.0f}".format),
        size.title("Length"): size.show(worst["length_mm"]).map(("{:,.3g}" if system == "US" else "{:,.0f}").format),
        rate.title("Mean growth"): rate.show(worst["rate_mm"]).map("{:.2g}".format),
        f"Pf by {last}": failing.map(probability),
        "As a rupture": (worst["ruptures"] / np.maximum(failing, 1e-300)).map("{:.0%}".format),
        "Share of the line's": (failing / max(found.total.sum(), 1e-300)).map("{:.1%}".format),
        "Remarks": remarks(worst),
    })  # fmt: skip


def _sizing(model: LineModel, settings: Case, tolerances: Array) -> str:
    tool, depths = model.tools[-1], np.array(TOOL_DEPTHS, float)
    usual = (
        np.median(model.sd_of(tolerances, settings))
        if isinstance(model, OneRun) and len(tolerances)
        else None
    )
    shallow, deep = TOLERANCE_IN_SD * tool.sd(depths, usual)
    spread = (
        f"±{shallow:.0f}% of wall"
        + f" at {depths[0]:.0f}% deep and ±{deep:.0f}% at {depths[1]:.0f}%"
        * bool(round(deep) != round(shallow))
    )
    bias = tool.gain * depths[1] + tool.bias - depths[1]
    lean = f" It reads a {depths[1]:.0f}% feature {abs(bias):.1f}% too {'deep' if bias > 0 else 'shallow'}."
    return f"{spread}, four times in five, from {_EVIDENCE[model.evidence]}." + lean * bool(abs(bias) >= 0.5)


def _growth(model: LineModel, settings: Case, knows_age: bool, system: UnitSystem) -> str:
    mean = RATE.unit(system).text(settings.mean("depth_rate"), 2)
    if isinstance(model, Measured):
        span = f"{len(model.lags)} runs and {model.lags[0]:.3g} years"
        return f"Measured over {span}: {mean} on average. Each feature has its own."
    if isinstance(model, OneRun) and model.goes_by_age(settings, knows_age):
        return f"Assumed: as likely the default, {mean} on average, as the feature's depth over half the pipe's age."
    return f"{'Assumed' if has_default_rate(settings) else 'Your own rate'}: {mean} on average, for every feature."


def basis_table(outlook: Outlook, system: UnitSystem) -> pd.DataFrame:
    """What the forecast rests on."""
    stretch, model = outlook.latest, outlook.model
    settings, run, features = stretch.settings, stretch.part.run, stretch.features[stretch.at_risk]
    knows_age, none = bool(features["age_years"].notna().any()), pd.Series(0, features.index)
    if isinstance(model, Measured):
        depth = f"From all of a feature's readings, and the spread of depths among {model.listed:,} features."
    elif isinstance(model, OneRun) and model.depths is not None:
        depth = f"From the latest reading, and the spread of depths among {model.listed:,} features."
    else:
        depth = "As reported, ± the sizing error."
    capacity = "By the shape of real corrosion, as burst tests show it."
    if not goes_by_shape(settings) or settings["flat_bottomed"]:
        capacity = (
            "That of flat-bottomed grooves."
            if goes_by_shape(settings)
            else "The burst model's, times your model error."
        )
    survived = (
        "each year of the pipe's age" if knows_age else "ten years (assumed, as the year built is not known)"
    )
    dated = str(run.inspected_on or f"{run.year}, with no date, so taken as midsummer")
    rows = {
        "Latest run": dated + f", by {run.tool}" * bool(run.tool) + ".",
        "True depth": depth,
        "Sizing error": _sizing(model, settings, features["depth_tolerance_pct"].to_numpy()),
        "Growth": _growth(model, settings, knows_age, system),
        "Burst capacity": capacity,
        "Pressure": f"A new highest pressure each year, {settings.mean('pressure_ratio'):.3g} × MAOP on average, "
        f"after surviving {survived}.",
        "Under a recoat": f"{counted(int(features.get('recoated', none).sum()), 'feature')}, growing at "
        f"{settings['recoat_rate']:g} of their rate (assumed).",
        "Kept from the run before": f"{counted(int((features.get('missed_years', none) > 0).sum()), 'deep feature')} "
        "that the latest tool does not list.",
    }
    return pd.DataFrame(rows.items(), columns=["The forecast rests on", "What is used"])


@dataclass(frozen=True)
class GrowthTrial:
    """Failures by way and year, now and with the measured growth; and the digs planned in each case, if known."""

    now: Array
    then: Array
    settings: Case
    digs: Sequence[int]


def trial_table(trial: GrowthTrial, first_year: int) -> pd.DataFrame:
    last = first_year + trial.now.shape[1] - 1
    rows = [
        (f"{name} expected {when}", *(how_many(found[way, years].sum()) for found in (trial.now, trial.then)))
        for when, years in ((f"in {first_year}", slice(1)), (f"by the end of {last}", slice(None)))
        for way, (name, *_) in _WAYS.items()
    ]
    rows += [("Digs planned", *(f"{count:,}" for count in trial.digs))] * bool(trial.digs)
    return pd.DataFrame(rows, columns=["What would change", "Now", "With the measured growth"])


def what_would_change(trial: GrowthTrial, summary: Summary, system: UnitSystem) -> list[str]:
    """The effect of the measured growth, and then the reasons for it."""
    unit, growth, tool = RATE.unit(system), summary.growth, summary.tools[-1]
    before, after = (how_many(found.sum()) for found in (trial.now, trial.then))
    digs = ", and the digs planned from {:,} to {:,}".format(*trial.digs) if trial.digs else ""
    last, earlier = summary.intervals[-1], summary.tools[-2]
    found = [
        f"With the measured growth, the failures expected over {trial.now.shape[1]} years go from "
        f"{before} to {after}{digs}.",
        f"The mean rate is {unit.text(growth.mean, 2)}, in place of {unit.text(trial.settings.mean('depth_rate'), 2)}, "
        "and each feature's own readings make it faster or slower than that.",
        f"The latest tool's sizing error is that of the scatter between runs: ±{TOLERANCE_IN_SD * tool.sd[1]:.0f}% of "
        f"wall at {TOOL_DEPTHS[1]}% deep.",
    ]
    if last.new > last.seen_before / 10:
        found.append(
            f"The tool before it listed {earlier.listed[0]:.0%} of features {TOOL_DEPTHS[0]}% deep, and "
            f"{earlier.listed[1]:.0%} of those {TOOL_DEPTHS[1]}% deep. So the {last.new:,} new features are not "
            "all taken to have grown from nothing."
        )
    return found
