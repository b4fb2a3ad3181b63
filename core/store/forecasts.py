"""All the evidence on a run's features, gathered for their failure curves."""

from dataclasses import dataclass, replace

import pandas as pd

from ..cases import Case
from ..errors import InputError
from ..inspection.assessment.line_model import DEEP_PCT, LineModel, Measured
from ..inspection.assessment.metal_loss import with_model
from ..inspection.assessment.settings import has_default_rate
from ..inspection.comparison.summary import Summary
from ..inspection.covers import lies_under
from ..inspection.reading.mapping import METAL_LOSS
from ..risk.segments.network import Run
from ..risk.segments.placement import Stretch, on_segments
from ..risk.threats.inspected import Inspected
from . import feature_rows, inspections, measured_growth, network
from .carried_repairs import not_carried
from .database import Transaction
from .kept import Kept

_MODELS = Kept[tuple[LineModel, pd.DataFrame]](4)
_UNUSED = (
    "The growth rate is assumed, though the runs have measured it. Run comparison shows what would change."
)
_BLANKS = {"history": 0, "missed_years": 0.0, "grew_under_recoat": False}


@dataclass(frozen=True)
class Compared:
    id: int
    run_ids: list[int]
    model: str
    summary: str

    @property
    def is_usable(self) -> bool:
        return Summary.from_json(self.summary).growth.is_measured


@dataclass(frozen=True)
class Forecast:
    """What is believed of one run."""

    run: Run
    settings: Case
    model: LineModel
    known: pd.DataFrame
    """By row of the listing: the columns that the model needs, and the reading before."""
    missed: pd.DataFrame
    """Deep features of the run before that this one does not list, placed on this one's odometer."""

    def described(self, features: pd.DataFrame) -> pd.DataFrame:
        """Rows of the run, with what else is known of them. A recoat that has not stopped growth gets no credit."""
        known = self.known.reindex(features["row"]).set_axis(features.index)
        features = features.drop(columns="rate_factor", errors="ignore")  # the model has each feature's own
        found = features.assign(**{name: known.get(name, blank) for name, blank in _BLANKS.items()})
        found = found.assign(**known.drop(columns=list(_BLANKS), errors="ignore"))
        return found.assign(recoated=found["recoated"] & ~found["grew_under_recoat"])

    def inspected(self, tx: Transaction, stretch: Stretch) -> Inspected:
        return self.part_of(feature_rows.rows(tx, self.run.id), stretch)

    def part_of(self, listed: pd.DataFrame, stretch: Stretch) -> Inspected:
        """`inspected`, from the run's `feature_rows.rows`."""
        features = self.described(inspections.at_risk(listed, stretch))
        if len(self.missed) and (here := self.missed["distance_m"].between(*stretch, "left")).any():
            joined = pd.concat([features, self.missed[here].reindex(columns=features.columns)])
            features = joined.sort_values("distance_m", kind="stable", ignore_index=True)
        return Inspected(self.run, stretch, features, self.model, self.settings)


def forecast(
    tx: Transaction, run_id: int, trying: int | None = None, listed: pd.DataFrame | None = None
) -> Forecast:
    """`trying` is the id of a comparison whose growth is to be taken as in force, or 0 for none.

    `listed` are the run's `features`, if they have been read already.
    """
    run = inspections.run(tx, run_id)
    settings, used = (
        network.pipeline(tx, run.pipeline_id).assessment,
        measured_growth.in_force(tx, run.pipeline_id),
    )
    wanted = trying if trying is not None else used.comparison_id if used else 0
    compared = _comparison(tx, run, wanted)
    is_measured = bool(compared and compared.id == wanted)
    if (
        used
        and not (is_measured and wanted == used.comparison_id)
        and settings.variables["depth_rate"] == used.depth_rate
    ):
        settings = settings.changed(depth_rate=used.replaced)
    model, known = _modelled(tx, run, settings, compared, is_measured, listed)
    if isinstance(model, Measured) and not (used and wanted == used.comparison_id):
        settings = settings.changed(depth_rate=model.mean_rate)
    notes = [
        *model.notes,
        *_gaps(tx, run, compared),
        *[_UNUSED] * bool(compared and not is_measured and compared.is_usable and has_default_rate(settings)),
    ]
    missed = _missed(tx, run, compared) if compared else pd.DataFrame()
    return Forecast(run, settings, replace(model, notes=tuple(notes)), known, missed)


def _comparison(tx: Transaction, run: Run, wanted: int) -> Compared | None:
    """Of those that end with the run: the one wanted, or else one with the nearest run before it, and the most runs."""
    times = {each.id: each.time for each in inspections.runs(tx, run.pipeline_id)}
    sql = "SELECT id, run_ids, model, summary FROM comparisons WHERE run_ids[-1] = ? AND model IS NOT NULL"
    found = [Compared(*row) for row in tx.rows(sql, run.id)]
    return max(
        found, key=lambda c: (c.id == wanted, times[c.run_ids[-2]], len(c.run_ids), c.id), default=None
    )


