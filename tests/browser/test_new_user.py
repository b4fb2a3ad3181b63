"""From a cold start and two listings to the risk matrix, a plan, a repair and a report."""

import io
import re
import subprocess
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from core.inspection.synthetic import synthetic_listing
from tests.browser.driver import ROOT, serving
from tests.browser.opened_report import OpenedReport

REAL = ROOT.parent / "shared" / "data" / "inspections" / "three-runs-24-inch.xlsx"
BUILT = 1980
FIGURES = ("Girth welds", "Corrosion features", "Manufacturing features", "Repaired", "ERF > 1")
PLAN_FIGURES = ("Digs planned", "Required by rule", "Reinspect by", "Safe pressure meanwhile")


@pytest.fixture
def workbook(tmp_path):
    """A workbook of three runs, and the figures of its sheet 2022. It is synthetic where the real one is absent."""
    if REAL.exists():
        return REAL, (1619, 2624, 12, 62, 14)
    with pd.ExcelWriter(tmp_path / "runs.xlsx", engine="xlsxwriter") as writer:
        for year in (2007, 2015, 2022):
            rows = synthetic_listing(3000, 300, 8.7376, years_on=(year - 2007) / 3)
            deep = rows.index[rows["Feature"] == "Metal loss"][[5, 50]]
            rows.loc[deep, ["Depth (%)", "Length (mm)"]] = year - 1960, 600
            rows.loc[deep[0], "Comment"] = "repaired"
            rows.to_excel(writer, sheet_name=str(year), index=False)
    kinds = rows["Feature"].value_counts()
    return tmp_path / "runs.xlsx", (
        kinds["Girth weld"],
        kinds["Metal loss"],
        kinds["Manufacturing metal loss"],
        1,
        1,
    )


def test_a_new_user_gets_from_listings_to_the_matrix_a_repair_and_a_report(new_user, workbook, tmp_path):
    path, facts = workbook
    with serving(tmp_path / "new.duckdb") as address:
        user = new_user(address).open()
        assert "of 40 segments" in user.verdict and "Synthetic demo data" in user.text
        add_a_line(user.go("Segments"))

        user.go("Inspections").upload(path).choose("Sheet", "2022").click("Accept mapping and import")
        assert tuple(int(user.figure(name).replace(",", "")) for name in FIGURES) == facts
        worst = user.table_rows(-1)
        agrees_with_screen(path, worst, user.tab("All features").download("Download CSV", -1))
        user.expand("Import a listing").choose("Sheet", "2015").click("Accept mapping and import")
        assert f"Imported {path.name}, 2015" in user.text

        user.go("Risk matrix")
        assert "1 of 1 segment is over the risk limit" in user.verdict and "Line <b>24</b>" in user.verdict
        expect(user.page.locator('[class*="st-key-cell_2"] button:enabled')).to_have_text("1 ▲")
        assert "Demo" not in user.text and "in the 2022 inspection" in user.text
        assert user.table_rows(-1) == worst[:5]
        before = risk_and_urgent_features(user)

        user.go("Run comparison")
        assert int(user.figure("Seen before").replace(",", "")) > 200
        assert "mm/year" in user.figure("Mean growth")

        plan, advice = record_a_repair(user.go("Repair plan"))
        after = risk_and_urgent_features(user.go("Risk matrix"))
        assert amount(after[0]) < amount(before[0]) and after[1] < before[1]

        headline, threats, worst = user.verdict, user.table_rows(0), user.table_rows(-1)
        book = CalamineWorkbook.from_filelike(
            io.BytesIO(user.click(re.compile("Report(?! for)")).download("digs of the pipeline"))
        )
        assert book.get_sheet_by_name("Digs").height - 1 == int(plan[0].replace(",", ""))
        report = OpenedReport(user, "Report of the pipeline", tmp_path / "report.html")
        assert risk_and_urgent_features(report) == after
        assert [report.figure(name) for name in PLAN_FIGURES] == plan
        assert headline in report.text and advice in report.text
        assert all("\t".join(row).strip() in report.text for row in (*threats, *worst))


def add_a_line(user):
    for label, text in {"Name": "Line <b>24</b>", "Outside diameter": "24 in", "Wall thickness": "13 in",
                        "MAOP": "1025 psi", "Length": "2", "Year built": BUILT}.items():  # fmt: skip
        user.fill(label, text, commit=False)
    assert "thinner than the pipe's radius" in user.click("Add pipeline").text
    user.fill("Wall thickness", "0.344 in", commit=False).click("Add pipeline")


def agrees_with_screen(path, worst, download):
    pipe = ["--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi", "--sheet", "2022"]
    pipe += ["--age", str(2022 - BUILT)]
    printed = subprocess.run(
        [sys.executable, "-m", "core.cli", "screen", path, *pipe], cwd=ROOT, capture_output=True, check=True
    )
    on_page, screened = (pd.read_csv(io.BytesIO(data)) for data in (download, printed.stdout))
    assert on_page["Burst pressure (MPa)"].tolist() == pytest.approx(
        screened["burst_mpa"].tolist(), abs=0.0051
    )
    assert on_page["Pf within 10 years"].fillna(0).tolist() == pytest.approx(
        screened["pf"].tolist(), rel=1e-6, abs=0
    )
    assert float(worst[0][4]) == round(screened["erf"][~screened["repaired"]].max(), 3)


def record_a_repair(user):
    """Returns the figures and the verdict of the plan that is left."""
    required = int(user.figure("Required by rule"))
    user.tab("Record a repair").click("Record the repair")
    assert int(user.figure("Required by rule")) == required - 1
    return [user.figure(name) for name in PLAN_FIGURES], user.verdict


def risk_and_urgent_features(page):
    return page.figure("Total risk"), int(page.figure("Features with ERF > 1"))


def amount(text):
    return float(text.strip("$kM")) * {"k": 1e3, "M": 1e6}.get(text[-1], 1)
