"""A pipeline's dents, cracks and weld anomalies, assessed and with what its rules ask."""

import pandas as pd

from ..cases import Case
from ..errors import InputError
from ..inspection.assessment.anomalies.types import LOSS
from ..risk.planning.repair_rules import rule_set_for
from ..risk.planning.responses import with_responses
from ..risk.threats.anomalies import assessed_on
from ..risk.threats.anomaly_cases import case_for
from ..store import Transaction, anomalies, inspections, network, planning


def anomaly_table(
    tx: Transaction, pipeline_id: int, run_id: int | None = None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Those of all its runs, and any warnings on aligning them. A metal-loss run that is outdated has only its own."""
    line, chain = network.pipeline(tx, pipeline_id), network.segments(tx, pipeline_id)
    found, runs = anomalies.located(tx, pipeline_id), inspections.runs(tx, pipeline_id)
    if any(run.id == run_id and run.sizes_metal_loss for run in runs) and run_id not in found.odometers:
        found = anomalies.located(tx, pipeline_id, run_id)
    if found.rows.empty:
        return pd.DataFrame(), found.warnings
    rows = assessed_on(
        found.rows, chain, network.cases(tx, [segment.id for segment in chain]), line.assessment
    )
    known, chosen = planning.rule_sets(tx), planning.chosen_rule_set(tx, pipeline_id)
    rule_sets = {fluid: rule_set_for(known, chosen, fluid) for fluid in {segment.fluid for segment in chain}}
    return with_responses(rows, rule_sets, line.assessment), found.warnings


def anomaly_case(tx: Transaction, run_id: int, row: int, threat: str) -> Case:
    rows = anomaly_table(tx, inspections.run(tx, run_id).pipeline_id, run_id)[0]
    if len(rows) and not ((rows["run_id"] == run_id) & (rows["row"] == row)).any():
        rows = anomaly_table(tx, inspections.run(tx, run_id).pipeline_id)[0]
    own = (
        rows[(rows["run_id"] == run_id) & (rows["row"] == row) & (rows["type"] != LOSS)]
        if len(rows)
        else rows
    )
    if own.empty:
        raise InputError("The anomaly in this link does not exist here.")
    segment_id = int(own["segment_id"].iloc[0])
    cases = network.cases(tx, [segment_id]).get(segment_id, [])
    return case_for(own.iloc[0], threat, network.segment(tx, segment_id), cases)
