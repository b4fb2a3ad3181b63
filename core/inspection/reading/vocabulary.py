"""Recognising a listing's columns by the words and unit of their headers.

A header is reduced to concepts. It fits a field if it has the concepts of one of the field's patterns,
and no other concept that the field does not allow: that is what keeps "joint length" from being a length.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from ...files.tables.headers import parse_header, split_words
from .languages import in_english, vocabulary, without_elisions
from .mapping import FIELDS, OWN_SIZES

_COMPOUNDS = {
    "usgw": "upstream weld", "usw": "upstream weld", "ugw": "upstream weld", "dsgw": "downstream weld",
    "dsw": "downstream weld", "dgw": "downstream weld", "duw": "distance upstream weld",
    "ddw": "distance downstream weld", "gwn": "weld number", "jl": "joint length", "jno": "joint number",
    "idod": "id od", "ie": "internal external", "io": "internal external", "tnom": "wall nominal",
    "dmax": "depth peak", "dt": "depth", "rwt": "remaining wall", "trem": "remaining wall",
}  # fmt: skip
_GLUED_UNITS = ("mm", "ft", "in", "m", "pct", "deg", "psi", "mpa", "bar", "km")
_IMPLIED_UNITS = {"footage": "ft", "meterage": "m", "milepost": "mi", "kp": "km", "pk": "km"}

# Field: patterns from best to worst, then the other concepts allowed beside them.
_PATTERNS = {
    "distance": (
        "absolute distance, absolute count, odometer, absolute position, distance, axial position, position, "
        "absolute",
        "absolute distance odometer count position feature start axial pipe run measured",
    ),
    "end_distance": ("end distance, end odometer", "absolute distance odometer feature"),
    "offset": (
        "upstream weld, relative distance, relative position, relative, distance weld, upstream distance, "
        "distance joint, position joint",
        "distance relative absolute upstream weld joint position feature start axial",
    ),
    "downstream_offset": (
        "downstream weld, downstream distance",
        "distance relative downstream weld joint feature",
    ),
    "joint": (
        "joint number, weld number, joint id, weld id, pipe number, joint, weld",
        "joint weld number id upstream pipe local",
    ),
    "joint_length": (
        "joint length, pipe length, weld length",
        "joint pipe weld local measured nominal feature",
    ),
    "depth": (
        "depth peak, depth loss, depth, loss peak, loss",
        "depth peak loss feature wall local nominal measured",
    ),
    "field_depth": ("depth field, depth measured, loss field", "depth peak loss feature wall field measured"),
    "field_length": ("length field, length measured", "axial loss feature field measured"),
    "dent_depth": ("dent depth, dent", "depth peak feature od id diameter wall"),
    "dent_length": ("dent length", "axial feature"),
    "dent_width": ("dent width", "around feature"),
    "crack_depth": ("crack depth", "peak feature wall"),
    "crack_length": ("crack length", "axial feature"),
    "remaining_wall": ("remaining wall", "local feature measured"),
    "length": ("length axial, length, axial", "feature loss peak local measured"),
    "width": ("width, length around, around", "feature loss peak around local measured"),
    "clock": (
        "clock, around position, angle",
        "clock position feature around angle start peak loss dent crack",
    ),
    "wall": ("wall nominal, wall", "pipe joint local measured"),
    "smys": ("smys, grade", "pipe grade remaining nominal"),
    "diameter": ("diameter, od", "pipe od external nominal"),
    "maop": ("maop, operating pressure", "pressure operating peak pipe local"),
    "depth_tolerance": ("depth tolerance, tolerance", "loss feature wall"),
    "length_tolerance": ("length tolerance", "loss feature axial"),
    "vendor_burst": ("effective area burst, rstreng burst", "effective area rstreng pressure"),
    "side": (
        "internal external, id od, side, wall position, internal, external",
        "side wall position feature loss pipe type",
    ),
    "kind": (
        "feature type, feature description, feature identification, type, feature, identification, "
        "feature class, description, class",
        "feature type description identification class loss comment crack",
    ),
    "repaired": ("repaired, repair status, repair, status", "feature status"),
    "cluster": ("cluster id, cluster number, cluster", "id number feature"),
    "comment": ("comment, description", "feature description"),
    "seam_type": ("seam type, pipe type, weld type axial, joint type, seam", "seam weld type pipe axial"),
    "seam_clock": (
        "seam clock, seam position, seam angle, axial weld clock, axial weld position, seam",
        "seam weld clock position angle axial start",
    ),
    "latitude": ("latitude", "coordinate feature"),
    "longitude": ("longitude", "coordinate feature"),
    "easting": ("easting, x", "x y coordinate feature"),
    "northing": ("northing, y", "x y coordinate feature"),
    "elevation": ("elevation, z", "z coordinate feature pipe"),
    "run": ("run year, run id, run number, run description, run, year", "run year id number"),
}
_RULES = {
    name: ([frozenset(pattern.split()) for pattern in patterns.split(",")], frozenset(allowed.split()))
    for name, (patterns, allowed) in _PATTERNS.items()
}
_UNKNOWN_WORD_COST = 15


@dataclass(frozen=True)
class Reading:
    """A header as concepts, with the number of words that mean nothing here."""

    concepts: frozenset[str]
    unknown_words: int
    unit: str | None


@cache
def _concept_of() -> dict[str, str]:
    return {
        word: "" if concept == "ignored" else concept
        for concept, entries in vocabulary()["headers"].items()
        for entry in entries
        for word in split_words(entry)
    }


@lru_cache(maxsize=4096)
def read_header(header: str) -> Reading:
    parsed = parse_header(without_elisions(header))
    unit = parsed.unit
    words = in_english([word for word in parsed.words if not word.isdigit()])
    if words and unit is None:
        unit = next((_IMPLIED_UNITS[word] for word in words if word in _IMPLIED_UNITS), None)
        for ending in () if _concepts(words[-1]) is not None else _GLUED_UNITS:
            if (
                words[-1].endswith(ending)
                and len(words[-1]) > len(ending) + 1
                and _concepts(words[-1][: -len(ending)])
            ):
                words[-1], unit = words[-1][: -len(ending)], parse_header(ending).unit
                break
    meanings = [_concepts(word) for word in words]
    for remark in map(split_words, parsed.remarks):
        if len(remark) <= 3:  # a longer one is prose, and does not name the column
            meanings += [_concepts(word) or [] for word in in_english(remark) if word != "y"]  # as in [Y/N]
    concepts = {concept for meaning in meanings for concept in meaning or () if concept}
    if {"long", "lng"} & set(words) and len(concepts - {"coordinate"}) == 1 and unit in (None, "deg"):
        concepts = {"longitude"}
    if concepts & {"latitude", "longitude"}:
        concepts -= {"width", "easting", "northing"}  # as in "Longitude (W)"
    if {"repair", "factor"} <= {*words}:
        concepts = concepts - {"repair"} | {"erf"}
    if unit == "%OD" and "depth" in concepts:
        concepts.add("dent")
    if "post" in words and unit not in ("km", "mi"):  # as in "post-repair"
        concepts.add("other")
    if "w" in words and concepts & {"upstream", "downstream"}:
        concepts = concepts - {"width"} | {"weld"}
    named_by_unit = not words and bool(re.search(r"(?i)w\.?t|wall", header))
    if (concepts == {"wall"} or named_by_unit) and unit in ("%", "fraction"):
        concepts = {"loss"}
    return Reading(frozenset(concepts), sum(meaning is None for meaning in meanings), unit)


def _concepts(word: str, parts_left: int = 4) -> list[str] | None:
    """What a word means, also where several are run together, as in WALLTHICKNESS."""
    known = _concept_of()
    if word in known:
        return [known[word]]
    if word in _COMPOUNDS:
        return _COMPOUNDS[word].split()
    for size in range(min(len(word) - 2, 16), 1, -1) if parts_left > 1 else ():
        first, rest = word[:size], word[size:]
        if first in known and len(word) > 3 and (later := _concepts(rest, parts_left - 1)):
            return [known[first], *later]
    return None


@lru_cache(maxsize=4096)
def fields_for(header: str) -> dict[str, float]:
    """The fields that a header may stand for, each with a score: the higher, the better it fits.

    >>> list(fields_for("Dist. to U/S GW [ft]")), list(fields_for("Dent depth (%)"))
    (['offset'], ['dent_depth'])
    """
    reading = read_header(header)
    scores = {}
    for name, (patterns, allowed) in _RULES.items():
        if not _unit_fits(name, reading) or reading.unknown_words > 1:
            continue
        for rank, pattern in enumerate(patterns):
            extra = reading.concepts - pattern
            if pattern <= reading.concepts and extra <= allowed:
                scores[name] = 100 - 2 * rank - 0.5 * len(extra - {"feature"}) + _bonus(name, reading)
                break
    return scores


def _bonus(name: str, reading: Reading) -> float:
    bonus = (3.0 if reading.unit else 0.0) - _UNKNOWN_WORD_COST * reading.unknown_words
    if reading.unit == "%":  # what the tool measures: a depth in mm is derived from it, and rounded
        bonus += 7
    if name in ("length", "width"):  # beside a feature's length in mm, a bare length in m is the joint's
        bonus += ("feature" in reading.concepts) - 6 * (reading.unit in ("m", "ft"))
    return bonus


def _unit_fits(name: str, reading: Reading) -> bool:
    if name.endswith(("tolerance", "burst")) and reading.unknown_words:
        return False
    if reading.unit is not None:
        return _in_field(name, reading.unit) in FIELDS[name].units and (
            name != "depth_tolerance" or _is_of_depth(reading)
        )
    if name in ("vendor_burst", *OWN_SIZES):  # with no unit they would only raise a question
        return False
    if name == "offset":  # "Upstream weld" alone is a weld's number
        return bool(reading.concepts & {"distance", "relative", "position"})
    if name == "distance":
        return bool(reading.concepts & {"distance", "odometer", "absolute"})
    return name != "depth_tolerance" or _is_of_depth(reading)


def _in_field(name: str, unit: str | None) -> str | None:
    return "%" if (name, unit) == ("dent_depth", "%OD") else unit


def _is_of_depth(reading: Reading) -> bool:
    return "depth" in reading.concepts or reading.unit == "%"


def header_score(headers: Sequence[str]) -> float:
    """How much a row looks like a listing's header: the number of fields that it names."""
    best = (fields_for(header) for header in headers if header)
    return len({max(scores, key=scores.__getitem__) for scores in best if scores})


def stated_unit(field: str, header: str) -> str | None:
    """The header's unit, if it is one of the field's."""
    unit = _in_field(field, read_header(header).unit)
    return unit if unit in FIELDS[field].units else None
