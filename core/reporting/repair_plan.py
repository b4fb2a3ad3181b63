"""A repair plan as sentences, tables and figures."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..risk.planning.repair_plan import IMMEDIATE, SCHEDULED, RepairPlan, SegmentPlan
from ..units import DISTANCE, PRESSURE, UnitSystem
from .style import BLUE, GREY, ORANGE, new_figure, probability_axis
from .wording import counted, money, probability, safe_pressure

_LEAKING_PCT = 80


def governing(plan: RepairPlan) -> SegmentPlan:
    """The segment that would be farthest over its target without the digs."""
    return max(plan.segments, key=lambda part: part.before[plan.years <= plan.until].max() / part.target)


def verdict(plan: RepairPlan) -> tuple[bool | None, str]:
    """Whether nothing needs doing, and a sentence saying what does."""
    digs, counts = plan.digs, plan.digs["priority"].value_counts()
    if plan.fewest == 0 and digs.empty:
        text = f"No rule calls for a dig, and the target holds through {plan.until} without one."
        if any(part.safe_grown_mpa < part.segment.maop for part in plan.segments):
            return None, f"{text} But the safe pressure is below MAOP."
        if partial := [part.segment.name for part in plan.segments if part.is_partial]:
            return None, f"{text} But {partial[0]} is only partly assessed."
        return True, text
    kinds = ", ".join(f"{counts[name]:,} {name}" for name in counts.index.sort_values() if counts[name])
    work = f"Make {counted(len(digs), 'dig')} ({kinds}) for about {money(digs['cost'].sum(), plan.currency)}."
    if digs.empty:
        work = "No rule calls for a dig, and none removes more risk than it costs."
    if plan.fewest is not None:
        return False, f"{work} The target then holds through {plan.until}."
    beyond = [part for part in plan.segments if part.fewest is None]
    where = beyond[0].segment.name if len(beyond) == 1 else counted(len(beyond), "segment")
    return False, f"{work} No number of digs can hold the target through {plan.until} on {where}."


def beyond_digging(plan: RepairPlan, part: SegmentPlan) -> str:
    """Why no number of digs holds a segment's target; empty where some number does."""
    year = part.first_year_over(part.floor)
    if part.fewest is not None or year is None:
        return ""
    column = year - plan.years[0]
    cause, remedy = (
        ("other threats, or pipe that was not inspected", "Those need measures of their own.")
        if part.other_threats[column] > part.floor[column] / 2
        else (
            "the allowance for features that the tool missed or did not report",
            "That takes a new inspection, a lower pressure or slower corrosion.",
        )
    )
    return (
        f"With every listed feature repaired, the annual probability of {part.segment.name} is still "
        f"{probability(part.floor[column])} in {year}, against a target of {probability(part.target)}. "
        f"Most of it is from {cause}. {remedy}"
    )


def _pressure(value: float, part: SegmentPlan, system: UnitSystem) -> str:
    """MAOP is shown as it is, and anything less is rounded down."""
    maop = part.segment.maop
    return PRESSURE.unit(system).text(maop) if value >= maop else safe_pressure(value, system)


def _fewest_text(count: int | None, at_least: int) -> str:
    if count is None:
        return "not possible"
    return f"{count:,}" if count == at_least else f"{at_least:,} to {count:,}"


def _reinspection_text(plan: RepairPlan, parts: list[SegmentPlan]) -> str:
    over = [year for part in parts if (year := part.first_year_over(part.after))]
    if not over:
        return f"after {plan.years[-1]}"
    return "now" if min(over) == plan.years[0] else str(min(over) - 1)


def _most_restricted(plan: RepairPlan) -> SegmentPlan:
    return min(
        plan.segments, key=lambda part: (part.safe_grown_mpa >= part.segment.maop, part.safe_grown_mpa)
    )


