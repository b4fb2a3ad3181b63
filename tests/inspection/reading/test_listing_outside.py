from dataclasses import replace

import pytest

from core.errors import InputError
from core.files import open_workbook
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from core.inspection.reading.sheets import listing_sheets


@pytest.fixture(scope="module")
def three_runs(outside_data):
    return open_workbook((outside_data / "inspections/three-runs-24-inch.xlsx").read_bytes(), "runs.xlsx")


def test_the_summary_is_not_a_listing(three_runs):
    assert listing_sheets(three_runs) == ["2007", "2015", "2022"]
    with pytest.raises(InputError, match="2007, 2015, 2022"):
        propose(three_runs)


@pytest.mark.parametrize(
    ("sheet", "counts"), [("2007", [1603, 623, 88]), ("2015", [1607, 1747, 21]), ("2022", [1619, 2624, 12])]
)
def test_each_run_imports_whole(three_runs, sheet, counts):
    proposal = propose(three_runs, sheet)
    assert (proposal.questions, proposal.year) == ([], int(sheet))
    listing = read_listing(three_runs, proposal.mapping)
    features = listing.features
    assert features["kind"].value_counts()[["weld", "corrosion", "manufacturing"]].tolist() == counts
    assert listing.set_aside.empty
    assert features["counted"].all()
    assert features.query("kind == 'corrosion'")[["wall_mm", "offset_m", "joint"]].notna().all(axis=None)


def test_repairs_tolerances_and_strengths_of_2022(three_runs):
    corrosion = read_listing(three_runs, propose(three_runs, "2022").mapping).features.query(
        "kind == 'corrosion'"
    )
    assert corrosion["repaired"].sum() == 62
    assert set(corrosion["depth_tolerance_pct"].dropna()) == {15, 20, 25, 30}
    assert set(corrosion["smys_mpa"].round()) == {414, 448}


def test_four_runs_without_an_odometer(outside_data):
    workbook = open_workbook((outside_data / "inspections/four-runs-metric.csv").read_bytes(), "runs.csv")
    proposal = propose(workbook)
    assert (proposal.runs, proposal.questions, proposal.year) == (["1", "3", "5", "7"], [], None)
    runs = [read_listing(workbook, replace(proposal.mapping, run=run)).features for run in proposal.runs]
    assert sum(map(len, runs)) == 32_606
    for features in runs:
        joints = features.groupby("joint", sort=False).first()
        starts = (joints["distance_m"] - joints["offset_m"]).to_numpy()
        assert starts[1:] == pytest.approx(joints["joint_length_m"].cumsum().to_numpy()[:-1])
