"""What a migration of the schema cannot do by itself: reading stored runs again, and telling the user."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from ..errors import InputError
from ..files import open_workbook
from ..files.formats.export import to_csv
from ..files.tables.grid import Floats
from ..files.tables.table import Table, read_table
from ..inspection.covers import as_covers, under_recoat
from ..inspection.reading.descriptions import Labels, with_repair_ends
from ..inspection.reading.ledger import Ledger
from ..inspection.reading.mapping import KINDS, METAL_LOSS, Mapping
from ..inspection.reading.measures import read_measure
from ..inspection.reading.positions import Line
from ..inspection.reading.sleeves import find_recoats, find_sleeves
from ..inspection.reading.vocabulary import fields_for, stated_unit
from . import inspections, network
from .carried_repairs import carry_repairs
from .database import Transaction

ON_PAGES, IN_COMMANDS = "pages", "commands"
NOTICES = {
    "0.2.0": "PipeRisk 0.2 forecasts inspected lines anew, since the old figures were far too high for real lines. It "
    "now allows for a defect's shape, for over-called depths, for recoats and for tools that differ, and it "
    "prices leaks and ruptures apart. Every result is computed again, measured growth is measured again, and dig "
    "lists will change. Your costs and targets stay as you stored them: targets per km are under Repair plan → "
    "Targets.",
    "0.3.0": "Some stored features count as repaired on a remark alone, which PipeRisk no longer believes unasked. "
    "Inspections → Import record names their rows. To be asked about each remark, import the listing again and "
    "replace the run.",
    "0.3.0 anomalies": "PipeRisk now assesses dents, cracks and weld anomalies, applies the US rules in "
    "full, and takes a "
    "gas segment's design factor from its location class. ERF and dig lists will change. Give each segment its HCA, "
    "seam type and toughness under Segments. A run imported earlier has no dent depths, seams, markers or "
    "coordinates until you import its listing again and replace it.",
}


def notices(tx: Transaction, place: str) -> list[str]:
    """What has changed since this database was last used, until someone has been told in that place."""
    return [
        NOTICES[version]
        for (version,) in tx.rows("SELECT version FROM notices WHERE place = ? ORDER BY 1", place)
    ]


def mark_told(tx: Transaction, place: str) -> None:
    tx.rows("DELETE FROM notices WHERE place = ?", place)


def runs_to_read_again(tx: Transaction) -> list[int]:
    return [run_id for (run_id,) in tx.rows("SELECT run_id FROM runs_to_read_again ORDER BY 1")]


def read_again(tx: Transaction, run_id: int) -> None:
    """Version 0.1 stored every row and column of a listing, but made nothing of recoats or the vendor's pressure."""
    if not tx.rows("DELETE FROM runs_to_read_again WHERE run_id = ? RETURNING 1", run_id):
        return
    rows, run = inspections.features(tx, run_id, KINDS, extra=True), inspections.run(tx, run_id)
    covers = _covers(rows, Mapping.from_toml(tx.value("SELECT mapping FROM runs WHERE id = ?", run_id)))
    found = rows[["row"]].assign(
        recoated=rows["kind"].isin(METAL_LOSS) & under_recoat(covers, rows),
        pressure=_vendor_pressures(rows["extra"]),
    )
    found = found[found["recoated"] | found["pressure"].notna()]
    tx.insert("covers", covers.assign(run_id=run_id))
    tx.rows(
        """UPDATE features SET recoated = found.recoated, vendor_burst_mpa = found.pressure
        FROM (SELECT unnest(?::BIGINT[]) AS "row", unnest(?::BOOLEAN[]) AS recoated,
            unnest(?::DOUBLE[]) AS pressure) found
        WHERE run_id = ? AND features."row" = found."row" """,
        found["row"].tolist(),
        found["recoated"].tolist(),
        [None if np.isnan(value) else value for value in found["pressure"]],
        run_id,
    )
    carry_repairs(tx, run.pipeline_id)
    network.mark_pipeline_stale(tx, run.pipeline_id)


def _covers(rows: pd.DataFrame, mapping: Mapping) -> pd.DataFrame:
    described, comments, no_flag = (
        Labels.of(pa.array(texts.fillna("").tolist(), pa.string()))
        for texts in (rows["description"], rows["comment"], pd.Series("", rows.index))
    )
    kinds = pd.Index(KINDS).get_indexer(rows["kind"])
    line = Line(rows["distance_m"].to_numpy(), (rows["kind"] == "weld").to_numpy())
    texts, ledger = (with_repair_ends(described, mapping.kinds), comments), Ledger(_as_table(rows[["row"]]))
    sleeves = find_sleeves(line, kinds, rows["length_mm"].to_numpy(), texts, no_flag, ledger)[1]
    return as_covers(sleeves, find_recoats(line, kinds, texts)[0])


def _as_table(frame: pd.DataFrame) -> Table:
    workbook = open_workbook(to_csv(frame.assign(place=frame.index)), "stored.csv")
    return read_table(workbook.grid(), "", lambda _: 0, 1)


def _vendor_pressures(extra: pd.Series) -> Floats:
    """From the columns that the mapping did not use, which are stored as text."""
    worded = extra.where(extra.astype("str").str.contains("(?i)eff|rstreng", na=False))
    cells = pd.DataFrame([json.loads(text) if isinstance(text, str) else {} for text in worded], extra.index)
    for header in (header for header in cells if "vendor_burst" in fields_for(header)):
        table, unit = (
            _as_table(cells[[header]].set_axis(["pressure"], axis=1)),
            stated_unit("vendor_burst", header),
        )
        with suppress(InputError):
            return read_measure(
                table, Mapping(columns={"vendor_burst": "pressure"}), "vendor_burst", unit
            ).values
    return np.full(len(extra), np.nan)
