"""A repair plan as sentences, tables and figures."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..risk.planning.digs import LEAD_COLUMNS
from ..risk.planning.repair_plan import (
    FAILURES,
    IMMEDIATE,
    LEAKS,
    LOWEST_PRESSURE,
    SCHEDULED,
    Limit,
    RepairPlan,
    SegmentPlan,
)
from ..risk.targets import WINDOW_M
from ..units import DISTANCE, NUMBER, PER_KM_YEAR, PRESSURE, ROUTE, SIZE, Unit, UnitSystem
from .feature_tables import clock_text
from .inspections.outlook import remarks
from .style import BLUE, GREY, ORANGE, log_range, new_figure, reference_line
from .wording import counted, how_many, money, probability, safe_pressure

_LEAKING_PCT = 80
_CSV_COLUMNS = (
    "segment", "start_m", "end_m", "joint", "features", "depth_pct", "erf", "vendor_erf", "safe_mpa", "priority", "due",
    "year", "reason", "pf", "risk_removed", "cost",
)  # fmt: skip


def _overrun(plan: RepairPlan, limit: Limit, curve: np.ndarray) -> float:
    return float(curve[plan.years <= plan.until].max() / limit.target)


def governing_limit(plan: RepairPlan, part: SegmentPlan) -> Limit:
    """The one that is farthest exceeded with the digs, or else without them."""
    return max(
        part.limits,
        key=lambda own: (max(_overrun(plan, own, own.planned), 1.001), _overrun(plan, own, own.before)),
    )


def governing(plan: RepairPlan) -> SegmentPlan:
    """The segment that is farthest over a target with the digs, or else would be without them."""

    def rank(part: SegmentPlan) -> tuple[float, float]:
        limit = governing_limit(plan, part)
        return max(_overrun(plan, limit, limit.planned), 1.001), _overrun(plan, limit, limit.before)

    return max(plan.segments, key=rank)


def verdict(plan: RepairPlan) -> tuple[bool | None, str]:
    """Whether nothing needs doing, and a sentence saying what does."""
    digs, counts = plan.digs, plan.digs["priority"].value_counts()
    is_one = all(len(part.limits) == 1 for part in plan.segments)
    targets, hold = ("the target", "holds") if is_one else ("the targets", "hold")
    if plan.holds and digs.empty:
        text = f"No rule calls for a dig, and {targets} {hold} through {plan.until} without one."
        if any(part.safe_grown_mpa < part.segment.maop for part in plan.segments):
            return None, f"{text} But the safe pressure is below MAOP."
        if partial := [part.segment.name for part in plan.segments if part.is_partial]:
            return None, f"{text} But {partial[0]} is only partly assessed."
        return True, text
    work = "No rule calls for a dig, and none removes more risk than it costs."
    if len(digs):
        kinds = ", ".join(f"{counts[name]:,} {name}" for name in counts.index.sort_values() if counts[name])
        first, last = digs["year"].min(), digs["year"].max()
        when = f"in {first}" if first == last else f"from {first} to {last}"
        cost = money(digs["cost"].sum(), plan.currency)
        work = f"Make {counted(len(digs), 'dig')} {when} ({kinds}) for about {cost}."
    if plan.holds:
        return False, f"{work} {targets.capitalize()} then {hold} through {plan.until}."
    beyond = [part for part in plan.segments if (part.lost_in or np.inf) <= plan.until]
    where = beyond[0].segment.name if len(beyond) == 1 else counted(len(beyond), "segment")
    lost = min(part.lost_in or plan.until for part in beyond)
    advice = "reinspect now" if lost == plan.years[0] else f"reinspect by {lost - 1}"
    return False, f"{work} Digs alone cannot hold {targets} from {lost} on {where}: {advice}."


def _unit(limit: Limit, system: UnitSystem) -> Unit:
    return (NUMBER if limit.name == FAILURES else PER_KM_YEAR).unit(system)


def _level(value: float, limit: Limit, system: UnitSystem) -> str:
    return probability(value) if limit.name == FAILURES else how_many(_unit(limit, system).show(value))


def beyond_digging(plan: RepairPlan, part: SegmentPlan, system: UnitSystem = "SI") -> str:
    """Why digs do not hold a segment's targets, and what would. Empty where they do."""
    lost = [
        (year, limit)
        for limit in part.limits
        if (year := limit.first_year_over(limit.planned) or 9999) <= plan.until
    ]
    if not lost:
        return ""
    year, limit = min(lost, key=lambda entry: entry[0])
    column = year - plan.years[0]
    left, others, floor = (curve[column] for curve in (limit.planned, limit.other_threats, limit.floor))
    causes = {
        "other threats, or pipe that was not inspected": others,
        "the allowance for features that the tool missed or did not report": floor - others,
        "many features, none of which is worth a dig of its own": left - floor,
    }
    cause = max(causes, key=causes.__getitem__)
    what = "the annual probability of" if limit.name == FAILURES else f"{limit.name} on"
    remedies = (
        ["measures against those threats"]
        if causes[cause] == others
        else [
            "a new inspection now" if year == plan.years[0] else f"a new inspection by the end of {year - 1}"
        ]
    )
    shares = [part.holding_pressures[own.name] for _, own in lost]
    closing = f" No pressure down to {LOWEST_PRESSURE:.0%} of MAOP would."
    if None not in shares:
        share, closing = min(share or 0.0 for share in shares), ""
        remedies.append(
            f"a pressure restriction to {safe_pressure(share * part.segment.maop, system)} ({share:.0%} of MAOP)"
        )
    elif any(own.name == LEAKS for _, own in lost):
        closing = " A lower pressure does not stop a pit from leaking."
        for (_, own), share_ in zip(lost, shares, strict=True):
            if share_:
                pressure = safe_pressure(share_ * part.segment.maop, system)
                closing += f" It would hold the target for {own.name}, at {pressure}."
    return (
        f"With the digs made, {what} {part.segment.name} still {'reaches' if limit.name == FAILURES else 'reach'} "
        f"{_level(left, limit, system)} {_unit(limit, system).label} in {year}, against a target of "
        f"{_level(limit.target, limit, system)}. Most of that is from {cause}. Holding the target takes "
        f"{', or '.join(remedies)}.{closing}"
    ).replace("  ", " ")


