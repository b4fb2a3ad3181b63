"""The same three defects, in the forms that vendors give them."""

import datetime
import io

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from core.files import open_workbook
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from core.inspection.reading.sheets import listing_sheets

EXPECTED = {
    "distance_m": [3.048, 1219.2, 1222.248],
    "depth_pct": [20, 45, 12.5],
    "length_mm": [25.4, 127, 50.8],
    "clock_deg": [195, 0, 90],
    "wall_mm": [10.16, 12.7, 12.7],
}
FORMS = {
    "metric": """Distance (m),Type,Depth (%),Length (mm),Orientation (deg),WT (mm)
3.048,Metal Loss,20,25.4,195,10.16
1219.2,Metal Loss,45,127,360,12.7
1222.248,Mill anomaly,12.5,50.8,90,12.7""",
    "us units, wall on welds, negative start": """Odometer_ft|Event|Depth_in|Len_in|Clock|t_in
-5|GW|-|-|-|0.4
10|EXT ML|0.08|1|6:30|N/A
3,990.0|GW||||0.5
4,000.0|INT ML|0.225|5|12:00|
4,010.0|MFG|0.0625|2|03:00|""",
    "titles, units row, decimal commas, wall changes": """Acme Pipelines
Report 7, final;;

Log distance;Feature;d/t;Length;O'clock;Wall thickness
m;;;mm;h;mm
0;Wall thickness change;;;;10,16
3,048;CORR;0,2;25,4;6,5;
;;;;;
1.000,0;Wall thickness change;;;;12,7
1.219,2;CORR;0,45;127;12;
1.222,248;MIAN;0,125;50,8;3;
End of report""",
    "broken headers, comment only, units in cells": """"Abs.\nDist., m"\tDepth\tLength\tClock\tWall\tRemarks
1 222.248\t12.5%\t2"\t3 o'clock\t0.5 in\tmanufacturing, near GW
3.048\t20 %\t25.4mm\t6h30\t10.16 mm\tmetal loss near girth weld
1 219.2\t45%\t5 in\t12:00:00 AM\t12.7mm\tExt. corrosion; =1+1""",
    "pof": """Log dist. [m],Feature type,Feature identification,Anomaly class,d [%],L [mm],o'clock,t [mm]
0,WELD,,,,,,10.16
3.048,ANOM,CORR,PITT,20,25.4,06:30,
1210,WELD,CHWT,,,,,12.7
1219.2,ANOM,COCL,GENE,45,127,00:00,
1222.248,ANOM,MIAN,PITT,12.5,50.8,03:00,""",
    "look-alikes first": """Dist to marker (m),Dist to US weld (m),Joint length (m),Depth + tol (%),\
Dent depth (%),Seam position,Remaining wall (mm),Distance (m),Event,Depth (%),Length (mm),Clock,Wall (mm)
9,1,12,30,1,1:00,5,3.048,ML,20,25.4,6:30,10.16
9,1,12,55,1,1:00,5,1219.2,ML,45,127,12:00,12.7
9,1,12,22.5,1,1:00,5,1222.248,MFG,12.5,50.8,3:00,12.7""",
    "stations, remaining wall, vague kind": """Station,Type,Comment,RWT (mm),Length (cm),Clock,NWT (mils)
0+10.00,Anomaly,EXT ML,8.128,2.54,630,400
40+00.00,,corrosion,6.985,12.7,1200,500
40+10.00,Metal loss,mill origin,11.1125,5.08,300,500""",
    "header on two rows": """Log,Feature,Peak,Axial,Clock,Wall
distance [m],type,depth [%],length [mm],position,thickness [mm]
3.048,ML,20,25.4,0.270833333333,10.16
1219.2,ML,45,127,0.5,12.7
1222.248,MFG,12.5,50.8,0.125,12.7""",
}


def check(workbook):
    proposal = propose(workbook)
    assert proposal.questions == []
    features = read_listing(workbook, proposal.mapping).features
    defects = features[features["depth_pct"].notna()]
    assert defects["kind"].tolist() == ["corrosion", "corrosion", "manufacturing"]
    for column, values in EXPECTED.items():
        np.testing.assert_allclose(defects[column], values, atol=1e-6, err_msg=column)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_text_forms(form, encoding, ending):
    check(open_workbook(FORMS[form].replace("\n", ending).encode(encoding), "listing.txt"))


@pytest.fixture(scope="module")
def plain_fingerprint():
    plain = open_workbook(FORMS["metric"].encode(), "a.csv")
    return read_listing(plain, propose(plain).mapping).fingerprint


@given(
    st.permutations(range(6)),
    st.permutations(range(3)),
    st.sampled_from(";\t|"),
    st.booleans(),
    st.integers(0, 3),
)
def test_order_and_punctuation_do_not_matter(plain_fingerprint, columns, order, separator, commas, titles):
    header, *rows = [line.split(",") for line in FORMS["metric"].splitlines()]
    lines = [separator.join(row[i] for i in columns) for row in (header, *(rows[i] for i in order))]
    text = "\n".join(["Inspection report"] * titles + lines)
    workbook = open_workbook(text.replace(".", "," if commas else ".").encode(), "b.csv")
    check(workbook)
    assert read_listing(workbook, propose(workbook).mapping).fingerprint == plain_fingerprint


def test_workbook_with_excel_times_percent_cells_and_merged_headers():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet("Summary").write_column(0, 0, ["Client", "Length (km)", "Max depth (%)"])
        sheet = book.add_worksheet("Tally")
        sheet.write("B1", "Inspection date: 4 May 2021")
        sheet.write("B2", "Built 1974")
        sheet.write_row("B4", ["Distance", "Event", "Depth", "", "Length", "Clock", "Wall"])
        sheet.write_row("B5", ["[m]", "", "[mm]", "[%]", "[mm]", "", "[mm]"])
        percent, time = (book.add_format({"num_format": style}) for style in ("0.0%", "h:mm"))
        for row, (distance, depth, length, clock, wall) in enumerate(zip(*EXPECTED.values(), strict=True), 5):
            sheet.write_row(row, 1, [distance, "MFG" if row == 7 else "ML", 1, "", str(length), "", wall])
            sheet.write(row, 4, depth / 100, percent)
            sheet.write_datetime(row, 6, datetime.time(*divmod(clock * 2, 60)), time)
    workbook = open_workbook(buffer.getvalue(), "export 2023.xlsx")
    assert listing_sheets(workbook) == ["Tally"]
    assert (propose(workbook).year, propose(workbook).mapping.header_row) == (2021, 4)
    check(workbook)
