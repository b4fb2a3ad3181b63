"""What a database answers, as the tables that the commands print."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..errors import InputError, unknown
from ..files.formats.export import to_csv
from ..reporting import repair_plan as reporting
from ..reporting.inspections import anomalies
from ..reporting.inspections import backtest as backtesting
from ..reporting.repair_plan.results import results_template
from ..reporting.repair_plan.sheets import dig_sheets
from ..reporting.risks.record import far_from_record
from ..risk.budget.measures import ACTIONS, DIG
from ..risk.budget.options import EVERY_SEGMENT, Wish
from ..risk.budget.programme import AMOUNT, YEARS, Programme
from ..risk.threats.threat_curves import YEARS_AHEAD, this_year
from ..store import Database, inspections, network, planning, results
from ..workflow import assess as workflow
from ..workflow import network as networks
from ..workflow import workers
from ..workflow.compare import backtest_runs, bring_up_to_date, read_old_runs, usual_runs
from ..workflow.dig_work import anomalies_by_dig, sheets_of
from ..workflow.outlook import line_warnings
from ..workflow.repair_plan import repair_plan, with_lasting_names
from .arguments import File, unit_system, write_file
from .messages import tell, warn


def risk_table(
    database: Database, year: int | None, everything: bool, jobs: int | None, scheduler: str | None
) -> pd.DataFrame:

    year = year or this_year()
    if not this_year() <= year <= this_year() + YEARS_AHEAD:
        raise InputError(f"--year must be from {this_year()} to {this_year() + YEARS_AHEAD}.")
    is_shared = jobs != 1 and (everything or workflow.is_worth_sharing(database))
    local = workers.processes(jobs) if is_shared else workers.threads(1)
    with workers.cluster(scheduler) if scheduler else local as pool:
        solved = workflow.assess(database, everything, _progress(), pool)
    risk = workflow.stored_risk(database)
    with database.read() as tx:
        inspected = [
            line for line in network.pipelines(tx) if not line.is_demo and inspections.runs(tx, line.id)
        ]
    for line in inspected:
        warn(
            f"{line.name}: {text}"
            for text in (*line_warnings(database, line.id), *far_from_record(risk, line.id, year))
        )
    table = risk.table(year).rename(columns={"name": "segment", "pf": "annual_pf"})
    tell(f"Solved {solved:,} of {len(table):,} segments." if len(table) else "There are no segments yet.")
    averages = np.einsum("scw,sw->s", risk.unassessed_failures, risk.costs)[table.index]
    table = table.assign(year=year, average_risk=averages)
    table = table.iloc[np.lexsort((-averages, -table["risk"].fillna(-1)))][[
        "pipeline", "segment", "is_demo", "year", "annual_pf", "consequence", "risk", "status", "governing",
        "year_over_limit", "year_over_target", "features_over_erf", "threats_not_assessed", "leaks_per_year",
        "ruptures_per_year", "leak_cost", "rupture_cost", "breaks", "average_risk",
    ]]  # fmt: skip
    return table.reset_index(drop=True)


def _progress() -> Callable[[int, int], None]:
    told_at = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal told_at
        if time.monotonic() - told_at > 2:
            told_at = time.monotonic()
            tell(f"{done:,} of {total:,} segments")

    return report


def backtest_table(database: Database, pipeline: str) -> pd.DataFrame:

    read_old_runs(database)
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        runs = usual_runs(inspections.runs(tx, line.id))
    if len(runs) < 2:
        raise InputError(f"A back-test needs two runs of '{line.name}', of different years or dates.")
    found = backtest_runs(database, [run.id for run in runs])
    warn(found.notes)
    tell(backtesting.verdict(found)[1], backtesting.score_table(found).to_string(index=False))
    rows = found.rows.round(3)
    scores = {
        name: asdict(own) | {"beats_baselines": own.beats_baselines} for name, own in found.scores.items()
    }
    rows.attrs = {"years": found.years, "scores": scores, "warnings": found.notes}
    return rows


def dig_table(
    database: Database, pipeline: str, until: int | None, rules: str | None, sheets: File | None, template: File | None,
    units: str,
) -> pd.DataFrame:  # fmt: skip

    system = unit_system(units)
    bring_up_to_date(database)
    with database.read() as tx:
        found = repair_plan(tx, pipeline, until=until, rule_set=rules)
    found = with_lasting_names(database, found)
    if sheets:
        write_file(sheets, dig_sheets(found, sheets_of(database, found), system))
    if template:
        write_file(template, to_csv(results_template(anomalies_by_dig(database, found), system), bom=True))
    shown, digs = reporting.governing(found), reporting.as_csv_table(found)
    verdict = reporting.verdict(found)[1]
    advice = list(
        filter(None, (reporting.beyond_digging(found, shown), reporting.pressure_advice(found, "SI")))
    )
    advice += reporting.rule_advice(found, "SI")
    warnings = [*found.warnings, *anomalies.warnings(found.anomalies, found.pipeline.assessment)]
    warn(text.removeprefix("Warning: ") for text in warnings)
    tell(verdict, *advice, *reporting.notes(found))
    digs.attrs = {
        "pipeline": found.pipeline.name, "until": found.until, "verdict": verdict, "advice": advice,
        "holds_targets": found.holds, "reinspect_by": found.reinspect_by, "risk": found.risk,
        "risk_removed": digs["risk_removed"].sum(), "cost": digs["cost"].sum(), "warnings": warnings,
    }  # fmt: skip
    return digs


def best_programme(
    database: Database, amount: float | None, years: int, with_average: bool, pipeline: str | None = None,
    pinned: Sequence[str] = (), forbidden: Sequence[str] = (), clears_first: bool = False,
) -> Programme:  # fmt: skip
    """Stale segments are solved first. With no amount, it is the usual one."""

    AMOUNT.parse(amount or 0)  # before the long part
    YEARS.parse(years)
    workflow.assess(database)
    with database.read() as tx:
        ids = (network.pipeline(tx, pipeline).id,) if pipeline else networks.usual_scope(tx)
        segments = results.network_curves(tx).segments
        segments = segments[segments["pipeline_id"].isin(ids)]
        wishes = ([_wish(text, segments) for text in texts] for texts in (pinned, forbidden))
        found = networks.budget(tx, ids, years, with_average, next(wishes), next(wishes), clears_first)
        usual = networks.usual_amount(found, planning.yearly_amount(tx))
    return found.programme(usual if amount is None else amount)


def _wish(text: str, segments: pd.DataFrame) -> Wish:

    name, _, action = text.rpartition(":")
    action, row = (DIG, int(action[4:])) if re.fullmatch(r"dig-\d{1,15}", action) else (action, None)
    if action not in ACTIONS:
        raise unknown("action", action, [*ACTIONS, "dig-ROW"])
    if name == "*":
        return Wish(EVERY_SEGMENT, action, row)
    spellings = segments["name"], segments["pipeline"] + "/" + segments["name"]
    own = segments["id"][
        (spellings[0].str.casefold() == name.casefold()) | (spellings[1].str.casefold() == name.casefold())
    ]
    if own.empty:
        raise unknown("segment", name, segments["name"][:2000])
    if len(own) > 1:
        raise InputError(f"Several pipelines have a segment called '{name}'. Write it as PIPELINE/SEGMENT.")
    return Wish(int(own.iloc[0]), action, row)
