"""What each anomaly is, and what its vendor says that it touches, from the words on its row."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....arrays import Array
from ...reading.descriptions import Labels
from ...reading.languages import kind_words
from ...reading.mapping import METAL_LOSS

LOSS, DENT, CRACK, SCC, GOUGE = "metal loss", "dent", "crack", "SCC colony", "gouge"
SEAM, GIRTH, GIRTH_CRACK = "seam anomaly", "girth weld anomaly", "circumferential crack"
WRINKLE, OVALITY, LAMINATION, OTHER = "wrinkle or buckle", "ovality", "lamination", "other anomaly"
CRACK_LIKE = (CRACK, SCC, SEAM, GIRTH, GIRTH_CRACK, GOUGE)
AROUND_THE_PIPE = (GIRTH, GIRTH_CRACK)
WITHOUT_A_MODEL = (WRINKLE, OVALITY, LAMINATION, OTHER)
TYPES = (DENT, *CRACK_LIKE, *WITHOUT_A_MODEL, LOSS)
ANOMALY_KINDS = ("dent", "crack", "anomaly")

_SEAM = r"seam|\b(sw|lw|lsw|erw)\b|long\w* weld|spiral|\b[sl]w(a|an|cr|f|ml)\b|\bsswc\b|hook crack|cold weld"
_GIRTH = r"girth|\bgwd?\b|circ\w* weld|\bgw(a|an|cr|ml)\b|(field|butt) weld"
_NEAR = r"\b(near|nr|adjacent|adj|close to|next to)\b[^,;|()]*"
_DENIED = r"\b(no|not|non|without|free of|clear of|from|ref|reference|(up|down)stream of)\b[^,;|()]*"
"""A denial, or a place that is only measured from."""
_GOUGE = r"goug|\bgocl\b|mechanical damage|scratch|notch|arc (strike|burn)|stress riser"
_SHAPES = {
    WRINKLE: r"wrin|buck|ripp?l|bulge|roof|\broft\b",
    OVALITY: r"\boval",
    LAMINATION: r"\blami?\b|lamination|inclusion|\bincl\b|blis",
}


class _Words:
    def __init__(self, texts: pd.Series) -> None:
        codes, distinct = pd.factorize(texts.fillna(""))
        self._english = Labels(codes, pa.array(distinct.tolist(), pa.string())).in_english()

    def say(self, pattern: str, near_counts: bool = False) -> Array:
        """A denial, as in "no metal loss", says nothing. Nor does "near the seam", unless `near_counts`."""
        texts = pc.replace_substring_regex(pc.utf8_lower(self._english.texts), r"[_\-]", " ")
        # "No. 4" denies nothing, and "with" begins a new clause.
        texts = pc.replace_substring_regex(texts, r"\bno\b\.? ?#?(\d)", r"\1")
        texts = pc.replace_substring_regex(texts, r"\b(with|w/|and|but|plus)( |$)|[+&]", ", ")
        for unsaid in (_DENIED,) if near_counts else (_DENIED, _NEAR):
            texts = pc.replace_substring_regex(texts, unsaid, "")
        return Labels(self._english.codes, texts).matching(pattern)


def described(rows: pd.DataFrame) -> pd.DataFrame:
    """With each row's `type`, and a flag for each thing that its description or comment says it touches."""
    named, comment = _Words(rows["description"]), _Words(rows["comment"])

    def said(pattern: str, near_counts: bool = False) -> Array:
        return np.asarray(named.say(pattern, near_counts) | comment.say(pattern, near_counts))

    is_loss, is_dent, is_crack = (rows["kind"].isin(k).to_numpy() for k in (METAL_LOSS, ["dent"], ["crack"]))
    seam, girth = said(_SEAM), said(_GIRTH)
    # A weld that is not named may be either. As a seam it takes twice the stress.
    unnamed = said(r"\bweld\b") & ~seam & ~girth
    # A crack is axial, which is the weaker, unless it is called otherwise. Lying at a girth weld is not enough.
    is_around = said(r"(circ\w*|girth) (\w+ )?(crack|scc)|\bcscc\b|transverse") | named.say(_GIRTH)
    is_around &= ~named.say(rf"axial|longitudinal|{_SEAM}")
    is_dented = named.say(r"\bdent|\bden[pkc]\b|\bdeml\b|\bdnt\b")
    choices = [
        (is_loss, LOSS),
        *((named.say(pattern) & ~is_dented & ~is_crack, name) for name, pattern in _SHAPES.items()),
        (is_dent, DENT),
        (is_crack & is_around, GIRTH_CRACK),
        (is_crack & said(r"\bscc\b|stress corrosion|colony|crack field"), SCC),
        (is_crack, CRACK),
        (named.say(_GOUGE), GOUGE),
        (girth & ~seam & ~named.say("axial"), GIRTH),
        (seam | unnamed, SEAM),
        (said(r"axial|planar|linear|lack of|\blof\b") | said(kind_words("crack").pattern), CRACK),
    ]
    codes = np.select(
        [rows for rows, _ in choices], [TYPES.index(name) for _, name in choices], TYPES.index(OTHER)
    )
    return rows.assign(
        type=pd.Categorical.from_codes(codes, TYPES),
        on_seam=seam | (unnamed & ~is_loss),
        at_girth_weld=said(_GIRTH, near_counts=True) & (girth | is_loss | is_dent),
        at_crossing=said(r"(pipe ?line|foreign( line)?) crossing", near_counts=True),
        in_dent=~is_dent & said(r"\bdent(ed|s)?\b|deformation"),
        has_loss=~is_loss
        & said(r"metal loss|\bml\b|\bdeml\b|corroded|corrosion")
        & ~said("stress corrosion"),
        is_gouged=(is_dent | is_loss) & said(f"{kind_words('crack').pattern}|{_GOUGE}|stress corrosion"),
        is_kinked=is_dent & said(r"kink|\bdenk\b"),
    )
