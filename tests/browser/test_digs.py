"""From a listing's dents and seam anomalies to a printed dig sheet, ten field results and a new forecast."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from core.inspection.synthetic import synthetic_listing
from core.store import Database
from tests.browser.driver import ROOT, serving
from tests.samples import add_line, segment

REAL = ROOT.parent / "shared" / "data" / "inspections" / "three-runs-24-inch.xlsx"


@pytest.fixture
def workbook(tmp_path):
    """With 8 dents and 330 seam anomalies on its sheet 2022. It is synthetic where the real one is absent."""
    if REAL.exists():
        return REAL
    rows = synthetic_listing(3000, 900, 8.7376, years_on=8)
    loss = rows.index[rows["Feature"] == "Metal loss"]
    rows.loc[loss[:338], ["Feature", "Depth (%)"]] = [
        [name, np.nan] for name in ["Dent"] * 8 + ["Seam anomaly"] * 330
    ]
    rows.loc[loss[400::40], ["Depth (%)", "Length (mm)"]] = 62, 600
    with pd.ExcelWriter(tmp_path / "runs.xlsx", engine="xlsxwriter") as writer:
        rows.to_excel(writer, sheet_name="2022", index=False)
        rows[rows["Feature"] != "Dent"].assign(**{"Depth (%)": rows["Depth (%)"] / 2}).to_excel(
            writer, sheet_name="2015", index=False
        )
    return tmp_path / "runs.xlsx"


def test_an_engineer_goes_from_a_listing_to_the_ditch_and_back(new_user, workbook, tmp_path):
    path = tmp_path / "line.duckdb"
    line = add_line(Database(path), "Line <b>24</b>", [segment(end_m=17_500.0, year_built=1960)])[0]
    with serving(path) as address:
        user = new_user(address).open(f"inspections?pipeline={line}")
        user.upload(workbook).choose("Sheet", "2022").click("Accept mapping and import")
        assert "8 dents and 330 seam anomalies" in user.verdict and "cannot be assessed" in user.verdict
        anomalies = pd.read_csv(io.BytesIO(user.tab("Dents, cracks and welds").download("Download CSV", -1)))
        assert anomalies["Anomaly"].value_counts()[["dent", "seam anomaly"]].tolist() == [8, 330]

        user.go("Repair plan")
        count, sheets = int(user.figure("Digs planned")), user.download("sheets in one file")
        (tmp_path / "sheets.html").write_bytes(sheets)
        paper = user.page.context.new_page()
        paper.goto((tmp_path / "sheets.html").as_uri())
        assert "Line <b>24</b>" in paper.inner_text("body") and "Reference girth weld" in paper.inner_text(
            "body"
        )
        for size in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", paper.pdf(format=size))) == count
        paper.close()

        blank = pd.read_csv(io.BytesIO(user.tab("Dig results").download("table for the crews")))
        read = blank.nlargest(10, "The tool read (% of wall)")
        found = read.assign(
            **{
                "Measured depth (% of wall)": read["The tool read (% of wall)"] - np.tile([9, 13], 5),
                "Action": "sleeve",
            }
        )
        found.to_csv(tmp_path / "found.csv", index=False)
        user.upload(tmp_path / "found.csv").click("Record 10 results")
        assert "11.0% of wall shallower than the tool read" in user.text
        assert re.search(r"metal-loss features not dug fell from", user.text)
        bias = user.table_rows()[0]
        assert bias[1] == "+0.0" and float(bias[2]) > 0
        assert found["Dig"].iloc[0] in user.tab("Dig log").download("Download CSV").decode()
