import io
import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from core.errors import InputError
from core.files import open_workbook
from core.inspection.field.wall_scans import ScanOptions, read_scan
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from core.store import inspections, network

HERE = Path(__file__).parent
PIPE = ("--diameter", "12.75 in", "--grade", "X52", "--maop", "6")


def read(name):
    proposal = propose(workbook := open_workbook((HERE / name).read_bytes(), name))
    return proposal, read_listing(workbook, proposal.mapping).features


@pytest.fixture
def screen(piperisk):
    def run(name, *flags):
        finished = piperisk("screen", HERE / name, *PIPE, *flags)
        assert finished.code == 0, finished.err
        return pd.read_csv(io.StringIO(finished.out)), finished.err

    return run


@pytest.mark.parametrize(("name", "count", "deepest", "at", "repaired"), [
    ("pipe-vintage-year.csv", 5, 72, 366, 0),
    ("depth-by-year.csv", 3, 64, 33.8, 0),
    ("cluster-label-on-members.csv", 8, 33, 74, 0),
    ("side-typo.csv", 3, 61.5, 1230.6, 1),
    ("feature-before-first-weld.csv", 2, 41, 19.02, 0),
    ("one-depth-column-two-bases.csv", 2, 34, 3.4, 0),
    ("joints-listed-in-place-of-welds.csv", 2, 44, 26.15, 0),
    ("numbered-markers.csv", 1, 36, 6.5, 0),
    ("false-alarms.csv", 2, 34, 57, 0),
    ("wheel-header.csv", 2, 44, 106.68, 0),
    ("odometer-loses-to-blank-column.csv", 2, 29, 9.25, 0),
    ("russian-headers.csv", 2, 43, 9.87, 0),
    ("tally-and-ml-sheet.xlsx", 3, 47, 21.7, 0),
    ("repair-sheet-of-one-run.xlsx", 3, 47, 21.7, 1),
    ("zip-header-time.xlsx", 3, 47, 21.7, 0),
])  # fmt: skip
def test_it_is_read_with_no_question_and_no_warning(screen, name, count, deepest, at, repaired):
    rows, told = screen(name, "--wall", "9")
    worst = rows.loc[rows["depth_pct"].idxmax()]
    assert (len(rows), worst["depth_pct"], worst["distance_m"], rows["repaired"].sum()) == (
        count,
        deepest,
        at,
        repaired,
    )
    assert "Warning" not in told and "may tell of repairs" not in told


def test_the_pipes_year_is_not_a_run(piperisk, database):
    arguments = ("import", HERE / "pipe-vintage-year.csv", "--pipeline", "Line", *PIPE)
    assert "--year" in piperisk(*arguments).err
    assert piperisk(*arguments, "--year", 2020).code == 0
    with database.read() as tx:
        (run,) = inspections.runs(tx, network.pipeline(tx, "Line").id)
        assert inspections.features(tx, run.id)["depth_pct"].tolist() == [72, 35, 48, 21, 14]


def test_the_year_comes_from_the_newest_depths_or_a_short_date():
    assert read("depth-by-year.csv")[0].year == read("tally-and-ml-sheet.xlsx")[0].year == 2021


def test_field_depths_are_used_and_cut_outs_are_asked_about(screen, piperisk, database, tmp_path):
    rows, told = screen("field-depth-and-cut-out.csv")
    assert rows["depth_pct"].tolist() == [90, 52, 66, 22] and not rows["repaired"].any()
    lines = [
        line.partition("write: ")[2].removesuffix(" (or false)")
        for line in told.splitlines()
        if "write: " in line
    ]
    assert "(row 2)" in told and "(row 3)" in told and len(lines) == 2
    (answers := tmp_path / "answers.toml").write_text("\n".join(["[remarks]", *lines]))
    rows, told = screen("field-depth-and-cut-out.csv", "--mapping", answers)
    assert rows["repaired"].tolist() == [True, True, False, False] and "Does the remark" not in told

    piperisk("import", HERE / "field-depth-and-cut-out.csv", "--pipeline", "Line", "--year", 2020, *PIPE)
    with database.read() as tx:
        dug = inspections.field_depths(tx, inspections.runs(tx, network.pipeline(tx, "Line").id)[0].id)
    assert dug[["depth_pct", "field_depth_pct"]].to_numpy().tolist() == [[77, 90], [58, 52], [38, 66]]


