"""What a listing shows as repaired or recoated. In doubt a feature is not, so that it stays in the risk."""

import numpy as np

from ...files.tables.grid import Floats, Indices, Mask
from ..covers import merged
from .descriptions import Labels, is_kind
from .kinds import classify
from .ledger import WARNING, Ledger
from .mapping import DEFECTS, METAL_LOSS
from .positions import Line
from .remarks import remarked_repairs

LONGEST_REPAIR_M, LONGEST_RECOAT_M, _MARKERS_APART_M = 30.0, 300.0, 13.0
"""Ends farther apart are not paired: a wrong repair hides live defects. Markers pair within about one joint."""
_SLACK_M = 1e-6

_COVER = r"(sleeve|wrap|clock ?spring|repair clamp|composite( repair)?)"
_DOUBT = (
    r"\?|\b(possibl\w+|poss|probabl\w+|maybe|may|likely|suspect\w*|unconfirmed|assumed|partial\w*|partly|tbc|tbd|"
    r"planned|scheduled|proposed|recommend\w*|required|pending|removed|failed|temporar\w+|will|shall|should|must|"
    r"future)\b"
)
_NO_SLEEVE = r"\b(not|no)\b|repair marker|shrink|\btape\b|casing|coat"
_NO_REINFORCEMENT = (
    r"casing|nitrogen|shrink|\b(planned|scheduled|proposed|recommend\w*|removed|temporar\w+)\b"
)
_START = (
    r"(?-i:Start|Begin)|(^|[^a-z])(start|starts|begin|beginning|beg|bgn|u/?s|upstream|wslb|cslb)($|[^a-z])"
)
_END = r"(?-i:[a-z]End|End[A-Z])|(^|[^a-z])(end|ends|stop|finish|d/?s|downstream|wsle|csle)($|[^a-z])"
_UPSTREAM_END = r"\b(u/?s|upstream) end\b"
_RECOAT = r"\bre.?coat|\bcoating repair|\bnew coating"
_NOT_RECOATED = r"\b(not|no|never|be|needs?|requires?|to re.?coat)\b"
_COMPOSITE = r"wrap|composite|clock ?spring|csl[be]"
_PART_WAY_ROUND = r"patch|deposit|wdp[be]|half"


def find_repaired(
    line: Line, kinds: Indices, length_mm: Floats, texts: tuple[Labels, Labels], flag: Labels, ledger: Ledger
) -> Mask:
    """`texts` are the description and the comment, and `flag` is the repaired column."""
    return find_sleeves(line, kinds, length_mm, texts, flag, ledger)[0]


def find_sleeves(
    line: Line,
    kinds: Indices,
    length_mm: Floats,
    texts: tuple[Labels, Labels],
    flag: Labels,
    ledger: Ledger,
    remarks: tuple[Mask, Labels] | None = None,
) -> tuple[Mask, Floats]:
    """`find_repaired`, and the start and end of each stretch under a sleeve or wrap.

    `remarks` is the result of `remarked_repairs`, where the user has answered or other columns have remarks too.
    """
    defects = is_kind(kinds, *DEFECTS) & ledger.kept
    remarked, waiting = remarks or remarked_repairs(texts, flag, {})
    texts = texts[0].in_english(), texts[1].in_english()
    starts, ends = _spans(line, is_kind(kinds, "repair"), length_mm, texts, ledger)
    begins, finishes = line.distance, line.distance + np.nan_to_num(length_mm) / 1000
    # The first span that ends at or after each feature's start; the last entry stands for none.
    span = np.searchsorted(ends, begins - _SLACK_M)
    start, end = np.append(starts, np.inf)[span], np.append(ends, np.inf)[span]
    under = begins >= start - _SLACK_M
    sticks_out = under & (finishes > end + _SLACK_M) & ~remarked
    starts_outside = ~under & (finishes > start) & remarked
    repaired = defects & (under | remarked) & ~sticks_out & ~starts_outside

    ledger.note_rows(defects & sticks_out, "Features that run past the end of a repair count as not repaired")
    ledger.note_rows(
        defects & starts_outside,
        "Features marked as repaired that start upstream of the listed repair count as not repaired",
    )
    ledger.note_rows(
        is_kind(kinds, *METAL_LOSS) & ledger.kept & waiting.matching(".") & ~repaired,
        "Features with a remark that may mean a repair count as not repaired until it is confirmed",
    )
    ledger.note_rows(repaired & ~under & ~flag.matching("."), "Features count as repaired by their remark")
    _note_possible_repairs(is_kind(kinds, "fitting", "other"), texts, ledger)
    return repaired, np.column_stack([starts, ends])


