"""What the joints tell: which rows are welds whatever they are called, and whether the odometer fits."""

import numpy as np

from ...errors import InputError
from ...files.tables.grid import Floats, Indices, Mask
from ...files.tables.table import Table
from .descriptions import UNKNOWN, Labels, chosen_as, is_kind, kind_codes, labels
from .kinds import may_be_a_joint
from .ledger import WARNING, Ledger
from .mapping import KINDS, Mapping
from .measures import measured
from .positions import Line, tidy_joints

LONGEST_JOINT_M = 30.0
_FEWEST_REGULAR, _MOST_TEXTS = 10, 50
_SLACK_M = 0.1


def row_kinds(table: Table, mapping: Mapping, described: Labels, sized: Mask) -> Indices:
    """`kind_codes`, where unsized rows that begin the joints are welds unless the mapping says otherwise."""
    codes = kind_codes(described, mapping.kinds)
    open_rows = ((codes == UNKNOWN) | is_kind(codes, "other")) & ~sized & ~chosen_as(described, mapping.kinds)
    welds = is_kind(codes, "weld")
    if not open_rows.any():
        return codes
    try:
        distance = measured(table, mapping, "distance").values
    except InputError:
        distance = np.full(len(table), np.nan)
    texts = described.without_numbers()
    open_rows[open_rows] = texts.take(open_rows).used().passing(may_be_a_joint)
    joints = tidy_joints(labels(table, mapping, "joint"))
    if joints.matching(".").any():
        starts = _begin_their_joints(joints, distance, welds, open_rows, texts)
    else:
        starts = np.zeros(len(table), bool) if welds.any() else _evenly_spaced(distance, open_rows, texts)
    return np.where(starts, KINDS.index("weld"), codes)


def joint_starts(joints: Labels, order: Indices) -> Mask:
    """The rows, taken in `order`, whose joint number differs from the last one given."""
    named = order[joints.matching(".")[order]]
    starts = np.zeros(len(joints.codes), bool)
    starts[named[np.diff(joints.codes[named], prepend=-1) != 0]] = True
    return starts


def _begin_their_joints(joints: Labels, distance: Floats, welds: Mask, rows: Mask, texts: Labels) -> Mask:
    """Only in a tally: in a list of anomalies, a lone valve or note is the first row of its joint too."""
    is_placed = not np.isnan(distance).all()
    order = Line(distance, welds).order if is_placed else np.arange(len(rows))
    starts = joint_starts(joints, order)
    starts &= ~np.isin(joints.codes, joints.codes[welds]) | welds
    size = len(texts.texts)
    mostly = np.bincount(texts.codes, starts & rows, size) >= 0.8 * np.bincount(texts.codes, rows, size)
    found = starts & rows & mostly[texts.codes]
    gaps = np.diff(distance[order[(found | welds)[order]]])
    is_tally = (
        (found | welds).sum() >= max(0.6 * starts.sum(), 2)
        and len(gaps)
        and not np.median(gaps) > LONGEST_JOINT_M
    )
    return found & bool(is_tally)


def _evenly_spaced(distance: Floats, rows: Mask, texts: Labels) -> Mask:
    """With no joint numbers: the commonest text that recurs a pipe's length apart."""
    counts = np.bincount(texts.codes[rows], minlength=1)
    for code in np.argsort(-counts)[: min((counts >= _FEWEST_REGULAR).sum(), _MOST_TEXTS)]:
        own = rows & (texts.codes == code) & ~np.isnan(distance)
        gaps = np.diff(np.unique(distance[own]))
        usual = np.median(gaps) if len(gaps) else 0.0
        if 5 <= usual <= LONGEST_JOINT_M and np.mean(np.abs(gaps / usual - 1) < 0.15) >= 0.6:
            return own
    return np.zeros(len(rows), bool)


def check_odometer(line: Line, lengths: Floats, offsets: Floats, ledger: Ledger) -> None:
    """The listed joint lengths and offsets against the distances between rows."""
    placed = line.distance[~np.isnan(line.distance)]
    if len(placed) > 2 and (np.diff(placed) >= 0).all():
        every = "every row" if len(placed) == len(line.distance) else f"{len(placed):,} rows"
        ledger.passed(f"The distance is given on {every}, and never falls.")
    welds = line.order[line.welds[line.order]]
    gaps, stated = np.diff(line.distance[welds]), lengths[welds]
    # Some vendors put a joint's length on the weld that ends it.
    fits = max(
        (np.abs(gaps - own) <= _SLACK_M + 0.01 * gaps for own in (stated[:-1], stated[1:])), key=np.sum
    )
    _tell(fits[~np.isnan(stated[:-1])], "joint lengths", "the distance from weld to weld", ledger)
    rows = ~np.isnan(offsets + line.distance) & ~line.welds & (line.upstream_weld >= 0)
    if not ((offsets > 0).any() and (offsets < 0).any()):
        from_weld = line.distance[rows] - line.distance[line.upstream_weld[rows]]
        _tell(
            np.abs(from_weld - np.abs(offsets[rows])) <= 0.5,
            "offsets",
            "the distance from their weld",
            ledger,
        )
    if (
        len(gaps) >= _FEWEST_REGULAR
        and not 2 <= (usual := np.median(gaps[gaps > 0] if gaps.any() else gaps)) <= LONGEST_JOINT_M
    ):
        ledger.note(
            f"{WARNING}the welds are usually {usual:.3g} m apart. Unless only some are listed, check the "
            "column for distance and its unit."
        )


def _tell(agree: Mask, what: str, against: str, ledger: Ledger) -> None:
    if len(agree) and agree.mean() >= 0.9:
        ledger.passed(f"{agree.sum():,} of {len(agree):,} {what} agree with {against}.")
    elif len(agree) >= _FEWEST_REGULAR and agree.mean() < 0.5:
        ledger.note(
            f"{WARNING}only {agree.sum():,} of {len(agree):,} {what} agree with {against}. Check these columns "
            "and their units."
        )
