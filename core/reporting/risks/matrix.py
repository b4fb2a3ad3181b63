"""Figures and sentences about the risk of a network."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...risk.industry.baseline import CAUSES, IN_MATERIAL, MATERIAL
from ...risk.matrix import NOT_ASSESSED, OVER, NetworkRisk
from ...risk.standing import BREAKS_RULE, IN_BREACH, OVER_TARGET
from ...risk.threats.threat_curves import ThreatCurve
from ...risk.trees.live import some_of
from ...units import PER_KM_YEAR, ROUTE, UnitSystem
from ..mechanisms.curves import probability_lines
from ..style import BLUE, GREY, ORANGE, RED, label, line_style, log_range, new_figure, reference_line
from ..wording import counted, how_many, method_text, money, probability


def headline(risk: NetworkRisk, table: pd.DataFrame, year: int) -> tuple[bool | None, str]:
    """Whether every segment meets the limit, the rules and its target (None if that is not known), and a sentence."""
    over, unknown = table[table["status"] == OVER], int((table["status"] == NOT_ASSESSED).sum())
    currency, total = risk.criteria["currency"], counted(len(table), "segment")
    blind = f" {counted(unknown, 'segment')} not assessed." if unknown else ""
    if unsolved := table["name"][table["failed"]].tolist():
        blind += f" A threat could not be assessed in full on {some_of(unsolved, 3)}."
    breaches = ""
    for column, what in (
        ("breaks_rule", "The repair rules are not met on"),
        ("is_over_target", "The probability target is exceeded on"),
    ):
        if names := table["name"][table[column]].tolist():
            breaches += f" {what} {names[0] if len(names) == 1 else counted(len(names), 'segment')}."
    if unknown == len(table) and not unsolved:
        worst, advice = table.iloc[0], "Import an inspection, or save a mechanism's case to a segment."
        if pd.notna(worst["risk"]):
            advice = (
                f"At the industry average the greatest risk is on {worst['name']} ({worst['pipeline']}), "
                f"{money(worst['risk'], currency)} against a limit of {money(risk.limit, currency)}: start there."
            )
        return None, f"No segment is assessed yet. {advice}"
    if len(over):
        worst = over.iloc[0]
        return False, (
            f"In {year}, {len(over):,} of {total} {'is' if len(over) == 1 else 'are'} over the risk limit. "
            f"The worst is {worst['name']} ({worst['pipeline']}): {money(worst['risk'], currency)} against "
            f"{money(risk.limit, currency)}. Its main threat is {lower_first(worst['governing'])}."
            f"\n{(breaches + blind).strip()}"
        ).strip()
    later = table[table["year_over_limit"].fillna(0) > year].sort_values("year_over_limit", kind="stable")
    outlook = f"None crosses it by {risk.curves.years[-1]}."
    if len(later):
        outlook = f"{later.iloc[0]['name']} is the first to cross it, in {later.iloc[0]['year_over_limit']}."
    return (
        False if breaches else None if blind else True,
        f"In {year}, no assessed segment is over the risk limit. {outlook}{breaches}{blind}",
    )


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def standing_text(table: pd.DataFrame) -> pd.Series:
    """For each segment, all that it breaks; or else its status."""
    unknown = (table["status"] == NOT_ASSESSED).map({True: "Not assessed. It ", False: "It "}).astype("str")
    return (unknown + table["breaks"]).where(table["breaks"] != "", table["status"].str.capitalize())


def segment_verdict(row: pd.Series) -> tuple[bool | None, str]:
    """`row` is of `NetworkRisk.table`."""
    gaps = int(row["threats_not_assessed"])
    unknown = f" {counted(gaps, 'threat')} not assessed." * bool(gaps and row["status"] != NOT_ASSESSED)
    if row["status"] in IN_BREACH:
        return False, f"{row['name']} {row['breaks']}.{unknown}"
    if row["status"] == NOT_ASSESSED:
        return None, f"{row['name']} is not assessed." + f" It {row['breaks']}." * bool(row["breaks"])
    meets = "meets the risk limit, the repair rules and its probability target"
    if row["failed"]:
        return None, f"{row['name']} is only partly assessed. That part {meets}.{unknown}"
    return None if gaps else True, f"{row['name']} {meets}.{unknown}"


def _cut(share: float) -> str:
    return "over 99%" if share > 0.99 else f"{share:.0%}"


def agenda(risk: NetworkRisk, table: pd.DataFrame, year: int) -> pd.DataFrame:
    """The segments that are or will be over the limit: those that are, by risk, and then the rest by date."""
    due = table[(table["status"] == OVER) | (table["year_over_limit"].fillna(0) > year)]
    due = due.iloc[np.argsort(np.where(due["status"] == OVER, 0, due["year_over_limit"]), kind="stable")]
    return pd.DataFrame({
        "Segment": due["name"],
        "Over limit from": due["year_over_limit"],
        f"{risk_title(risk)} in {year}": due["risk"].round(),
        "Main threat": due["governing_when_due"],
        "What helps most": due["action"],
        "It cuts the risk by": due["action_removes"].map(_cut).where(due["action"] != "", ""),
        "Pipeline": due["pipeline"],
    })  # fmt: skip


def threat_table(risk: NetworkRisk, position: int, year: int, curves: Iterable[ThreatCurve]) -> pd.DataFrame:
    """One segment's threats, the likeliest first, each with where its figure comes from."""
    by_threat, currency = {curve.threat: curve for curve in curves}, risk.criteria["currency"]
    pf, amounts = (values[position, :, risk.column(year)] for values in (risk.threat_pf, risk.threat_risk))
    rows = [
        (
            name,
            probability(pf[index], curve.is_upper_bound),
            money(amounts[index], currency),
            curve.source.capitalize()
            + f"; {method_text(curve.method, curve.cov)}" * (curve.method != "quadrature"),
        )
        if (curve := by_threat.get(threat)) and risk.assessed[position, index]
        else (name, NOT_ASSESSED, "", "")
        for index, (threat, name) in enumerate(risk.curves.threats.items())
    ]
    threats, order = list(risk.curves.threats), list(pf)
    for index, (cause, (name, _)) in enumerate(CAUSES.items()):
        if risk.average_failures[position, index].any():
            amount = risk.average_risk[position, index, risk.column(year)]
            each = (
                risk.average_failures[position, index]
                @ risk.costs[position]
                / risk.average_failures[position, index].sum()
            )
            source = "Industry average" + ", not assessed" * (cause in threats)
            if cause == MATERIAL and any(risk.assessed[position, threats.index(own)] for own in IN_MATERIAL):
                source += "; it overlaps fatigue and girth welds"
            place = threats.index(cause) if cause in threats else len(rows)
            rows[place : place + 1] = [
                (name, probability(-np.expm1(-amount / each)), money(amount, currency), source)
            ]
            order[place : place + 1] = [amount / each]
    table = pd.DataFrame(rows, columns=["Threat", f"Pf in {year} ({risk.measure.text})", "Risk", "From"])
    return table.iloc[(-np.array(order)).argsort(kind="stable")]