def _pressure(value: float, part: SegmentPlan, system: UnitSystem) -> str:
    """MAOP is shown as it is, and anything less is rounded down."""
    maop = part.segment.maop
    return PRESSURE.unit(system).text(maop) if value >= maop else safe_pressure(value, system)


def _fewest_text(count: int | None, at_least: int) -> str:
    if count is None:
        return "not by digging"
    return f"{count:,}" if count == at_least else f"{at_least:,} to {count:,}"


def _reinspection_text(plan: RepairPlan, parts: list[SegmentPlan]) -> str:
    over = [year for part in parts if (year := part.lost_in)]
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
            "Risk removed",
            f"{digs['risk_removed'].sum() / plan.risk:.0%}" if plan.risk else "none",
            f"{money(digs['risk_removed'].sum(), plan.currency)} of the {money(plan.risk, plan.currency)} that "
            f"failures are expected to cost through {plan.until}.",
        ),
        (
            "Reinspect by",
            _reinspection_text(plan, list(plan.segments)),
            "The last year in which the targets hold with the planned digs. A regulation may ask sooner.",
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
        f"Targets: {'; '.join(dict.fromkeys(part.target_source for part in plan.segments))}."
        + (
            f" They are judged on the worst {ROUTE.unit('SI').text(WINDOW_M)} (1 mile) of each segment. The risk "
            "to any one person is not checked."
        )
        * any(len(part.limits) > 1 for part in plan.segments),
        "Risk removed is the cost of the leaks and ruptures expected of a dig's features, from its "
        f"year through {plan.until}.",
    ]


def _lead_features(digs: pd.DataFrame, system: UnitSystem) -> list[str]:
    """The feature that each dig is for, as the listing has it."""
    leads = digs[[f"lead_{name}" for name in LEAD_COLUMNS]].set_axis(LEAD_COLUMNS, axis=1)
    size = SIZE.unit(system)
    return [
        f"Row {row:.0f}: {f'{side}, ' * (side != 'unknown')}{depth:.0f}% deep, {size.text(length, 3)} long"
        + f", at {clock}" * isinstance(clock, str)
        + f"; {said}" * bool(said)
        for row, side, depth, length, clock, said in zip(
            leads["row"], leads["side"], leads["depth_pct"], leads["length_mm"], clock_text(leads["clock_deg"]),
            remarks(leads), strict=True,
        )
    ]  # fmt: skip


def as_csv_table(plan: RepairPlan) -> pd.DataFrame:
    """For programs: always SI. `row`, `distance_m` and `length_mm` are of the feature that the dig is for."""
    digs = plan.digs
    table = digs[list(_CSV_COLUMNS)].assign(
        priority=digs["priority"].astype("str"), due=digs["due"].dt.strftime("%Y-%m-%d"), year=digs["year"].astype(int),
        row=digs["lead_row"], distance_m=digs["lead_distance_m"], length_mm=digs["lead_length_mm"],
        feature=pd.array(_lead_features(digs, "SI"), "str"),
    )  # fmt: skip
    return table.round(
        dict.fromkeys(
            ("start_m", "end_m", "distance_m", "depth_pct", "erf", "vendor_erf", "safe_mpa", "length_mm"), 3
        )
        | {"cost": 0}
    )