def _modelled(
    tx: Transaction,
    run: Run,
    settings: Case,
    compared: Compared | None,
    is_measured: bool,
    listed: pd.DataFrame | None,
) -> tuple[LineModel, pd.DataFrame]:
    chain = network.segments(tx, run.pipeline_id)
    source = tx.rows("SELECT fingerprint, mapping FROM runs WHERE id = ?", run.id)[0]
    dug = tuple(tx.rows('SELECT "row", depth_pct FROM field_depths WHERE run_id = ? ORDER BY 1', run.id))
    walls = tuple((segment.start_m, segment.wall) for segment in chain)
    key = source, run, settings, dug, walls, compared and (compared.id, compared.model), is_measured

    def fit() -> tuple[LineModel, pd.DataFrame]:
        known = _history(tx, compared) if compared else None
        if compared and known is not None and is_measured:
            return Measured.from_json(compared.model), known
        every = inspections.features(tx, run.id) if listed is None else listed
        grouped, model = with_model(on_segments(every[every["counted"]], chain), settings)
        groups = grouped.set_index("row")[["population"]]
        return model, groups if known is None else known.assign(population=groups["population"], history=0)

    return _MODELS.get(key, fit)


def _history(tx: Transaction, compared: Compared) -> pd.DataFrame:
    known = tx.frame(
        """SELECT "row", population, history, grew_under_recoat, earlier_depth_pct FROM compared_features
        WHERE comparison_id = ? AND run = ?""",
        compared.id,
        len(compared.run_ids) - 1,
    )
    return known.set_index("row").assign(earlier_year=inspections.run(tx, compared.run_ids[-2]).year)


def _kept(tx: Transaction, compared: Compared) -> pd.DataFrame:
    return tx.frame(
        """SELECT f."row", f.joint, c.position_m - f.length_mm / 2000 AS distance_m, f.kind, f.side, f.depth_pct,
            f.length_mm, f.width_mm, c.aligned_clock_deg AS clock_deg, f.wall_mm, f.smys_mpa, f.depth_tolerance_pct,
            f.length_tolerance_mm, f.vendor_burst_mpa, population, history, reason
        FROM compared_features c JOIN features f ON f.run_id = $1 AND f."row" = c."row"
            LEFT JOIN dismissed d ON d.run_id = $1 AND d."row" = c."row"
        WHERE comparison_id = $2 AND kept ORDER BY distance_m""",
        compared.run_ids[-2],
        compared.id,
    )


def _missed(tx: Transaction, run: Run, compared: Compared) -> pd.DataFrame:
    kept, earlier = _kept(tx, compared), inspections.run(tx, compared.run_ids[-2])
    start = kept["distance_m"].to_numpy()
    recorded = tx.frame("SELECT start_m, end_m FROM repairs WHERE run_id = ?", run.id)
    covered = lies_under(
        inspections.covers(tx, run.id), middle := start + kept["length_mm"].to_numpy() / 2000, middle
    )
    missed = kept.assign(
        repaired=lies_under(recorded, start, start), recoated=False, grew_under_recoat=False, earlier_year=earlier.year,
        missed_years=run.time - earlier.time,
    )  # fmt: skip
    return missed[kept["reason"].isna() & ~covered].drop(columns="reason")


def _gaps(tx: Transaction, run: Run, compared: Compared | None) -> list[str]:
    found = []
    if compared is None and (earlier := deep_run_before(tx, run)):
        found.append(
            f"The runs of {earlier.year} and {run.year} are not compared, so a deep feature that only the earlier one "
            "lists is not in the risk. Open Run comparison."
        )
    if not_carried(tx, run.pipeline_id, run.id):
        found.append(
            f"Repairs recorded against an earlier run could not be placed on the {run.year} run, as their welds do not "
            "align. Their features count again: record the repairs anew."
        )
    return found


def deep_run_before(tx: Transaction, run: Run) -> Run | None:
    """The run before this one over the same pipe, if it has an unrepaired deep feature."""
    before = (
        each
        for each in inspections.runs(tx, run.pipeline_id)
        if each.sizes_metal_loss
        and each.time < run.time
        and each.start_m < run.end_m
        and run.start_m < each.end_m
    )
    sql = """SELECT count(*) FROM features
        WHERE run_id = ? AND depth_pct >= ? AND NOT repaired AND list_contains(?, kind)"""
    earlier = next(before, None)
    return earlier if earlier and tx.value(sql, earlier.id, DEEP_PCT, list(METAL_LOSS)) else None


def not_listed_again(tx: Transaction, run_id: int) -> tuple[int, pd.DataFrame]:
    """The run before this one, and its deep features that this one does not list, each with its `reason` if it has
    been dismissed."""
    run = inspections.run(tx, run_id)
    used = measured_growth.in_force(tx, run.pipeline_id)
    compared = _comparison(tx, run, used.comparison_id if used else 0)
    return (compared.run_ids[-2], _kept(tx, compared)) if compared else (0, pd.DataFrame())


def dismiss(tx: Transaction, run_id: int, row: int, reason: str | None) -> None:
    """Take a feature of an earlier run, which the next did not list, out of the risk. None puts it back."""
    run = inspections.run(tx, run_id)
    if reason is not None and not reason.strip():
        raise InputError("Say why the feature is dismissed, as when its joint was cut out.", "reason")
    sql = """SELECT count(*) FROM compared_features JOIN comparisons ON id = comparison_id
        WHERE run_ids[-2] = ? AND "row" = ? AND kept"""
    if not tx.value(sql, run_id, row):
        raise InputError(f"Row {row} of {run.year} is not a deep feature that the next run leaves out.")
    tx.rows('DELETE FROM dismissed WHERE run_id = ? AND "row" = ?', run_id, row)
    if reason is not None:
        tx.rows("INSERT INTO dismissed VALUES (?, ?, ?)", run_id, row, reason.strip()[:500])
    network.mark_pipeline_stale(tx, run.pipeline_id)
    said = "Put back" if reason is None else "Dismissed"
    tx.log(f"{said} row {row} of {run.name}" + (f": {reason.strip()[:500]}" if reason else ""))
