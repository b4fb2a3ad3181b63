"""What an answer is made from, and made of."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....units import UnitSystem
from ..document import Chart, Figures, Section, Table, Verdict

STUDY_YEARS = {"burst-models": 20, "correlation": 10}
"""The studies of a corrosion case, and the year that each looks at unless told."""


@dataclass(frozen=True)
class View:
    """What a page holds besides its case."""

    system: UnitSystem = "SI"
    currency: str = "$"
    study: str | None = None
    year: int | None = None
    own_error: bool = False

    @property
    def study_year(self) -> int:
        return STUDY_YEARS[self.study or ""] if self.year is None else self.year


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    figures: Figures
    blocks: Sequence[str | Chart | Table]
    method: str
    warnings: Sequence[str] = ()
    further: Sequence[Section] = ()