def target_table(plan: RepairPlan, system: UnitSystem) -> pd.DataFrame:
    return pd.DataFrame([
        {"Segment": part.segment.name}
        | {_measure(own, system).replace("Pf (annual)", "Annual Pf"): _level(own.target, own, system)
           for own in part.limits}
        | {"From": part.target_source}
        for part in plan.segments
    ])  # fmt: skip


def programme_table(plan: RepairPlan) -> pd.DataFrame:
    """A row for each year that has a dig."""
    years = plan.digs.groupby("year").agg(
        digs=("cost", "size"), cost=("cost", "sum"), removed=("risk_removed", "sum")
    )
    return pd.DataFrame({
        "Year": years.index.astype("str"),
        "Digs": years["digs"].map("{:,}".format).to_numpy(),
        "Cost": [money(cost, plan.currency) for cost in years["cost"]],
        "Risk removed": [money(amount, plan.currency) for amount in years["removed"]],
    })  # fmt: skip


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
        "For this feature": _lead_features(digs, system),
        "Segment": digs["segment"],
        # Outwards, so that the stretch as written holds all of the dig's features.
        distance.title("From"): np.floor(distance.show(digs["start_m"]) * 100 + 1e-6) / 100,
        distance.title("To"): np.ceil(distance.show(digs["end_m"]) * 100 - 1e-6) / 100,
        "Features": digs["features"],
        "Deepest (% of wall)": digs["depth_pct"].round(1),
        "ERF": digs["erf"].round(3),
        **({"ERF, effective area": digs["vendor_erf"].round(3)} if digs["vendor_erf"].notna().any() else {}),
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
            f"Pf in {now}, before": part.before[0],
            f"Pf in {now}, after": part.after[0],
            f"Pf in {plan.until}, before": part.before[then],
            f"Pf in {plan.until}, after": part.after[then],
            "Rules": part.rule_set.name,
        }
        for part in plan.segments
    ])  # fmt: skip


def curve_table(plan: RepairPlan, part: SegmentPlan, system: UnitSystem = "SI") -> pd.DataFrame:
    curves = {
        f"{_measure(limit, system)}, {name.lower()}": _unit(limit, system).show(values)
        for limit in part.limits
        for name, values in _curves(limit).items()
    }
    return pd.DataFrame({"Year": plan.years, **curves})


def _measure(limit: Limit, system: UnitSystem) -> str:
    return (
        "Pf (annual)" if limit.name == FAILURES else f"{limit.name.capitalize()} {_unit(limit, system).label}"
    )


def _curves(limit: Limit) -> dict[str, np.ndarray]:
    return {
        "Before the digs": limit.before,
        "With each dig in its year": limit.planned,
        "With every feature dug": limit.floor,
    }


def before_and_after(
    plan: RepairPlan,
    part: SegmentPlan | None = None,
    height: int = 340,
    limit: Limit | None = None,
    system: UnitSystem = "SI",
) -> go.Figure:
    """The curves of one of a segment's limits; by default the `governing` one of the `governing` segment."""
    part = part or governing(plan)
    limit = limit or governing_limit(plan, part)
    unit, shown = (
        _unit(limit, system),
        plan.years <= max(plan.until + 5, plan.years[0] + 10, part.reinspect_by + 2),
    )
    title = (
        "Annual Pf per segment, all threats"
        if limit.name == FAILURES
        else f"{_measure(limit, system)}, worst stretch"
    )
    figure = new_figure("Year", title, height)
    curves = {name: unit.show(values[shown]) for name, values in _curves(limit).items()}
    for (name, values), (colour, dash) in zip(
        curves.items(), ((ORANGE, "dash"), (BLUE, "solid"), (GREY, "dot")), strict=True
    ):
        figure.add_scatter(
            x=plan.years[shown], y=values, name=name, mode="lines", hovertemplate="%{y:.2e}",
            line={"color": colour, "dash": dash, "width": 2.5},
        )  # fmt: skip
    target = float(unit.show(limit.target))
    decades = log_range(
        *curves.values(), target, floor=target / 1e4, ceiling=1.0 if limit.name == FAILURES else 1e6
    )
    figure.update_yaxes(type="log", exponentformat="e", range=decades, dtick=1)
    reference_line(figure, target, f"Target {_level(limit.target, limit, system)}", log=True)
    figure.add_vline(plan.until, line={"color": GREY, "width": 1})
    return figure.update_layout(hovermode="x unified")
