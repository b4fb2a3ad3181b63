"""The rows of a listing that cannot be assessed, and the doubts that the user should hear of."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...files.tables.grid import Floats, Mask, name_rows
from ...files.tables.table import REPEATED_HEADER
from .descriptions import FROM_MILL, is_kind, kind_codes, unknown_sides
from .ledger import WARNING
from .listed_rows import ListedRows
from .mapping import DEFECTS, PIPE_PROPERTIES
from .measures import Measure, percent_or_fraction
from .vocabulary import stated_unit

_MOST_WORDS = 5
_LINE = r"(?i)(pipe ?)?(line|route)([ _]?(name|id|no\.?|number))?"


def check_metal_loss(listed: ListedRows, rows: pd.DataFrame) -> None:
    """Set aside what cannot be assessed. `rows` has the features' numbers, in the file's order."""
    ledger, metal_loss, header = listed.ledger, listed.metal_loss, listed.header(listed.depth_field)
    written, depth = listed.measures[listed.depth_field], rows["depth_pct"].to_numpy()
    for field in (listed.depth_field, "length", "wall"):
        listed.set_aside_faulty(field, metal_loss)
    ledger.set_aside(metal_loss & np.isnan(written.values), header, "The metal loss has no depth.")
    ledger.set_aside(metal_loss & np.isnan(depth), listed.header("wall"), "No wall thickness is known here.")
    ledger.set_aside(metal_loss & (depth > 100), header, "gives a depth over 100% of the wall.", quote=True)
    ledger.set_aside(metal_loss & (depth < 0), header, "gives a negative depth.", quote=True)
    no_length = ~(rows["length_mm"].to_numpy() > 0)
    ledger.set_aside(metal_loss & no_length, listed.header("length"), "The metal loss has no length above 0.")

    assessed = metal_loss & ledger.kept
    ledger.note_rows(assessed & written.below, "A depth such as <10 is taken at its bound")
    ledger.note_rows(
        assessed & written.above,
        f"{WARNING}a depth such as >80 is taken as halfway from there to through the wall",
    )
    if assessed.any() and 0 < np.median(depth[assessed]) < 1:
        if "depth" not in listed.mapping.units and stated_unit("depth", header or "") == "%":
            raise percent_or_fraction(header or "")
        ledger.note(f"{WARNING}most depths are under 1% of the wall. Check the unit of column '{header}'.")
    if assessed.any() and not 1 <= (usual := np.median(rows["length_mm"].to_numpy()[assessed])) <= 3000:
        ledger.note(
            f"{WARNING}the usual length of metal loss is {usual:g} mm. Check the column for length and its unit."
        )
    ledger.note_rows(
        assessed & (rows["depth_tolerance_pct"].to_numpy() < 1),
        f"{WARNING}depth tolerances are under 1% of the wall. Check the unit of '{listed.header('depth_tolerance')}'",
    )
    _check_field_depths(listed, rows, assessed)
    for name, measure in listed.measures.items():
        if name not in listed.mapping.columns or (name == "dent_depth" and listed.header(name) == header):
            continue
        faulty = (
            measure.faulty & ledger.kept & ~(is_kind(listed.kinds, "dent") & (name == listed.depth_field))
        )
        weight = WARNING + "u" if name in PIPE_PROPERTIES else "U"
        ledger.note_rows(
            faulty, f"{weight}nreadable or impossible values in '{listed.header(name)}' are left blank"
        )


def sound_wall(listed: ListedRows) -> Measure:
    """Some vendors give under "wall" what is left of it at each feature. Taken for the whole, the loss counts twice."""
    wall, depth = listed.measures["wall"], listed.measures["depth"]
    rows = np.flatnonzero(
        listed.metal_loss & (wall.values > 0) & (depth.values > 0) & ~(depth.of_wall & (depth.values >= 99))
    )
    left, lost = wall.values[rows], depth.values[rows]
    whole = np.where(depth.of_wall[rows], left / np.maximum(1 - lost / 100, 0.01), left + lost)
    telling = np.abs(np.diff(left / whole)) > 0.04
    if telling.sum() < 3 or np.mean(np.abs(np.diff(np.log(whole)))[telling] < 0.015) < 0.7:
        return wall
    listed.ledger.note(
        f"On metal loss, column '{listed.header('wall')}' falls as the depth rises. It is taken as the wall that "
        "remains, and the whole wall is worked out from it."
    )
    values = wall.values.copy()
    values[rows] = whole.round(2)
    return replace(wall, values=values)


def _check_field_depths(listed: ListedRows, rows: pd.DataFrame, assessed: Mask) -> None:
    if not (header := listed.header("field_depth")):
        return
    depths = rows["field_depth_pct"].to_numpy()
    assessed = assessed | (listed.ledger.kept & is_kind(listed.kinds, "crack", "anomaly"))
    given, usable = (
        assessed & ~np.isnan(listed.measures["field_depth"].values),
        (depths > 0) & (depths <= 100),
    )
    usable &= (depths > 1).any()  # or they are fractions under a header that says %
    rows["field_depth_pct"] = np.where(usable, depths, np.nan)
    listed.ledger.note_rows(
        given & usable, f"The depths in '{header}' are taken as measured in the ditch, in place of the tool's"
    )
    listed.ledger.note_rows(
        given & ~usable, f"{WARNING}depths in '{header}' that cannot be right in its unit are not used"
    )


def note_doubts(listed: ListedRows, distance: Floats) -> None:
    _note_restart(listed, distance)
    _note_falling_order(listed, distance)
    _note_unassessed(listed)
    _note_mill_comments(listed)
    _note_several_lines(listed)
    _note_unknown_sides(listed)


def _note_unassessed(listed: ListedRows) -> None:
    """Depths that no assessment will see."""
    kept, kinds = listed.ledger.kept, listed.kinds
    if listed.depth_field == "depth":
        listed.ledger.note_rows(
            kept & listed.has_depth & ~is_kind(kinds, *DEFECTS),
            f"{WARNING}some rows have a depth but are of no kind of anomaly, and are not assessed",
        )
    listed.ledger.note_rows(
        kept & listed.metal_loss & (listed.measures["crack_depth"].values > 0),
        f"{WARNING}the crack depth on a row of metal loss is not assessed. Give the crack a row of its own",
    )


def _note_unknown_sides(listed: ListedRows) -> None:
    sides, header = listed.texts("side"), listed.header("side", "")
    rows = listed.metal_loss & listed.ledger.kept & unknown_sides(sides, header)
    for code in np.unique(sides.codes[rows])[:_MOST_WORDS]:
        listed.ledger.note_rows(
            rows & (sides.codes == code),
            f"'{sides.texts[int(code)].as_py()[:40]}' in column '{header}' is not a known side. Unless other words "
            "tell, the side is unknown, which counts as external",
        )


def _note_restart(listed: ListedRows, distance: Floats) -> None:
    repeats = [row for row, reason in listed.table.skipped.items() if reason == REPEATED_HEADER]
    placed = ~np.isnan(distance)
    rows, values = listed.table.rows[placed], distance[placed]
    falls = np.flatnonzero(np.diff(values) < 0)
    after_header = falls[np.diff(np.searchsorted(sorted(repeats), rows))[falls] > 0]
    if len(after_header) and len(falls) <= 0.1 * len(rows) + len(after_header):
        listed.ledger.note(
            f"{WARNING}the distance starts again under a repeated header "
            f"({name_rows(rows[after_header + 1])}). "
            "If these are separate runs, give each its own sheet or add a run column."
        )


def _note_mill_comments(listed: ListedRows) -> None:
    """A feature that does not grow has a pf of 0, so the user is told where that rests on free text."""
    said = (
        is_kind(listed.kinds, "manufacturing")
        & listed.ledger.kept
        & listed.comments.in_english().matching(FROM_MILL)
    )
    if said.any():
        listed.ledger.note_rows(
            said & is_kind(kind_codes(listed.texts("kind"), listed.mapping.kinds), "corrosion"),
            "Metal loss that a comment puts down to manufacture is taken not to grow",
        )


def _note_several_lines(listed: ListedRows) -> None:
    table = listed.table
    for header in (header for header in table.headers if re.fullmatch(_LINE, header)):
        if 1 < len(names := set(table.cells(header).text.unique().to_pylist()) - {""}) <= len(table) / 2:
            listed.ledger.note(
                f"{WARNING}column '{header}' names {len(names):,} lines, and their rows are read as one line's. "
                "Give each a file of its own."
            )


def _note_falling_order(listed: ListedRows, distance: Floats) -> None:
    """A table sorted downwards looks the same as a run against the chainage, whose joints lie the other way."""
    steps, wall = np.diff(distance[~np.isnan(distance)]), listed.measures["wall"].values
    if (steps < 0).sum() <= 9 * (steps > 0).sum():
        return
    carried = np.isnan(wall[listed.metal_loss]).any() and len(np.unique(wall[~np.isnan(wall)])) > 1
    if carried or is_kind(listed.kinds, "repair").any():
        listed.ledger.note(
            f"{WARNING}the distance falls from row to row, but walls and repairs are taken to run towards "
            "greater distances. If the tool ran against the chainage, use its odometer as the distance."
        )
