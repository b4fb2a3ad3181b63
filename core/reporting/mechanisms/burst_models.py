"""Figures and tables of the burst model study."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...cases import Case
from ...inspection.field.burst_tests import ModelError
from ...inspection.field.measured_defect import DefectCheck
from ...mechanisms.studies.model_comparison import Drivers, ModelResult, conservatism_scale
from ...reliability import Result
from ...strength.burst import BURST_MODELS
from ...units import PRESSURE, SIZE, UnitSystem
from .. import wording
from ..style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    SYMBOLS,
    label,
    line_style,
    log_range,
    new_figure,
    reference_line,
    translucent,
)

_PERCENT = np.arange(0, 96.0)
_MODEL_SYMBOLS = (*SYMBOLS, "triangle-down", "star")
_DEPTH = "Depth (% of wall)"


def _label(result: ModelResult) -> str:
    return BURST_MODELS[result.model].label


def _methods(result: ModelResult) -> dict[str, Result | None]:
    return {"Simulation": result.simulation, "FORM": result.form, "FOSM": result.fosm}


def _pf_text(result: Result | None) -> str:
    return "no answer" if result is None else wording.probability(result.pf, result.is_upper_bound)


def spread_sentence(results: Sequence[ModelResult], year: int) -> str:
    """For results in the order of `compare_models`."""
    highest, lowest = results[0], results[-1]
    high, low = _pf_text(highest.simulation), _pf_text(lowest.simulation)
    subject = f"At year {year} the cumulative failure probability per defect"
    if high == low:
        return f"{subject} is {high} under every model."
    return f"{subject} runs from {low} ({_label(lowest)}) to {high} ({_label(highest)})."


def comparison_warnings(results: Sequence[ModelResult]) -> list[str]:
    outside = [f"{_label(r)} ({BURST_MODELS[r.model].range_text})" for r in results if not r.in_range]
    flags = [f"The mean defect is outside the range of {'; '.join(outside)}."] if outside else []
    return flags + [f"{_label(r)}: {text}" for r in results for text in r.simulation.warnings]


def comparison_figure(results: Sequence[ModelResult], year: int) -> go.Figure:
    figure = new_figure(f"Cumulative Pf per defect at year {year}", "", 380)
    names = [_label(r) + ("" if r.in_range else " (out of range)") for r in results]
    found = [_methods(result) for result in results]
    pf = {
        m: np.array([np.nan if (r := f[m]) is None or r.is_upper_bound else r.pf for f in found])
        for m in found[0]
    }
    for index, (method, values) in enumerate(pf.items()):
        marker = {
            "symbol": SYMBOLS[index] + ("-open" if index else ""),
            "size": 12,
            "color": COLOURS[index],
            "line_width": 2 * bool(index),
        }
        figure.add_scatter(
            x=values, y=names, name=method, mode="markers", marker=marker, hovertemplate="%{x:.2e}"
        )
    decades = log_range(*pf.values())
    figure.update_xaxes(type="log", exponentformat="e", range=decades, dtick=1, showgrid=True)
    return figure.update_yaxes(autorange="reversed")


def comparison_table(results: Sequence[ModelResult]) -> pd.DataFrame:
    rows = []
    for result in results:
        found, simulation = _methods(result).items(), result.simulation
        remarks = ["Out of range"] * (not result.in_range) + ["Upper bound"] * simulation.is_upper_bound
        remarks += [f"{name} has no answer" for name, r in found if r is None]
        rows.append({
            "Model": _label(result),
            **{f"Pf, {name}": np.nan if r is None else r.pf for name, r in found},
            **{f"β, {name}": np.nan if r is None else round(r.beta, 3) for name, r in found},
            "Simulated by": wording.method_text(simulation.method, simulation.cov),
            "Remarks": ", ".join(remarks),
        })  # fmt: skip
    return pd.DataFrame(rows)


def scale_table(case: Case, length: float, system: UnitSystem) -> pd.DataFrame:
    unit, scale = PRESSURE.unit(system), conservatism_scale(case, length, _PERCENT / 100)
    named = {BURST_MODELS[name].label: entry for name, entry in scale.items()}
    bursts = {unit.title(name): unit.show(burst).round(2) for name, (burst, _) in named.items()}
    outside = [
        ", ".join(n for n, (_, inside) in named.items() if not inside[row]) for row in range(len(_PERCENT))
    ]
    return pd.DataFrame({_DEPTH: _PERCENT, **bursts, "Out of range": outside})


def scale_figure(case: Case, length: float, system: UnitSystem) -> go.Figure:
    """A line is thin where its model is out of range."""
    unit = PRESSURE.unit(system)
    figure = new_figure(_DEPTH, unit.title("Burst pressure"), 460)
    for index, (model, (burst, inside)) in enumerate(
        conservatism_scale(case, length, _PERCENT / 100).items()
    ):
        name, shown = BURST_MODELS[model].label, unit.show(burst)
        shared = {"x": _PERCENT, "name": name, "legendgroup": name, "mode": "lines"}
        figure.add_scatter(
            y=shown, line=line_style(index, 1), showlegend=False, hovertemplate="%{y:,.4r}", **shared
        )
        figure.add_scatter(
            y=np.where(inside, shown, np.nan), line=line_style(index, 3), hoverinfo="skip", **shared
        )
    reference_line(figure, unit.show(case.mean("pressure")), "Mean pressure")
    return figure.update_yaxes(rangemode="tozero").update_layout(hovermode="x unified")


def drivers_table(found: Mapping[str, Drivers]) -> pd.DataFrame:
    return pd.DataFrame([
        {
            "Model": BURST_MODELS[model].label,
            "Depth's share (%)": round(100 * drivers.depth_share, 1),
            **{f"r, {group}": round(r, 2) for group, r in drivers.pearson.items()},
        }
        for model, drivers in found.items()
    ])  # fmt: skip


def profile_figure(check: DefectCheck, wall: float, system: UnitSystem) -> go.Figure:
    """A section through the wall, with the lost metal at the top."""
    unit, weakest = SIZE.unit(system), check.weakest
    figure = new_figure(unit.title("Position along the pipe"), unit.title("Depth"), 320)
    figure.add_scatter(
        x=unit.show(check.position), y=unit.show(check.depth), name="Metal loss", mode="lines", fill="tozeroy",
        line={"color": BLUE}, fillcolor=translucent(BLUE),
    )  # fmt: skip
    figure.add_scatter(
        x=unit.show(np.repeat([weakest.start, weakest.end], 2)),
        y=unit.show(np.array([0, weakest.mean_depth, weakest.mean_depth, 0])),
        name="Weakest stretch, at its mean depth", mode="lines", line={"color": ORANGE, "dash": "dash", "width": 3},
    )  # fmt: skip
    reference_line(figure, unit.show(wall), "Through the wall")
    return figure.update_yaxes(range=[unit.show(1.03 * wall), 0])


def capacity_table(check: DefectCheck, system: UnitSystem) -> pd.DataFrame:
    unit = PRESSURE.unit(system)
    rows = [(c.label, unit.show(c.burst), unit.show(c.safe), c.erf, c.remark) for c in check.capacities]
    columns = ["Model", unit.title("Burst pressure"), unit.title("Safe pressure"), "ERF", "Remarks"]
    return pd.DataFrame(rows, columns=columns).round(3)


def _specimens(tests: pd.DataFrame) -> list[str]:
    return [f"Row {row}" if pd.isna(name) else name for row, name in tests["specimen"].items()]


def unity_plot(tests: pd.DataFrame, errors: Sequence[ModelError], system: UnitSystem) -> go.Figure:
    unit, names = PRESSURE.unit(system), [label(name[:60]) for name in _specimens(tests)]
    figure = new_figure(unit.title("Predicted burst pressure"), unit.title("Burst pressure in the test"), 520)
    top = 1.05 * unit.show(np.nanmax([tests["burst"].to_numpy(), *(error.predicted for error in errors)]))
    for index, error in enumerate(errors):
        if len(error.ratios):
            marker = {
                "symbol": f"{_MODEL_SYMBOLS[index % len(_MODEL_SYMBOLS)]}-open",
                "color": COLOURS[index],
                "size": 8,
                "line_width": 1.5,
            }
            figure.add_scatter(
                x=unit.show(error.predicted), y=unit.show(tests["burst"]), name=error.model.label, mode="markers",
                marker=marker, hovertext=names,
            )  # fmt: skip
    figure.add_scatter(x=[0, top], y=[0, top], name="Test = prediction", mode="lines", line={"color": GREY})
    return figure.update_xaxes(range=[0, top]).update_yaxes(range=[0, top])


def error_table(errors: Sequence[ModelError]) -> pd.DataFrame:
    rows = []
    for error in errors:
        count, lacking, zero = (
            len(error.ratios),
            np.isnan(error.predicted).sum(),
            (error.predicted <= 0).sum(),
        )
        remarks = {
            f"{'Left out' if count else 'Cannot be judged'}: {lacking} without a tensile strength": lacking,
            f"Left out: {zero} predicted to hold nothing": zero,
            f"Includes {error.outside_range} outside its range": error.outside_range,
        }
        under = int((error.ratios < 1).sum()) if count else None
        text = ". ".join(remark for remark, applies in remarks.items() if applies)
        rows.append((error.model.label, count, round(error.mean, 3), round(error.cov, 3), under, text))
    columns = ["Model", "Tests", "Mean of test ÷ prediction", "CoV", "Burst below prediction", "Remarks"]
    return pd.DataFrame(rows, columns=columns).astype({"Burst below prediction": "Int64"})


def predictions_table(tests: pd.DataFrame, errors: Sequence[ModelError], system: UnitSystem) -> pd.DataFrame:
    unit = PRESSURE.unit(system)
    pressures = {"Test": tests["burst"].to_numpy()} | {error.model.label: error.predicted for error in errors}
    return pd.DataFrame(
        {"Specimen": _specimens(tests), **{unit.title(n): unit.show(p) for n, p in pressures.items()}}
    )