def headline_figures(plan: RepairPlan, system: UnitSystem) -> list[tuple[str, str, str]]:
    """Names, values, and what each means."""
    digs, lowest = plan.digs, _most_restricted(plan)
    return [
        (
            "Digs planned",
            f"{len(digs):,}",
            "Those that the rules call for, and the fewest more that hold the target.",
        ),
        (
            "Required by rule",
            f"{digs['priority'].isin([IMMEDIATE, SCHEDULED]).sum():,}",
            "The rules go by reported size and burst pressure, whatever the probability.",
        ),
        (
            f"Fewest digs to hold {plan.until}",
            _fewest_text(plan.fewest, sum(part.fewest_at_least for part in plan.segments)),
            "For the annual target of each segment alone, leaving the rules aside.",
        ),
        (
            "Reinspect by",
            _reinspection_text(plan, list(plan.segments)),
            "The last year in which the target holds once the planned digs are made. A regulation may ask sooner.",
        ),
        (
            "Safe pressure meanwhile",
            _pressure(lowest.safe_grown_mpa, lowest, system),
            "The lowest safe pressure of any unrepaired feature, grown at its mean rate to the end of this year. "
            "It is never above MAOP.",
        ),
    ]


def pressure_advice(plan: RepairPlan, system: UnitSystem) -> str:
    part, year = _most_restricted(plan), plan.years[0]
    maop = _pressure(part.segment.maop, part, system)
    text = f"At mean growth, every unrepaired feature is safe at MAOP ({maop}) to the end of {year}."
    if part.safe_grown_mpa < part.segment.maop:
        after = (
            "MAOP"
            if part.safe_after_mpa >= part.segment.maop
            else _pressure(part.safe_after_mpa, part, system)
        )
        grown, reported = (_pressure(value, part, system) for value in (part.safe_grown_mpa, part.safe_mpa))
        text = (
            f"By nominal strength, {part.segment.name} is safe up to {grown} with mean growth to the end of {year} "
            f"({reported} at the sizes reported); MAOP is {maop}. After the digs the figure is {after}."
        )
    if max(part.deepest_pct for part in plan.segments) > _LEAKING_PCT:
        text += f" A feature deeper than {_LEAKING_PCT}% of the wall may leak at any pressure."
    return text


def notes(plan: RepairPlan) -> list[str]:
    """The rules used, and the method."""
    used = dict.fromkeys(part.rule_set for part in plan.segments)
    return [
        *(f"Rules: {rule_set.name}. {rule_set.note}".strip() for rule_set in used),
        f"Risk removed is the probability, by quadrature, that a dig's features fail from {plan.years[0]} through "
        f"{plan.until}, times the segment's cost of a failure.",
    ]


def dig_table(plan: RepairPlan, system: UnitSystem, digs: pd.DataFrame | None = None) -> pd.DataFrame:
    """The planned digs in rank order, or other `digs` of the plan. Numbers stay numbers, and `Due` a date."""
    digs = plan.digs if digs is None else digs
    distance, pressure = DISTANCE.unit(system), PRESSURE.unit(system)
    late = (digs["due"] < pd.Timestamp(plan.today)).map({True: ", overdue", False: ""}).astype("str")
    return pd.DataFrame({
        "Rank": digs.index + 1,
        "Priority": digs["priority"].astype("str").str.capitalize() + late,
        "Due": digs["due"].dt.date,
        "Reason": digs["reason"],
        "Segment": digs["segment"],
        # Outwards, so that the stretch as written holds all of the dig's features.
        distance.title("From"): np.floor(distance.show(digs["start_m"]) * 100 + 1e-6) / 100,
        distance.title("To"): np.ceil(distance.show(digs["end_m"]) * 100 - 1e-6) / 100,
        "Features": digs["features"],
        "Deepest (% of wall)": digs["depth_pct"].round(1),
        "ERF": digs["erf"].round(3),
        "Risk removed ÷ cost": digs["return_on_cost"].round(3),
        f"Risk removed ({plan.currency})": digs["risk_removed"].round(),
        f"Cost ({plan.currency})": digs["cost"].round(),
        f"Pf through {plan.until}": digs["pf"].where(digs["pf"] > 0),
        pressure.title("Safe pressure"): pressure.show(digs["safe_mpa"]).round(0 if system == "US" else 2),
        "First joint": digs["joint"],
    })  # fmt: skip


