"""Figures, tables and the verdict of the inspection quality study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...cases import Case
from ...errors import InputError
from ...mechanisms.studies import inspected_defect as defect
from ...mechanisms.studies.inspected_defect import Assessment
from ...mechanisms.studies.inspection_quality import INSPECTION_QUALITY, MODEL_LABELS, assessed
from ...mechanisms.studies.tool_validation import Validation
from ...units import PERCENT_OF_WALL, PRESSURE, SIZE, UnitSystem
from ..style import BLUE, GREY, line_style, new_figure
from ..wording import method_text, probability
from .cracks import mark
from .curves import band, probability_lines

DEPTHS_PCT = np.arange(10, 81, 2.0)
DEPTH_TITLE = PERCENT_OF_WALL.si.title("Reported depth")
SIZING_SDS_PCT = (4, 8, 12, 16, 20, 24)
BIASES = (0.7, 1.0, 1.3)


def verdict(case: Case, found: Assessment) -> tuple[bool | None, str]:
    target = INSPECTION_QUALITY.target(case)
    goal = f"the {probability(target)} target (β {INSPECTION_QUALITY.target_beta(case):g})"
    start = f"The annual probability of a burst is {probability(found.pf, found.is_upper_bound)}"
    if found.pf > target and found.is_upper_bound:
        return None, f"{start}: this method cannot tell whether it meets {goal}."
    if found.pf > target:
        return False, f"{start}, above {goal}."
    if found.leak > target:
        return False, f"{start}, under {goal}, but that of a leak is {probability(found.leak)}."
    return True, f"{start}, under {goal}."


def method(case: Case, found: Assessment) -> str:
    used = found.detected.burst.method
    return (
        "Lognormal closed form"
        if defect.is_closed_form(case) and used == "exact"
        else method_text(used, found.cov or np.nan)
    )


def _figure(case: Case, named: Mapping[str, Array], y_title: str, depths: Array = DEPTHS_PCT) -> go.Figure:
    return probability_lines(depths, named, y_title, DEPTH_TITLE, INSPECTION_QUALITY.target(case))


def depth_figure(case: Case, found: Assessment) -> go.Figure:
    here = 100 * case["depth"] / case["wall"]
    depths = np.union1d(np.arange(10, max(80, here) + 1e-9, 2.0), [here])
    along = defect.by_depth(case, depths)
    named = {
        "Burst, in all": [point.pf for point in along],
        "Burst if detected": [point.detected.burst.pf for point in along],
        "Burst if missed": [point.missed.burst.pf for point in along],
        "Leak, in all": [point.leak for point in along],
    }
    if not case["piggable"]:
        del named["Burst if detected"], named["Burst if missed"]
    figure = _figure(
        case, {name: np.array(values) for name, values in named.items()}, "Pf per defect", depths
    )
    mark(figure, here, found.pf, "This case")
    low, high = figure.layout.yaxis.range
    if found.pf > 0:
        figure.update_yaxes(range=[max(min(low, np.log10(found.pf) - 0.5), -20), high])
    return figure.update_layout(height=390)


def branches_table(found: Assessment, system: UnitSystem) -> pd.DataFrame:
    size, unit = SIZE.unit(system), PRESSURE.unit(system)
    rows = [
        (name, f"{weight:.3g}", size.text(branch.depth.median, 3), unit.text(branch.capacity), _beta(branch.burst.beta),
         probability(branch.burst.pf, branch.burst.is_upper_bound), probability(branch.leak))
        for name, branch, weight in (("Detected", found.detected, found.pod), ("Missed", found.missed, 1 - found.pod))
    ]  # fmt: skip
    rows.append(("In all", "1", "", "", *_totals(found)))
    return pd.DataFrame(rows, columns=["Defect", "Weight", "True depth", "Median capacity", *_TOTALS])


_TOTALS = ("β", "Pf of a burst, annual", "Pf of a leak")


def _beta(beta: float) -> str:
    return f"{beta:.2f}" if abs(beta) < 8 else "> 8" if beta > 0 else "< −8"


def _totals(found: Assessment) -> tuple[str, str, str]:
    return _beta(found.beta), probability(found.pf, found.is_upper_bound), probability(found.leak)


def sweep(variants: Mapping[str, Case], detected_only: bool = True) -> pd.DataFrame:
    """Each variant's probability of a burst by reported depth."""
    columns = {
        f"Pf, {name}": [
            p.detected.burst.pf if detected_only else p.pf for p in defect.by_depth(case, DEPTHS_PCT)
        ]
        for name, case in variants.items()
    }
    return pd.DataFrame({DEPTH_TITLE: DEPTHS_PCT} | columns)


def sweep_figure(case: Case, table: pd.DataFrame, y_title: str) -> go.Figure:
    return _figure(
        case, {title.removeprefix("Pf, "): table[title].to_numpy() for title in table.columns[1:]}, y_title
    )


def by_sizing_error(case: Case) -> dict[str, Case]:
    return {f"sd {sd}% of wall": case.changed(sizing_sd=sd) for sd in SIZING_SDS_PCT}


