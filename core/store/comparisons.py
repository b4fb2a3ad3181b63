"""Comparisons of runs, and the engineer's overrules. A comparison's runs are given in order of time."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from ..errors import InputError
from ..inspection.comparison.runs import Comparison
from ..inspection.comparison.steps import Overrule
from ..inspection.comparison.summary import NEW, NOT_SEEN, REPAIRED, Summary
from ..inspection.reading.mapping import METAL_LOSS
from . import inspections, measured_growth, network
from .database import Transaction

_LATEST = "run = $2"
_RANKED = {
    "fastest": (f"{_LATEST} AND rate IS NOT NULL AND NOT repaired", "rate"),
    "new": (f"{_LATEST} AND status = '{NEW}'", "depth_pct"),
    "not seen again": (f"status = '{NOT_SEEN}'", "depth_pct"),
    "repaired since": (f"status = '{REPAIRED}'", "depth_pct"),
    "to check": ("to_check", "depth_pct"),
}
_MOST_IN_VIEW = 3000


@dataclass(frozen=True)
class Stored:
    """It is stale once an overrule, a date or a depth from the ditch has changed, or if an earlier release made it."""

    id: int
    pipeline_id: int
    run_ids: list[int]
    summary: Summary
    is_stale: bool


def find(tx: Transaction, run_ids: Sequence[int]) -> Stored | None:
    for key, pipeline_id, summary, is_stale in tx.rows(
        "SELECT id, pipeline_id, summary, is_stale OR model IS NULL FROM comparisons WHERE run_ids = ?::BIGINT[]",
        list(run_ids),
    ):
        return Stored(key, pipeline_id, list(run_ids), Summary.from_json(summary), is_stale)
    return None


def save(tx: Transaction, run_ids: Sequence[int], comparison: Comparison, used: Sequence[Overrule]) -> Stored:
    """`used` are the overrules that it was made with."""
    runs = [inspections.run(tx, run_id) for run_id in run_ids]
    line = network.pipeline(tx, runs[0].pipeline_id)
    is_stale = overrules(tx, run_ids) != list(used)
    saved = Stored(tx.new_ids()[0], line.id, list(run_ids), comparison.summary, is_stale)
    if (old := find(tx, run_ids)) and old.summary == saved.summary and not old.is_stale and not is_stale:
        return old  # nothing has changed, so growth that is in force still belongs to it
    model = comparison.model.to_json() if comparison.model else None
    tx.rows("DELETE FROM comparisons WHERE run_ids = ?::BIGINT[]", saved.run_ids)
    network.delete_orphans(tx)
    tx.rows(
        "INSERT INTO comparisons VALUES (?, ?, ?, ?, ?, ?)",
        *(saved.id, line.id, saved.run_ids, saved.summary.to_json(), is_stale, model),
    )
    tx.insert("compared_features", comparison.features.assign(comparison_id=saved.id))
    tx.insert("compared_welds", comparison.welds.assign(comparison_id=saved.id))
    tx.log(f"Compared the runs of {', '.join(str(run.year) for run in runs)} of {line.name}")
    if (used_now := measured_growth.in_force(tx, line.id)) and used_now.run_ids == saved.run_ids:
        _follow(tx, saved, used_now)
    elif saved.summary.kept_in_risk or (old and old.summary.kept_in_risk):
        network.mark_pipeline_stale(tx, line.id)
    return saved


def _follow(tx: Transaction, saved: Stored, used: measured_growth.InForce) -> None:
    """Growth that is in force follows its comparison. A mean rate that the user has edited since stays."""
    own = network.pipeline(tx, saved.pipeline_id).assessment.variables["depth_rate"]
    if not saved.summary.growth.is_measured:
        measured_growth.withdraw(tx, saved.pipeline_id)
        return
    _put_in_force(tx, saved)
    if own != used.depth_rate:
        line = network.pipeline(tx, saved.pipeline_id)
        tx.rows(
            "UPDATE measured_growth SET replaced = ? WHERE pipeline_id = ?",
            json.dumps(used.replaced),
            line.id,
        )
        network.save_assessment(tx, line.id, line.assessment.changed(depth_rate=own))


def why_not_usable(tx: Transaction, run_ids: Sequence[int]) -> str | None:
    """What keeps the comparison's growth out of the failure curves, if anything does."""
    found = find(tx, run_ids)
    if found is None or found.is_stale:
        return "The comparison is out of date. Compare the runs again."
    if not found.summary.growth.is_measured:
        return found.summary.growth.declined
    if inspections.latest_metal_loss_run(tx, found.pipeline_id) != run_ids[-1]:
        return "The failure curves rest on the latest run, so the comparison must include it."
    return None


def use_growth(tx: Transaction, run_ids: Sequence[int]) -> None:
    if problem := why_not_usable(tx, run_ids):
        raise InputError(problem)
    found = find(tx, run_ids)
    assert found
    _put_in_force(tx, found)


def _put_in_force(tx: Transaction, found: Stored) -> None:
    years = f"{found.summary.years[0]:g} to {found.summary.years[-1]:g}"
    measured_growth.put_in_force(
        tx, found.pipeline_id, found.id, found.run_ids, years, found.summary.growth.depth_rate
    )


def overrules(tx: Transaction, run_ids: Sequence[int]) -> list[Overrule]:
    sql = "SELECT earlier_row, later_row, same FROM overrules WHERE earlier_run_id = ? AND run_id = ? ORDER BY 1, 2"
    return [Overrule(k, *row) for k, pair in enumerate(pairwise(run_ids)) for row in tx.rows(sql, *pair)]


