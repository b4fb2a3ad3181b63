"""A listing's rows as written: the numbers and the kind of each, before any is placed along the line."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files.tables.grid import Indices, Mask, column_threads
from ...files.tables.table import OVERFULL, Table
from .descriptions import UNKNOWN, Labels, describe, is_kind, labels
from .joints import row_kinds
from .ledger import WARNING, Ledger
from .mapping import DEFECTS, FIELDS, KINDS, METAL_LOSS, OPTIONAL, Mapping
from .measures import CLOCKS, LONGEST_MM, Measure, has_stations, measured
from .positions import tidy_joints
from .remarks import not_yet_made
from .vocabulary import stated_unit

_DEPTHS = {"depth", "remaining_wall"}


class ListedRows:
    """Arrays are in the file's order. `trusted` rows have their cells in the right columns."""

    def __init__(self, table: Table, mapping: Mapping, runless: Mask) -> None:
        self.table, self.mapping, self.header = table, mapping, mapping.columns.get
        self.ledger = Ledger(table)
        self.ledger.set_aside(table.overfull(), None, f"The row {OVERFULL}.")
        self.ledger.set_aside(runless, self.header("run"), "The row names no run.")
        if table.has_data_above():
            self.ledger.note(
                f"{WARNING}rows of numbers above the header in row {table.header_row} are not read."
            )
        self.trusted = self.ledger.kept.copy()
        self.read_headers = set(mapping.columns.values())
        with column_threads() as pool:
            reading = {
                name: pool.submit(measured, table, mapping, name) for name in FIELDS if FIELDS[name].units
            }
            self._joints = pool.submit(lambda: tidy_joints(self.texts("joint")))
            self.measures = {name: self._measure(name, column) for name, column in reading.items()}
        if "length" not in mapping.columns and "end_distance" in mapping.columns:
            self.measures["length"] = self._length_from_ends()
        self.depth_field = (
            "remaining_wall" if {"remaining_wall"} == mapping.columns.keys() & _DEPTHS else "depth"
        )
        self.has_depth = self._is_given(self.depth_field) | self._is_given("crack_depth")
        self.described = describe(table, mapping)
        self.comments = self.texts("comment")
        self.kinds, self.unknown = self._kinds()
        self.metal_loss = is_kind(self.kinds, *METAL_LOSS)

    def _is_given(self, field: str) -> Mask:
        measure = self.measures[field]
        if field not in self.mapping.columns:
            return measure.faulty
        return (np.nan_to_num(measure.values) != 0) | measure.faulty

    def texts(self, field: str) -> Labels:
        return labels(self.table, self.mapping, field)

    def joints(self) -> Labels:
        return self._joints.result()

    def set_aside_faulty(self, field: str, rows: Mask) -> None:
        measure, header = self.measures[field], self.header(field)
        self.ledger.set_aside(
            rows & measure.unreadable, header, "is not a number in a known unit.", quote=True
        )
        impossible = f"is not a possible {FIELDS[field].label.lower()}."
        self.ledger.set_aside(rows & measure.impossible, header, impossible, quote=True)

    def _measure(self, field: str, column: Future[Measure]) -> Measure:
        header = self.header(field)
        if header is None:
            return column.result()
        unit = self.mapping.units.get(field)
        stated = stated_unit(field, header)
        if (
            unit
            and stated
            and unit != stated
            and field not in CLOCKS
            and not has_stations(self.table.cells(header))
        ):
            self.ledger.note(
                f"{WARNING}column '{header}' is read in {unit}, though its header says {stated}."
            )
        try:
            return column.result()
        except InputError as error:
            if field not in OPTIONAL or error.field != field:
                raise
            self.ledger.note(f"{WARNING}column '{header}' has no unit and is left out.")
            self.read_headers -= {header}
            return Measure.absent(len(self.table))

    def _length_from_ends(self) -> Measure:
        self.ledger.note(f"Length is taken from the distance to column '{self.header('end_distance')}'.")
        lengths = np.round(
            1000 * (self.measures["end_distance"].values - self.measures["distance"].values), 3
        )
        return replace(Measure.absent(len(lengths)), values=np.where(lengths <= LONGEST_MM, lengths, np.nan))

    def _kinds(self) -> tuple[Indices, Mask]:
        kinds = row_kinds(self.table, self.mapping, self.described, self.has_depth)
        for kind in ("crack", "dent"):
            if self.header(f"{kind}_depth") not in (None, self.header("depth")):
                is_own = self._is_given(f"{kind}_depth") & ~self._is_given(self.depth_field)
                kinds = np.where(
                    is_own & ((kinds == UNKNOWN) | is_kind(kinds, "other")), KINDS.index(kind), kinds
                )
        if "kind" not in self.mapping.columns:
            sized = self.has_depth | (self.measures["length"].values > 0)
            assumed = sized & ((kinds == UNKNOWN) | (self.has_depth & ~is_kind(kinds, *DEFECTS)))
            kinds = np.where(assumed, KINDS.index("corrosion"), kinds)
            if assumed.any():
                self.ledger.note(
                    f"No column gives the kind: {assumed.sum():,} sized rows are taken as corrosion."
                )
        if (repairs := is_kind(kinds, "repair")).any():
            repairs[repairs] = not_yet_made(self.table.select(repairs), self.mapping)
            kinds = np.where(repairs, KINDS.index("other"), kinds)
            self.ledger.note_rows(
                repairs,
                f"{WARNING}repairs that are marked as planned, or dated in the future, repair nothing",
            )
        unknown_kind = kinds == UNKNOWN
        lost = unknown_kind & self.has_depth
        self.ledger.set_aside(
            lost, self.header("kind"), "is not a known kind, and the row has a depth.", quote=True
        )
        self.ledger.note_rows(
            unknown_kind & self.ledger.kept & self.described.matching("."),
            f"Rows of unknown kind in column '{self.header('kind')}' have no depth and are "
            "imported as 'other'",
        )
        return np.where(unknown_kind, KINDS.index("other"), kinds), lost
