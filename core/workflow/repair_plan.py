"""A repair plan from what is stored, and the recording of its digs."""

import datetime
import hashlib
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError
from ..risk.planning.dig_names import DISMISSED
from ..risk.planning.digs import Survey, SurveyInputs, plan_years, survey
from ..risk.planning.repair_plan import USUAL_YEARS_AHEAD, RepairPlan, SegmentPlan, Setting, plan_segment
from ..risk.segments.network import Pipeline
from ..risk.segments.placement import Stretch
from ..risk.targets import Targets, targets_for
from ..risk.threats.anomalies import FATIGUE_THREAT, SCC_THREAT, not_in_curves
from ..risk.threats.threat_curves import SegmentInputs, ThreatCurve, hazard_of, this_year, threat_curves
from ..risk.trees.live import LiveTree, Parts, StoredTree, some_of
from ..store import (
    Database,
    Transaction,
    anomalies,
    consequences,
    digs,
    inspections,
    network,
    results,
    settings,
    trees,
)
from ..store.database import StoreError
from ..store.kept import Kept
from .assess import survey_inputs


class NothingToPlanError(InputError):
    """No inspection covers the pipeline or the segment."""


@dataclass(frozen=True)
class SegmentData:
    """All that one segment's plan reads from the store."""

    inputs: SurveyInputs
    stored: Sequence[ThreatCurve]
    """Its curves, if they are up to date."""
    target: float
    costs: tuple[float, float]
    tree: StoredTree | None
    targets: Targets | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def key(self) -> Hashable:
        """Equal for data that `surveyed` gives the same for."""
        inputs, given = self.inputs, self.inputs.given
        cases = [(saved.on(given.segment), saved.per_km, saved.start_year) for saved in given.cases]
        parts = [
            (
                part.run,
                part.stretch,
                inputs.discovered.get(part.run.id),
                _digest(part.features),
                part.settings,
                part.model and part.model.key,
            )
            for part in given.inspected
        ]
        plain = given.segment, given.assessment, inputs.rule_set, inputs.settings, self.targets, self.costs
        others = _digest(given.located), *inputs.runs, *inputs.dismissed, *inputs.discovered.items()
        return *plain, *cases, *parts, others, repr(self.tree), this_year()


def _digest(features: pd.DataFrame) -> bytes:
    """Of the columns' bytes, which is several times as quick as hashing their values."""
    digest = hashlib.sha256()
    for _, values in features.items():
        if isinstance(values.dtype, np.dtype) and values.dtype != object:
            digest.update(values.to_numpy().tobytes())
        else:
            codes, distinct = pd.factorize(values)
            digest.update(codes.tobytes() + repr(distinct.tolist()).encode())
    return digest.digest()


@dataclass(frozen=True)
class Surveyed:
    """The slow part of a segment's plan, which does not depend on the year chosen."""

    survey: Survey
    setting: Setting
    warnings: tuple[str, ...]
    _last: Kept[SegmentPlan] = field(default_factory=lambda: Kept(1), init=False, repr=False, compare=False)

    def plan(self, until: int, today: datetime.date) -> SegmentPlan:
        """The last one is kept, for when only another segment has changed."""
        return self._last.get((until, today), lambda: plan_segment(self.survey, self.setting, until, today))


def repair_plan(
    tx: Transaction,
    pipeline: int | str,
    segment_id: int | None = None,
    until: int | None = None,
    rule_set: str | None = None,
) -> RepairPlan:
    """The plan of a pipeline, or of one of its segments. `NothingToPlanError` if it has no inspection.

    By default it holds the target for five more years, under the pipeline's own rule set. To compute without
    holding the database, call `segment_data`, and then `surveyed` and `assemble`.
    """
    line = network.pipeline(tx, pipeline)
    ids = [segment_id] if segment_id is not None else [s.id or 0 for s in network.segments(tx, line.id)]
    found = [surveyed(data) for data in segment_data(tx, line.id, ids, rule_set)]
    return assemble(line, found, settings.criteria(tx)["currency"], until, digs.register(tx, line.id))


