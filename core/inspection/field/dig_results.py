"""What a crew found and did, as a table that it fills in."""

import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...errors import InputError
from ...files import Column, read_records
from ...files.tables.headers import parse_header
from ...units import DISTANCE, PERCENT_OF_WALL, SIZE, Quantity
from ..assessment.anomalies.table import DECISIONS
from ..reading.run_dates import date_in

SLEEVE, RECOAT, GRIND, CUT_OUT, NOTHING = "sleeve", "recoat", "grind", "cut-out", "none"
ACTIONS = {SLEEVE: "Sleeve", RECOAT: "Recoat", GRIND: "Grind", CUT_OUT: "Cut-out", NOTHING: "Nothing"}
MOST_RESULTS = 5000
_ACTION_WORDS = {
    SLEEVE: r"s|(steel |composite |type [ab] )?(sleeved?|wrap(ped)?)|composite|clock ?spring",
    RECOAT: r"r|re-?coat(ed|ing)?",
    GRIND: r"g|grind(ing)?|ground( out)?|buff(ed|ing)?",
    CUT_OUT: r"c|cut[- ]?out|replaced?",
    NOTHING: r"n|none|nothing|no (action|repair)|",
}
_COLUMNS = (
    Column("dig", ("dig id", "dig no", "dig number"), text=True, required=False),
    Column("run", ("run year", "inspection year", "year of the run"), required=False),
    Column("row", ("row of the listing", "listing row"), required=False),
    Column("distance", ("odometer", "log distance", "chainage"), DISTANCE, required=False),
    Column(
        "depth",
        ("field depth", "measured depth", "depth measured", "depth in the ditch"),
        text=True,
        required=False,
    ),
    Column("length", ("field length", "measured length", "length measured"), SIZE, required=False),
    Column("dent", ("dent depth", "measured dent depth"), SIZE, required=False),
    Column("action", ("done", "repair", "repair type", "what was done"), text=True, required=False),
    Column("decision", ("engineer's decision",), text=True, required=False),
    Column("date", ("made on", "dug on", "dig date", "repair date"), text=True, required=False),
    Column("note", ("notes", "comment", "comments", "remark", "remarks"), text=True, required=False),
)


@dataclass(frozen=True, kw_only=True)
class DigResult:
    """Of one anomaly, named by its `row` or its `distance_m`. With a `dig` alone, it is of that whole dig.

    Checked when made.
    """

    dig: str | None = None
    run_year: int | None = None
    row: int | None = None
    distance_m: float | None = None
    depth_pct: float | None = None
    depth_mm: float | None = None
    length_mm: float | None = None
    dent_mm: float | None = None
    action: str = NOTHING
    decision: str | None = None
    made_on: datetime.date | None = None
    note: str = ""
    place: str = ""
    """Where the user gave it, for a message."""

    def __post_init__(self) -> None:
        said = pd.Series([self.action.strip().lower()])
        action = next((name for name, words in _ACTION_WORDS.items() if said.str.fullmatch(words)[0]), None)
        decision = self.decision and self.decision.strip().lower()
        faults = {
            "Name the anomaly by its row or its distance, or name the dig.": (
                self.dig,
                self.row,
                self.distance_m,
            )
            == (None,) * 3,
            f"'{self.action[:40]}' is not an action. Use one of: {', '.join(ACTIONS)}.": action is None,
            f"'{(decision or '')[:40]}' is not a decision. Use one of: {', '.join(DECISIONS)}.": decision
            and decision not in DECISIONS,
            "A decision needs a note that names its analysis.": decision and not self.note.strip(),
            "A depth is from 0 to 100% of the wall.": not 0 <= (self.depth_pct or 0) <= 100
            or (self.depth_mm or 0) < 0,
            "A length is from 0 to 100 m.": not 0 <= (self.length_mm or 0) <= 100_000,
            "A dent's depth cannot be negative.": (self.dent_mm or 0) < 0,
            "The date lies in the future.": self.made_on and self.made_on > datetime.date.today(),
        }
        if fault := next((text for text, applies in faults.items() if applies), None):
            raise self.refused(fault)
        object.__setattr__(self, "action", action)
        object.__setattr__(self, "decision", decision)

    def refused(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)


def read_dig_results(data: bytes, filename: str) -> tuple[list[DigResult], list[str]]:
    """The rows that say anything, and notes on what was not used. A depth may be in % of wall or a length."""
    table = read_records(data, filename, _COLUMNS)
    headers, notes = table.attrs["headers"], table.attrs["notes"]
    if not headers.keys() & {"dig", "row", "distance"}:
        raise InputError(f"'{filename}' has no column for the dig, the row of the listing or the distance.")
    depths = _depths(data, filename, headers["depth"]) if "depth" in headers else {}
    table = table.assign(**depths).dropna(subset=["depth", "length", "dent", "action", "decision"], how="all")
    if not 0 < len(table) <= MOST_RESULTS:
        raise InputError(
            f"'{filename}' has {len(table):,} rows with a depth, a length, an action or a decision. It may have from 1 "
            f"to {MOST_RESULTS:,}."
        )
    return [_result(f"Row {row}", cells.dropna().to_dict()) for row, cells in table.iterrows()], notes


def _depths(data: bytes, filename: str, header: str) -> dict[str, pd.Series]:
    def read(name: str, quantity: Quantity) -> dict[str, pd.Series]:
        return {name: read_records(data, filename, [Column(header, (), quantity, gaps=True)])[header]}

    try:
        return read("depth_mm", SIZE)
    except InputError:
        if parse_header(header).unit in ("mm", "in", "cm", "mil"):
            raise
    found = read("depth_pct", PERCENT_OF_WALL)
    if 0 < found["depth_pct"].max() <= 1:
        raise InputError(f"No depth in '{header}' is over 1. Give them in % of the wall, not as fractions.")
    return found


def _result(place: str, cells: dict[str, Any]) -> DigResult:
    day = date_in(cells["date"]) if "date" in cells else None
    if "date" in cells and not day:
        raise InputError(f"{place}: '{cells['date'][:40]}' is not a clear date. Write it as 2026-03-31.")
    if any(cells.get(name, 0) % 1 for name in ("row", "run")):
        raise InputError(f"{place}: a row and a run's year are whole numbers.")
    whole = {name: int(cells[key]) for name, key in (("row", "row"), ("run_year", "run")) if key in cells}
    names = {"distance": "distance_m", "length": "length_mm", "dent": "dent_mm"}
    rest = {
        names.get(key, key): cell for key, cell in cells.items() if key not in ("row", "run", "date", "depth")
    }
    return DigResult(**rest, **whole, made_on=day, place=place)  # type: ignore[arg-type]