def dig_names(plan: RepairPlan, system: UnitSystem, most: int) -> dict[tuple[int, float, float], str]:
    """The planned digs and then the best others, by their run and stretch."""
    unit, ranks = DISTANCE.unit(system), len(plan.digs)
    return {
        (int(dig.run_id), float(dig.start_m), float(dig.end_m)): (
            f"{f'Rank {rank}' if rank <= ranks else 'Not planned'}: {dig.segment}, at {unit.text(dig.start_m, 7)}, "
            f"{counted(dig.features, 'feature')}, {dig.depth_pct:.0f}% deep"
        )
        for rank, dig in enumerate(
            pd.concat([plan.digs[:most], plan.spare[:most]])[:most].itertuples(), start=1
        )
    }


def repair_table(repairs: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    unit = DISTANCE.unit(system)
    return pd.DataFrame({
        unit.title("From"): unit.show(repairs["start_m"]).round(2),
        unit.title("To"): unit.show(repairs["end_m"]).round(2),
        "Made on": repairs["made_on"],
        "Odometer of": repairs["year"].astype("str") + " inspection",
        "Note": repairs["note"],
    })  # fmt: skip


def segment_table(plan: RepairPlan, system: UnitSystem) -> pd.DataFrame:
    now, then = plan.years[0], plan.until - plan.years[0]
    return pd.DataFrame([
        {
            "Segment": part.segment.name,
            "Digs planned": len(part.digs),
            "Fewest digs": _fewest_text(part.fewest, part.fewest_at_least),
            "Reinspect by": _reinspection_text(plan, [part]),
            "Safe pressure meanwhile": _pressure(part.safe_grown_mpa, part, system),
            "Pf target (annual)": part.target,
            f"Pf in {now}, before": part.before[0],
            f"Pf in {now}, after": part.after[0],
            f"Pf in {plan.until}, before": part.before[then],
            f"Pf in {plan.until}, after": part.after[then],
            "Rules": part.rule_set.name,
        }
        for part in plan.segments
    ])  # fmt: skip


def curve_table(plan: RepairPlan, part: SegmentPlan) -> pd.DataFrame:
    curves = {f"Pf (annual), {name.lower()}": values for name, values in _curves(part).items()}
    return pd.DataFrame({"Year": plan.years, **curves})


def _curves(part: SegmentPlan) -> dict[str, np.ndarray]:
    return {
        "Before the digs": part.before,
        "After the planned digs": part.after,
        "With every feature dug": part.floor,
    }


def before_and_after(plan: RepairPlan, part: SegmentPlan | None = None, height: int = 340) -> go.Figure:
    """One segment's annual curves; by default those of the `governing` one."""
    part = part or governing(plan)
    figure, curves = new_figure("Year", "Annual Pf per segment, all threats", height), _curves(part)
    shown = plan.years <= max(plan.until + 5, plan.years[0] + 15, part.reinspect_by + 2)
    for (name, values), (colour, dash) in zip(
        curves.items(), ((ORANGE, "dash"), (BLUE, "solid"), (GREY, "dot")), strict=True
    ):
        figure.add_scatter(
            x=plan.years[shown], y=values[shown], name=name, mode="lines", hovertemplate="%{y:.2e}",
            line={"color": colour, "dash": dash, "width": 2.5},
        )  # fmt: skip
    probability_axis(figure, *(values[shown] for values in curves.values()), target=part.target)
    figure.add_vline(plan.until, line={"color": GREY, "width": 1})
    return figure.update_layout(hovermode="x unified")