def by_bias(case: Case) -> dict[str, Case]:
    return {f"bias {bias:g}": case.changed(depth_bias=bias, depth_bias_by_depth=None) for bias in BIASES}


def by_tool(case: Case) -> dict[str, Case]:
    tools = {
        f"Tool {n} (±{row[0]:g}%)": defect.with_tool(case, *row)
        for n, row in enumerate(case["tools"], start=1)
    }
    return tools | {"No inspection": case.changed(piggable=False)}


def by_model(case: Case) -> dict[str, Case]:
    """Each with its own bias and scatter, whatever the case gives for its own model."""
    plain = defect.closed_form_of(case).changed(model_bias=None, model_cov=None)
    return {label: plain.changed(burst_model=name) for name, label in MODEL_LABELS.items()}


def by_safeguard(case: Case) -> dict[str, Case]:
    given = {name: case[name] for name in ("relief_pressure", "hydrotest_pressure")}
    bare = case.changed(**dict.fromkeys(given))
    variants = {"Neither": bare}
    for name, label in zip(given, ("Relief valve", "Hydrotest"), strict=True):
        if given[name]:
            variants[label] = bare.changed(**{name: given[name]})
    return variants | ({"Both": case} if all(given.values()) else {})


def comparison(variants: Mapping[str, Case], title: str) -> pd.DataFrame:
    rows = []
    for name, case in variants.items():
        try:
            found = assessed(case)
        except InputError as error:
            rows.append((name, "", "", "no answer", "", str(error)))
            continue
        doubt = ", which overstates a burst here" * (
            found.pod > 0 and defect.overstates(case, found.detected.depth)
        )
        rows.append((name, f"{found.pod:.2f}", *_totals(found), method(case, found) + doubt))
    return pd.DataFrame(rows, columns=[title, "POD", *_TOTALS, "Method"])


def models_table(case: Case, system: UnitSystem) -> pd.DataFrame:
    unit, rows = PRESSURE.unit(system), []
    for name, variant in by_model(case).items():
        found, (bias, cov) = assessed(variant), defect.model_error(variant)
        remarks = " ".join(INSPECTION_QUALITY.flags(variant))
        rows.append(
            (
                name,
                f"{bias:.2f}",
                f"{cov:.2f}",
                unit.text(found.detected.capacity),
                *_totals(found)[:2],
                remarks,
            )
        )
    return pd.DataFrame(rows, columns=["Model", "Bias", "CoV", "Median capacity", *_TOTALS[:2], "Remarks"])


def unity_axes(depths: Array, tolerance: float) -> go.Figure:
    """An empty unity plot that has room for these depths, with the band of a tolerance."""
    ends = np.array([0.0, min(100.0, 1.15 * depths.max(initial=10))])
    figure = new_figure(DEPTH_TITLE, PERCENT_OF_WALL.si.title("Field depth"), 460)
    band(figure, ends, ends - tolerance, ends + tolerance, GREY, "Stated tolerance")
    figure.add_scatter(x=ends, y=ends, name="Unity", mode="lines", line={"color": GREY})
    return figure.update_xaxes(range=list(ends)).update_yaxes(range=list(ends))


def unity_plot(case: Case, tool: Validation) -> go.Figure:
    reported, field = depths = np.transpose(case["digs"])
    figure = unity_axes(depths, case["stated_tolerance"])
    ends = np.array(figure.layout.xaxis.range)
    figure.add_scatter(x=ends, y=tool.bias * ends, name="Measured bias", mode="lines", line=line_style(1))
    return figure.add_scatter(
        x=reported, y=field, name="Digs", mode="markers", marker={"color": BLUE, "size": 8}
    )


def validation_text(case: Case, tool: Validation) -> str:
    claim = f"{tool.within} of {tool.count} digs lie within the stated ±{case['stated_tolerance']:g}% of wall"
    if tool.contradicts_claim:
        return f"{claim}. That is too few for a tool that holds it 80% of the time (p {probability(tool.p_value)})."
    few = " So few digs could hardly show otherwise." if tool.count < 10 else ""
    return f"{claim}. That does not contradict a tool that holds it 80% of the time.{few}"


def validation_table(tool: Validation) -> pd.DataFrame:
    interval = "too few digs for an interval"
    if tool.bias_interval:
        interval = "{:.2f} to {:.2f}".format(*tool.bias_interval)
    most = tool.sd_at_most / defect.SD_PER_TOLERANCE
    rows = [
        ("Bias: median of field ÷ reported", f"{tool.bias:.3f}", interval),
        ("Mean of field − reported (% of wall)", f"{tool.mean_error:+.1f}", ""),
        ("Sizing sd, bias removed (% of wall)", f"{tool.sd:.1f}", f"at most {tool.sd_at_most:.1f}"),
        ("Tolerance at 80%, bias removed (% of wall)", f"±{tool.tolerance:.1f}", f"at most ±{most:.1f}"),
    ]
    return pd.DataFrame(rows, columns=["Figure", "Measured", "With 95% confidence"])
