"""Where a segment stands against the repair rules, the risk limit and its probability target."""

import datetime

import numpy as np
import pandas as pd

from ..arrays import Array

OVER, BREAKS_RULE, OVER_TARGET = "over the limit", "breaks a repair rule", "exceeds its target"
WITHIN, PARTLY_ASSESSED, NOT_ASSESSED = "within the limit", "partly assessed", "not assessed"
IN_BREACH = (OVER, BREAKS_RULE, OVER_TARGET)


def standing(
    segments: pd.DataFrame, year: int, assessed: Array, over_limit: Array, over_target: Array
) -> pd.DataFrame:
    """The `status`, which names the first thing that a segment breaks, and in `breaks` all of them, in plain words.

    In a later year, a repair counts as overdue if it is due before that year begins.
    """
    known = segments.reindex(columns=["first_due", "least_days", "safe_mpa", "reassess_by"])
    today = max(pd.Timestamp(datetime.date.today()), pd.Timestamp(year, 1, 1))
    is_immediate = (known["least_days"] == 0).to_numpy()
    rules = {
        "needs an immediate repair": is_immediate,
        "has an overdue repair": (pd.to_datetime(known["first_due"]) < today).to_numpy() & ~is_immediate,
        "has a safe pressure below MAOP": (known["safe_mpa"] < segments["maop"] * (1 - 1e-9)).to_numpy(),
        "is overdue for its next assessment": (known["reassess_by"].astype(float) < year).to_numpy(),
    }
    breaks_rule = np.any(list(rules.values()), axis=0)
    flags = {
        "is over the risk limit": over_limit & assessed,
        **rules,
        "exceeds its probability target": over_target & assessed,
        "would be over the risk limit at the industry average": over_limit & ~assessed,
    }
    code = pd.Series(
        sum(flag.astype(int) << bit for bit, flag in enumerate(flags.values())), segments.index, int
    )
    texts = {n: _listed([text for bit, text in enumerate(flags) if n >> bit & 1]) for n in code.unique()}
    status = np.select(
        [over_limit & assessed, breaks_rule, ~assessed, over_target, segments["failed"]],
        [OVER, BREAKS_RULE, NOT_ASSESSED, OVER_TARGET, PARTLY_ASSESSED],
        WITHIN,
    )
    found = {"status": status, "breaks": code.map(texts).astype("str"), "breaks_rule": breaks_rule}
    return pd.DataFrame(found | {"is_over_target": over_target & assessed}, segments.index)


def _listed(texts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))
