"""How a vendor's listing is to be read: which column holds what, in which unit."""

from dataclasses import asdict, dataclass, field, fields

import tomli_w

from ...errors import InputError, unknown
from ...files.formats.decoding import check_encoding
from ...files.formats.toml_text import parse_toml
from ...files.tables.headers import unit_name
from ...units import M_PER_FOOT, M_PER_MILE, MM_PER_INCH, MPA_PER_BAR, MPA_PER_PSI
from .questions import Question, mapping_line

KINDS = ("weld", "corrosion", "manufacturing", "dent", "crack", "anomaly", "repair", "fitting", "other")
METAL_LOSS = ("corrosion", "manufacturing")
REPAIR_ENDS = {"repair-start": "Sleeve start", "repair-end": "Sleeve end"}
"""What a mapping may call a code for one end of a repair, with words that mean the same."""
MARKER = "marker"
KIND_OF_CHOICE = dict.fromkeys(REPAIR_ENDS, "repair") | {MARKER: "other"}
KIND_CHOICES = (*KINDS, *KIND_OF_CHOICE)
DEFECTS = (*METAL_LOSS, "dent", "crack", "anomaly")
PIPE_PROPERTIES = {"wall": "wall_mm", "smys": "smys_mpa", "diameter": "diameter_mm", "maop": "maop_mpa"}
"""The fields that are carried forward along the line, and the features' column for each."""

