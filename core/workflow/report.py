"""Gathering what a pipeline's report says from the store."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inspection.assessment.metal_loss import assess_features
from ..reporting.reports.pipelines import FEATURE_YEARS, Findings
from ..risk.along_line import profile
from ..risk.matrix import Measure, NetworkRisk
from ..risk.segments.network import Run, Segment
from ..risk.segments.placement import Stretch, latest_cover, on_segments, reaches
from ..risk.threats.threat_curves import YEARS_AHEAD, this_year
from ..store import (
    Database,
    comparisons,
    digs,
    forecasts,
    inspections,
    measured_growth,
    network,
    planning,
    results,
    settings,
)
from .compare import usual_runs
from .dig_work import sites_of
from .repair_plan import NothingToPlanError, assemble, segment_data, surveyed, with_lasting_names


def findings(
    database: Database,
    pipeline: int | str,
    segment_id: int | None = None,
    year: int | None = None,
    measure: Measure | None = None,
    until: int | None = None,
    rule_set: str | None = None,
) -> Findings:
    """From the stored curves, which are marked where they are stale. The database is not held while computing."""
    year = year or this_year()
    if not this_year() <= year <= this_year() + YEARS_AHEAD:
        raise InputError(f"The year must be from {this_year()} to {this_year() + YEARS_AHEAD}.", "year")
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        chain = network.segments(tx, line.id)
        chosen = [segment for segment in chain if segment_id in (None, segment.id)]
        if not chosen:
            raise InputError(f"{line.name} has no such segment.")
        ids = [segment.id or 0 for segment in chosen]
        reach = (-np.inf, np.inf) if segment_id is None else reaches(chain)[chain.index(chosen[0])]
        cover = latest_cover(inspections.runs(tx, line.id), reach)
        listed = [(forecasts.forecast(tx, run.id), inspections.features(tx, run.id)) for run in dict(cover)]
        used, candidates = measured_growth.in_force(tx, line.id), results.candidate_digs(tx)
        compared = comparisons.find(
            tx, used.run_ids if used else [run.id for run in usual_runs(inspections.runs(tx, line.id))]
        )
        every, criteria = results.network_curves(tx), settings.criteria(tx)
        curves = {key: results.threat_curves(tx, key) for key in ids}
        cases, dig_settings = network.cases(tx, ids), planning.dig_settings(tx)
        to_plan, register = segment_data(tx, line.id, ids, rule_set), digs.register(tx, line.id)
    try:
        plan = assemble(line, [surveyed(data) for data in to_plan], criteria["currency"], until, register)
        plan = with_lasting_names(database, plan)
    except NothingToPlanError:
        plan = None
    risk = NetworkRisk(every.where(every.segments["id"].isin(ids).to_numpy()), criteria, measure)
    annual = NetworkRisk(risk.curves, criteria, Measure(with_average=risk.measure.with_average))
    inspected = [(believed.run, _assessed(chain, believed, rows, cover)) for believed, rows in listed]
    return Findings(
        line,
        chosen,
        segment_id is None,
        year,
        risk,
        curves,
        cases,
        inspected,
        plan,
        dig_settings,
        sites_of(database, plan.digs) if plan else {},
        compared.summary if compared and not compared.is_stale else None,
        profile(annual, candidates, line.id, year),
    )


def _assessed(
    chain: Sequence[Segment],
    believed: forecasts.Forecast,
    rows: pd.DataFrame,
    cover: Sequence[tuple[Run, Stretch]],
) -> pd.DataFrame:
    run = believed.run
    inside = np.any([rows["distance_m"].between(*part, "left") for own, part in cover if own == run], axis=0)
    own = on_segments(believed.described(rows[rows["counted"] & inside].reset_index(drop=True)), chain, run)
    return assess_features(own, believed.settings, FEATURE_YEARS, believed.model)
