"""What a repair plan says: its verdict, its headline figures and its advice."""

import numpy as np
import pandas as pd

from ...inspection.assessment.anomalies.types import DENT
from ...risk.planning.dig_names import DISMISSED, dig_of
from ...risk.planning.repair_plan import (
    FAILURES,
    IMMEDIATE,
    LEAKS,
    LOWEST_PRESSURE,
    SCHEDULED,
    RepairPlan,
    SegmentPlan,
)
from ...risk.targets import WINDOW_M
from ...units import PRESSURE, ROUTE, UnitSystem
from ..inspections import anomalies
from ..wording import counted, money, safe_pressure
from .limits import level_text, limit_unit

_LEAKING_PCT = 80


def verdict(plan: RepairPlan) -> tuple[bool | None, str]:
    """Whether nothing needs doing, and a sentence saying what does."""
    rows = plan.anomalies
    if not len(rows):
        return _on_digs(plan)
    in_no_dig = dig_of(plan.digs, rows["odometer_id"], rows["distance_m"]) == ""
    calm, text = anomalies.verdict(rows[in_no_dig & ~rows["repaired"]], "SI", "Also listed, and in no dig")
    return anomalies.together(_on_digs(plan), (calm, text))


def _on_digs(plan: RepairPlan) -> tuple[bool | None, str]:
    digs, counts = plan.digs, plan.digs["priority"].value_counts()
    is_one = all(len(part.limits) == 1 for part in plan.segments)
    targets, hold = ("the target", "holds") if is_one else ("the targets", "hold")
    if plan.holds and digs.empty:
        text = f"No rule calls for a dig, and {targets} {hold} through {plan.until} without one."
        if "status" in plan.register and (plan.register["status"] == DISMISSED).any():
            return (
                None,
                f"No other dig is needed, and {targets} {hold} through {plan.until}. But some digs are dismissed.",
            )
        if any(part.later_digs for part in plan.segments):
            return (
                None,
                f"No dig is due through {plan.until}, and {targets} {hold}. But the rules schedule some for later.",
            )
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
        if overdue := int((digs["due"] < pd.Timestamp.today().normalize()).sum()):
            work += f" Already overdue: {overdue:,}."
    if plan.holds:
        return False, f"{work} {targets.capitalize()} then {hold} through {plan.until}."
    beyond = [part for part in plan.segments if (part.lost_in or np.inf) <= plan.until]
    where = beyond[0].segment.name if len(beyond) == 1 else counted(len(beyond), "segment")
    lost = min(part.lost_in or plan.until for part in beyond)
    advice = "reinspect now" if lost == plan.years[0] else f"reinspect by {lost - 1}"
    return False, f"{work} Digs alone cannot hold {targets} from {lost} on {where}: {advice}."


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
        f"{level_text(left, limit, system)} {limit_unit(limit, system).label} in {year}, against a target of "
        f"{level_text(limit.target, limit, system)}. Most of that is from {cause}. Holding the target takes "
        f"{', or '.join(remedies)}.{closing}"
    ).replace("  ", " ")


def pressure_text(value: float, part: SegmentPlan, system: UnitSystem) -> str:
    """MAOP is shown as it is, and anything less is rounded down."""
    maop = part.segment.maop
    return PRESSURE.unit(system).text(maop) if value >= maop else safe_pressure(value, system)


def reinspection_text(plan: RepairPlan, parts: list[SegmentPlan]) -> str:
    over = [
        year for part in parts for year in (part.lost_in, part.deadline and part.deadline.year + 1) if year
    ]
    if not over:
        return f"after {plan.years[-1]}"
    return "now" if min(over) <= plan.years[0] else str(min(over) - 1)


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
            reinspection_text(plan, list(plan.segments)),
            "The last year in which the targets hold with the planned digs, or that the rules allow if sooner.",
        ),
        (
            "Safe pressure meanwhile",
            pressure_text(lowest.safe_grown_mpa, lowest, system),
            "The lowest safe pressure of any unrepaired feature, grown at its mean rate to the end of this year. "
            "It is never above MAOP.",
        ),
    ]