def segment_data(
    tx: Transaction,
    pipeline_id: int,
    segment_ids: Sequence[int],
    rule_set: str | None = None,
    trying: int | None = None,
) -> list[SegmentData]:
    criteria, event_trees = settings.criteria(tx), consequences.event_trees(tx)
    fault_trees, kind = trees.segment_trees(tx), network.pipeline(tx, pipeline_id).targets
    stale = results.stale_segments(tx).get(pipeline_id, {})
    unaligned, found = anomalies.located(tx, pipeline_id).warnings, []
    for inputs in survey_inputs(tx, pipeline_id, segment_ids, rule_set, trying):
        segment = inputs.given.segment
        assert segment.id is not None
        stored = (
            [] if segment.id in stale or not inputs.given.cases else results.threat_curves(tx, segment.id)
        )
        targets, costs = targets_for(criteria, kind, segment), segment.costs(event_trees.get(segment.id))
        found.append(
            SegmentData(inputs, stored, targets.total, costs, fault_trees.get(segment.id), targets, unaligned)
        )
    return found


def surveyed(data: SegmentData) -> Surveyed | None:
    """None for a segment that no inspection covers."""
    inputs, given = data.inputs, data.inputs.given
    if not given.inspected and given.located.empty:
        return None
    known = {curve.threat: curve for curve in data.stored if not curve.inputs.keys() & {"runs", "anomalies"}}
    # Dents and cracks grow by their threat's case, so that one is needed even where its curve is known.
    needed = {FATIGUE_THREAT, SCC_THREAT} if len(given.located) else set()
    unsolved = replace(
        given, cases=[case for case in given.cases if case.threat in needed or case.threat not in known]
    )
    if len(unsolved.cases) == len(given.cases):
        unsolved = given  # which assesses its dents and cracks once for the curves and the digs
    others = list(
        ({curve.threat: curve for curve in threat_curves(unsolved, cases_only=True)} | known).values()
    )
    found, name = survey(inputs), given.segment.name
    hazard, in_series = _beyond_digs(given, others, data.tree)
    warnings = [
        f"{name}, {curve.threat.replace('-', ' ')}: {text}"
        for curve in others
        for text in curve.warnings
        if "case" not in curve.inputs and curve.threat not in needed
    ]
    warnings += [f"{name}: {text}" for text in found.warnings] + list(data.warnings)
    warnings += [f"{name}: {text}" for text in not_in_curves(found.anomalies)] if len(found.anomalies) else []
    if not in_series:
        warnings.append(
            f"{name}: by its fault tree, inspected metal loss alone does not fail the segment. The plan takes no "
            "credit for that, so its curves differ from the risk matrix."
        )
    used = {part.run.id for part in given.inspected} | set(given.located.get("run_id", ()))
    runs = [
        run
        for run in dict.fromkeys([*(part.run for part in given.inspected), *inputs.runs])
        if run.id in used
    ]
    for run in runs:
        warnings += [note for note in run.notes if note.startswith("Warning")]
        if (
            run.id not in inputs.discovered
            and (found.digs["lead_run_id"][found.digs["within_days"].notna()] == run.id).any()
        ):
            day = inputs.discovery(run)
            warnings.append(
                f"No day of discovery is given for the {run.year} inspection, so the rules' periods count from "
                f"{day.day} {day:%B %Y}."
            )
    failures = np.array(
        [(curve.failures, curve.failures * np.nan_to_num(1 - curve.rupture_share)) for curve in others]
    ).reshape(-1, 2, len(given.years))
    total, leaks = failures.sum(axis=0)[:, np.isin(given.years, plan_years())]
    # What a fault tree adds is not known to be a leak.
    ruptures = np.maximum(hazard - leaks * np.minimum(hazard / np.maximum(total, 1e-300), 1), 0)
    is_partial = any(curve.failed for curve in others) or any(run.has_unread_rows for run in runs)
    setting = Setting(
        inputs.rule_set,
        data.target,
        data.costs,
        hazard,
        is_partial,
        data.targets,
        ruptures,
        inputs.settings,
        given.assessment,
        inputs.last_assessed,
    )
    return Surveyed(found, setting, tuple(warnings))