def overrule(tx: Transaction, run_ids: tuple[int, int], rows: tuple[int, int], same: bool | None) -> None:
    """Say that two rows of two runs are the same feature, or are not. None takes that back."""
    runs = [inspections.run(tx, run_id) for run_id in run_ids]
    for run, row in zip(runs, rows, strict=True):
        if not tx.value(
            'SELECT count(*) FROM features WHERE run_id = ? AND "row" = ? AND counted AND list_contains(?, kind)',
            *(run.id, row, list(METAL_LOSS)),
        ):
            raise InputError(f"Row {row} is not metal loss in the run of {run.year}.")
    tx.rows(
        "DELETE FROM overrules WHERE earlier_run_id = ? AND run_id = ? AND earlier_row = ? AND later_row = ?",
        *run_ids,
        *rows,
    )
    if same is not None:
        tx.rows("INSERT INTO overrules VALUES (?, ?, ?, ?, ?)", *run_ids, *rows, same)
    tx.rows("UPDATE comparisons SET is_stale = true WHERE list_has_all(run_ids, ?::BIGINT[])", list(run_ids))
    verdict = {True: "the same feature", False: "different features", None: "no longer overruled"}[same]
    tx.log(
        f"Marked row {rows[0]} of {runs[0].year} and row {rows[1]} of {runs[1].year} of "
        f"{network.pipeline(tx, runs[0].pipeline_id).name} as {verdict}"
    )


def row_count(tx: Transaction, run_ids: Sequence[int]) -> int:
    return int(
        tx.value("SELECT count(*) FROM features WHERE list_contains(?::BIGINT[], run_id)", list(run_ids))
    )


def repaired_before_run(tx: Transaction, run_id: int) -> pd.Series:
    """The rows that the listing itself gives as repaired, or that lie under a repair recorded for an earlier run."""
    return tx.frame(
        f'SELECT "row" FROM features f WHERE run_id = ? AND {inspections.REPAIRED_BEFORE}', run_id
    )["row"]


def _run_ids(tx: Transaction, comparison_id: int) -> list[int]:
    for (run_ids,) in tx.rows("SELECT run_ids FROM comparisons WHERE id = ?", comparison_id):
        return list(run_ids)
    raise InputError("The runs have just been compared again. Reload the page.")


def _features(tx: Transaction, comparison_id: int, rest: str, *parameters: float) -> pd.DataFrame:
    """`repaired` includes the repairs recorded since the latest run."""
    run_ids = _run_ids(tx, comparison_id)
    sql = f"""SELECT * EXCLUDE comparison_id FROM (
        SELECT * REPLACE (repaired OR EXISTS (
            SELECT 1 FROM repairs r
            WHERE r.run_id = $1 AND f.run = $2 AND f.distance_m BETWEEN r.start_m AND r.end_m
        ) AS repaired) FROM compared_features f WHERE comparison_id = $3
    ) WHERE {rest}"""
    return tx.frame(sql, run_ids[-1], len(run_ids) - 1, comparison_id, *parameters).astype(
        {"earlier_row": "Int64", "later_row": "Int64"}
    )


def features(tx: Transaction, comparison_id: int) -> pd.DataFrame:
    return _features(tx, comparison_id, 'true ORDER BY run, distance_m, "row"')


def ranked(tx: Transaction, comparison_id: int, which: str, most: int) -> pd.DataFrame:
    """The worst of a kind of feature, the worst first."""
    condition, measure = _RANKED[which]
    return _features(
        tx, comparison_id, f'{condition} ORDER BY {measure} DESC, depth_pct DESC, "row" LIMIT $4', most
    )


def to_draw(tx: Transaction, comparison_id: int, most: int) -> pd.DataFrame:
    """Of the latest run: the fastest, the deepest, and an even sample of the rest."""
    parts = [
        _features(tx, comparison_id, f"{_LATEST} ORDER BY {order} LIMIT $4", count)
        for order, count in (
            ("rate DESC", most // 4),
            ("depth_pct DESC", most // 4),
            ('hash("row")', most // 2),
        )
    ]
    return pd.concat(parts).drop_duplicates("row", ignore_index=True)


def between(tx: Transaction, comparison_id: int, start_m: float, end_m: float) -> pd.DataFrame:
    """Every run's features in a stretch of the latest odometer; the deepest, if they are very many."""
    rest = 'position_m BETWEEN $4 AND $5 ORDER BY depth_pct DESC, "row" LIMIT $6'
    return _features(tx, comparison_id, rest, start_m, end_m, _MOST_IN_VIEW).sort_values(
        ["run", "position_m"]
    )


def plain_rates(tx: Transaction, comparison_id: int, years: float, step: float) -> pd.DataFrame:
    """A histogram of the last interval's differences in depth, as mm/year."""
    return tx.frame(
        f"""SELECT round((depth_pct - earlier_depth_pct) / 100 * wall_mm / $3 / $4) * $4 AS rate, count(*) AS pairs
        FROM compared_features WHERE comparison_id = $1 AND {_LATEST} AND earlier_row IS NOT NULL
            AND kind = 'corrosion' AND NOT repaired GROUP BY 1 ORDER BY 1""",
        *(comparison_id, len(_run_ids(tx, comparison_id)) - 1, years, step),
    )


def welds(tx: Transaction, comparison_id: int) -> pd.DataFrame:
    return tx.frame(
        'SELECT * EXCLUDE comparison_id FROM compared_welds WHERE comparison_id = ? ORDER BY "interval", position_m',
        comparison_id,
    )
