"""What a report holds, and its HTML. All text is plain, and is escaped on the way out."""

import datetime
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ...cases import Case
from ...units import UnitSystem
from ...version import __version__
from ..mechanisms.cases import inputs_table
from ..wording import probability

MOST_ROWS = 200
_WIDTH_PX = 680
"""What fits between the margins of both A4 and Letter."""
_MOST_WARNINGS = 30
Verdict: TypeAlias = tuple[bool | None, str]
Figures: TypeAlias = Sequence[tuple[str, ...]]
"""Each a name, a value and, if there is one, what the value means."""


@dataclass(frozen=True)
class Chart:
    figure: go.Figure
    caption: str = ""


@dataclass(frozen=True)
class Row:
    """Charts side by side."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class Table:
    """Numbers under a title that starts with "Pf" are shown as probabilities."""

    frame: pd.DataFrame
    title: str = ""
    most_rows: int = MOST_ROWS
    rest: str = ""
    """Where the rows past `most_rows` are."""

    @property
    def rows(self) -> list[list[str]]:
        shown = self.frame.head(self.most_rows).astype(object)
        return [list(map(_cell_text, shown.columns, row)) for row in shown.itertuples(index=False)]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Chart | Row | Table]
    verdict: Verdict | None = None
    figures: Figures = ()


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    system: UnitSystem
    verdict: Verdict
    figures: Figures
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    is_demo: bool = False
    advice: Verdict | None = None
    """What to do, where that is more than the verdict says."""
    made_on: datetime.date = field(default_factory=datetime.date.today)
    first_page: Sequence[str | Row | Table | Verdict] = ()
    """What follows the verdict, on a page that stands alone."""

    def to_html(self) -> bytes:
        blocks = [*self.first_page, *(block for section in self.sections for block in section.blocks)]
        rows = [
            block.charts if isinstance(block, Row) else [block]
            for block in blocks
            if isinstance(block, Chart | Row)
        ]
        charts = [_for_paper(chart.figure, _WIDTH_PX // len(row)) for row in rows for chart in row]
        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.tests |= {
            kind.__name__.lower(): lambda block, kind=kind: isinstance(block, kind)
            for kind in (Chart, Row, Table)
        }
        template = environment.from_string(
            Path(__file__).with_name("report.html").read_text(encoding="utf-8")
        )
        return template.render(
            report=self, warnings=tidy_warnings(self.warnings), most_warnings=_MOST_WARNINGS, charts=charts,
            plotly=get_plotlyjs() if charts else "", version=__version__, width=_WIDTH_PX,
        ).encode()  # fmt: skip


def tidy_warnings(texts: Iterable[str]) -> list[str]:
    bare = (text.removeprefix("Warning: ") for text in texts)
    return list(dict.fromkeys(text[:1].upper() + text[1:] for text in bare))


def inputs_of(case: Case, title: str, system: UnitSystem) -> Table:
    return Table(inputs_table(case, system), title)


def assumed_in(case: Case) -> str:
    """The inputs that have no source, as a list in words."""
    return "; ".join(case.declaration.input(name).label for name in case.assumed)


def _cell_text(title: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return str(value)
    if title.startswith("Pf"):
        return probability(value)
    if re.search(r"(?i)^year|^over .* from$|^row$", title):
        return f"{value:.0f}"
    if round(value, 4) == value:  # rounded already, to the digits that its maker wants
        return f"{value:,.4f}".rstrip("0").removesuffix(".")
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _for_paper(figure: go.Figure, width: int) -> dict[str, Any]:
    """At a fixed width, and without WebGL, which does not print reliably."""
    drawn: dict[str, Any] = json.loads(go.Figure(figure).update_layout(template="plotly_white").to_json())
    for trace in drawn["data"]:
        trace["type"] = "scatter" if trace.get("type") == "scattergl" else trace.get("type")
    drawn["layout"]["template"].pop("data", None)
    drawn["layout"] |= {"width": width, "font": {"size": 11, "color": "#1c2128"}}
    return drawn
