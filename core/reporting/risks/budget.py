"""A budget's programme as sentences, tables and a curve."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...risk.budget.measures import ACTIONS, DIG
from ...risk.budget.programme import Programme
from ...risk.matrix import NOT_ASSESSED, OVER
from ...risk.trees.live import some_of
from ...units import DISTANCE, UnitSystem
from ..style import BLUE, GREY, RED, label, new_figure
from ..wording import counted, money

_PLAIN = (
    "segment",
    "action",
    "year",
    "cost",
    "risk_removed",
    "required",
    "pipeline",
    "pinned",
    "row",
    "start_m",
    "end_m",
    "rule",
)


def _money(found: Programme, value: float) -> str:
    currency = found.budget.risk.criteria["currency"]
    return money(value, currency) if value else money(1, currency)[:-1] + "0"


def period(found: Programme) -> str:
    years = found.budget.years
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])


def still_over(found: Programme) -> pd.DataFrame:
    return found.tables[1][found.tables[1]["status"] == OVER]


def shortfall(found: Programme) -> str:
    """Where what must be done costs more than the amount. Empty if it does not."""
    committed, required = found.budget.options.committed, found.budget.required_spending
    if committed.max() <= found.amount + 1:
        return ""
    year = int(committed.argmax())
    who = (
        "The rules alone require"
        if required[year] >= committed[year] - 1
        else "What is required or settled first takes"
    )
    return (
        f"{who} {_money(found, committed[year])} in {found.budget.years[year]}, which is "
        f"{_money(found, committed[year] - found.amount)} more than the amount."
    )


def verdict(found: Programme) -> tuple[bool | None, str]:
    before, after, (was, now), last = (
        found.before.sum(),
        found.after.sum(),
        found.tables,
        found.budget.years[-1],
    )
    were_over = (was["status"] == OVER).sum()
    over, short = len(still_over(found)), shortfall(found)
    effect = f"cuts the risk of {period(found)} from {_money(found, before)} to {_money(found, after)}"
    effect = (
        effect if after < 0.995 * before else f"leaves the risk of {period(found)} at {_money(found, after)}"
    )
    left = f"In {last}, {over:,} of {counted(len(now), 'segment')} {'is' if over == 1 else 'are'} still over the limit"
    left = left if over else f"In {last}, no assessed segment is over the limit"
    subject = f"{_money(found, found.amount)} a year"
    if short:  # what is bought with more than the amount must not be credited to it
        subject = f"{subject} is not enough. {short} Spending {_money(found, found.spending.sum())} in all"
    sentences = [
        f"{subject} {effect}.",
        left + f", against {were_over:,} with nothing done" * bool(were_over) + ".",
    ]
    unknown = int((now["status"] == NOT_ASSESSED).sum())
    sentences.append(f"{counted(unknown, 'segment')} not assessed." * bool(unknown))
    return False if over or short else None if unknown or now["failed"].any() else True, " ".join(
        filter(None, sentences)
    )


def clearing_text(found: Programme) -> str:
    budget, clearing = found.budget, found.budget.clearing
    names, over = (
        budget.risk.curves.segments["name"][clearing.beyond_reach].tolist(),
        (found.tables[0]["status"] == OVER).sum(),
    )
    beyond = f" No action allowed here brings {some_of(names, 4)} under it." if names else ""
    if over <= len(names):
        return beyond.strip()
    which = f"{over - len(names):,} of the {over:,} segments" if names else "every segment"
    return (
        f"The least amount found that brings {which} under the limit by {budget.years[-1]}, and meets the rules, is "
        f"{_money(found, rounded_up(clearing.amount))} a year.{beyond}"
    )


def rounded_up(amount: float) -> float:
    """To the three figures that are shown.

    >>> rounded_up(1_234_001), rounded_up(0)
    (1240000.0, 0.0)
    """
    step = 10 ** (np.floor(np.log10(max(amount, 1))) - 2)
    return float(np.ceil(round(amount / step, 9)) * step)


def headline_figures(found: Programme) -> list[tuple[str, str, str]]:
    years, before, clearing = period(found), found.before.sum(), found.budget.clearing
    beyond, over = int(clearing.beyond_reach.sum()), (found.tables[0]["status"] == OVER).sum()
    least = f"Least to clear all but {beyond:,}" if beyond else "Least amount to clear them"
    least = least if over > beyond else "Least amount for the rules"
    return [
        ("Risk with nothing done", _money(found, before), f"The cost of the failures expected, {years}."),
        ("Risk with the programme", _money(found, found.after.sum()), "Over the same years."),
        (
            "Cost of the programme",
            _money(found, found.spending.sum()),
            f"{_money(found, found.budget.required_spending.sum())} of it is required by rule.",
        ),
        ("Still over the limit", f"{len(still_over(found)):,}", f"Segments, in {found.budget.years[-1]}."),
        (
            least,
            _money(found, rounded_up(clearing.amount)),
            "A year, with what the rules require.",
        ),
    ]


def method_text(found: Programme) -> str:
    gap = "is the best" if found.gap < 5e-5 else f"is within {np.ceil(1000 * found.gap) / 10:g}% of the best"
    overruled = (
        f" The rules require {counted(found.budget.overruled, 'forbidden action')} all the same."
        * bool(found.budget.overruled)
    )
    chosen = found.actions[~found.actions["required"] & ~found.actions["pinned"]]
    poor = chosen["cost"][chosen["risk_removed"] < chosen["cost"]].sum()
    unpaid = (
        f" {_money(found, poor)} goes to chosen actions that remove less risk in these years than they cost."
    )
    return (
        f"What the rules require comes first. By the risk that it removes, the rest {gap} that these "
        "actions allow (solved with HiGHS). Actions on one segment overlap, so each is credited only with what "
        "it removes after the others. Unspent money is not carried over, nothing is discounted, and no benefit "
        f"after {found.budget.years[-1]} counts.{unpaid * bool(poor)}{overruled}"
    )


def spending_curve(found: Programme, height: int = 300) -> go.Figure:
    currency, curve = found.budget.risk.criteria["currency"], found.budget.curve
    figure = new_figure(
        label(f"Yearly amount ({currency})"), label(f"Risk, {period(found)} ({currency})"), height
    )
    own = pd.DataFrame({"amount": [found.amount], "risk": [found.after.sum()]})
    points = pd.concat([own, curve]).drop_duplicates("amount").sort_values("amount")
    figure.add_scatter(
        x=points["amount"],
        y=points["risk"].cummin(),
        name="Best programme",
        mode="lines+markers",
        line={"color": BLUE},
    )
    figure.add_scatter(
        x=own["amount"],
        y=own["risk"],
        name="This amount",
        mode="markers",
        marker={"color": RED, "size": 14, "symbol": "diamond"},
    )
    figure.add_hline(found.before.sum(), line={"color": GREY, "dash": "dot"}, annotation_text="Nothing done")
    return figure.update_xaxes(exponentformat="B", rangemode="tozero").update_yaxes(
        exponentformat="B", rangemode="tozero"
    )


def year_table(found: Programme) -> pd.DataFrame:
    rows = []
    for year, spent, required in zip(
        found.budget.years, found.spending, found.budget.required_spending, strict=True
    ):
        counts = found.actions["action"][found.actions["year"] == year].value_counts()
        work = "; ".join(
            f"{text[0].lower()}{text[1:].split(',')[0]}: {counts[name]:,}"
            for name, text in ACTIONS.items()
            if name in counts
        )
        rows.append(
            (
                str(year),
                _money(found, spent),
                _money(found, required),
                work[:1].upper() + work[1:] or "Nothing new",
            )
        )
    return pd.DataFrame(rows, columns=["Year", "Cost", "Required by rule", "Work begun"])


def action_table(found: Programme, system: UnitSystem) -> pd.DataFrame:
    actions, currency, unit = found.actions, found.budget.risk.criteria["currency"], DISTANCE.unit(system)
    where = [
        f"Row {row.row}, {row.type} at {unit.text(row.anchor_m, 7)}" if row.action == DIG else ""
        for row in actions.itertuples()
    ]
    return pd.DataFrame({
        "Year": actions["year"].astype("str"), "Segment": actions["segment"], "Action": actions["action"].map(ACTIONS),
        "Why": np.select([actions["required"], actions["pinned"]], ["Required by rule", "Pinned"], "Chosen"),
        f"Cost ({currency})": actions["cost"].round(), f"Risk removed ({currency})": actions["risk_removed"].round(),
        "Where": where, "Pipeline": actions["pipeline"], "Rule": actions["rule"],
    })  # fmt: skip


def over_table(found: Programme) -> pd.DataFrame:
    over, was = still_over(found), found.tables[0]
    return pd.DataFrame(
        {
            "Segment": over["name"],
            "Pipeline": over["pipeline"],
            f"Risk in {found.budget.years[-1]}, nothing done": [
                _money(found, value) for value in was["risk"][over.index]
            ],
            "With the programme": [_money(found, value) for value in over["risk"]],
            "Main threat, nothing done": over["governing"],
            "More money would clear it": np.where(
                found.budget.clearing.beyond_reach[over.index], "no", "yes"
            ),
        }
    )


def as_csv_table(found: Programme) -> pd.DataFrame:
    return found.actions[list(_PLAIN)].round({"cost": 2, "risk_removed": 2, "start_m": 3, "end_m": 3})


def as_plain_data(found: Programme) -> dict[str, Any]:
    """All but its actions."""
    budget = found.budget
    return {
        "amount": found.amount,
        "years": budget.years.tolist(),
        "risk_before": found.before.sum(),
        "risk_after": found.after.sum(),
        "gap": found.gap,
        "spending": found.spending.tolist(),
        "required_spending": budget.required_spending.tolist(),
        "with_industry_average": budget.risk.measure.with_average,
        "verdict": verdict(found)[1],
        "over_limit": still_over(found)["name"].tolist(),
        "least_amount_to_clear": budget.clearing.amount,
        "cannot_be_cleared": budget.risk.curves.segments["name"][budget.clearing.beyond_reach].tolist(),
    }
