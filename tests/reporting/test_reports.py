import datetime
import html
import io
import re
import zipfile
from unittest.mock import Mock

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from core.errors import SolverError
from core.mechanisms import example, example_names, mechanism_of, mechanisms
from core.reporting.reports.cases import STUDY_YEARS, View, case_report
from core.reporting.reports.document import Table
from core.reporting.reports.methods import MODELS
from core.reporting.reports.pipelines import pipeline_report
from core.reporting.reports.workbook import pipeline_workbook, to_xlsx
from core.reporting.wording import money, probability
from core.risk.threats.threat_curves import this_year
from core.version import __version__
from core.workflow.assess import assess, stored_risk
from core.workflow.report import findings
from tests.samples import add_line, add_run, segment

MARKUP = "</script><b>x"


def text_of(report):
    """What a reader sees, without the charts."""
    body = report.to_html().decode().partition("<body>")[2].partition("<script>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def sheets_of(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("name", mechanisms())
def test_every_mechanism_has_a_whole_report(name, monkeypatch):
    case = example(example_names(name)[0])
    if name == "fatigue":  # the slowest tornado stands for one that cannot be solved
        monkeypatch.setattr(type(case.declaration), "swings", Mock(side_effect=SolverError("Lost.")))
    report = case_report(case.changed(samples=1000) if name == "girth-weld" else case, View("US"))
    text = text_of(report)
    assert ("There is no tornado. Lost." in text) == (name == "fatigue")
    assert ("Allowed depth (in)" in text) == (name == "girth-weld")
    assert all(
        part in text for part in (report.verdict[1], MODELS[name], __version__, "Assumptions", "US units")
    )
    assert re.search(r"Wall thickness \D*[\d.]+ in", text) and b'class="chart"' in report.to_html()


@pytest.mark.parametrize("study", STUDY_YEARS)
def test_a_study_looks_at_the_year_asked_for(study):
    assert "year 12" in text_of(case_report(example("correlated-corrosion"), View(study=study, year=12)))


def test_a_case_report_has_the_figures_of_its_results():
    case = example("external-corrosion").changed(title=f"the case of Demo: {MARKUP}")
    results, report = mechanism_of(case).results(case), case_report(case, View())
    assert report.figures[0][1] == probability(results["pf"][-1])
    assert f"in year {results['first_year_over_target']}" in report.verdict[1]
    assert {"Wall thickness", "Depth growth"} <= set(report.sections[1].blocks[0].figure.data[0].y)
    assert MARKUP in text_of(report) and "Synthetic demo data" in text_of(report)


@pytest.fixture
def line(database):
    line, chain = add_line(database, MARKUP, [segment("=1+1"), segment(MARKUP, 1000.0, 2000.0)])
    add_run(database, line)
    assess(database)
    return line, chain


def test_a_segment_report_has_the_matrix_figures_and_only_its_own_features(database, line):
    year, first = this_year() + 3, line[1][0].id
    row = stored_risk(database).table(year).set_index("id").loc[first]
    found = findings(database, line[0], first, year)
    text = text_of(pipeline_report(found, "SI"))
    assert f"Pf {probability(row['pf'])}" in text and f"its risk is {money(row['risk'], '$')}" in text
    assert found.inspected[0][1]["distance_m"].tolist() == [100, 600]
    assert "Not assessed, and so in no figure here: Fatigue" in text and "Synthetic" not in text


def test_users_text_stays_text(database, line):
    found = findings(database, line[0])
    report = pipeline_report(found, "SI")
    page = report.to_html().decode()
    assert "<b>bold</b>" in text_of(report) and MARKUP not in page and page.count("</script>") == 2
    workbook = pipeline_workbook(found, "US")
    header, *rows = sheets_of(workbook)["Features 2022"]
    assert [row[header.index("Comment")] for row in rows[:2]] == ["=1+1", "<b>bold</b>"]
    assert rows[0][header.index("Distance (ft)")] == 328.08 and len(rows) == 5
    assert len(sheets_of(workbook)["Digs"]) == len(found.plan.digs) + 1
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_line_with_nothing_assessed_or_stale_says_so(database):
    line, chain = add_line(database)
    assert "stale or missing" in text_of(pipeline_report(findings(database, line), "SI"))
    assess(database)
    assert pipeline_report(findings(database, line, chain[0].id), "SI").verdict[0] is None
    assert "ERF > 1 unknown" in text_of(pipeline_report(findings(database, line), "SI"))
    assert list(sheets_of(pipeline_workbook(findings(database, line), "SI"))) == ["About"]


def test_numbers_in_a_table_keep_their_digits():
    table = Table(pd.DataFrame({"Amount": [12345.678901, 1234567.89, 0.123456, 1200.0, 0.0]}))
    assert [cell for (cell,) in table.rows] == ["12,346", "1,234,567.89", "0.1235", "1,200", "0"]


def test_a_long_table_goes_on_in_further_sheets():
    texts = ["{=1+1}", "<r><b>x</r>", "@x", "-1+1", None]
    table = pd.DataFrame({"n": range(5), "text": texts, "due": datetime.date(2030, 1, 2)})
    sheets = sheets_of(to_xlsx([("Features", table)], rows_per_sheet=2))
    assert list(sheets) == ["Features", "Features (2)", "Features (3)"]
    rows = [row for sheet in sheets.values() for row in sheet[1:]]
    assert [(n, text.strip() or None, due) for n, text, due in rows] == list(
        zip(range(5), texts, table["due"], strict=True)
    )
