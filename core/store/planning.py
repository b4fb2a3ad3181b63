"""What repair plans are made with: rule sets, the cost of digs, and days of discovery."""

import datetime
from dataclasses import asdict

import pandas as pd

from ..cases import Case
from ..errors import InputError, unknown
from ..risk.budget.measures import MEASURE_SETTINGS
from ..risk.planning.digs import DIGS
from ..risk.planning.repair_rules import BY_FLUID, RuleSet, built_in_rule_sets
from . import inspections, network, settings
from .database import Transaction

_MOST_RULE_SETS = 100


def rule_sets(tx: Transaction) -> dict[str, RuleSet]:
    """The built-in ones first, each as edited if it has been."""
    own = settings.get(tx, "rule_sets") or {}
    return built_in_rule_sets() | {name: RuleSet.from_dict(raw) for name, raw in own.items()}


def save_rule_set(tx: Transaction, rule_set: RuleSet, replacing: RuleSet | None) -> None:
    """`replacing` is the set of that name which the editor saw."""
    known = rule_sets(tx)
    if known.get(rule_set.name) != replacing:
        cause = "Someone else has changed" if replacing else "There is already"
        raise network.ConflictError(f"{cause} a rule set called '{rule_set.name}'. Nothing was saved.")
    if not replacing and len(known) >= _MOST_RULE_SETS:
        raise InputError(f"There may be at most {_MOST_RULE_SETS} rule sets.")
    settings.put(tx, "rule_sets", (settings.get(tx, "rule_sets") or {}) | {rule_set.name: asdict(rule_set)})
    network.mark_inspected_stale(tx)
    tx.log(f"Saved the repair rules {rule_set.name}")


def delete_rule_set(tx: Transaction, name: str) -> None:
    """A built-in one goes back to how it came."""
    own = settings.get(tx, "rule_sets") or {}
    settings.put(tx, "rule_sets", {key: raw for key, raw in own.items() if key != name})
    network.mark_inspected_stale(tx)
    tx.log(f"Removed the repair rules {name}")


def chosen_rule_set(tx: Transaction, pipeline_id: int) -> str:
    name = (settings.get(tx, "chosen_rule_sets") or {}).get(str(pipeline_id))
    return str(name) if name in rule_sets(tx) else BY_FLUID


def choose_rule_set(tx: Transaction, pipeline_id: int, name: str) -> None:
    if name not in (known := [BY_FLUID, *rule_sets(tx)]):
        raise unknown("rule set", name, known)
    chosen = settings.get(tx, "chosen_rule_sets") or {}
    settings.put(tx, "chosen_rule_sets", chosen | {str(pipeline_id): name})
    network.mark_pipeline_stale(tx, pipeline_id)
    tx.log(f"Set the repair rules of {network.pipeline(tx, pipeline_id).name} to {name}")


def dig_settings(tx: Transaction) -> Case:
    return DIGS.case(settings.get(tx, "digs"))


def save_dig_settings(tx: Transaction, case: Case) -> None:
    settings.put(tx, "digs", case.to_dict())
    network.mark_inspected_stale(tx)
    tx.log("Changed the length or cost of digs")


def yearly_amount(tx: Transaction) -> float | None:
    amount = settings.get(tx, "yearly_amount")
    return None if amount is None else float(amount)


def save_yearly_amount(tx: Transaction, amount: float) -> None:
    settings.put(tx, "yearly_amount", amount)
    tx.log(f"Set the yearly amount to {amount:,.0f}")


def measure_settings(tx: Transaction) -> Case:
    return MEASURE_SETTINGS.case(settings.get(tx, "measures"))


def save_measure_settings(tx: Transaction, case: Case) -> None:
    settings.put(tx, "measures", case.to_dict())
    tx.log("Changed the costs or effects of actions")


def repairs(tx: Transaction, pipeline_id: int) -> pd.DataFrame:
    """Those recorded against any of the pipeline's runs, the latest first."""
    return tx.frame(
        """SELECT r.id, r.start_m, r.end_m, made_on, note, runs.year FROM repairs r JOIN runs ON runs.id = r.run_id
        WHERE pipeline_id = ? ORDER BY r.id DESC""",
        pipeline_id,
    )


def discoveries(tx: Transaction) -> dict[int, datetime.date]:
    """By run id."""
    days = settings.get(tx, "discovered") or {}
    return {int(run_id): datetime.date.fromisoformat(day) for run_id, day in days.items()}


def save_discovery(tx: Transaction, run_id: int, day: datetime.date) -> None:
    run = inspections.run(tx, run_id)
    if not datetime.date(run.year, 1, 1) <= day <= datetime.date.today():
        raise InputError(f"The day of discovery must be from 1 January {run.year} to today.", "discovered")
    settings.put(tx, "discovered", (settings.get(tx, "discovered") or {}) | {str(run_id): day.isoformat()})
    network.mark_pipeline_stale(tx, run.pipeline_id)
    tx.log(f"Set the day of discovery of {run.name} to {day}")
