"""A pipeline beside the incident record, in words and a table."""

import pandas as pd

from ...risk.industry.beside_record import FAR_ABOVE, FAR_BELOW, beside_record, poisson_tail
from ...risk.matrix import NetworkRisk
from ...units import PER_KM_YEAR, UnitSystem
from ..wording import counted, how_many

SOURCE = (
    "The record is PHMSA's, of maintained onshore lines in the US after inspection and repair: gas from 2010 to 2021, "
    "and liquids from 2010 to 2019. Within a factor of 10 is in line. Few ruptures go unreported, and most small gas "
    "leaks do. Its material and weld failures stand for both fatigue and girth welds. No figure is rescaled to it."
)
_UNLIKELY = 0.05


def record_table(risk: NetworkRisk, pipeline_id: int, year: int, system: UnitSystem) -> pd.DataFrame:
    table, unit = beside_record(risk, pipeline_id, year), PER_KM_YEAR.unit(system)

    def rates(name: str) -> pd.Series:
        return table[name].map(lambda rate: how_many(unit.show(rate)) if rate == rate else "")

    shown = pd.DataFrame({
        "Threat": table["label"],
        unit.title("Ruptures"): rates("ruptures"),
        "Ruptures in the record": rates("recorded_ruptures"),
        "Ruptures are": table["ruptures_are"],
        unit.title("All failures"): rates("failures"),
        "Failures in the record": rates("recorded_failures"),
        "Gas leaks repaired": rates("repaired_leaks"),
        "Failures are": table["failures_are"],
    })  # fmt: skip
    return shown.drop(columns=["Gas leaks repaired"] * bool(table["repaired_leaks"].isna().all()))


def far_from_record(risk: NetworkRisk, pipeline_id: int, year: int) -> list[str]:
    """A sentence for each threat that is far above the record, or far below it in both ways."""
    found = []
    for row in beside_record(risk, pipeline_id, year).itertuples():
        name = row.label.lower()
        if FAR_ABOVE in (row.ruptures_are, row.failures_are):
            what, times = (
                ("Ruptures", row.ruptures / row.recorded_ruptures)
                if row.ruptures_are == FAR_ABOVE
                else ("Failures", row.failures / row.recorded_failures)
            )
            found.append(
                f"{what} from {name} in {year} are far above the incident record: {how_many(times)} times its rate. "
                "The record is of lines that were dug and repaired. If this one has been, check its inputs."
            )
        elif row.ruptures_are == row.failures_are == FAR_BELOW:
            found.append(
                f"Failures from {name} in {year} are far below the incident record, at under a tenth of its rate. "
                "Do not rely on that without knowing why."
            )
    return found


def beside_own_count(expected: float, seen: int | None) -> tuple[bool, str]:
    """Whether the two are at odds, and a sentence."""
    text = (
        f"The model expects {how_many(expected)} failures of this pipeline in the last ten years. An inspected "
        "stretch counts only from its latest run."
    )
    if seen is None:
        return False, text
    tail = poisson_tail(expected, seen)
    if tail >= _UNLIKELY:
        return False, f"{text} Your count of {seen:,} agrees with that."
    side, level = ("few", "high") if seen < expected else ("many", "low")
    chance = f"{tail:.1%}" if tail >= 0.001 else "under 0.1%"
    return (
        True,
        f"{text} As {side} as {counted(seen, 'failure')} has a chance of {chance}: the model is probably too {level}.",
    )
