"""What a fault tree says, in tables, a chart over time and a sentence."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...reliability.trees import CutSets
from ...risk.trees.live import LiveTree
from .. import style
from ..wording import money, probability


def _moment(live: LiveTree, column: int) -> tuple[dict[str, float], float]:
    return {link: float(row[column]) for link, row in live.links.items()}, float(live.parts.ages[column])


def if_correlated(live: LiveTree, column: int) -> float:
    """Cumulative."""
    return float(live.compiled.if_correlated(*_moment(live, column)))


def cut_sets(live: LiveTree, column: int, most: int) -> CutSets:
    return live.compiled.cut_sets(*_moment(live, column), most=most)


def cut_set_table(live: LiveTree, sets: CutSets, title: str) -> pd.DataFrame:
    rows = []
    for events, value in sets.likeliest:
        unknown = not live.incomplete.isdisjoint(events)
        members = " AND ".join(map(live.tree.label, events)) or "(always occurs)"
        rows.append((members, len(events), np.nan if unknown else value, "not assessed" * unknown))
    return pd.DataFrame(rows, columns=["Cut set", "Events", title, "Note"])


def importance_table(live: LiveTree, column: int, title: str) -> pd.DataFrame:
    """On cumulative probability, the most important first."""
    rows = []
    for name, item in live.compiled.importance(*_moment(live, column)).items():
        unknown = name in live.incomplete
        own, share = (np.nan, np.nan) if unknown else (float(item.probability), float(item.fussell_vesely))
        rows.append((live.tree.label(name), own, share, float(item.birnbaum), "not assessed" * unknown))
    table = pd.DataFrame(rows, columns=["Event", title, "Fussell-Vesely", "Birnbaum", "Note"])
    return table.sort_values("Fussell-Vesely", ascending=False, key=abs, kind="stable")


def governing(live: LiveTree, cumulative: bool, column: int) -> str:
    """A sentence on what contributes most, or nothing if that cannot be told."""
    shares = live.shares(cumulative)[:, column]
    if not live.top(cumulative)[column] > 0:
        return ""
    if 1 - shares.sum() > shares.max():
        return f"Events added to the tree govern, with {1 - shares.sum():.0%}."
    return f"{list(live.parts.labels.values())[shares.argmax()]} governs, with {shares.max():.0%}."


def headline(pf: float, cumulative: bool, year: int, owner: str) -> str:
    if math.isnan(pf):
        return f"This {owner} is not assessed: its tree rests on events that have no case or inspection."
    measure = (
        f"Cumulative failure probability by {year}" if cumulative else f"Annual failure probability in {year}"
    )
    return f"{measure} is {probability(pf)} for the {owner}."


def risk_sentence(risk: float, limit: float, currency: str) -> str:
    judged = "over" if risk > limit else "within"
    return f"Its risk of {money(risk, currency)} is {judged} the limit of {money(limit, currency)}."


def average_sentence(total: float, limit: float, currency: str) -> str:
    """`total` is a risk with the industry average, which trees and designs leave out and the matrix counts."""
    return (
        f"The risk matrix adds the industry average for what is not assessed, which makes it {money(total, currency)}: "
        f"{'over' if total > limit else 'within'} the limit."
    )


def top_over_time(
    live: LiveTree, years: Array, cumulative: bool, year: int, target: float | None
) -> go.Figure:
    """The top event, and the likeliest of its inputs."""
    tree = live.tree
    values = live.values(cumulative, [tree.top, *tree.gates[tree.top].inputs])
    curves = {name: row for name, row in values.items() if not np.isnan(row).all()}
    if not cumulative:
        curves = {name: row for name, row in curves.items() if name in live.changing}
    shown = sorted(curves, key=lambda name: (name != tree.top, -curves[name][-1]))[:7]
    figure = style.new_figure("Year", f"Pf, {'cumulative' if cumulative else 'annual'}")
    for index, name in enumerate(shown):
        line = style.line_style(index, 4 if name == tree.top else 2)
        figure.add_scatter(
            x=years, y=curves[name], name=style.label(tree.label(name)[:40]), mode="lines", line=line
        )
    style.probability_axis(figure, *(curves[name] for name in shown), target=target)
    figure.add_vline(year, line={"color": style.GREY, "width": 1})
    return figure.update_layout(showlegend=True)
