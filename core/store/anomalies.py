"""The dents, cracks and weld anomalies of all a pipeline's runs, brought onto one odometer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..inspection.assessment.anomalies.contacts import may_touch, needs_more_than_burst, with_contacts
from ..inspection.assessment.anomalies.runs import latest_calls, with_tool_errors
from ..inspection.assessment.anomalies.types import ANOMALY_KINDS
from ..inspection.covers import RECOAT, lies_under
from ..inspection.reading.mapping import METAL_LOSS
from ..risk.segments.network import Run, Segment
from ..risk.segments.placement import Stretch, latest_cover, on_segments
from . import feature_rows, inspections, network
from .carried_repairs import Odometers, odometers
from .database import Transaction
from .kept import Kept

_LOCATED = Kept["Located"](4)
_EVERYWHERE = (-np.inf, np.inf)
_COLUMNS = [
    "row", "distance_m", "joint", "joint_length_m", "offset_m", "kind", "description", "comment", "side",
    "depth_pct", "length_mm", "width_mm", "clock_deg", "wall_mm", "smys_mpa", "depth_tolerance_pct",
    "length_tolerance_mm", "vendor_burst_mpa", "seam_type", "seam_clock_deg", "dent_depth_pct", "field_depth_pct",
    "decision", "repaired",
]  # fmt: skip


@dataclass(frozen=True)
class Located:
    """`rows` are `with_contacts`, in order. Each is of its `run_id`, and `distance_m` is on the run `odometer_id`."""

    rows: pd.DataFrame
    warnings: tuple[str, ...] = ()
    odometers: frozenset[int] = frozenset()

    def within(self, stretch: Stretch) -> pd.DataFrame:
        own = feature_rows.within(self.rows, stretch) if len(self.rows) else self.rows
        return own.reset_index(drop=True) if len(own) else pd.DataFrame()


def located(tx: Transaction, pipeline_id: int, run_id: int | None = None) -> Located:
    """On the odometer of the latest metal-loss run that saw each place. With `run_id`, that run's alone.

    A crack or caliper run adds to what other runs found. Only a later call at the same spot replaces an earlier one.
    """
    runs, chain = inspections.runs(tx, pipeline_id), network.segments(tx, pipeline_id)
    runs = [run for run in runs if run_id in (None, run.id)]
    if not (ids := [run.id for run in runs]):
        return Located(pd.DataFrame())
    recorded = (
        tx.value(f"SELECT sum(hash(t)) FROM {table} t WHERE list_contains(?::BIGINT[], {key})", ids)
        for table, key in (
            ("runs", "id"),
            *((name, "run_id") for name in ("repairs", "covers", "findings", "field_depths")),
        )
    )
    key = *recorded, *((s.start_m, s.diameter, s.wall, s.grade, s.maop, s.name) for s in chain)
    return _LOCATED.get(key, lambda: _locate(tx, runs, chain))


def listed(tx: Transaction, run: Run, kinds: tuple[str, ...]) -> pd.DataFrame:
    """What a dig measured takes the place of what the listing says of it."""
    rows = feature_rows.rows(tx, run.id, kinds)
    own = rows[_COLUMNS].assign(
        dent_depth_mm=rows["found_dent_mm"].fillna(rows["dent_depth_mm"]),
        field_length_mm=rows["found_length_mm"].fillna(rows["field_length_mm"]),
        beyond_range=rows["beyond_range"].eq(True),
        run_id=run.id, run_year=run.year, run_time=run.time,
    )  # fmt: skip
    return own[rows["counted"]].reset_index(drop=True)


def _locate(tx: Transaction, runs: Sequence[Run], chain: Sequence[Segment]) -> Located:
    cover = latest_cover(runs, _EVERYWHERE) or [(run, _EVERYWHERE) for run in runs[:1]]
    parts: dict[Run, list[pd.DataFrame]] = {base: [] for base, _ in cover}
    warnings = []
    for run in runs:
        left = with_tool_errors(listed(tx, run, ANOMALY_KINDS))
        for base, stretch in cover:
            onto = None if run == base or left.empty else odometers(tx, run.id, base.id)
            if onto or run == base:
                moved = _moved(tx, left, onto, base) if onto else left
                here = moved["distance_m"].between(*stretch, "left") | (run == base and len(cover) == 1)
                parts[base].append(moved[here])
                left = left[~here]
        if len(left):
            parts.setdefault(run, []).append(left)
            warnings.append(
                f"{len(left):,} anomalies of {run.name} cannot be aligned with the latest run by its girth welds. They "
                "keep their own odometer, and what they touch in other runs is not known."
            )
    rows = pd.concat(
        _touching(tx, run, [stretch for base, stretch in cover if base == run], pd.concat(own), chain)
        for run, own in parts.items()
    )
    return Located(
        rows.sort_values("distance_m", kind="stable", ignore_index=True),
        tuple(warnings),
        frozenset(run.id for run in parts),
    )


def _moved(tx: Transaction, rows: pd.DataFrame, onto: Odometers, base: Run) -> pd.DataFrame:
    """NaN beyond the welds that pair. A sleeve that the base run shows, or that is recorded against it, holds."""
    length = np.nan_to_num(rows["length_mm"].to_numpy()) / 1000
    start = onto.along(rows["distance_m"].to_numpy() + length * onto.opposite)
    covers = inspections.covers(tx, base.id)
    recorded = tx.frame("SELECT start_m, end_m FROM repairs WHERE run_id = ?", base.id)
    repaired = lies_under(covers[covers["kind"] != RECOAT], start, start + length) | lies_under(
        recorded, start, start + length, feature_rows.REPAIR_SLACK_M
    )
    return rows.assign(
        distance_m=start, repaired=rows["repaired"] | repaired,
        offset_m=rows["joint_length_m"] - rows["offset_m"] - length if onto.opposite else rows["offset_m"],
        **{name: onto.around(rows[name].to_numpy()) for name in ("clock_deg", "seam_clock_deg")},
    )  # fmt: skip


def _touching(
    tx: Transaction, run: Run, stretches: Sequence[Stretch], others: pd.DataFrame, chain: Sequence[Segment]
) -> pd.DataFrame:
    """The `others` on a run's odometer, and its metal loss in these stretches that touches something."""
    sql = "SELECT distance_m FROM features WHERE run_id = ? AND kind = 'weld'"
    welds, others, parts = tx.frame(sql, run.id)["distance_m"].to_numpy(), on_segments(others, chain), []
    for stretch in stretches:
        loss = on_segments(feature_rows.within(listed(tx, run, METAL_LOSS), stretch), chain)
        parts.append(loss[may_touch(loss, others, welds) | loss["decision"].notna()])
    rows = with_contacts(latest_calls(pd.concat([*parts, others], ignore_index=True)), welds)
    return rows[needs_more_than_burst(rows) | rows["decision"].notna()].assign(odometer_id=run.id)
