"""Bringing the stored curves up to date."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import cache, partial
from itertools import islice

from ..errors import PipeRiskError
from ..risk.matrix import Measure, NetworkRisk
from ..risk.planning.candidates import Work, work_of
from ..risk.planning.digs import SurveyInputs
from ..risk.planning.repair_rules import rule_set_for
from ..risk.segments.placement import latest_cover, reaches
from ..risk.threats.inspected import unless_only_touched
from ..risk.threats.threat_curves import SegmentInputs, ThreatCurve, threat_curves
from ..store import (
    Database,
    Transaction,
    anomalies,
    digs,
    feature_rows,
    forecasts,
    inspections,
    network,
    planning,
    results,
    settings,
)
from ..version import __version__
from .compare import bring_up_to_date
from .workers import Workers, threads

Progress = Callable[[int, int], None]
"""Called with how many are done, and of how many."""

Task = tuple[int, int, SurveyInputs]
"""A segment's id, the revision of its inputs, and those inputs."""
Solved = dict[int, tuple[int, Sequence[ThreatCurve], Work | None]]

_LOADED_AT_ONCE = 50
_SOLVED_AT_ONCE = 5
_SECONDS_BETWEEN_SAVES = 3.0


def segment_inputs(
    tx: Transaction, pipeline_id: int, segment_ids: Sequence[int], trying: int | None = None
) -> list[SegmentInputs]:
    """`trying` is as for `forecasts.forecast`."""
    line, chain = network.pipeline(tx, pipeline_id), network.segments(tx, pipeline_id)
    runs, cases = inspections.runs(tx, pipeline_id), network.cases(tx, segment_ids)
    wanted, found = set(segment_ids), []
    listed = anomalies.located(tx, pipeline_id)
    believed = cache(partial(forecasts.forecast, tx, trying=trying))
    rows = cache(partial(feature_rows.rows, tx))
    for segment, reach in zip(chain, reaches(chain), strict=True):
        if segment.id is not None and segment.id in wanted:
            parts = [
                believed(run.id).part_of(rows(run.id), stretch) for run, stretch in latest_cover(runs, reach)
            ]
            inspected = unless_only_touched(segment, parts)
            own = cases.get(segment.id, [])
            found.append(
                SegmentInputs(segment, own, inspected, line.assessment, located=listed.within(reach))
            )
    return found


def survey_inputs(
    tx: Transaction,
    pipeline_id: int,
    segment_ids: Sequence[int],
    rule_set: str | None = None,
    trying: int | None = None,
) -> list[SurveyInputs]:
    """`segment_inputs`, with what their digs depend on. By default the rules are the pipeline's own."""
    known, chosen = planning.rule_sets(tx), rule_set or planning.chosen_rule_set(tx, pipeline_id)
    shared = (
        planning.dig_settings(tx),
        planning.discoveries(tx),
        inspections.runs(tx, pipeline_id),
        digs.dismissed(tx, pipeline_id),
    )
    return [
        SurveyInputs(given, rule_set_for(known, chosen, given.segment.fluid), *shared)
        for given in segment_inputs(tx, pipeline_id, segment_ids, trying)
    ]


def assess(
    database: Database,
    everything: bool = False,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> int:
    """Solve the segments whose inputs have changed, and return how many there were.

    The database is not held while solving. Results are saved every few seconds, so an interrupted run resumes.
    """
    if workers is None:
        with threads() as own:
            return assess(database, everything, progress, own)
    if everything:
        with database.write() as tx:
            results.mark_all_stale(tx)
    bring_up_to_date(database)
    with database.read() as tx:
        stale = results.stale_segments(tx)
    total, done, saved_at = sum(map(len, stale.values())), 0, time.monotonic()
    solved: Solved = {}
    try:
        for batch in _solved_batches(workers, _tasks(database, stale)):
            solved |= batch
            done += len(batch)
            if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                _save(database, solved)
                saved_at = time.monotonic()
            if progress:
                progress(done, total)
    finally:
        _save(database, solved)
    return total


def is_worth_sharing(database: Database) -> bool:
    """One batch goes to one worker, and would only wait for that process to start."""
    with database.read() as tx:
        return sum(map(len, results.stale_segments(tx).values())) > _SOLVED_AT_ONCE


def _solve(tasks: Sequence[Task], version: str) -> Solved:
    if version != __version__:
        raise PipeRiskError(
            f"A worker has PipeRisk {__version__}, and this is {version}. They must be the same."
        )
    return {key: (revision, threat_curves(inputs.given), _work(inputs)) for key, revision, inputs in tasks}


def _work(inputs: SurveyInputs) -> Work | None:
    """None where there is nothing to dig, or where the curves could not be solved either, and say why."""
    with suppress(PipeRiskError):
        return work_of(inputs) if inputs.given.inspected or len(inputs.given.located) else None
    return None


def _solved_batches(workers: Workers, tasks: Iterator[Task]) -> Iterator[Solved]:
    """Only a few batches are under way at once, so memory does not grow with the network."""
    running: set[Future[Solved]] = set()
    while (batch := list(islice(tasks, _SOLVED_AT_ONCE))) or running:
        if batch:
            running.add(workers.executor.submit(_solve, batch, __version__))
        if not batch or len(running) >= 2 * workers.count:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)


def stored_risk(database: Database, measure: Measure | None = None) -> NetworkRisk:
    with database.read() as tx:
        return NetworkRisk(results.network_curves(tx), settings.criteria(tx), measure)


def _tasks(database: Database, stale: dict[int, dict[int, int]]) -> Iterator[Task]:
    for pipeline_id, revisions in stale.items():
        ids = list(revisions)
        for start in range(0, len(ids), _LOADED_AT_ONCE):
            with database.read() as tx:
                exists = any(line.id == pipeline_id for line in network.pipelines(tx))
                batch = survey_inputs(tx, pipeline_id, ids[start : start + _LOADED_AT_ONCE]) if exists else []
            for inputs in batch:
                key = inputs.given.segment.id or 0
                yield key, revisions[key], inputs


def _save(database: Database, solved: Solved) -> None:
    if solved:
        with database.write() as tx:
            work = {key: own[2] for key, own in solved.items() if own[2]}
            results.save(tx, {key: own[:2] for key, own in solved.items()}, work)
        solved.clear()
