"""What a vendor's text or code says that a row is. The four-letter codes are POF's."""

import re
from functools import lru_cache

from .languages import english_words


def _any_of(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{alternatives})\b")


_LOSS = (
    r"metal ?loss(?:es)?|wall ?loss|material loss|(?:ext|int|e|i)?ml|mloss?|melo|"
    r"(?:wall )?thinning|clusters?|clus|"
    r"clstr|cls|group"
)
_CAUSE = (
    r"(?:ext|int)?corr?|corros\w*|corroded|cocl|pits?|pitting|pitt|pinholes?|pinh|erosion|eros|mic|gene|axgr|"
    r"cigr|axsl|cisl|grooving|slotting|sswc|ec|ic"
)
# These mean metal loss only where nothing else is named.
_SHAPE = _any_of(r"clusters?|group|gene|pitt|pinh|axgr|cigr|axsl|cisl")
_METAL_LOSS = _any_of(f"{_LOSS}|{_CAUSE}")
_CORROSION = _any_of(r"(?:ext|int)?corr?|corros\w*|corroded|cocl|erosion|mic")
_MILL = _any_of(
    # Not "Mill Creek", "mill scale" or "construction road".
    r"(?:mill|construction|constr)(?! (?!anom|def|feat|flaw|ind|imp|orig|rel|dam|fault|metal|ml|ext|int)\w)|"
    r"manufactur(?!er)\w*|manuf|manu|mfg|mfr|mnf|mian|miac|mifu|mife|fabrication|milling|grinding|"
    r"grind|grin|non corrosion|artificial|artd"
)
_DENT = _any_of(
    r"dents?|dnt|denp|denk|denc|deml|deformation|def|ovality|ovalisation|ovalization|"
    r"oval|buckle|buck|wrinkle|"
    r"wrin|ripple|ripl|bulge|geometr\w+|"
    r"(?:id|od|diameter|bore) (?:reduction|restriction|anomaly)|roof topping|roft"
)
_CRACK = _any_of(r"cracks?|cracking|cracklike|crac|cral|crk|scc|hic|gwcr|lwcr|swcr")
_FLAW = _any_of(
    r"laminations?|lami|lam|inclusions?|incl|gouges?|gouging|goug|gocl|arc (?:strike|burn)|arcs|blister|blis|"
    r"spalling|spal|sliver|scab|hard ?spot|gwan|lwan|swan|gwa|swa|lwa|swf|lack of (?:fusion|penetration)|lof|"
    r"misalignment|mechanical damage|notch|porosity|undercut"
)
_ANY_FLAW = _any_of(r"anomal\w+|anom|defects?|flaws?|indications?|irregularit\w+|imperfections?")
_SEAM = _any_of(r"seam|long(?:itudinal)? weld|spiral|lose|spse")
_WELD = _any_of(r"(?:girth|circ\w*|field|butt)? ?welds?|girth|gw|gwd|gweld|wld|joint|jt|circ weld")
_NOT_A_REPAIR = _any_of(
    r"markers?|re ?coat\w*|coating|coat|cot[be]|shrink|tape|rock\w*|casing|insulat\w+|planned|proposed|"
    r"nitrogen|concrete|recommended|required|removed|possible|suspected|no repair"
)
_REPAIR = _any_of(
    r"sleeves?|slv|wraps?|clock ?spring|composite|armou?r plate|petro ?sleeve|repairs?|"
    r"repa|repair clamp|plidco|"
    r"patch|(?:weld )?deposit|wsl[be]|csl[be]|wdp[be]|full encirclement"
)
_HARDWARE = _any_of(r"(?:corrosion|corr) (?:coupon|probe|monitor\w*|inhibit\w*|protection|test)|weld ?o ?let")
_FITTING = _any_of(
    r"valves?|valv|vlv|mlv|tees?|taps?|off ?takes?|offt|branch|bends?|ben[bde]|elbow|"
    r"flanges?|flg|flan|fittings?|"
    r"pfix|fixture|supports?|esup|anchor|anch|attachments?|casing|cas[be]|launch\w*|receiv\w+|trap|stopple|"
    r"reducer|nozzle|vent|drain|\w+olet|tor|anodes?|anod|cathodic|cp|cpco|test (?:lead|post|point|station)|"
    r"(?:isolat|insulat)\w+ (?:joint|flange)|ijnt|monolithic \w+|clamp|weights?|"
    r"crack arrestor|cra[be]|pig sig\w*|"
    r"component|comp|hanger|strap|connection|plug|instrument\w*"
)
_WALL_CHANGE = _any_of(
    r"(?:wall|wt|nwt|thickness|pipe|grade|diameter) (?:thickness )?(?:change|chg|transition)|"
    r"change (?:in|of) (?:wall|wt|thickness|diameter)|wtc|chwt|chdi|wall thickness|transition|adta"
)
_OTHER = _any_of(
    r"agm|markers?|mark|magnets?|mgnt|reference|ref|benchmark|installation|crossing|"
    r"road|river|rail\w*|debris|"
    r"debr|(?:metal|ferrous|metallic) objects?|(?:close|touching|extra|excess) metal|"
    r"metal gain|clmo|tmtm|ecca|admt|"
    r"re ?coat\w*|coating|cot[be]|(?:start|end|begin) of (?:run|inspection|survey|log|line|data)|"
    r"(?:run|inspection|survey|log) (?:start|end)|comment|note|speed excursion|data loss|sensor loss"
)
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
    return classify(text) == "corrosion" and not _CORROSION.search(_normalise(text))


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
        return "weld" if _WELD.search(subject) else "other"
    # "Anomaly on girth weld" only makes sense whole.
    return _component(subject) or (_defect(words) if _ANY_FLAW.search(subject) else None)


def _defect(words: str) -> str | None:
    if _CRACK.search(words) or _FLAW.search(words) or _DENT.search(words):
        words = _SHAPE.sub("", words)
    named = [
        (found.start(), kind)
        for kind, pattern in (("corrosion", _METAL_LOSS), ("dent", _DENT), ("crack", _CRACK))
        if (found := pattern.search(words))
    ]
    from_mill = _MILL.search(words) is not None
    if named:
        kind = min(named)[1]
        # Where the vendor is unsure, or names corrosion too, assume that it grows.
        grows = _DOUBT.search(words) or _CORROSION.search(words.replace("non corrosion", ""))
        return "manufacturing" if kind == "corrosion" and from_mill and not grows else kind
    at_weld = _SEAM.search(words) or _WELD.search(words)
    if _FLAW.search(words) or (at_weld and _ANY_FLAW.search(words)):
        return "anomaly"
    if from_mill and not at_weld and not _FITTING.search(words):
        return "corrosion" if _DOUBT.search(words) else "manufacturing"
    return "anomaly" if from_mill and _SEAM.search(words) else None


def _component(words: str) -> str | None:
    if _REPAIR.search(words):
        if not _NOT_A_REPAIR.search(words) and "maybe" not in words:
            return "repair"
        return "fitting" if "casing" in words else "other"
    weld, fitting = _WELD.search(words), _FITTING.search(words)
    if weld and not _SEAM.search(words[: weld.end()]) and not (fitting and fitting.start() <= weld.start()):
        return "weld"
    if fitting:
        return "fitting"
    return "other" if _OTHER.search(words) or _SEAM.search(words) else None
