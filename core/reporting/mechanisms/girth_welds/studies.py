"""The assessment diagram, and what moves the criterion."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....cases import Case
from ....mechanisms.girth_weld.criterion import MAIF_FAMILIES, Criterion, model_two
from ....mechanisms.girth_weld.deterministic import ratio_sensitivity, tearing_paths
from ....mechanisms.girth_weld.studies import Compared, Held
from ....probability import FAMILIES
from ....units import SIZE, UnitSystem
from ...style import BLUE, COLOURS, GREY, ORANGE, SYMBOLS, line_style, new_figure
from ...wording import probability
from ..cases import value_text
from ..curves import lines
from .criterion import criterion_text

_MOST_LINES = 6


def diagram(case: Case, depth: float, system: UnitSystem, close_up: bool = False) -> go.Figure:
    """The deterministic case's flaw of this depth, as it tears in each bend."""
    figure, paths = new_figure("Load ratio, Lr", "Fracture ratio, Kr", 420), tearing_paths(case, depth)
    for index, path in enumerate(paths):
        if index < 2:
            name = "Assessment curve" + ("" if len(paths) == 1 else (", first bend", ", later bends")[index])
            figure.add_scatter(
                x=path.curve[0],
                y=path.curve[1],
                name=name,
                mode="lines",
                line=line_style(index) | {"color": GREY},
            )
        figure.add_scatter(
            x=path.load_ratio,
            y=path.fracture_ratio,
            name="Tearing path" if len(paths) == 1 else f"Bend {index + 1}",
            mode="lines+markers",
            line=line_style(index),
            marker={"size": [0] * (len(path.tearing) - 1) + [10], "symbol": SYMBOLS[index], "opacity": 1},
            text=[f"after tearing {SIZE.unit(system).text(torn, 2)}" for torn in path.tearing],
        )
    ratios = np.concatenate([*(path.load_ratio for path in paths), paths[0].curve[0][-1:]])
    if close_up:
        top = min(2.5 * max(path.fracture_ratio[-1] for path in paths), 3.0)
        return figure.update_layout(
            xaxis_range=[ratios.min() - 0.02, ratios.max() + 0.02], yaxis_range=[0, top]
        )
    return figure.update_layout(xaxis_range=[0, 1.05 * ratios.max()], yaxis_range=[0, 1.5])


def ratios_against_inputs(case: Case, depth: float) -> list[go.Figure]:
    """Kr and Lr, against each input. Those that matter least wait in the legend."""
    factors, figures = np.linspace(0.9, 1.1, 41), []
    moved = ratio_sensitivity(case, depth, factors)
    for index, title in enumerate(("Fracture ratio, Kr", "Load ratio, Lr")):
        ranked = sorted(((np.ptp(pair[index]), name) for name, pair in moved.items()), reverse=True)
        named = {case.declaration.input(name).label: moved[name][index] for _, name in ranked}
        figures.append(
            lines(100 * (factors - 1), named, title, "Change in the input (%)").update_layout(height=470)
        )
        for trace in figures[-1].data[_MOST_LINES:]:
            trace.visible = "legendonly"
    return figures


def _shown(found: Criterion | None, system: UnitSystem) -> float:
    return np.nan if found is None or found.depth is None else float(SIZE.unit(system).show(found.depth))


def _series(rows: Sequence[Compared], system: UnitSystem) -> dict[str, list[float]]:
    fitted = {
        f"Fitted MAIF: {FAMILIES[family].label}": [_shown(row.model_one.get(family), system) for row in rows]
        for family in MAIF_FAMILIES
    }
    return {"Direct sampling": [_shown(row.model_two, system) for row in rows], **fitted}


def compared_table(rows: Sequence[Compared], title: str, system: UnitSystem) -> pd.DataFrame:
    columns = {
        SIZE.unit(system).title(name): np.round(values, 3) for name, values in _series(rows, system).items()
    }
    remarks = [row.model_two.reason for row in rows]
    return pd.DataFrame(
        {title: [row.label for row in rows], **columns} | ({"Remark": remarks} if any(remarks) else {})
    )


def _marker(index: int) -> dict[str, object]:
    return {"color": COLOURS[index], "symbol": SYMBOLS[index], "size": 8 if index else 13}


def choices(rows: Sequence[Compared], system: UnitSystem) -> go.Figure:
    figure = new_figure(SIZE.unit(system).title("NDT criterion"), "", 130 + 30 * len(rows))
    for index, (name, values) in enumerate(_series(rows, system).items()):
        figure.add_scatter(
            x=values, y=[row.label for row in rows], name=name, mode="markers", marker=_marker(index)
        )
    return figure.update_xaxes(showgrid=True).update_yaxes(autorange="reversed")


def settling(by_size: Mapping[int, Compared], system: UnitSystem) -> go.Figure:
    unit, rows = SIZE.unit(system), list(by_size.values())
    figure = new_figure("Samples", unit.title("NDT criterion"))
    for index, (name, values) in enumerate(_series(rows, system).items()):
        errors = None if index else {"array": [unit.show(row.model_two.half_width) for row in rows]}
        figure.add_scatter(
            x=list(by_size), y=values, name=name, line=line_style(index, 1.5), marker=_marker(index) | {"size": 7},
            error_y=errors,
        )  # fmt: skip
    return figure.update_xaxes(type="log", tickvals=list(by_size))


def tornado(case: Case, swings: Mapping[str, tuple[Held, Held]], system: UnitSystem) -> go.Figure:
    """Bars from the case's own criterion to that with one input held low or high."""
    figure = new_figure(SIZE.unit(system).title("NDT criterion, direct sampling"), "", 130 + 34 * len(swings))
    base, labels = (
        _shown(model_two(case).criterion, system),
        [case.declaration.input(n).label for n in swings],
    )
    for side, (name, colour, pattern) in enumerate((("Input low", BLUE, ""), ("Input high", ORANGE, "/"))):
        ends = np.array([_shown(pair[side].criterion, system) for pair in swings.values()])
        figure.add_bar(
            y=labels, x=ends - base, base=base, orientation="h", name=name, hoverinfo="y+text",
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            hovertext=[criterion_text(pair[side].criterion, system) for pair in swings.values()],
        )  # fmt: skip
    figure.add_vline(base, line={"color": GREY})
    return figure.update_layout(barmode="group", yaxis_autorange="reversed").update_xaxes(showgrid=True)


def tornado_table(case: Case, swings: Mapping[str, tuple[Held, Held]], system: UnitSystem) -> pd.DataFrame:
    rows = []
    for name, pair in swings.items():
        item, row = case.declaration.input(name), {}
        for side, held in zip(("low", "high"), pair, strict=True):
            row[side.capitalize()] = value_text(item, held.value, system)
            row[f"Criterion, {side}"] = criterion_text(held.criterion, system)
            row[f"Pf per weld, {side}"] = probability(held.failure.pf, held.failure.is_upper_bound)
        rows.append({"Input": item.label, **row})
    return pd.DataFrame(rows)