def ways_table(risk: NetworkRisk, row: pd.Series, year: int, system: UnitSystem) -> pd.DataFrame:
    """One segment's leaks and ruptures apart. `row` is its row of `risk.table(year)`."""
    currency, unit, rows = risk.criteria["currency"], PER_KM_YEAR.unit(system), []
    for way in ("rupture", "leak"):
        number, cost, worst, target = (
            row[name] for name in (f"{way}s_per_year", f"{way}_cost", f"worst_{way}s", f"{way}_target")
        )
        cells = {
            "Failure": f"{way.capitalize()}s",
            f"Expected in {year}": how_many(number),
            "Each costs": money(cost, currency),
        }
        if not np.isnan(target):
            judged = "exceeds" if worst > target else "meets"
            cells[unit.title("Worst stretch" + ", assessed threats only" * risk.measure.with_average)] = (
                f"{how_many(unit.show(worst))}: {judged} the {how_many(unit.show(target))} target"
            )
        rows.append(cells)
    return pd.DataFrame(rows)


def pricing_note(risk: NetworkRisk, row: pd.Series) -> str:
    if row["id"] in risk.curves.event_trees:
        return "Costs come from the segment's own event tree."
    if pd.notna(row["usual_cost"]):
        return "Costs come from the public incident record, and from assumptions about people and downtime."
    return "The segment has one amount for any failure, which prices a leak as a rupture."


def action_table(risk: NetworkRisk, position: int, year: int, most: int = 3) -> pd.DataFrame:
    """One segment's best actions, with the annual risk that each would leave."""
    options, currency = risk.actions(year), risk.criteria["currency"]
    before, when = options.risk_before[position], risk.curves.years[risk.action_columns(year)[position]]
    rows = [
        (name, f"{money(before, currency)} → {money(after, currency)}", _cut(1 - after / before))
        for name, after in options.ranked(position)[:most]
        if after < 0.99 * before
    ]
    return pd.DataFrame(rows, columns=["What helps most, if done now", f"Annual risk in {when}", "Cut"])