def _note_possible_repairs(others: Mask, texts: tuple[Labels, Labels], ledger: Ledger) -> None:
    found = np.zeros(len(others), bool)
    for column in texts:
        found |= column.matching(rf"{_COVER}|clamp") & column.matching(_START) & ~column.matching(_NO_SLEEVE)
    found &= others
    found[found] = texts[0].take(found).used().passing(lambda text: classify(text) != "repair")
    ledger.note_rows(
        found,
        f"{WARNING}some sleeves or clamps are not taken for repairs. If they are, give their texts the kinds "
        "repair-start and repair-end",
    )


def _spans(
    line: Line, repairs: Mask, length_mm: Floats, texts: tuple[Labels, Labels], ledger: Ledger
) -> tuple[Floats, Floats]:
    """The stretches under a sleeve or wrap, in order and merged where they overlap."""
    if not repairs.any():
        return np.empty(0), np.empty(0)
    opens, closes = _ends(texts)
    composite = texts[0].matching(_COMPOSITE)
    denied = texts[1].matching(_NO_REINFORCEMENT) | (texts[1].matching("coat") & ~texts[0].matching(_COVER))
    ledger.note_rows(repairs & denied, f"{WARNING}repairs whose comment puts them in doubt repair nothing")
    repairs = repairs & ~denied
    encircling = repairs & ~texts[0].matching(_PART_WAY_ROUND)

    spans, unused = [], repairs.copy()
    for family in (composite, ~composite):
        pairs = _pairs(line, encircling & family, opens, closes, LONGEST_REPAIR_M)
        spans.append(line.distance[pairs])
        unused[pairs] = False
    sized = encircling & ~opens & ~closes & (length_mm > 0) & (length_mm <= 1000 * LONGEST_REPAIR_M)
    sized &= ~np.isnan(line.distance)
    spans.append(np.column_stack([line.distance[sized], line.distance[sized] + length_mm[sized] / 1000]))
    ledger.note_rows(sized, "A repair listed on one row is taken to run downstream from its distance")
    ledger.note_rows(
        unused & ~sized,
        f"{WARNING}nothing counts as repaired by patches, or by repairs with no matching start or end within "
        f"{LONGEST_REPAIR_M:g} m",
    )
    return merged(np.concatenate(spans))


def _ends(texts: tuple[Labels, Labels]) -> tuple[Mask, Mask]:
    """The rows that say they start something, and those that say they end it."""
    opens, closes = np.zeros((2, len(texts[0].codes)), bool)
    for column in texts:
        unsettled = ~(opens | closes)
        start, upstream_end = column.matching(_START), column.matching(_UPSTREAM_END)
        end = column.matching(_END) & ~upstream_end
        opens |= unsettled & start & ~end
        closes |= unsettled & end & ~start
    return opens, closes


def _pairs(line: Line, chosen: Mask, opens: Mask, closes: Mask, longest_m: float) -> Indices:
    """Rows of a start and the end that follows it."""
    rows = line.order[(chosen & (opens | closes))[line.order]]
    # Where one repair ends at the start of the next, the end comes first.
    rows = rows[np.lexsort((opens[rows], line.distance[rows]))]
    first, second = rows[:-1], rows[1:]
    paired = opens[first] & closes[second] & (line.distance[second] - line.distance[first] <= longest_m)
    return np.column_stack([first[paired], second[paired]])


def find_recoats(line: Line, kinds: Indices, texts: tuple[Labels, Labels]) -> tuple[Floats, Mask]:
    """The start and end of each recoated stretch, and the rows that name a recoat and bound none.

    A stretch lies between a start row and an end row, or between two markers with the same words. A remark on a
    feature is not enough, since it may as well be advice.
    """
    texts = texts[0].in_english(), texts[1].in_english()
    named = (texts[0].matching(_RECOAT) | texts[1].matching(_RECOAT)) & is_kind(kinds, "other", "fitting")
    if not named.any():
        return np.empty((0, 2)), named
    believed = named & ~np.any([column.matching(rf"{_DOUBT}|{_NOT_RECOATED}") for column in texts], axis=0)
    opens, closes = _ends(texts)
    pairs = _pairs(line, believed, opens, closes, LONGEST_RECOAT_M)
    marked = texts[0].matching("marker") | texts[1].matching("marker")
    markers = line.order[(believed & marked & ~opens & ~closes)[line.order]]
    first, second = markers[:-1], markers[1:]
    alike = (texts[1].codes[first] == texts[1].codes[second]) & (
        np.diff(line.distance[markers]) <= _MARKERS_APART_M
    )
    for place in np.flatnonzero(alike[:-1] & alike[1:]):  # a marker bounds one stretch, not two
        alike[place + 1] &= ~alike[place]
    pairs = np.vstack([pairs, np.column_stack([first[alike], second[alike]])])
    named[pairs] = False
    return line.distance[pairs], named
