"""One run, spread over the sheets of a workbook in the ways that vendors do."""

import pandas as pd
import pytest

from core.errors import InputError
from core.files import open_workbook
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from tests.inspection.reading.test_vouching import (
    KEY,
    TALLY,
    assert_same,
    imported,
    in_inches,
    opened,
    warnings,
)
from tests.inspection.reading.vendor_line import WALL, as_workbook

AT, DEPTH, LENGTH = "Log distance [m]", "Depth [%]", "Length [mm]"
IS_LOSS = TALLY["Feature type"] == "Metal loss"
LOSS = TALLY[IS_LOSS]


def test_sheets_of_one_run_add_what_the_tally_lacks():
    kinds = TALLY["Feature type"]
    is_loss, is_marker = kinds == "Metal loss", kinds.str.startswith("AGM")
    names = TALLY[is_marker][["Log distance [m]", "Comment"]]
    parts = {
        "Tally": TALLY[(kinds == "Girth weld") | (is_loss & (TALLY["Depth [%]"] > 20))],
        "All metal loss": in_inches(TALLY[is_loss], "Length [mm]", "Length [in]"),
        "Dents": TALLY[kinds == "Dent"].drop(columns="Feature type"),
        "Reference points": names,
    }
    assert_same(parts)
    features = imported(parts).features
    assert features["marker"].dropna().tolist() == ["Marker: Fence", "Marker: Road", "Marker: Creek"]
    assert features["dent_depth_pct"].dropna().tolist() == [1.8]
    assert_same({"Pipe": TALLY[~is_loss], "Defects": TALLY[is_loss].drop(columns="Feature type")})


def test_another_run_is_no_extract_even_on_the_same_odometer():
    later = TALLY.assign(**{"Depth [%]": TALLY["Depth [%]"] + 3})
    with pytest.raises(InputError, match="several listings"):
        propose(opened({"First": TALLY, "Second": later}))
    told = warnings(imported({"Pipe tally": TALLY, "Metal loss, forecast": later.dropna(subset="ERF")}))
    assert "sheet 'Metal loss, forecast' is not read" in told[0]


def test_a_tally_with_no_sizes_gives_its_welds_walls_markers_and_dents():
    bare = TALLY[[AT, "Feature type", "Joint number", "Wall [mm]"]]
    assert_same({"Everything": bare, "Sized": LOSS}, ["distance_m", "kind", "depth_pct", "wall_mm"])


def test_what_only_an_extract_gives_is_filled_in():
    digs = LOSS.head(7)[[AT, DEPTH, LENGTH]].assign(**{"Field depth [%]": 66})
    sheets = {"Tally": TALLY.drop(columns=["Surface", "Width [mm]"]), "Metal loss": LOSS, "Digs": digs}
    assert_same(sheets, [*KEY, "side", "width_mm"])
    assert imported(sheets).features["field_depth_pct"].dropna().tolist() == [66] * 7


def test_an_extract_may_give_depth_in_other_units():
    in_mm = LOSS.assign(**{DEPTH: LOSS[DEPTH] * WALL / 100}).rename(columns={DEPTH: "Depth [mm]"})
    assert_same({"A": TALLY, "B": in_mm})
    assert warnings(imported({"A": TALLY, "B": in_mm})) == []


def test_metal_loss_that_shares_its_distance_with_another_anomaly_is_not_lost():
    in_dent = TALLY[TALLY["Feature type"] == "Dent"].assign(**{"Feature type": "Metal loss", DEPTH: 70})
    opposite = LOSS.head(1).assign(Clock="12:00", **{LENGTH: 400})
    features = imported({"A": TALLY, "B": pd.concat([LOSS, in_dent, opposite])}).features
    assert (features["kind"] == "corrosion").sum() == len(LOSS) + 2 and features["depth_pct"].max() == 70


def test_clusters_that_the_tally_lacks_are_added():
    clusters = LOSS.head(5).assign(**{AT: LOSS[AT] - 0.05, LENGTH: 900})[[AT, DEPTH, LENGTH]]
    features = imported({"A": TALLY, "Clusters": clusters}).features
    assert features.query("length_mm == 900")["description"].tolist() == ["Clusters"] * 5


def test_a_run_split_by_stretch_or_by_side_is_joined():
    assert_same({"Part 1": TALLY[:70], "Part 2": TALLY[70:]})
    unsided = LOSS.drop(columns="Surface")
    sheets = {"Rest": TALLY[~IS_LOSS], "External": unsided[::2], "Internal": unsided[1::2]}
    assert_same(sheets)
    assert (
        imported(sheets).features.query("kind == 'corrosion'")["side"].tolist()
        == ["external", "internal"] * 40
    )


def test_a_continuation_with_no_header_is_warned_of():
    rest = TALLY[71:].set_axis(TALLY.iloc[70].fillna("").tolist(), axis=1)
    workbook = open_workbook(as_workbook({"Tally": TALLY[:70], "More": rest}, title=()), "run.xlsx")
    assert "sheet 'More' has rows of numbers" in read_listing(workbook, propose(workbook).mapping).notes[0]


def test_walls_come_from_a_list_of_their_changes():
    walls = pd.DataFrame(
        {"Start distance [m]": [0, 300], "End distance [m]": [300, 800], "Wall [mm]": [7.1, 9.5]}
    )
    loss = imported(
        {"Tally": TALLY.drop(columns=["Wall [mm]", "ERF"]), "Nominal wall": walls}
    ).features.query("depth_pct > 0")
    assert loss["wall_mm"].tolist() == [7.1 if at < 300 else 9.5 for at in loss["distance_m"]]


def test_of_a_list_of_repairs_only_those_made_count():
    repairs = pd.DataFrame(
        {AT: LOSS[AT][:2] - 0.01, "Type": "Sleeve", LENGTH: 900, "Status": ["Done", "Planned"]}
    )
    listing = imported({"Tally": TALLY, "Repairs": repairs})
    assert listing.features.query("repaired")["distance_m"].tolist() == [LOSS[AT].iloc[0]]
    assert "marked as planned" in warnings(listing)[0]
