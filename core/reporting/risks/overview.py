"""What a manager asks of a network besides its matrix: what to assess first, and what has changed."""

import numpy as np
import pandas as pd

from ...risk.industry.baseline import CAUSES
from ...risk.matrix import NetworkRisk
from ..wording import counted, money

AVERAGE_NOTE = (
    "The industry average stands in for threats that are not assessed, and for causes that PipeRisk does "
    "not model. It is "
    "PHMSA's rate for maintained US onshore lines of the same fluid, diameter and decade. It does not grow with time, "
    "leaves out most small gas leaks, and makes no segment assessed."
)
_NEEDS = {
    "external-corrosion": "A metal-loss inspection, or a case",
    "internal-corrosion": "A metal-loss inspection, or a case",
    "scc": "An SCC case, and a crack inspection",
    "mechanical-damage": "A case with its rate of hits",
}


def average_note(risk: NetworkRisk) -> str:
    is_sour = (risk.curves.segments["fluid"] == "sour-gas").any()
    return AVERAGE_NOTE + " Sour gas takes sweet gas's rates, which may be far too low for it." * bool(
        is_sour
    )


def to_assess(risk: NetworkRisk, most: int = 200) -> pd.DataFrame:
    """The threats that are not assessed, by the annual risk that the industry average gives each."""
    segments, causes = risk.curves.segments, list(CAUSES)
    amounts = np.einsum(
        "scw,sw->sc", risk.unassessed_failures[:, [causes.index(name) for name in _NEEDS]], risk.costs
    )
    order = np.argsort(-amounts, axis=None, kind="stable")[: min(most, np.count_nonzero(amounts))]
    rows, columns = np.unravel_index(order, amounts.shape)
    return pd.DataFrame(
        {
            "Segment": segments["name"].to_numpy()[rows],
            "Threat": [CAUSES[list(_NEEDS)[index]][0] for index in columns],
            f"Risk at the industry average ({risk.criteria['currency']} a year)": amounts[
                rows, columns
            ].round(),
            "It needs": [list(_NEEDS.values())[index] for index in columns],
            "Pipeline": segments["pipeline"].to_numpy()[rows],
        }
    )


def change_text(changes: pd.DataFrame, title: str, then: float, now: float, currency: str) -> str:
    if changes.empty:
        return f"No segment's risk or status has changed since {title}."
    first, amounts = changes.iloc[0], [money(np.nan_to_num(value), currency) for value in (then, now)]
    return (
        f"Since {title}, the annual risk has gone from {amounts[0]} to {amounts[1]}, with changes on "
        f"{counted(len(changes), 'segment')}. The greatest is on {first['name']}: {first['why']}."
    )


def change_table(changes: pd.DataFrame, currency: str) -> pd.DataFrame:
    rows = [
        (
            row.name, row.pipeline, *(money(value, currency) if value else "" for value in (row.before, row.after)),
            " → ".join(dict.fromkeys(filter(None, (row.status_before, row.status_after)))), row.threat, row.why,
        )
        for row in changes.itertuples()
    ]  # fmt: skip
    titles = ["Segment", "Pipeline", "Risk then", "Risk now", "Status", "Mostly in", "What changed"]
    return pd.DataFrame(rows, columns=titles)
