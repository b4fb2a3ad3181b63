"""A whole network from the store: its budget, its snapshots, its report, and cutting up a long segment."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..cases import Case
from ..errors import InputError
from ..mechanisms import mechanism_of
from ..reporting.reports.network import NetworkFindings
from ..risk import snapshots as changing
from ..risk.along_line import profile, proposed_cuts
from ..risk.budget.options import Wish
from ..risk.budget.programme import USUAL_YEARS, Budget, Programme
from ..risk.matrix import Measure, NetworkRisk
from ..risk.segments.network import Segment
from ..risk.threats.threat_curves import this_year
from ..store import (
    Transaction,
    consequences,
    inspections,
    network,
    planning,
    results,
    routes,
    settings,
    snapshots,
    trees,
)
from ..version import __version__


def usual_scope(tx: Transaction) -> tuple[int, ...]:
    """The user's own pipelines, or with none the demo's. The two are never added up."""
    lines = network.pipelines(tx)
    if not lines:
        raise InputError("There are no pipelines yet.")
    return tuple(line.id for line in lines if line.is_demo == lines[0].is_demo)


def network_risk(tx: Transaction, pipeline_ids: Collection[int], measure: Measure) -> NetworkRisk:
    curves = results.network_curves(tx)
    chosen = curves.where(curves.segments["pipeline_id"].isin(pipeline_ids).to_numpy())
    return NetworkRisk(chosen, settings.criteria(tx), measure)


def budget(
    tx: Transaction, pipeline_ids: Collection[int], years: int = USUAL_YEARS, with_average: bool = True,
    pinned: Collection[Wish] = (), forbidden: Collection[Wish] = (), clears_first: bool = False,
    costs: Case | None = None,
) -> Budget:  # fmt: skip
    """From the stored results. `costs` take the place of the stored costs and effects of actions."""
    risk, digs = (
        network_risk(tx, pipeline_ids, Measure(with_average=with_average)),
        results.candidate_digs(tx),
    )
    costs, dig_cost = costs or planning.measure_settings(tx), planning.dig_settings(tx)["dig_cost"]
    return Budget(risk, digs, costs, dig_cost, years, pinned, forbidden, clears_first)


def usual_amount(found: Budget, saved: float | None) -> float:
    """The one that was kept; or else a round one that covers the rules, and one year's risk."""
    if saved is not None:
        return saved
    least = max(found.required_spending.max(), np.nansum(found.risk.risk[:, 0]), 1e5)
    step = 10 ** np.floor(np.log10(least))
    return float(np.ceil(least / step) * step)


def as_snapshot(tx: Transaction, risk: NetworkRisk) -> dict[str, Any]:
    """Of this year. `risk` is annual and per segment."""
    return changing.contents(risk, this_year(), snapshots.evidence(tx), __version__)


def changes_since(tx: Transaction, snapshot_id: int, risk: NetworkRisk) -> tuple[pd.DataFrame, float]:
    """What has changed in the pipelines of `risk`, and their total risk then."""
    then, now = snapshots.contents(tx, snapshot_id), as_snapshot(tx, risk)
    elsewhere = {line.name for line in network.pipelines(tx)} - set(risk.curves.segments["pipeline"])
    then["segments"] = {key: own for key, own in then["segments"].items() if own["pipeline"] not in elsewhere}
    return changing.changes(then, now), sum(own["risk"] for own in then["segments"].values())


def network_findings(
    tx: Transaction, programme: Programme, snapshot_id: int | None = None
) -> NetworkFindings:
    """By default, changes are since the latest snapshot."""
    risk = programme.budget.risk
    kept = [own for own in snapshots.snapshots(tx) if own.is_demo == risk.curves.segments["is_demo"].any()]
    since = next((own for own in kept if snapshot_id in (None, own.id)), None)
    changes = (since.title, *changes_since(tx, since.id, risk)) if since else None
    saved = planning.yearly_amount(tx)
    is_chosen = saved is not None or programme.amount != usual_amount(programme.budget, None)
    return NetworkFindings(programme, routes.routes(tx), changes, is_chosen)


def cuts_for(tx: Transaction, pipeline_id: int) -> tuple[list[Segment], list[str]]:
    """For a line of one segment: pieces by its latest metal-loss run, and why each begins. None with no such run."""
    chain, run_id = network.segments(tx, pipeline_id), inspections.latest_metal_loss_run(tx, pipeline_id)
    if len(chain) > 1 or run_id is None:
        return [], []
    along = profile(
        network_risk(tx, [pipeline_id], Measure()), results.candidate_digs(tx), pipeline_id, this_year()
    )
    return proposed_cuts(chain[0], inspections.landmarks(tx, run_id), along)


def cut(tx: Transaction, pipeline_id: int, pieces: Sequence[Segment]) -> None:
    """Every piece takes the segment's cases and trees. One governing defect is shared out by length."""
    whole = network.segment(tx, pieces[0].id or 0)
    key = whole.id or 0
    cases = [
        replace(saved, per_km=1 / whole.length_km)
        if saved.per_km is None and mechanism_of(saved.case).basis != "km"
        else saved
        for saved in network.cases(tx, [key]).get(key, [])
    ]
    event_tree, fault_tree = consequences.event_trees(tx).get(key), trees.segment_trees(tx).get(key)
    if fault_tree:
        raise InputError(
            "The segment has a fault tree of its own, whose events cannot be shared out. Reset it first."
        )
    network.save_segments(tx, pipeline_id, pieces)
    ids = [segment.id or 0 for segment in network.segments(tx, pipeline_id)]
    if cases:
        network.save_cases(tx, dict.fromkeys(ids, cases))
    if event_tree:
        consequences.save_event_tree(tx, ids[1:], event_tree, None)
