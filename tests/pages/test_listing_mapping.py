"""Listings that need the engineer's help."""

import datetime

from core.store import inspections
from tests.inspection.reading.test_vendors import RUNS, listing_text
from tests.samples import LISTING, add_line, add_run

POLISH = listing_text(
    "Odległość [m];Rodzaj;Grubość [mm];Głębokość [%];Długość [mm]", "SPO,UBY,WAD,WGN,OPP,OPK"
)
COLUMNS = {
    "Distance": "Odległość",
    "Kind": "Rodzaj",
    "Depth": "Głębokość",
    "Length": "Długość",
    "Wall thickness": "Grubość",
}
KINDS = {
    "SPO": "weld",
    "UBY": "corrosion",
    "WGN": "dent",
    "WAD": "manufacturing",
    "OPP": "repair-start",
    "OPK": "repair-end",
}


def test_another_language_is_mapped_once_and_counted_runs_import_together(visitor, database):
    line, _ = add_line(database)
    user = visitor.open(f"inspections?pipeline={line}").upload("2015.csv", POLISH)
    assert "Choose the column for length" in user.text
    for field, header in COLUMNS.items():
        user.choose(field, header)
    assert "'UBY' is not a known kind" in user.text
    for code, kind in KINDS.items():
        user.choose(f"“{code}”", kind)
    user.fill("Name of the mapping", "Polish").click("Save mapping").click("Accept mapping and import")
    assert [user.figure(name) for name in ("Corrosion features", "Repaired", "Girth welds")] == [
        "3",
        "1",
        "3",
    ]

    user.upload("2021.csv", POLISH.replace(";25;", ";35;")).choose("Mapping", "Polish")
    assert "not a known kind" not in user.text
    user.click("Accept mapping and import")
    assert "Imported 2021.csv" in user.text and user.figure("Repaired") == "1"

    assert "Run 7 (2007)" in user.upload("runs.csv", RUNS).fill("Calendar year of run 1", 2001).text
    assert user.click("Accept mapping and import").text.count("Imported runs.csv") == 3


def test_answers_go_into_the_mapping_and_nothing_stays_ticked_for_the_next_file(visitor, database):
    line, _ = add_line(database)
    header = "Distance (m),Type,Depth (%),Length (mm),Comment\n"
    user = visitor.open(f"inspections?pipeline={line}").upload(
        "2015.csv", f"{header}1,ML,50,30,Cut out\n2,XQ,20,30,"
    )
    assert "Repaired: 0." in user.text and "Repaired: 1." in user.choose("“Cut out” (row 2)", "Repaired").text
    assert '[remarks]\n"Cut out" = true' in user.download("for the command line").decode()
    user.app.checkbox[0].check()
    user.upload("2016.csv", f"{header}1,ML,55,30,Cut out\n2,XQ,20,30,")
    assert "Repaired: 0." in user.text and [box.value for box in user.app.checkbox] == [False]


def test_a_corrected_listing_is_offered_its_runs_place(visitor, database):
    line, _ = add_line(database)
    run = add_run(database, line)
    with database.write() as tx:
        inspections.add_repair(tx, run.id, (1499.0, 1501.0), datetime.date(2023, 5, 4))
    user = visitor.open(f"inspections?pipeline={line}").upload(
        "2022 rev B.csv", LISTING.replace(",40,100,", ",45,100,")
    )
    user.app.radio[0].set_value(run.id)
    assert (
        "repairs carried over: 1" in user.click("Accept mapping and import").text
        and user.figure("Repaired") == "2"
    )
    with database.read() as tx:
        assert [each.name for each in inspections.runs(tx, line)] == ["2022 rev B.csv"]
