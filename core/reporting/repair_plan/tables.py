"""A repair plan's digs, years and segments as tables."""

import numpy as np
import pandas as pd

from ...inspection.assessment.anomalies.types import LOSS
from ...risk.planning.dig_names import DONE
from ...risk.planning.digs import LEAD_COLUMNS
from ...risk.planning.repair_plan import (
    RepairPlan,
)
from ...units import DISTANCE, PRESSURE, SIZE, UnitSystem
from ..inspections.feature_tables import clock_text
from ..inspections.outlook import remarks
from ..wording import counted, money
from .limits import level_text, measure_text
from .sentences import pressure_text, reinspection_text

_CSV_COLUMNS = (
    "segment", "start_m", "end_m", "joint", "features", "depth_pct", "erf", "vendor_erf", "safe_mpa", "priority", "due",
    "year", "reason", "pf", "risk_removed", "cost",
)  # fmt: skip


def _lead_features(digs: pd.DataFrame, system: UnitSystem) -> list[str]:
    """The feature that each dig is for, as the listing has it."""
    leads = digs[[f"lead_{name}" for name in LEAD_COLUMNS]].set_axis(LEAD_COLUMNS, axis=1)
    size = SIZE.unit(system)
    texts = []
    for lead, clock, said in zip(
        leads.itertuples(), clock_text(leads["clock_deg"]), remarks(leads), strict=True
    ):
        sizes = [
            *[lead.type] * (lead.type != LOSS),
            *[lead.side] * (lead.side != "unknown"),
            *[f"{lead.depth_pct:.0f}% deep"] * bool(lead.depth_pct >= 0),
            *[f"dented {lead.dent_pct:.1f}% of the diameter"] * bool(lead.dent_pct > 0),
            *[f"{size.text(lead.length_mm, 3)} long"] * bool(lead.length_mm > 0),
            *[f"at {clock}"] * isinstance(clock, str),
        ]
        run = f" of the {lead.run_year} run" * bool(lead.run_id != digs["run_id"][lead.Index])
        texts.append(f"Row {lead.row:.0f}{run}: {', '.join(sizes)}" + f"; {said}" * bool(said))
    return texts


def as_csv_table(plan: RepairPlan) -> pd.DataFrame:
    """For programs: always SI. `row`, `distance_m` and `length_mm` are of the feature that the dig is for."""
    digs = plan.digs
    table = digs[list(_CSV_COLUMNS)].assign(
        priority=digs["priority"].astype("str"), due=digs["due"].dt.strftime("%Y-%m-%d"), year=digs["year"].astype(int),
        row=digs["lead_row"], distance_m=digs["lead_distance_m"], length_mm=digs["lead_length_mm"],
        feature=pd.array(_lead_features(digs, "SI"), "str"), dig=digs["dig"], status=digs["status"],
        type=digs["lead_type"].astype("str"),
    )  # fmt: skip
    return table.round(
        dict.fromkeys(
            ("start_m", "end_m", "distance_m", "depth_pct", "erf", "vendor_erf", "safe_mpa", "length_mm"), 3
        )
        | {"cost": 0}
    )


def dig_table(plan: RepairPlan, system: UnitSystem, digs: pd.DataFrame | None = None) -> pd.DataFrame:
    """The planned digs in rank order, or other `digs` of the plan. Numbers stay numbers, and `Due` a date."""
    digs = plan.digs if digs is None else digs
    distance, pressure = DISTANCE.unit(system), PRESSURE.unit(system)
    late = (digs["due"] < pd.Timestamp(plan.today)).map({True: ", overdue", False: ""}).astype("str")
    again = (digs["status"] == DONE).map({True: "; dug, and still needed", False: ""}).astype("str")
    return pd.DataFrame({
        "Rank": digs.index + 1,
        "Dig": digs["dig"],
        "Priority": digs["priority"].astype("str").str.capitalize() + late + again,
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
            f"{f'Rank {rank}, {dig.dig}' if rank <= ranks else 'Not planned'}: {dig.segment}, at "
            f"{unit.text(dig.start_m, 7)}, "
            f"{counted(dig.features, 'feature')}, "
            f"{f'{dig.depth_pct:.0f}% deep' if dig.depth_pct >= 0 else dig.lead_type}"
        )
        for rank, dig in enumerate(
            pd.concat([plan.digs[:most], plan.spare[:most]])[:most].itertuples(), start=1
        )
    }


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


def repair_table(repairs: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    unit = DISTANCE.unit(system)
    return pd.DataFrame({
        unit.title("From"): unit.show(repairs["start_m"]).round(2),
        unit.title("To"): unit.show(repairs["end_m"]).round(2),
        "Made on": repairs["made_on"],
        "Odometer of": repairs["year"].astype("str") + " inspection",
        "Note": repairs["note"],
    })  # fmt: skip


def target_table(plan: RepairPlan, system: UnitSystem) -> pd.DataFrame:
    return pd.DataFrame([
        {"Segment": part.segment.name}
        | {measure_text(own, system).replace("Pf (annual)", "Annual Pf"): level_text(own.target, own, system)
           for own in part.limits}
        | {"From": part.target_source}
        for part in plan.segments
    ])  # fmt: skip


def _fewest_text(count: int | None, at_least: int) -> str:
    if count is None:
        return "not by digging"
    return f"{count:,}" if count == at_least else f"{at_least:,} to {count:,}"


def segment_table(plan: RepairPlan, system: UnitSystem) -> pd.DataFrame:
    now, then = plan.years[0], plan.until - plan.years[0]
    return pd.DataFrame([
        {
            "Segment": part.segment.name,
            "Digs planned": len(part.digs),
            "Fewest digs": _fewest_text(part.fewest, part.fewest_at_least),
            "Reinspect by": reinspection_text(plan, [part]),
            "Safe pressure meanwhile": pressure_text(part.safe_grown_mpa, part, system),
            f"Pf in {now}, before": part.before[0],
            f"Pf in {now}, after": part.after[0],
            f"Pf in {plan.until}, before": part.before[then],
            f"Pf in {plan.until}, after": part.after[then],
            "Rules": part.rule_set.name,
        }
        for part in plan.segments
    ])  # fmt: skip