def segment_list(risk: NetworkRisk, table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows of `NetworkRisk.table` for people, and the formats of its amounts."""
    amount, cost = risk_title(risk), f"Cost of a failure ({risk.criteria['currency']})"
    listed = pd.DataFrame(
        {
            "Segment": table["status"].map({OVER: "▲ ", BREAKS_RULE: "◆ ", OVER_TARGET: "◆ "}).fillna("")
            + table["name"],
            amount: table["risk"].round(),
            "Main threat": table["governing"].replace("", NOT_ASSESSED),
            "Standing": standing_text(table),
            "Over limit from": table["year_over_limit"],
            "Pipeline": table["pipeline"],
            f"Pf ({risk.measure.text})": table["pf"],
            "Leaks a year": table["leaks_per_year"],
            "Ruptures a year": table["ruptures_per_year"],
            cost: table["consequence"].round(),
            "Over target from": table["year_over_target"],
            "Threats not assessed": table["threats_not_assessed"],
            "Status": table["status"] + np.where(table["stale"], " (stale)", ""),
        }
    )
    return listed, {amount: "localized", cost: "localized", "Leaks a year": "%.2e", "Ruptures a year": "%.2e"}


def _risk_axis(
    figure: go.Figure, risk: NetworkRisk, values: np.ndarray, with_limit: bool = True
) -> go.Figure:
    decades = log_range(values, risk.limit, floor=risk.limit / 1e5, ceiling=1e16)
    figure.update_yaxes(type="log", range=decades, dtick=1, exponentformat="B")
    if with_limit:
        reference_line(
            figure, risk.limit, label(f"Limit {money(risk.limit, risk.criteria['currency'])}"), log=True
        )
    return figure


def risk_title(risk: NetworkRisk, name: str = "Risk") -> str:
    per = ("" if risk.measure.cumulative else " a year") + f" per {risk.measure.basis}" * risk.measure.per_km
    return f"{name} ({risk.criteria['currency']}{per})"


def along_line(risk: NetworkRisk, table: pd.DataFrame, system: UnitSystem) -> go.Figure:
    """One pipeline's segments as bars as wide as they are long. Unassessed ones are marked, not left at 0."""
    unit = ROUTE.unit(system)
    figure = new_figure(unit.title("Distance"), label(risk_title(risk)), 360)
    _risk_axis(figure, risk, table["risk"].to_numpy())
    bottom, top = 10 ** np.array(figure.layout.yaxis.range)
    for status, members in table.groupby("status"):
        colour, pattern = {
            OVER: (RED, "/"),
            BREAKS_RULE: (ORANGE, "."),
            OVER_TARGET: (ORANGE, "-"),
            NOT_ASSESSED: (GREY, "x"),
        }.get(str(status), (BLUE, ""))
        figure.add_bar(
            x=unit.show((members["start_m"] + members["end_m"]) / 2),
            width=unit.show(members["end_m"] - members["start_m"]),
            y=members["risk"].clip(lower=bottom * 1.3).fillna(top),
            name=str(status).capitalize(),
            opacity=0.25 if status == NOT_ASSESSED else 1,
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            hovertext=[
                label(f"{name}: {money(value, risk.criteria['currency'])}")
                for name, value in zip(members["name"], members["risk"], strict=True)
            ],
            hoverinfo="text",
        )
    return figure.update_layout(barmode="overlay", showlegend=True)


def over_time(risk: NetworkRisk, year: int) -> go.Figure:
    """The risk of all segments together, and each threat's part of it."""
    figure = new_figure(
        "Year", label(risk_title(risk, "Total risk").replace(f" per {risk.measure.basis}", "")), 360
    )
    lengths = risk.lengths[:, None, None]
    totals = (risk.threat_risk * lengths).sum(axis=0)
    whole = np.array([risk.total(year) for year in risk.curves.years])
    years, assessed = risk.curves.years, np.asarray(risk.assessed.any(axis=0))
    figure.add_scatter(x=years, y=whole, name="All threats", line={"color": GREY, "width": 6}, opacity=0.5)
    for index, name in enumerate(risk.curves.threats.values()):
        if assessed[index]:
            figure.add_scatter(x=years, y=totals[index], name=name, mode="lines", line=line_style(index))
    if risk.measure.with_average:
        averages = (risk.average_risk * lengths).sum(axis=(0, 1))
        figure.add_scatter(
            x=years, y=averages, name="Industry average", mode="lines", line={"color": GREY, "dash": "dot"}
        )
    figure.add_vline(year, line={"color": GREY, "width": 1})
    return _risk_axis(figure, risk, np.vstack([totals, whole]), with_limit=False).update_layout(
        hovermode="x unified"
    )


def segment_threats(risk: NetworkRisk, position: int, year: int, target: float) -> go.Figure:
    assessed = zip(
        risk.curves.threats.values(), risk.threat_pf[position], risk.assessed[position], strict=True
    )
    lines = {name: pf for name, pf, known in assessed if known}
    comparable = not (risk.measure.cumulative or risk.measure.per_km) and np.isnan(
        risk.targets["ruptures"][position]
    )
    title = f"Pf ({risk.measure.text})"
    figure = probability_lines(risk.curves.years, lines, title, "Year", target if comparable else None)
    figure.add_vline(year, line={"color": GREY, "width": 1})
    return figure.update_layout(height=320)
