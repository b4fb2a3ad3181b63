"""The measured growth that a pipeline's failure curves use in place of the assumed rate."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..cases.inputs import centre, with_centre
from . import network
from .database import Transaction


@dataclass(frozen=True)
class InForce:
    """`depth_rate` and `replaced` are variables of the assessment, as a case file gives them."""

    comparison_id: int
    run_ids: list[int]
    years: str
    depth_rate: Any
    replaced: Any


def in_force(tx: Transaction, pipeline_id: int) -> InForce | None:
    for key, run_ids, years, rate, replaced in tx.rows(
        "SELECT comparison_id, run_ids, years, depth_rate, replaced FROM measured_growth WHERE pipeline_id = ?",
        pipeline_id,
    ):
        return InForce(key, run_ids, years, json.loads(rate), json.loads(replaced))
    return None


def put_in_force(
    tx: Transaction, pipeline_id: int, comparison_id: int, run_ids: list[int], years: str, depth_rate: Any
) -> None:
    """The failure curves then rest on the comparison's model, whose mean rate the line's settings show."""
    withdraw(tx, pipeline_id)
    line = network.pipeline(tx, pipeline_id)
    changed = line.assessment.changed(depth_rate=depth_rate, assumed=_still_assumed(line.assessment.assumed))
    tx.rows(
        "INSERT INTO measured_growth VALUES (?, ?, ?, ?, ?, ?)",
        *(pipeline_id, comparison_id, run_ids, years),
        *(json.dumps(case.variables["depth_rate"]) for case in (changed, line.assessment)),
    )
    tx.log(f"Put the growth measured from {years} in force on {line.name}")
    network.save_assessment(tx, pipeline_id, changed)


def _still_assumed(names: tuple[str, ...]) -> list[str]:
    return [name for name in names if name != "depth_rate"]


def withdraw(tx: Transaction, pipeline_id: int, keep_line_rate: bool = False) -> bool:
    """Back to the rate that was replaced, unless someone has edited it since. False if none was in force."""
    used = in_force(tx, pipeline_id)
    if used is None:
        return False
    line = network.pipeline(tx, pipeline_id)
    tx.rows("DELETE FROM measured_growth WHERE pipeline_id = ?", pipeline_id)
    tx.rows("DELETE FROM feature_rates WHERE run_id = ?", used.run_ids[-1])
    kept = keep_line_rate or line.assessment.variables["depth_rate"] != used.depth_rate
    tx.log(
        f"Withdrew the growth measured from {used.years} on {line.name}" + kept * "; the line's rate stays"
    )
    if not kept:
        network.save_assessment(tx, pipeline_id, line.assessment.changed(depth_rate=used.replaced))
    network.mark_pipeline_stale(tx, pipeline_id)
    return True


def lapse(tx: Transaction, pipeline_id: int, deleted_run: int | None = None) -> None:
    """A newer run has come, or a compared one goes. The line keeps the faster of the measured mean rate and the one
    that it replaced, with the latter's spread: the measured spread is that of a few features known to be fast."""
    used = in_force(tx, pipeline_id)
    if used and deleted_run in (None, *used.run_ids):
        withdraw(tx, pipeline_id)
        settings = network.pipeline(tx, pipeline_id).assessment
        if settings.variables["depth_rate"] == used.replaced and centre(used.depth_rate) > centre(
            used.replaced
        ):
            faster = with_centre(used.replaced, centre(used.depth_rate))
            changed = settings.changed(depth_rate=faster, assumed=_still_assumed(settings.assumed))
            network.save_assessment(tx, pipeline_id, changed)


def with_rate_factors(tx: Transaction, run_id: int, features: pd.DataFrame) -> pd.DataFrame:
    """With `rate_factor`, each feature's measured mean rate over the line's, if the run's growth is in force."""
    own = tx.frame(
        """SELECT "row", rate, depth_rate
        FROM measured_growth JOIN compared_features USING (comparison_id)
        WHERE run_ids[-1] = ? AND run = len(run_ids) - 1""",
        run_id,
    )
    if own.empty:
        return features
    factors = own.set_index("row")["rate"] / centre(json.loads(own["depth_rate"].iloc[0]))
    return features.assign(rate_factor=factors.reindex(features["row"]).fillna(1.0).to_numpy())
