"""Segments from a user's table."""

from dataclasses import dataclass, replace

import pandas as pd

from ...cases import Number
from ...errors import InputError
from ...files import Column, read_records
from ...files.formats.export import to_csv
from ...inspection.assessment.anomalies.service import UNKNOWN_SEAM, seam_names
from ...mechanisms.cracking.scc import ENERGY
from ...strength.pipe import FLUIDS
from ...units import PRESSURE, ROUTE, SIZE, UnitSystem
from .network import DETAILS, SEGMENT_INPUTS, Segment, check_chain, checked_name, default_text

MOST_SEGMENTS = 50_000
_SYNONYMS = {
    "start_m": (
        "start",
        "from",
        "begin",
        "start distance",
        "from distance",
        "start chainage",
        "kp from",
        "kp start",
    ),
    "end_m": ("end", "to", "end distance", "to distance", "end chainage", "kp to", "kp end"),
    "diameter": ("outside diameter", "outer diameter", "od", "pipe diameter"),
    "wall": ("wall thickness", "wt", "thickness", "nominal wall", "nominal wall thickness"),
    "grade": ("steel grade", "pipe grade", "material"),
    "maop": ("mop", "pressure", "operating pressure", "maximum allowable operating pressure"),
    "fluid": ("product", "medium", "service"),
    "year_built": ("built", "year", "install year", "installation year", "construction year", "commissioned"),
    "location_class": ("class location", "class"),
    "safety_class": (),
    "sensitive_area": ("sensitive area", "could affect a sensitive area"),
    "hca": ("high consequence area", "in hca", "could affect hca"),
    "seam": ("seam type", "seam weld", "weld type", "pipe type"),
    "charpy": (
        "charpy energy of the body",
        "charpy energy",
        "toughness",
        "cvn",
        "body charpy",
        "body toughness",
    ),
    "seam_charpy": (
        "charpy energy of the welds",
        "weld charpy",
        "seam toughness",
        "seam cvn",
        "weld toughness",
    ),
    "uprated": ("class 1 pipe in class 2",),
    "consequence": ("cost of a failure", "cost of failure", "failure cost", "cost", "cof"),
}
_FLUID_WORDS = {label.lower(): name for name, label in FLUIDS.items()} | {
    "natural gas": "gas", "sweet gas": "gas", "crude": "oil", "crude oil": "oil", "liquid": "oil",
    "lvp": "oil", "lpg": "hvp", "ngl": "hvp", "co2": "hvp",
}  # fmt: skip

_YES_OR_NO = dict.fromkeys(("y", "true", "1", "x", "hca"), "yes") | dict.fromkeys(
    ("n", "false", "0", "non-hca"), "no"
)
_YES_OR_NO |= {"mca": "moderate", "moderate consequence area": "moderate"}


@dataclass(frozen=True)
class ListedSegment:
    segment: Segment
    given: tuple[str, ...]
    """The fields that its row has. The rest are defaults."""

    def over(self, stored: Segment | None) -> Segment:
        """A default never takes the place of a stored value."""
        return (
            replace(stored, **{name: getattr(self.segment, name) for name in self.given})
            if stored
            else self.segment
        )


def _columns() -> list[Column]:
    columns = [
        Column("pipeline", ("pipeline name", "line", "line name"), text=True),
        Column("segment", ("segment name", "name", "section", "segment id"), text=True),
        Column("group", ("correlated group",), text=True, required=False),
    ]
    for item in SEGMENT_INPUTS:
        quantity = item.quantity if isinstance(item, Number) and item.quantity.si.label else None
        name = item.name.removesuffix("_m")
        columns.append(
            Column(
                name,
                _SYNONYMS[item.name],
                quantity,
                text=not isinstance(item, Number),
                required=item.default is None and not item.optional,
                money=item.name == "consequence",
            )
        )
    return columns


def read_segments(
    data: bytes,
    filename: str,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[dict[str, list[ListedSegment]], list[str]]:
    """The segments of each pipeline in the file, and notes on what was assumed or not used."""
    table = read_records(data, filename, _columns(), sheet=sheet, encoding=encoding, decimal=decimal)
    if len(table) > MOST_SEGMENTS:
        raise InputError(f"The file has {len(table):,} segments, and the limit is {MOST_SEGMENTS:,}.")
    named = seam_names(table["seam"])
    table["seam"] = table["seam"].where(named == UNKNOWN_SEAM, named)
    for name in ("hca", "uprated", "sensitive_area"):
        table[name] = table[name].str.lower().replace(_YES_OR_NO)
    pipelines: dict[str, list[ListedSegment]] = {}
    spellings: dict[str, str] = {}
    for row, cells in table.to_dict("index").items():
        given = {name: cell for name, cell in cells.items() if pd.notna(cell)}
        try:
            name = checked_name(given.pop("pipeline"), "pipeline")
            if "fluid" in given:
                given["fluid"] = _FLUID_WORDS.get(given["fluid"].lower(), given["fluid"])
            ends = {"name": given.pop("segment"), "start_m": given.pop("start"), "end_m": given.pop("end")}
            segment = ListedSegment(Segment(**ends, **given), (*ends, *given))
        except InputError as error:
            raise InputError(f"Row {row}: {error}") from None
        pipelines.setdefault(spellings.setdefault(name.casefold(), name), []).append(segment)
    for segments in pipelines.values():
        check_chain([listed.segment for listed in segments])
    defaults = [
        f"{item.label} is not given in {table[item.name].isna().sum():,} rows. "
        f"New segments take {default_text(item)}, and stored ones keep theirs."
        for item in SEGMENT_INPUTS
        if item.default is not None and item.name not in DETAILS and table[item.name].isna().any()
    ]
    return pipelines, [*defaults, *table.attrs["notes"]]


def segments_template(system: UnitSystem = "SI") -> bytes:
    size, pressure, route, energy = (each.unit(system) for each in (SIZE, PRESSURE, ROUTE, ENERGY))
    diameter, wall, maop = (24, 0.375, 1015) if system == "US" else (609.6, 9.5, 7.0)
    pipe = {size.title("Outside diameter"): diameter, size.title("Wall thickness"): wall, "Grade": "X65"}
    rows = [
        {"Pipeline": "Example line", "Segment": name, route.title("Start"): start, route.title("End"): end}
        | pipe
        | {pressure.title("MAOP"): maop}
        | {"Fluid": "gas", "Year built": 1995, "Location class": location, "Safety class": safety}
        | {
            "HCA": "yes" if location > 2 else "no",
            "Seam type": "ERW",
            energy.title("Charpy energy of the body"): "",
        }
        | {"Cost of a failure": cost, "Correlated group": ""}
        for name, start, end, location, safety, cost in (
            ("Farmland", 0, 12, 1, "medium", ""),
            ("Town edge", 12, 15.5, 3, "high", 60_000_000),
        )
    ]
    return to_csv(pd.DataFrame(rows))
