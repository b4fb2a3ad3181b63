"""The matrix and the segments, and the ways between them and the mechanisms."""

from core.reporting.wording import money
from core.risk.threats.threat_curves import this_year
from tests.samples import LISTING, add_line


def test_from_cell_to_segment_to_cause_and_by_link(user):
    now = user.open().figure("Total risk")
    assert user.fill("Year", this_year() + 5).figure("Total risk") != now
    user.app.query_params["year"] = str(this_year() + 4)  # as when an earlier run's address arrives late
    assert "Segments in cell" in user.click("▲").text
    seen = user.verdict, user.table_rows()
    assert "Segments in cell" in user.open(user.link).text and (user.verdict, user.table_rows()) == seen
    marsh = user.choose("Segment", "Marsh").app.query_params["segment"]
    assert (
        "the case of Demo: Northern gas trunk · Marsh" in user.open(f"external-corrosion?from={marsh}").text
    )


def test_the_demo_goes_and_a_saved_case_reaches_the_matrix(user):
    assert "no pipelines yet" in user.open("segments").click("Yes, delete").go("risk-matrix").text
    table = user.go("segments").download("Download a template").decode()
    user.upload("segments.csv", table).click("Import 2 segments")
    assert "No segment is assessed yet" in user.go("risk-matrix").verdict

    user.go("external-corrosion").expand(".save").choose("Segment", "Town edge").click("Save")
    assert "Saved to Example line · Town edge" in user.text
    assert "Town edge" in user.go("risk-matrix").verdict and "1 segment not assessed" in user.verdict


def test_a_listing_is_not_imported_twice(visitor, database):
    user = visitor.open(f"inspections?pipeline={add_line(database)[0]}").upload("2020.csv", LISTING)
    assert "Imported 2020.csv" in user.click("Accept mapping and import").text
    assert "already imported" in user.click("Accept mapping and import").text


def test_a_budget_travels_whole_in_its_link(user):
    plain = user.open("budget").fill("Or exactly", 3e6).fill("Years", 3).verdict
    user.tab("Pin or forbid").choose("Segment", "Marsh").choose("Action", "Recoat").click("Pin")
    pinned = user.verdict
    dearer = user.tab("Costs and effects").fill("Recoating: cost", 9e6).verdict
    assert len({plain, pinned, dearer}) == 3 and "more than the amount" in dearer
    assert user.open(user.link).verdict == dearer
    assert "cannot be read" in user.open("budget?pin=1.paint&amount=-4").text


def test_the_average_can_be_switched_off_and_snapshots_are_kept(user):
    with_average = user.open().tab("What has changed").click("Keep a snapshot").figure("Total risk")
    assert "No segment's risk or status has changed" in user.text
    assert user.open("?average=false").figure("Total risk") != with_average
    assert "the industry average switched" in user.tab("What has changed").text


def test_an_import_is_confirmed_though_the_open_tab_solves_the_line_again(visitor, database):
    user = visitor.open(f"inspections?pipeline={add_line(database)[0]}&inspection_tab=Why+this+number")
    assert "Imported 2020.csv" in user.upload("2020.csv", LISTING).click("Accept mapping and import").text


def test_a_tree_and_a_design_give_the_risk_that_the_matrix_does(user):
    user.open().choose("Segment", "Market town")
    segment = user.app.query_params["segment"]
    listed = next(frame.value for frame in user.app.dataframe if "Standing" in frame.value)
    risk = listed[listed["Segment"].str.contains("Market town")].iloc[0, 1]
    tree = user.open(f"fault-tree?segment={segment}").verdict
    assert "is within the limit" in tree and f"makes it {money(risk, '$')}: over the limit" in tree
    assert "adds the industry average" in user.open(f"design?from={segment}").verdict


def test_a_budget_that_is_overrun_is_not_credited_with_the_result(user):
    verdict = user.open("budget").fill("Or exactly", 1000).verdict
    assert verdict.startswith("$1k a year is not enough") and verdict.index("Spending") < verdict.index(
        "the risk of"
    )
