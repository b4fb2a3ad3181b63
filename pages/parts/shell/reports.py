"""The buttons that download reports. A report is made on the click, outside the page's own run."""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from core.cases import Case
from core.errors import PipeRiskError
from core.reporting.reports.cases import View, case_report
from core.reporting.reports.document import Report
from core.reporting.reports.pipelines import pipeline_report
from core.reporting.reports.workbook import pipeline_workbook
from core.risk.matrix import Measure
from core.store import network, settings
from core.units import UnitSystem
from core.workflow.report import findings

from . import layout, stored


def case_report_button(case: Case, study_title: str | None) -> None:
    study = study_title and study_title.lower().replace(" ", "-")
    # A study's own widgets are drawn later, so on the first run only the address has their values.
    year, own_error = (
        str(st.session_state.get(key, st.query_params.get(key)))
        for key in (f"{study}_year".replace("-", "_"), "own_error")
    )
    currency = stored.read(settings.criteria)["currency"] if case.declaration.name == "design" else "$"
    at = int(year) if year.isdecimal() and len(year) < 4 and int(year) <= 100 else None
    view = View(layout.system(), currency, study, at, own_error.lower() == "true")
    make = partial(html_or_reason, lambda: case_report(case, view), view.system)
    layout.download("Download report", make, f"{study or case.declaration.name}-report.html")


def report_menu(
    pipeline_id: int,
    segment_id: int | None = None,
    year: int | None = None,
    measure: Measure | None = None,
    until: int | None = None,
    rule_set: str | None = None,
) -> None:
    with st.popover("Report", icon=":material/description:", key="report_menu", on_change="rerun") as menu:
        if not menu.open:
            return
        stored.refresh_results()
        system, name = layout.system(), stored.read(network.pipeline, pipeline_id).name
        find = partial(
            findings,
            stored.database(),
            pipeline_id,
            year=year,
            measure=measure,
            until=until,
            rule_set=rule_set,
        )
        scopes: dict[str, tuple[int | None, str]] = {"pipeline": (None, name)}
        if segment_id:
            scopes = {
                "segment": (segment_id, f"{name} {stored.read(network.segment, segment_id).name}"),
                **scopes,
            }

        def offer(what: str, chosen: int | None, title: str) -> None:
            stem = re.sub(r"\W+", "-", title.lower()).strip("-")[:80] or what
            make = partial(html_or_reason, lambda: pipeline_report(find(chosen), system), system)
            layout.download(f"Report of the {what} (HTML)", make, f"{stem}-report.html", f"report_{what}")
            layout.download(
                f"Features and digs of the {what} (Excel)", lambda: pipeline_workbook(find(chosen), system),
                f"{stem}.xlsx", f"workbook_{what}",
            )  # fmt: skip

        for what, scope in scopes.items():
            offer(what, *scope)
        st.caption("A report opens with no network. For a PDF, print it from your browser.")


def html_or_reason(make: Callable[[], Report], system: UnitSystem) -> bytes:
    """A download cannot show a message on the page, so the file carries it."""
    try:
        return make().to_html()
    except PipeRiskError as problem:
        return Report("No report could be made", "", system, (None, str(problem)), [], []).to_html()
