"""An event tree as a figure and as a table."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from ...cases import Case
from ...risk.consequences import IGNITIONS, RELEASES, Outcome
from ...risk.consequences.from_record import Sourced
from ...units import DISTANCE, UnitSystem
from ..mechanisms.cases import value_text
from ..style import BLUE, GREY, RED, label, new_figure
from ..wording import money


def event_tree_figure(outcomes: Sequence[Outcome], rupture_share: float, currency: str) -> go.Figure:
    """From one failure on the left to each outcome's probability and cost on the right."""
    figure = new_figure("", "", 380)

    def branch(x: float, y: float, to_x: float, to_y: float, text: str, colour: str) -> None:
        figure.add_scatter(
            x=[x, x, to_x], y=[y, to_y, to_y], mode="lines", line={"color": colour, "width": 2}
        )
        figure.add_annotation(
            x=x, y=to_y, text=text, xanchor="left", yanchor="bottom", xshift=4, showarrow=False
        )

    branch(0, 2.5, 0.9, 2.5, "Failure", GREY)
    for index, (release, share, colour) in enumerate(
        zip(RELEASES, (1 - rupture_share, rupture_share), (BLUE, RED), strict=True)
    ):
        middle = 1 + 3 * index
        branch(0.9, 2.5, 2.4, middle, f"{release.capitalize()}: {share:.3g}", colour)
        for offset, outcome in enumerate((o for o in outcomes if o.release == release), start=-1):
            text = f"{IGNITIONS[outcome.ignition].capitalize()}: {outcome.probability:.3g}"
            branch(2.4, middle, 4.5, middle + offset, text, colour)
            figure.add_annotation(
                x=4.5, y=middle + offset, xanchor="left", xshift=6, showarrow=False, align="left",
                text=f"<b>{label(money(outcome.cost, currency))}</b><br>{share * outcome.probability:.2g} of failures",
            )  # fmt: skip
    figure.update_traces(hoverinfo="skip").update_layout(showlegend=False, dragmode=False)
    return figure.update_xaxes(visible=False, range=[0, 6]).update_yaxes(visible=False, range=[5.5, -0.6])


def outcome_table(outcomes: Sequence[Outcome], currency: str, system: UnitSystem) -> pd.DataFrame:
    unit = DISTANCE.unit(system)
    return pd.DataFrame([
        {
            "Outcome": f"{o.release.capitalize()} {IGNITIONS[o.ignition]}",
            "Probability, given the release": o.probability,
            unit.title("Radius"): round(unit.show(o.radius_m)),
            "People harmed": float(f"{o.people_harmed:.2g}"),
            **{f"{name.replace('_', '-').capitalize()} ({currency})": round(cost) for name, cost in o.costs.items()},
            f"Total ({currency})": round(o.cost),
        }
        for o in outcomes
    ])  # fmt: skip


def source_table(tree: Case, record: Mapping[str, Sourced], system: UnitSystem) -> pd.DataFrame:
    """Each input with where its value comes from."""

    def source(name: str) -> str:
        if name in record and record[name].source and tree[name] == record[name].value:
            return record[name].source
        return "Assumed" if name in tree.assumed else "Yours"

    rows = [
        (item.label, value_text(item, tree[item.name], system), source(item.name))
        for item in tree.declaration.inputs
        if tree[item.name] is not None
    ]
    return pd.DataFrame(rows, columns=["Input", "Value", "Source"])
