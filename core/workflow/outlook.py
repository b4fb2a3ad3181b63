"""A stored pipeline's forecast, taken apart."""

import math
from functools import cache, partial

import numpy as np

from ..errors import InputError
from ..reporting.inspections.outlook import GrowthTrial
from ..risk.segments.placement import latest_cover
from ..risk.threats.outlook import Outlook
from ..store import (
    Database,
    Transaction,
    comparisons,
    forecasts,
    inspections,
    measured_growth,
    network,
    results,
)
from .repair_plan import NothingToPlanError, assemble, segment_data, surveyed

_MOST_PLANNED = 30_000
"""Features. With more, trying a comparison's growth leaves the digs out, since planning them twice takes long."""
_MOST_WARNINGS = 10


def outlook(tx: Transaction, pipeline_id: int, trying: int | None = None) -> Outlook:
    """`trying` is as for `forecasts.forecast`. Nothing is computed until it is asked for."""
    line, used = network.pipeline(tx, pipeline_id), measured_growth.in_force(tx, pipeline_id)
    believed = cache(partial(forecasts.forecast, tx, trying=trying))
    cover = latest_cover(inspections.runs(tx, line.id), (-np.inf, np.inf))
    if not cover:
        raise InputError(f"No inspection of {line.name} looked for metal loss.")
    compared = comparisons.find(tx, used.run_ids) if used else None
    interval = compared.summary.growth.high / compared.summary.growth.mean if compared else 1.0
    parts = [believed(run.id).inspected(tx, stretch) for run, stretch in cover]
    return Outlook(parts, network.segments(tx, line.id), line.assessment, interval)


def growth_trial(database: Database, pipeline_id: int, comparison_id: int) -> GrowthTrial:
    """The line as it is forecast now, and as it would be with the comparison's growth in force."""
    totals, assumed, digs = [], [], []
    for trying in (None, comparison_id):
        with database.read() as tx:
            found = outlook(tx, pipeline_id, trying)
            is_short = sum(len(stretch.features) for stretch in found.stretches) <= _MOST_PLANNED
            ids, line = [segment.id or 0 for segment in found.chain], network.pipeline(tx, pipeline_id)
            to_plan = segment_data(tx, pipeline_id, ids, trying=trying) if is_short else []
        totals.append(found.base.total)
        assumed.append(found.latest.settings)
        del found  # on a long line, two at once would take much memory
        try:
            digs.append(len(assemble(line, [surveyed(data) for data in to_plan], "").digs))
        except NothingToPlanError:
            digs = []
    return GrowthTrial(totals[0], totals[1], assumed[0], digs)


def line_warnings(database: Database, pipeline_id: int) -> list[str]:
    """What the stored curves of its inspected stretches warn of, and whether the whole line could have been whole."""
    with database.read() as tx:
        curves = results.of_inspections(tx, pipeline_id)
        found = list(dict.fromkeys(text for warnings, _ in curves for text in warnings))
        is_doubtful = sum(inputs.get("unlikely_whole", 0.0) for _, inputs in curves) > math.log(2)
        whole_line = outlook(tx, pipeline_id) if is_doubtful else None
    return list(dict.fromkeys([*(whole_line.survival[1] if whole_line else ()), *found]))[:_MOST_WARNINGS]
