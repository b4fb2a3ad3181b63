"""What a vendor's text or code says that a row is. The words are in `data/vocabulary`."""

import re
from functools import lru_cache

from .languages import english_words, kind_words


def _any_of(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{alternatives})\b")


_SIZED = {"corrosion": ("loss", "corrosion", "pitting"), "dent": ("dent",), "crack": ("crack",)}
# Not "Mill Creek", "mill scale" or "construction road".
_MILL = _any_of(
    r"(?:mill|construction|constr)(?! (?!anom|def|feat|flaw|ind|imp|orig|rel|dam|fault|metal|ml|ext|int)\w)"
)
_HARDWARE = _any_of(r"(?:corrosion|corr) (?:coupon|probe|monitor\w*|inhibit\w*|protection|test)|weld ?o ?let")
_WALL_CHANGE = _any_of(
    r"(?:wall|wt|nwt|thickness|pipe|grade|diameter) (?:thickness )?(?:change|chg|transition)|"
    r"change (?:in|of) (?:wall|wt|thickness|diameter)|wtc|chwt|chdi|wall thickness|transition|adta"
)
_END_OF_RUN = _any_of(
    r"(?:start|end|begin) of (?:run|inspection|survey|log|line|data)|(?:run|inspection|survey|log) (?:start|end)"
)
_POST = re.compile(r"^(?:mm|kp|mp|km)\b")
# Words that leave the kind to another column.
_VAGUE = re.compile(
    r"(?:(?:anomal\w+|anom|features?|defects?|indications?|flaw|area|start|begin|end|unknown|unkn|other|othe|"
    r"misc|na|none|ext|int|external|internal|pipe|body|installation) ?)*"
)
# "near girth weld" says where a feature is, not what it is.
_PLACE = re.compile(
    r"\b(?:near|nr|on|at|in|inside|within|under|beneath|over|across|affecting|interacting|adjacent|adj|"
    r"close to|next to|associated|(?:upstream|downstream|us|ds) of|not|no(?= [a-z])|without)\b[^|]*"
)
_DOUBT = _any_of(
    r"possibl\w+|poss|probabl\w+|maybe|suspect\w*|or|likely|potential|"
    r"previous\w*|prev|former\w*|was|reclassif\w+|non (?:manu\w*|mfg|mill)"
)


def _says(words: str, *groups: str) -> re.Match[str] | None:
    return kind_words(*groups).search(words)


def _normalise(text: str) -> str:
    """Lower-case words, with | between clauses."""
    clauses = re.split(r"[,;:()\[\]|]|\s[-–/]\s", text[:200].replace("?", " maybe "))
    return " | ".join(" ".join(w for w in english_words(clause) if w.isalpha()) for clause in clauses)


def is_vague(text: str) -> bool:
    """True for a text that names no kind, such as a blank, "Anomaly" or "Area start"."""
    return (
        not re.search(r"\d", text)
        and _VAGUE.fullmatch(" ".join(_normalise(text).replace("|", "").split())) is not None
    )


def names_no_cause(text: str) -> bool:
    """True for plain "metal loss", which a comment may yet put down to the mill."""
    return classify(text) == "corrosion" and not _says(_normalise(text), "corrosion")


@lru_cache(maxsize=4096)
def classify(text: str) -> str | None:
    """The kind that `text` names, or None.

    >>> [classify(text) for text in ("EXT ML (near GW)", "GirthWeld", "Start Repair Marker", "XQ7")]
    ['corrosion', 'weld', 'other', None]
    """
    words = _normalise(text)
    words = re.sub(r"stress corrosion( crack\w*)?", "scc", words).replace("tie in", "")
    subject = _PLACE.sub("", words)
    if _HARDWARE.search(subject) or "crack arrestor" in subject:
        return "fitting"
    if kind := _defect(subject):
        return kind
    if _WALL_CHANGE.search(words):
        return "weld" if _says(subject, "weld") else "other"
    # "Anomaly on girth weld" only makes sense whole.
    return _component(subject) or (_defect(words) if _says(subject, "any_flaw") else None)


def _defect(words: str) -> str | None:
    if _says(words, "crack", "flaw", "dent"):
        words = kind_words("shape").sub("", words)
    named = [(found.start(), kind) for kind, groups in _SIZED.items() if (found := _says(words, *groups))]
    from_mill = _MILL.search(words) or _says(words, "mill")
    if named:
        kind = min(named)[1]
        # Where the vendor is unsure, or names corrosion too, assume that it grows.
        grows = _DOUBT.search(words) or _says(words.replace("non corrosion", ""), "corrosion")
        return "manufacturing" if kind == "corrosion" and from_mill and not grows else kind
    at_weld = _says(words, "seam", "weld")
    if _says(words, "flaw") or (at_weld and _says(words, "any_flaw")):
        return "anomaly"
    if from_mill and not at_weld and not _says(words, "fitting"):
        return "corrosion" if _DOUBT.search(words) else "manufacturing"
    return "anomaly" if from_mill and _says(words, "seam") else None


def _component(words: str) -> str | None:
    if _says(words, "repair"):
        if not _says(words, "not_a_repair") and "maybe" not in words:
            return "repair"
        return "fitting" if "casing" in words else "other"
    weld, fitting = _says(words, "weld"), _says(words, "fitting")
    if weld and not _says(words[: weld.end()], "seam") and not (fitting and fitting.start() <= weld.start()):
        return "weld"
    if fitting:
        return "fitting"
    is_other = _says(words, "other", "marker", "seam") or _END_OF_RUN.search(words) or _POST.search(words)
    return "other" if is_other else None


def is_marker(text: str) -> bool:
    """True for what a crew can find above ground, but not for the markers that a repair leaves on the pipe."""
    words = _normalise(text)
    return bool(_says(words, "marker") or _POST.search(words)) and not re.search(
        "repair|coat|sleeve|dig", words
    )


def may_be_a_joint(text: str) -> bool:
    """True for a text that names the pipe itself, such as its seam or a change of wall, or nothing known."""
    words = _normalise(text)
    return classify(text) is None or bool(_says(words, "seam") or _WALL_CHANGE.search(words))
