"""Splitting a column's header into its words and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

CURRENCY_SIGNS = "$€£¥"
_SPELLINGS = {
    "mm": "mm millimeter millimeters millimetre millimetres мм 毫米",
    "cm": "cm centimeter centimeters centimetre centimetres см 厘米",
    "m": "m meter meters metre metres mtr mtrs metros metri м 米",
    "km": "km kilometer kilometers kilometre kilometres км 公里 千米",
    "in": "in ins inch inches zoll pulg pulgadas pouces \" '' ” ′′",
    "ft": "ft feet foot ' ’ ′",
    "mi": "mi mile miles",
    "mil": "mil mils thou",
    "%": "% pct perc percent percentage",
    "fraction": "fraction frac ratio d/t d/wt 0-1 0..1",
    "psi": "psi psig lb/in2 lbf/in2",
    "ksi": "ksi",
    "bar": "bar barg бар",
    "kPa": "kpa kpag кпа",
    "MPa": "mpa mpag n/mm2 мпа 兆帕",
    "N/mm": "n/mm kj/m2",
    "lbf/in": "lbf/in lb/in",
    "ft·lbf": " ".join(
        f"ft{dot}{force}" for dot in ("", "-", "·", "⋅", ".", "*", ".-") for force in ("lb", "lbs", "lbf")
    ),
    "kgf/cm^2": "kg/cm2 kgf/cm2 кгс/см2",
    "deg": "deg degs degree degrees grad grados graus graden gradi degrés град градусы 度 ° 0-360",
    "hours": "h uhr hr hrs hour hours hh:mm h:mm h:min hr:min hrs:min hrs:mins hh:mm:ss h:m hhmm o'clock oclock "
    "o’clock clock decimalhours decimalhour ore ч час часы ч:мин час:мин чч:мм 时:分",
    "hh.mm": "hh.mm h.mm",
    "mil/year": "mpy",
    **{sign: sign for sign in CURRENCY_SIGNS},
}
_UNITS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_OF_WALL = r"(?:of\s*)?(?:nom(?:inal)?\.?\s*)?(?:wall\s*thickness|wall|n?w\.?t\.?|t)"
_OF_DIAMETER = r"(?:of\s*)?(?:o\.?d\.?|i\.?d\.?|diameter|d)"
_PERCENT = r"(?:%|pct|percent(?:age)?)"
_BRACKETS = re.compile(r"[\[({<]([^\[\](){}<>]*)[\])}>]")
_RATE = re.compile(r"(\w+)\s*(?:/|\bper\b)\s*(y|yr|year|a|d|day|h|s|sec|km|mi)")
# Outside brackets these are more often words than units.
_WORDS_FIRST = {"h", "clock", "oclock", "ratio"}


@dataclass(frozen=True)
class Header:
    """`remarks` are the brackets that hold no unit known here."""

    words: tuple[str, ...]
    unit: str | None = None
    remarks: tuple[str, ...] = ()


def unit_name(text: str) -> str | None:
    """The usual name of a unit, or None if `text` is not one.

    >>> unit_name("Inches"), unit_name("% WT"), unit_name("[ft.]"), unit_name("mm/yr"), unit_name("weld")
    ('in', '%', 'ft', 'mm/year', None)
    """
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().strip("[](){}<> ")
    text = re.sub(r"^(in\s+(?=\S)|±\s*|\+/-\s*)|(?<=\w)\s*\(g$|\^", "", text).strip()
    if re.fullmatch(rf"{_PERCENT}\s*{_OF_WALL}|{_OF_WALL}\s*%", text):
        return "%"
    if re.fullmatch(rf"{_PERCENT}\s*{_OF_WALL}\s*(?:/|or)\s*{_PERCENT}?\s*{_OF_DIAMETER}", text):
        return "%"  # of the wall for metal loss, and of the diameter for dents
    if re.fullmatch(rf"{_PERCENT}\s*{_OF_DIAMETER}", text):
        return "%OD"
    if re.fullmatch(rf"(fraction|frac\.?|x|×)\s*{_OF_WALL}", text):
        return "fraction"
    if (rate := _RATE.fullmatch(text)) and rate[1] in _UNITS:
        return f"{_UNITS[rate[1]]}/{'year' if rate[2] in ('y', 'yr', 'a') else rate[2]}"
    return _UNITS.get(text.replace(" ", "").rstrip("."))


def split_words(text: str) -> list[str]:
    """Lower-case words without accents, also out of camelCase.

    >>> split_words("Dist. to U/S GirthWeld_No2"), split_words("MaopMPa")
    (['dist', 'to', 'us', 'girth', 'weld', 'no', '2'], ['maop', 'mpa'])
    """
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(MPa|kPa|KPa)", lambda unit: f" {unit[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).lower()
    text = re.sub(r"(?<![^\W_])([a-z])[./]([a-z])(?![^\W_])", r"\1\2", text)  # u/s, o.d.
    text = re.sub(r"(?<![a-z])o[\W_]{0,2}clock", "oclock", text)
    text = re.sub("[\u3400-\u9fff]+", r" \g<0> ", text)  # Chinese runs on into Latin letters
    return re.findall(r"[^\W\d_]+|\d+|[%#+±°]", text.replace("+/-", "±"))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """
    >>> parse_header("Wall thickness, in."), parse_header("MaxDepth_mm").unit
    (Header(words=('wall', 'thickness'), unit='in', remarks=()), 'mm')
    """
    text = " ".join(unicodedata.normalize("NFKC", text[:300].replace("º", "°")).split())
    text = re.sub(r"(?i)\b(bar|psi|[km]pa)\s?\(g\)", r"\1", text)
    units, remarks = [], []
    for inside in _BRACKETS.findall(text):
        rest, unit = _take_unit(inside)
        if unit:
            units.append(unit)
        if rest:
            remarks.append(inside.strip() if unit is None else " ".join(rest))
    outside = _BRACKETS.sub(" ", text)
    words, unit = _take_unit(outside)
    if units and unit not in (None, "%", "fraction", units[-1]):
        words, unit = split_words(outside), None  # the bracket is the unit, as in "Feet from launch (m)"
    if "%" in (unit, *units) and {unit, *units} <= {None, "%", "fraction"}:
        return Header(tuple(words), "%", tuple(remarks))
    return Header(tuple(words), units[-1] if units else unit, tuple(remarks))


def _take_unit(text: str) -> tuple[list[str], str | None]:
    """The words of `text`, and the unit that ends it or stands among them."""
    text = text.strip()
    if (whole := unit_name(text)) and not (whole == "hours" and "clock" in text.lower()):
        is_ratio = re.fullmatch(r"(?i)d\s*/\s*w?t", text)
        return (["depth"] if is_ratio else []), whole
    text = re.sub(r"(?i)(?<![a-z])d\s*/\s*w?t(?![a-z])", " depth fraction ", text)
    # Units that hold punctuation, which splitting into words would lose.
    for cut in re.finditer(r"[\s,_]+|(?=[%\"”°'’]$)|(?=%)", text):
        tail = text[cut.end() :]
        if (
            not tail.isalpha()
            and not re.search(r"(?i)clock|^w?t\b|^wall", tail)
            and (unit := unit_name(tail.replace("_", " ")))
        ):
            return [word for word in split_words(text[: cut.start()]) if word not in ("in", "fraction")], unit
    words = split_words(text)
    found = [
        index
        for index, word in enumerate(words)
        if word in _UNITS
        and word not in _WORDS_FIRST
        and (index == len(words) - 1 or word not in ("in", "m"))
        and words[index - 1 : index] != ["per"]
    ]
    if not found:
        return words, None
    index = found[-1]
    unit, after = _UNITS[words[index]], words[index + 1 :]
    if after and (longer := unit_name(" ".join(words[index:]))):
        unit, after = longer, []
    return [word for word in words[:index] if word not in ("in", "fraction")] + after, unit
