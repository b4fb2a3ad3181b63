"""The report of a whole network, for a board. Its first page stands alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ...risk.budget.measures import ACTIONS, DIG
from ...risk.budget.programme import Programme
from ...risk.matrix import NOT_ASSESSED, NetworkRisk
from ...risk.segments.routes import Route
from ...risk.trees.live import some_of
from ...units import ROUTE, UnitSystem
from ..risks import budget, overview
from ..risks import matrix as risk_figures
from ..risks.figures import matrix_figure
from ..risks.map import network_map
from ..wording import counted, money
from . import methods
from .document import Chart, Report, Row, Section, Table, inputs_of

_MOST_ACTIONS, _MOST_SEGMENTS = 40, 60


@dataclass(frozen=True)
class NetworkFindings:
    programme: Programme
    routes: Mapping[int, Route]
    changes: tuple[str, pd.DataFrame, float] | None = None
    """A snapshot's title, what has changed since, and the total risk then."""
    is_amount_chosen: bool = True


def network_report(found: NetworkFindings, system: UnitSystem) -> Report:
    programme, risk, year = found.programme, found.programme.budget.risk, int(found.programme.budget.years[0])
    table, currency, lines = (
        risk.table(year),
        risk.criteria["currency"],
        risk.curves.segments["pipeline"].unique().tolist(),
    )
    digs = programme.actions[programme.actions["action"] == DIG]

    def pictures(rows: pd.DataFrame, when: str, height: int = 220, with_digs: bool = True) -> Row:
        drawn = network_map(risk, rows, found.routes, digs if with_digs else digs[:0], system, height=height)
        caption = "The same on the map" + ", with the programme's digs" * bool(with_digs and len(digs))
        matrix = Chart(matrix_figure(risk, rows, height), f"Segments {when}. ▲ marks those over the limit.")
        return Row([matrix, *([Chart(drawn, f"{caption}.")] if drawn else [])])

    stale, partial = (table["name"][table[name]].tolist() for name in ("stale", "failed"))
    sections = [
        Section(
            "What the programme buys",
            [
                Row(
                    [
                        Chart(
                            budget.spending_curve(programme, 240),
                            "Each point is the best programme found for that amount.",
                        )
                    ]
                ),
                budget.clearing_text(programme),
                pictures(
                    programme.tables[0], f"in {programme.budget.years[-1]} with nothing done", with_digs=False
                ),
                pictures(programme.tables[1], f"in {programme.budget.years[-1]} with the programme"),
                Table(budget.over_table(programme), "Still over the limit", _MOST_SEGMENTS),
            ],
            figures=budget.headline_figures(programme),
        ),
        *_changes(found, risk, year),
        Section(
            "The programme",
            [
                Table(
                    budget.action_table(programme, system).drop(columns="Rule"),
                    "",
                    _MOST_ACTIONS,
                    "The Budget page downloads them all.",
                ),
                budget.method_text(programme),
            ],
        ),
        Section(
            "Segments",
            [
                Table(
                    _segments(table, currency),
                    "The greatest risk first",
                    _MOST_SEGMENTS,
                    "The Risk matrix page downloads them all.",
                ),
                Table(overview.to_assess(risk, 10), "What to assess first"),
            ],
        ),
        Section(
            "Assumptions and methods",
            [
                inputs_of(programme.budget.settings, programme.budget.settings.declaration.label, system),
                overview.average_note(risk) * risk.measure.with_average,
                methods.RISK,
            ],
        ),
    ]
    return Report(
        title=f"Risk of {lines[0] if len(lines) == 1 else 'the pipeline network'} in {year}",
        subtitle=f"{counted(len(lines), 'pipeline')}, {counted(len(table), 'segment')}, "
        f"{ROUTE.unit(system).text(1000 * risk.length_km.sum(), 4)}.",
        system=system,
        verdict=risk_figures.headline(risk, table, year),
        figures=[],
        is_demo=bool(table["is_demo"].any()),
        first_page=[
            pictures(
                table, f"in {year}, with a total risk of {money(risk.total(year), currency)} a year", 205
            ),
            Table(_segments(table.head(5), currency), "The five greatest risks"),
            budget.verdict(programme),
            Table(
                budget.year_table(programme) if len(programme.budget.years) <= 5 else _by_action(programme),
                f"The programme: {money(programme.spending.sum(), currency)} in all",
            ),
            _assumed(risk, table)
            + " No budget has been set, so the yearly amount is an example." * (not found.is_amount_chosen)
            + " Some results are out of date: see the warnings overleaf." * bool(stale),
        ],
        warnings=[
            *[f"These results are stale or missing, as inputs have changed: {some_of(stale, 6)}."]
            * bool(stale),
            *[
                f"A threat could not be assessed in full on {some_of(partial, 6)}. Each pipeline's own report says why."
            ]
            * bool(partial),
            "Warnings on single segments and inspections are in each pipeline's own report.",
        ],
        sections=sections,
    )


def _by_action(programme: Programme) -> pd.DataFrame:
    """For many years, this is shorter than a row for each."""
    own, currency = (
        programme.actions.groupby("action")["cost"].agg(["size", "sum"]),
        programme.budget.risk.criteria["currency"],
    )
    return pd.DataFrame(
        {
            "Action": own.index.map(ACTIONS),
            "How many": own["size"],
            "Cost": [money(cost, currency) for cost in own["sum"]],
        }
    )


def _segments(table: pd.DataFrame, currency: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Segment": table["name"].str.slice(0, 40),
            **({"Pipeline": table["pipeline"].str.slice(0, 40)} if table["pipeline"].nunique() > 1 else {}),
            "Risk a year": [money(value, currency) for value in table["risk"]],
            "Main threat": table["governing"],
            "Standing": risk_figures.standing_text(table),
        }
    )


def _assumed(risk: NetworkRisk, table: pd.DataFrame) -> str:
    currency, total, gaps = (
        risk.criteria["currency"],
        table["risk"].sum(),
        int((table["threats_not_assessed"] > 0).sum()),
    )
    unknown = (
        f"Some threats are not assessed on {gaps:,} of {counted(len(table), 'segment')}"
        if gaps
        else "Every modelled threat is assessed"
    )
    if count := int((table["status"] == NOT_ASSESSED).sum()):
        unknown += f", and on {count:,} none is"
    counts = (
        f"industry averages make up {table['average_risk'].sum() / total:.0%} of the risk"
        if risk.measure.with_average and total
        else "what is not assessed is in no figure"
    )
    return (
        "What is assumed. Risk is the cost of the failures expected in a year, and the limit is "
        f"{money(risk.limit, currency)} a "
        f"segment. {unknown}; {counts}. The costs and effects of actions, the cost of a failure, and "
        "corrosion rates that no "
        "pair of inspections has measured are planning figures. Rely on the ranking more than on any one amount."
    )


def _changes(found: NetworkFindings, risk: NetworkRisk, year: int) -> list[Section]:
    if not found.changes:
        return []
    (title, changes, then), currency = found.changes, risk.criteria["currency"]
    sentence = overview.change_text(changes, title, then, risk.total(year), currency)
    return [Section("What has changed", [sentence, Table(overview.change_table(changes, currency), "", 20)])]
