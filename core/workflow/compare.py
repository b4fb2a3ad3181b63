"""Comparing a pipeline's stored runs."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from ..errors import InputError
from ..inspection.comparison.backtest import Backtest, backtest
from ..inspection.comparison.runs import (
    MOST_RUNS,
    NEEDED_COLUMNS,
    OPTIONAL_COLUMNS,
    Survey,
    check_runs,
    compare,
)
from ..inspection.comparison.steps import Overrule
from ..risk.segments.network import Run, Segment
from ..risk.segments.placement import on_segments
from ..store import (
    Database,
    Transaction,
    comparisons,
    forecasts,
    inspections,
    measured_growth,
    network,
    results,
    upgrades,
)

COMPARED_UNASKED = 300_000
"""Rows in all. More would keep a visitor waiting."""


def usual_runs(runs: Sequence[Run]) -> list[Run]:
    """In order of time. Of those with the same year and date, the last imported."""
    by_time = {
        run.time: run for run in sorted(runs, key=lambda run: (run.time, run.id)) if run.sizes_metal_loss
    }
    return list(by_time.values())[-MOST_RUNS:]


def compare_runs(database: Database, run_ids: Sequence[int]) -> comparisons.Stored:
    """Compare and store. The database is not held while comparing."""
    read_old_runs(database)
    with database.read() as tx:
        surveys, overrules, tolerance = inputs_of(tx, run_ids)
    comparison = compare(surveys, overrules, tolerance)
    del surveys
    with database.write() as tx:
        return comparisons.save(tx, run_ids, comparison, overrules)


def backtest_runs(database: Database, run_ids: Sequence[int]) -> Backtest:
    """Nothing is stored, and the growth in force plays no part, since the hidden run went into it."""
    with database.read() as tx:
        surveys, overrules, _ = inputs_of(tx, run_ids)
        line = network.pipeline(tx, inspections.run(tx, run_ids[-1]).pipeline_id)
        used = measured_growth.in_force(tx, line.id)
    return backtest(
        surveys, overrules, line.assessment.changed(depth_rate=used.replaced) if used else line.assessment
    )


def read_old_runs(database: Database) -> None:
    with database.read() as tx:
        waiting = upgrades.runs_to_read_again(tx)
    for run_id in waiting:
        with database.write() as tx:
            upgrades.read_again(tx, run_id)


def bring_up_to_date(database: Database) -> None:
    """Make the comparisons that out-of-date failure curves rest on: that of the growth in force, and that which
    finds the deep features that the latest tool missed."""
    read_old_runs(database)
    with database.read() as tx:
        wanted = [_to_compare(tx, pipeline_id) for pipeline_id in results.stale_segments(tx)]
    for run_ids in filter(None, wanted):
        with suppress(InputError):  # the forecast then warns that the runs are not compared
            compare_runs(database, run_ids)


def compare_usual_runs(database: Database, pipeline: int | str) -> None:
    """For a report, unless that is done already or would take long. Runs that do not align are left uncompared."""
    with database.read() as tx:
        run_ids = [run.id for run in usual_runs(inspections.runs(tx, network.pipeline(tx, pipeline).id))]
        is_due = (
            len(run_ids) > 1
            and not comparisons.find(tx, run_ids)
            and comparisons.row_count(tx, run_ids) <= COMPARED_UNASKED
        )
    if is_due:
        with suppress(InputError):
            compare_runs(database, run_ids)


def _to_compare(tx: Transaction, pipeline_id: int) -> list[int]:
    runs, used = usual_runs(inspections.runs(tx, pipeline_id)), measured_growth.in_force(tx, pipeline_id)
    run_ids = used.run_ids if used else [run.id for run in runs]
    if not used and not (
        runs
        and forecasts.deep_run_before(tx, runs[-1])
        and comparisons.row_count(tx, run_ids) <= COMPARED_UNASKED
    ):
        return []
    found = comparisons.find(tx, run_ids)
    return run_ids if found is None or found.is_stale else []


def inputs_of(tx: Transaction, run_ids: Sequence[int]) -> tuple[list[Survey], list[Overrule], float]:
    """The arguments of `compare` for stored runs."""
    runs = [inspections.run(tx, run_id) for run_id in run_ids]
    check_runs([(run.name, run.time) for run in runs])
    line = network.pipeline(tx, runs[0].pipeline_id)
    surveys = [_survey(tx, run, network.segments(tx, line.id)) for run in runs]
    return surveys, comparisons.overrules(tx, run_ids), line.assessment["depth_tolerance"]


def _survey(tx: Transaction, run: Run, chain: Sequence[Segment]) -> Survey:
    columns = [*NEEDED_COLUMNS, *OPTIONAL_COLUMNS]
    metal_loss = on_segments(inspections.features(tx, run.id, keep=False), chain)[columns]
    # What was dug after a run grew until that run, and leaving it out would drop the fastest features.
    metal_loss["repaired"] = metal_loss["row"].isin(comparisons.repaired_before_run(tx, run.id))
    rows = pd.concat([inspections.features(tx, run.id, ("weld",))[columns], metal_loss])
    return Survey(run.name, run.year, rows, inspections.covers(tx, run.id), run.time)