def test_a_pit_with_no_label_is_no_clusters_member(screen):
    assert screen("cluster-label-on-members.csv")[0]["row"].tolist() == list(range(3, 18, 2))


def test_a_remark_on_another_joint_repairs_nothing(screen):
    assert not screen("remark-other-joint.csv")[0]["repaired"].any()


def test_an_unknown_side_is_named_with_its_rows(screen):
    (note,) = (line for line in screen("side-typo.csv")[1].splitlines() if "Internl" in line)
    assert "row 5" in note


def test_a_feature_before_the_first_weld_has_its_joints_wall(screen):
    assert screen("feature-before-first-weld.csv")[0]["wall_mm"].tolist() == [12.7, 9.5]


def test_a_dents_depth_is_of_the_diameter():
    features = read("one-depth-column-two-bases.csv")[1]
    assert features["dent_depth_pct"].dropna().to_dict() == {2: 2.1}
    assert features["depth_pct"].dropna().tolist() == [34, 18]


def test_joints_listed_in_place_of_welds():
    features = read("joints-listed-in-place-of-welds.csv")[1]
    welds = features[features["kind"] == "weld"]
    assert welds["distance_m"].tolist() == [0, 11.8, 24, 28.6]
    assert welds["seam_type"].tolist() == ["longitudinal", "longitudinal", "spiral", "seamless"]
    assert features["seam_clock_deg"].fillna(-1).tolist() == [65, 65, 320, -1, -1, -1]


def test_numbered_markers_are_one_group():
    proposal, features = read("numbered-markers.csv")
    assert proposal.kind_counts == {"MM no. # at KP #+#": 24, "Girth weld": 1, "Metal loss": 1}
    assert (features["marker"].count(), features["marker"].iloc[-1]) == (24, "MM no. 24 at KP 124+082")


def test_a_grid_without_positions_needs_its_pitch():
    data = (HERE / "grid-without-positions.csv").read_bytes()
    with pytest.raises(InputError, match="Give the pitch"):
        read_scan(data, "grid.csv", ScanOptions(unit="mm"))
    scan = read_scan(data, "grid.csv", ScanOptions(unit="mm", pitch="0.5 in"))
    assert scan.values.tolist() == [12.58, 11.9, 9.85, 7.41, 12.31]
    assert scan.position == pytest.approx([0, 12.7, 25.4, 38.1, 50.8])


@pytest.mark.parametrize(("name", "seconds"), [("read-as-dates", 2.3), ("refused", 23)])
def test_minutes_and_seconds(piperisk, name, seconds):
    finished = piperisk("cycles", HERE / f"minutes-seconds-{name}.csv")
    assert f"11.5 cycles in {seconds} s" in finished.err
    assert max(size for size, _ in tomllib.loads(finished.out)["cycles"]) == 0.8


def test_the_root_that_xfta_writes(piperisk):
    solved = json.loads(piperisk("fault-tree", HERE / "xfta-root.xml", "--json").out)
    assert (solved["probability"], solved["cut_set_count"]) == (pytest.approx(0.0298), 2)


def test_a_no_break_space_in_a_case(piperisk, tmp_path):
    pasted = (HERE / "case-nbsp.toml").read_text(encoding="utf-8")
    (plain := tmp_path / "plain.toml").write_text(pasted.replace("\u00a0", " "))
    results = [
        json.loads(piperisk("run", path, "--json").out)["pf"] for path in (HERE / "case-nbsp.toml", plain)
    ]
    assert "\u00a0" in pasted and results[0] == results[1]