def pressure_advice(plan: RepairPlan, system: UnitSystem) -> str:
    part, year = _most_restricted(plan), plan.years[0]
    maop = pressure_text(part.segment.maop, part, system)
    text = (
        f"At mean growth, every unrepaired feature that has a burst pressure is safe at MAOP ({maop}) "
        f"to the end of {year}."
    )
    if part.safe_grown_mpa < part.segment.maop:
        after = (
            "MAOP"
            if part.safe_after_mpa >= part.segment.maop
            else pressure_text(part.safe_after_mpa, part, system)
        )
        grown, reported = (
            pressure_text(value, part, system) for value in (part.safe_grown_mpa, part.safe_mpa)
        )
        text = (
            f"By nominal strength, {part.segment.name} is safe up to {grown} with mean growth to the end of {year} "
            f"({reported} at the sizes reported); MAOP is {maop}. After the digs the figure is {after}."
        )
    if max(part.deepest_pct for part in plan.segments) > _LEAKING_PCT:
        text += f" A feature deeper than {_LEAKING_PCT}% of the wall may leak at any pressure."
    return text


def rule_advice(plan: RepairPlan, system: UnitSystem) -> list[str]:
    """What the rules ask besides digs: a lower pressure meanwhile, and the next assessment."""
    found, later = [], sum(part.later_digs for part in plan.segments)
    restricted = [
        (min(options.values()), part, options)
        for part in plan.segments
        if (options := _restrictions(plan, part))
    ]
    if restricted:
        _, part, options = min(restricted, key=lambda entry: entry[0] / entry[1].segment.maop)
        rule = part.rule_set.restriction
        assert rule is not None
        listed = "; ".join(
            f"{pressure_text(value, part, system)} ({how}{', but no more than MAOP' * bool(value > part.segment.maop)})"
            for how, value in options.items()
        )
        others = f" {counted(len(restricted) - 1, 'other segment')} must be restricted too." * (
            len(restricted) > 1
        )
        found.append(
            f"Until its immediate and overdue digs are made, {rule.paragraph or 'the rules'} limits "
            f"{part.segment.name} to "
            f"{'one of these, as you choose: ' * rule.operator_chooses}{listed}.{others}"
        )
    if dated := [(part.deadline, part.segment.name) for part in plan.segments if part.deadline]:
        (year, reason), name = min(dated)
        found.append(
            f"The rules {'asked' if year < plan.years[0] else 'ask'} for the next assessment of {name} by "
            f"{year}: {reason}."
        )
    return found + [f"The schedule dates {counted(later, 'more dig')} after {plan.until}."] * bool(later)


def _restrictions(plan: RepairPlan, part: SegmentPlan) -> dict[str, float]:
    rule, digs, segment = part.rule_set.restriction, part.digs, part.segment
    urgent = digs[
        (digs["within_days"] == 0) | (digs["within_days"].notna() & (digs["due"] < pd.Timestamp(plan.today)))
    ]
    if rule is None or urgent.empty:
        return {}
    by_share = {
        f"{rule.share:.0%} of the pressure it was running at, taken here as MAOP": rule.share * segment.maop
    }
    by_strength = {"failure pressure × design factor": urgent["safe_mpa"].min()}
    if rule.ratio:
        by_strength[f"failure pressure ÷ {rule.ratio:g}"] = urgent["burst_mpa"].min() / rule.ratio
    # No method gives the strength of a dent, or of a crack with no size.
    if (urgent["burst_mpa"].isna() | ((urgent["lead_type"] == DENT) | urgent["lead_dent_pct"].notna())).any():
        return (
            by_share
            if rule.operator_chooses
            else dict(
                [min((by_share | by_strength).items(), key=lambda pair: np.nan_to_num(pair[1], nan=np.inf))]
            )
        )
    return by_share | by_strength if rule.operator_chooses else by_strength


def notes(plan: RepairPlan) -> list[str]:
    """The rules used, and the method."""
    used = dict.fromkeys(part.rule_set for part in plan.segments)
    return [
        *(
            f"Rules: {each.name}{f', following {each.as_of}' * bool(each.as_of)}. {each.note}".strip()
            for each in used
        ),
        "The rules go by the sizes "
        f"reported{', plus the tolerance of the tool' * plan.pipeline.assessment['add_tolerance']}.",
        f"Targets: {'; '.join(dict.fromkeys(part.target_source for part in plan.segments))}."
        + (
            f" They are judged on the worst {ROUTE.unit('SI').text(WINDOW_M)} (1 mile) of each segment. The risk "
            "to any one person is not checked."
        )
        * any(len(part.limits) > 1 for part in plan.segments),
        "Risk removed is the cost of the leaks and ruptures expected of a dig's features, from its "
        f"year through {plan.until}."
        + " Digs for a target are planned only for the years in which digging can hold it. So good news from a dig, "
        "which makes more years possible, can lengthen the list." * (not plan.holds),
    ]