_METRES = {"m": 1.0, "ft": M_PER_FOOT, "km": 1000.0, "mi": M_PER_MILE, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_MILLIMETRES = {"mm": 1.0, "in": MM_PER_INCH, "cm": 10.0, "mil": MM_PER_INCH / 1000}
_EXTENT = _MILLIMETRES | {"m": 1000.0, "ft": 1000 * M_PER_FOOT}
_MEGAPASCALS = {
    "MPa": 1.0, "psi": MPA_PER_PSI, "ksi": 1000 * MPA_PER_PSI, "bar": MPA_PER_BAR, "kPa": 0.001,
    "kgf/cm^2": 0.0980665,
}  # fmt: skip
_ON_GROUND = {"m": 1.0, "ft": M_PER_FOOT}
OF_WALL = {"%": 1.0, "fraction": 100.0}
_DEGREES = {"hours": 30.0, "deg": 1.0, "day": 720.0, "hh.mm": 30.0, "hhmm": 30.0}


@dataclass(frozen=True)
class Field:
    """`sizes` gives each allowed unit in m, mm, MPa, degrees or % of wall. A text field has none."""

    label: str
    help: str
    sizes: dict[str, float] = field(default_factory=dict)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(self.sizes)


FIELDS = {
    "distance": Field("Distance", "Odometer reading. Without it, joint and offset give the place.", _METRES),
    "kind": Field("Kind", "The vendor's text or code for what the row is."),
    "kind_detail": Field("Kind, second column", "Read together with the kind, as in POF listings."),
    "kind_more": Field("Kind, third column", "Where anomalies and components have a column each."),
    "depth": Field("Depth", "Greatest depth of metal loss.", OF_WALL | _MILLIMETRES),
    "remaining_wall": Field("Remaining wall", "Gives the depth where there is none.", OF_WALL | _MILLIMETRES),
    "length": Field("Length", "Extent of the feature along the pipe.", _EXTENT),
    "end_distance": Field("End distance", "Gives the length where there is none.", _METRES),
    "width": Field("Width", "Extent of the feature around the pipe.", _EXTENT),
    "clock": Field(
        "Clock position", "6:30 needs no unit. 'day' is an Excel time shown as a number.", _DEGREES
    ),
    "side": Field("Side", "Internal or external."),
    "wall": Field("Wall thickness", "Nominal wall. Carried forward over rows that have none.", _MILLIMETRES),
    "joint": Field("Joint number", "Number of the joint, or of its upstream girth weld."),
    "joint_length": Field("Joint length", "From one girth weld to the next.", _METRES),
    "offset": Field("Offset", "Distance from the upstream girth weld, of either sign.", _METRES),
    "downstream_offset": Field("To downstream weld", "Gives the offset where there is none.", _METRES),
    "smys": Field("SMYS", "Specified minimum yield strength, or a grade such as X65.", _MEGAPASCALS),
    "diameter": Field("Diameter", "Outside diameter of the pipe.", _MILLIMETRES),
    "maop": Field("MAOP", "Maximum allowable operating pressure.", _MEGAPASCALS),
    "depth_tolerance": Field("Depth tolerance", "The tool's ± on depth.", OF_WALL | _MILLIMETRES),
    "length_tolerance": Field("Length tolerance", "The tool's ± on length.", _MILLIMETRES),
    "vendor_burst": Field(
        "Vendor's effective-area pressure",
        "The burst pressure by RSTRENG, not the safe pressure.",
        _MEGAPASCALS,
    ),
    "repaired": Field("Repaired", "Yes or no, or a remark such as 'under sleeve'."),
    "cluster": Field("Cluster", "A label that a cluster shares with its members."),
    "comment": Field("Comment", "Free text. Also read for side, repairs and a missing kind."),
    "run": Field("Run", "Tells the runs apart where one table holds several."),
    "field_depth": Field(
        "Depth measured in the ditch", "Takes the place of the tool's reading.", OF_WALL | _MILLIMETRES
    ),
    "field_length": Field("Length measured in the ditch", "Kept beside the tool's reading.", _EXTENT),
    "dent_depth": Field(
        "Dent depth", "% is of the diameter. It may be the column for depth.", {"%": 1.0} | _MILLIMETRES
    ),
    "dent_length": Field("Dent length", "Where dents have a column of their own.", _EXTENT),
    "dent_width": Field("Dent width", "Where dents have a column of their own.", _EXTENT),
    "crack_depth": Field("Crack depth", "Where cracks have a column of their own.", OF_WALL | _MILLIMETRES),
    "crack_length": Field("Crack length", "Where cracks have a column of their own.", _EXTENT),
    "seam_type": Field("Seam type", "Such as ERW, spiral or seamless. It holds for the whole joint."),
    "seam_clock": Field("Seam position", "Clock position of the joint's seam weld.", _DEGREES),
    "latitude": Field("Latitude", "In decimal degrees, or degrees, minutes and seconds.", {"deg": 1.0}),
    "longitude": Field("Longitude", "In decimal degrees, or degrees, minutes and seconds.", {"deg": 1.0}),
    "easting": Field("Easting", "In the survey's own grid.", _ON_GROUND),
    "northing": Field("Northing", "In the survey's own grid.", _ON_GROUND),
    "elevation": Field("Elevation", "Height of the pipe.", _ON_GROUND),
}
OWN_SIZES = ("dent_depth", "dent_length", "dent_width", "crack_depth", "crack_length")
DENT_BASES = ("diameter", "wall")
OPTIONAL = (
    "width", "clock", "vendor_burst", "diameter", "maop", "length_tolerance", "field_length", *OWN_SIZES,
    "seam_clock", "latitude", "longitude", "easting", "northing", "elevation",
)  # fmt: skip
"""The fields that are left out, and not asked about, where their unit is not known."""


@dataclass(frozen=True)
class Mapping:
    """What is None is found from the file. A text that `kinds` lacks is recognised by its words."""

    sheet: str | None = None
    header_row: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    run: str | None = None
    encoding: str | None = None
    join_sheets: bool | None = None
    """False leaves out the rows of other sheets."""
    remarks: dict[str, bool] = field(default_factory=dict)
    """Whether a remark means that its feature is repaired or cut out. One that is not here does not."""
    dent_basis: str | None = None
    """What a dent's depth in % is a share of, where its header leaves that open."""

    def __post_init__(self) -> None:
        self._check_types()
        for name in (*self.columns, *self.units):
            if name not in FIELDS:
                raise unknown("field", name, FIELDS)
        for name, unit in self.units.items():
            if unit not in FIELDS[name].units:
                allowed = ", ".join(FIELDS[name].units) or "none"
                raise InputError(f"'{unit[:40]}' is not a unit for {name}. Its units are: {allowed}.", name)
        for kind in self.kinds.values():
            if kind not in KIND_CHOICES:
                raise unknown("kind", kind, KIND_CHOICES)
        if self.decimal not in (None, ".", ","):
            raise InputError("The decimal mark must be '.' or ','.", "decimal")
        if self.dent_basis not in (None, *DENT_BASES):
            raise InputError('dent_basis must be "diameter" or "wall".', "dent_basis")
        if self.encoding is not None:
            check_encoding(self.encoding)

    def _check_types(self) -> None:
        for name in ("sheet", "run", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"'{name}' must be text in quotation marks.", name)
        if not isinstance(self.join_sheets, bool | None):
            raise InputError("'join_sheets' must be true or false.", "join_sheets")
        if self.header_row is not None and (type(self.header_row) is not int or self.header_row < 1):
            raise InputError("'header_row' must be a whole number from 1.", "header_row")
        for name in ("columns", "units", "kinds"):
            table = getattr(self, name)
            if not isinstance(table, dict) or not all(isinstance(value, str) for value in table.values()):
                raise InputError(f"[{name}] must be a table of texts in quotation marks.", name)
        if not isinstance(self.remarks, dict) or not all(
            type(said) is bool for said in self.remarks.values()
        ):
            raise InputError("Under [remarks], each remark must be true (repaired) or false.", "remarks")

    def to_toml(self) -> str:
        return tomli_w.dumps({key: value for key, value in asdict(self).items() if value not in (None, {})})

    @classmethod
    def from_toml(cls, text: str) -> "Mapping":
        try:
            entries = parse_toml(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"The mapping is not valid TOML: {error}.") from None
        known = [entry.name for entry in fields(cls)]
        for key, value in entries.items():
            if key not in known:
                raise unknown("key", key, known)
            if key in ("sheet", "run") and type(value) is int:
                entries[key] = str(value)
        if isinstance(units := entries.get("units"), dict):
            entries["units"] = {name: _usual_spelling(unit) for name, unit in units.items()}
        return cls(**entries)


def _usual_spelling(unit: object) -> object:
    return unit_name(unit) or unit if isinstance(unit, str) and unit not in _DEGREES else unit


def missing_columns(columns: dict[str, str], has_metal_loss: bool = False) -> list[str]:
    """A sentence for each column that a listing cannot be read without. A caliper or crack run has its own."""
    missing = {}
    sizes_others = not has_metal_loss and {"dent_depth", "crack_depth"} & columns.keys()
    if "distance" not in columns and not {"joint", "offset"} <= columns.keys():
        missing["distance"] = "Choose the column for distance, or those for joint number and offset."
    if not {"depth", "remaining_wall"} & columns.keys() and not sizes_others:
        missing["depth"] = "Choose the column for depth, or that for remaining wall."
    if "length" not in columns and not {"distance", "end_distance"} <= columns.keys() and not sizes_others:
        missing["length"] = "Choose the column for length."
    return [
        Question(text, mapping_line("columns", name, "its header"), True) for name, text in missing.items()
    ]