def _beyond_digs(
    given: SegmentInputs, others: Sequence[ThreatCurve], tree: StoredTree | None
) -> tuple[Array, bool]:
    """The hazard without the inspected stretches, in each of `plan_years`, and whether theirs simply adds to it."""
    planned = np.isin(given.years, plan_years())
    if tree is None or not others:
        return sum((hazard_of(curve.annual) for curve in others), np.zeros(len(planned)))[planned], True
    labels = {curve.threat: curve.threat for curve in others}
    annual, cumulative = np.array([(curve.annual, curve.cumulative) for curve in others]).swapaxes(0, 1)
    live = LiveTree(tree, Parts(labels, annual, cumulative, given.years - given.segment.year_built))
    in_series = all(live.suffices(threat) for threat in labels if given.inspected_for(threat))
    return hazard_of(live.top(False))[planned], in_series


def assemble(
    line: Pipeline,
    segments: Sequence[Surveyed | None],
    currency: str,
    until: int | None = None,
    register: pd.DataFrame | None = None,
) -> RepairPlan:
    years, today = plan_years(), datetime.date.today()
    until = this_year() + USUAL_YEARS_AHEAD if until is None else until
    if until not in years:
        raise InputError(
            f"The year to hold the target until must be from {years[0]} to {years[-1]}.", "until"
        )
    inspected = [found for found in segments if found]
    if not inspected:
        what = "this segment" if len(segments) == 1 else line.name
        raise NothingToPlanError(f"No inspection covers {what}, so no digs can be planned.")
    warnings = [text for found in inspected for text in found.warnings]
    if left_out := len(segments) - len(inspected):
        warnings.append(f"Segments that no inspection covers are not in this plan: {left_out:,}.")
    plans = [found.plan(until, today) for found in inspected]
    register = pd.DataFrame() if register is None else register
    if len(register) and (dismissed := register["name"][register["status"] == DISMISSED].tolist()):
        warnings.append(f"Dismissed, and so in the risk but not in the plan: {some_of(dismissed, 5)}.")
    return RepairPlan(line, until, today, currency, plans, tuple(dict.fromkeys(warnings)), register)


def with_lasting_names(database: Database, plan: RepairPlan) -> RepairPlan:
    """Enter the plan's digs in the register, so that each keeps its ID whatever is changed later."""
    with database.read() as tx:
        register = digs.register(tx, plan.pipeline.id)
    plan = plan if register.equals(plan.register) else replace(plan, register=register)
    if plan.digs["dig"].isin(register["name"]).all():
        return plan
    with (
        suppress(StoreError),
        database.bookkeeping() as tx,
    ):  # a database on a read-only disk can still be planned
        plan = replace(plan, register=digs.register(tx, plan.pipeline.id))
        digs.enter(tx, plan.digs[~plan.digs["dig"].isin(plan.register["name"])])
    return plan


def unrepaired_count(tx: Transaction, run_id: int, stretch: Stretch) -> int:
    """What a repair of this stretch would take out of the risk, with the dents and cracks of other runs there."""
    rows = anomalies.located(tx, inspections.run(tx, run_id).pipeline_id).rows
    others = (rows["odometer_id"] == run_id) & (rows["run_id"] != run_id) & ~rows["repaired"]
    return inspections.unrepaired_count(tx, run_id, stretch) + int(
        rows["distance_m"][others].between(*stretch).sum()
    )


def record_repair(
    tx: Transaction, run_id: int, stretch: Stretch, made_on: datetime.date, note: str = ""
) -> int:
    """Take the features that begin within a stretch out of the risk, and return how many they are."""
    if made_on > datetime.date.today():
        raise InputError("A repair is recorded once it is made, and this date lies in the future.", "made_on")
    if not np.isfinite(stretch).all() or stretch[1] < stretch[0]:
        raise InputError("A repair needs a start, and an end that does not lie before it.")
    count = unrepaired_count(tx, run_id, stretch)
    if not count:
        raise InputError("That stretch holds no unrepaired feature. It may have been recorded already.")
    inspections.add_repair(tx, run_id, stretch, made_on, note)
    digs.done_by_repair(tx, run_id, stretch, note)
    return count
