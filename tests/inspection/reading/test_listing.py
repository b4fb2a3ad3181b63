import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.files import open_workbook
from core.inspection.reading.listing import FEATURE_COLUMNS, read_listing
from core.inspection.reading.mapping import METAL_LOSS
from core.inspection.reading.proposal import propose, review

HEADER = "Distance (m),Type,Depth (%),Length (mm)"


def book(*lines, name="a.csv"):
    return open_workbook("\n".join(lines).encode(), name)


def read(*lines, **options):
    workbook = book(*lines)
    return read_listing(workbook, propose(workbook).mapping, **options)


def column(listing, name, kinds=METAL_LOSS):
    return listing.features.loc[listing.features["kind"].isin(kinds), name].tolist()


def test_every_row_is_accounted_for():
    listing = read(
        HEADER, "1,ML,20,30", "2,ML,120,30", "", "3,ML,deep,30", "4,ML,20,0", ",ML,20,30", "6,XQ,40,30",
        "7,XQ,,", HEADER, "8,Dent,2,100",
        "9,ML,,30", "10,ML,2,5,30", "11,ML,<10,30", "Total: 11 features",
    )  # fmt: skip
    assert tuple(listing.features) == FEATURE_COLUMNS
    assert listing.features["row"].tolist() == [2, 9, 11, 14]
    assert listing.features["depth_pct"].tolist() == pytest.approx([20, np.nan, np.nan, 10], nan_ok=True)
    assert listing.set_aside.set_index("row")["column"].to_dict() == {
        3: "Depth (%)", 5: "Depth (%)", 6: "Length (mm)", 7: "Distance (m)", 8: "Type", 10: "",
        12: "Depth (%)", 13: "", 15: "",
    }  # fmt: skip
    assert listing.set_aside["reason"][0] == "'120' gives a depth over 100% of the wall."
    assert listing.rows_read == 13
    assert listing.notes[0].startswith("Warning: 7 metal-loss rows were set aside")


def test_a_feature_too_deep_to_size_is_assessed_and_warned_of():
    listing = read(HEADER, "1,ML,20.5,30", "2,ML,>80,30", "3,ML,≥ 85%,30")
    assert column(listing, "depth_pct") == [20.5, 90, 92.5]
    assert any(note.startswith("Warning: a depth such as >80") for note in listing.notes)
    in_mm = read("Distance (m),Type,Depth (mm),Length (mm),Wall (mm)", "1,ML,2,30,10", "2,ML,>7,30,10")
    assert column(in_mm, "depth_pct") == [20, 85]


CELL = st.sampled_from(
    ["", "N/A", "0", "12", "-3", "45.5", "150", "1e999", "1e305", "x", "5 mm", "7%", "6:30"]
)
KIND = st.sampled_from(["ML", "GW", "MFG", "Dent", "Cluster", "Sleeve start", "Sleeve end", "XQ", ""])


@given(st.lists(st.tuples(CELL, KIND, *[CELL] * 6), max_size=12))
def test_whatever_the_cells_hold(rows):
    rows = [row for row in rows if any(row)]
    header = f"{HEADER},Wall (mm),Clock (h),Joint,Offset (m)"
    listing = read(header, *["1,ML,20,30,8,1:00,1,1"] * 9, *map(",".join, rows))
    features = listing.features
    assert sorted([*features["row"], *listing.set_aside["row"]]) == list(range(2, len(rows) + 11))
    assert listing.rows_read == len(rows) + 9
    assert features["distance_m"].is_monotonic_increasing
    metal_loss = features[features["kind"].isin(METAL_LOSS)]
    assert metal_loss["depth_pct"].between(0, 100).all()
    assert (metal_loss["length_mm"] > 0).all()


def test_pipe_properties_and_joints_are_carried_forward():
    listing = read(
        f"{HEADER},WT (mm),Joint,Grade,Depth tol (mm)",
        "0,Weld,,,8,10,X65,", "2,ML,20,30,7.5,,,0.75", "5,ML,20,30,,,,", "12,ML,20,30,,,,",
        "12,Weld,,,10,20,L415,", "24,Weld,,,thick,30,B,", "25,ML,20,30,,,,",
    )  # fmt: skip
    assert column(listing, "wall_mm") == pytest.approx([7.5, 8, 10, np.nan], nan_ok=True)
    assert column(listing, "smys_mpa") == pytest.approx([448.16, 448.16, 415, 241.32], abs=0.01)
    assert column(listing, "joint") == ["10", "10", "20", "30"]
    assert column(listing, "offset_m") == [2, 5, 0, 1]
    assert column(listing, "joint_length_m")[:3] == [12, 12, 12]
    assert column(listing, "depth_tolerance_pct")[0] == 10
    assert "'WT (mm)' are left blank (row 7)" in listing.notes[0]


def test_distance_from_joints_and_negative_offsets():
    header = "Weld no,Joint length (m),To U/S weld (m),Depth (%),Length (mm)"
    listing = read(header, "20,11,-2,20,30", "10,12,-1,20,30", "50,10,-3,20,30")
    assert column(listing, "distance_m") == [1, 14, 12 + 11 + 2 * 11 + 3]
    assert column(listing, "offset_m") == [1, 2, 3]
    assert "approximate" in listing.notes[0]


def test_depth_as_a_length_needs_a_wall():
    lines = ("Distance (m),Depth (mm),Length (mm)", "1,2,30")
    with pytest.raises(InputError, match="no wall thickness"):
        read(*lines)
    assert column(read(*lines, wall_mm=8), "depth_pct") == [25]
    assert read(*lines, wall_mm=8).fingerprint == read(*lines, wall_mm=10).fingerprint


@pytest.mark.parametrize(
    ("header", "cells"),
    [("ID/OD", "OD|ID|N/A"),
     ("Internal", "NO|YES|"), ("External?", "Y|N|"),
     ("Surface", "Non-internal|Int|Mid"),
     ("Comment", "EXT ML|int. pit|paint")],
)  # fmt: skip
def test_side(header, cells):
    listing = read(f"{HEADER},{header}", *(f"{i},ML,20,30,{cell}" for i, cell in enumerate(cells.split("|"))))
    assert column(listing, "side") == ["external", "internal", "unknown"]


@pytest.mark.parametrize(
    ("start", "end", "repaired"),
    [
        ("Start Sleeve,,,", "End Sleeve,,,", True),
        ("Composite wrap,,,begin", "Composite wrap,,,end", True),
        ("Area start,,,Clock Spring", "Area end,,,Clock Spring", True),
        ("WSLB,,,", "WSLE,,,", True),
        ("SLEEVE_START,,,", "SLEEVE_END,,,", True),
        ("Sleeve,,2000,", "Valve,,,", True),
        ("Start Sleeve,,,", "Valve,,,", False),
        ("Start Sleeve,,,", "End Wrap,,,", False),
        ("End Sleeve,,,", "Start Sleeve,,,", False),
        ("Start Recoat,,,", "End Recoat,,,", False),
        ("Start Repair Marker,,,", "End Repair Marker,,,", False),
        ("Start Casing,,,", "End Casing,,,", False),
        ("Patch start,,,", "Patch end,,,", False),
    ],
)
def test_repair_rows(start, end, repaired):
    listing = read(
        f"{HEADER},Comment", "9,ML,20,30,", f"10,{start}", "11,ML,20,30,", f"12,{end}", "13,ML,20,30,"
    )
    assert column(listing, "repaired") == [False, repaired, False]


def test_a_feature_partly_under_a_sleeve_or_between_distant_ends_is_not_repaired():
    listing = read(
        f"{HEADER},Comment", "9.99,ML,20,90,repaired", "10,Sleeve start,,,", "10.95,ML,20,90,",
        "10.96,ML,20,90,repaired", "11,Sleeve end,,,", "50,Sleeve start,,,",
        "60,ML,20,30,", "900,Sleeve end,,,",
    )  # fmt: skip
    assert column(listing, "repaired") == [False, False, True, False]
    assert "no matching start or end" in listing.notes[0]


def test_a_cluster_counts_in_place_of_its_members():
    listing = read(
        f"{HEADER},Width (mm),Clock", "10,Cluster,40,200,80,6:00", "10,ML,40,50,30,5:55",
        "10.05,ML,20,30,30,12:00", "10.15,ML,25,50,30,6:10", "10.3,ML,25,50,30,6:00",
    )  # fmt: skip
    assert column(listing, "counted") == [True, False, True, False, True]


def test_members_by_label_and_one_deeper_than_its_cluster():
    listing = read(
        f"{HEADER},Cluster ID",
        "10,Cluster,40,200,C1",
        "10.1,ML,30,50,C1",
        "10.15,ML,55,50,C1",
        "20,ML,30,50,C2",
    )
    assert column(listing, "counted") == [True, False, True, True]


def test_a_neighbour_is_not_a_member():
    assert all(column(read(HEADER, "10,Cluster,40,200", "10.1,ML,30,50"), "counted"))


def test_other_columns_are_kept():
    lines = (f"{HEADER},ERF,Crew", '1,ML,20,30,0.7,"a ""b"" \\ \n é"', "2,ML,20,30,,")
    first, second = column(read(*lines), "extra")
    assert (json.loads(first), second) == ({"ERF": "0.7", "Crew": 'a "b" \\ \n é'}, None)
    assert column(read(*lines, keep_extra=False), "extra") == [None, None]


def test_runs_in_one_table():
    workbook = book(
        f"{HEADER},Inspection date", "1,ML,20,30,2015-05-06", "2,ML,22,30,2015-05-07", "1,ML,25,30,2022-02-23"
    )
    proposal = propose(workbook)
    assert (proposal.runs, proposal.year) == (["2015", "2022"], None)
    with pytest.raises(InputError, match="Choose one of: 2015, 2022"):
        read_listing(workbook, proposal.mapping)
    early, late = (read_listing(workbook, replace(proposal.mapping, run=run)) for run in proposal.runs)
    assert (column(early, "depth_pct"), column(late, "depth_pct")) == ([20, 22], [25])
    assert early.fingerprint != late.fingerprint
    assert review(workbook, replace(proposal.mapping, run="2022")).year == 2022


@pytest.mark.parametrize(
    ("lines", "question"),
    [
        (("Distance,Type,Depth (%),Length (mm)", "1,ML,20,30"), "'Distance' (distance) has no unit"),
        (("Distance (m),Type,Depth,Length (mm)", "1,ML,0.2,30"), "'Depth' (depth) has no unit"),
        ((HEADER, "1,ML,0.2,30"), "says % but no depth is over 1"),
        (("Distance (m);Depth (%);Length (mm)", "1,234;20;30"), "Set the decimal mark"),
        (("Distance (m),Type,Depth (%)", "1,ML,20"), "column for length"),
    ],
)
def test_what_is_unclear_is_asked_and_not_guessed(lines, question):
    (asked,) = propose(book(*lines)).questions
    assert question in asked
    with pytest.raises(InputError):
        read(*lines)


def test_rival_columns_and_unknown_kinds_are_asked():
    header = "Distance (m),Type,Depth (%),Depth [% WT],Length (mm)"
    rivals, kind = propose(book(header, "1,XQ,20,25,30")).questions
    assert "could both be the depth" in rivals
    assert "Column 'Type', row 2: 'XQ' is not a known kind" in kind


def test_another_language_goes_through_the_mapping():
    workbook = book(
        "Inspekcja", "Odległość [m];Rodzaj;Głębokość [%];Długość", "1,5;Korozja;20;30", "2;Spoina;;"
    )
    proposal = propose(workbook)
    assert (
        proposal.headers == list(proposal.preview) == ["Odległość [m]", "Rodzaj", "Głębokość [%]", "Długość"]
    )
    columns = dict(zip(("distance", "kind", "depth", "length"), proposal.headers, strict=True))
    edited = review(workbook, replace(proposal.mapping, columns=columns))
    assert (edited.kind_counts, len(edited.questions)) == ({"Korozja": 1, "Spoina": 1}, 2)
    mapping = replace(
        edited.mapping, units={"length": "mm"}, kinds={"Korozja": "corrosion", "Spoina": "weld"}
    )
    assert review(workbook, mapping).questions == []
    assert column(read_listing(workbook, mapping), "distance_m") == [1.5]


def test_many_distinct_texts_are_grouped():
    workbook = book(HEADER, *(f"{i},ML no. {i},20,30" for i in range(600)))
    proposal = propose(workbook)
    assert proposal.kind_counts == {"ML no. #": 600}
    mapping = replace(proposal.mapping, kinds=proposal.mapping.kinds | {"ML no. 0": "manufacturing"})
    assert column(read_listing(workbook, mapping), "kind")[:2] == ["manufacturing", "corrosion"]


def test_a_saved_mapping_finds_its_header_under_other_titles():
    mapping = propose(book("Title", HEADER, "1,ML,20,30")).mapping
    assert column(read_listing(book(HEADER, "5,ML,20,30", name="b.csv"), mapping), "distance_m") == [5]


def test_a_bare_length_in_metres_is_not_taken_for_the_features():
    assert column(read("Distance (m),Length (m),Depth (%),Length (mm)", "1,12,20,30"), "length_mm") == [30]
    assert propose(book(f"{HEADER},Length (in)", "1,ML,20,30,1.18")).questions == []


def test_one_cluster_of_several_lists_its_members():
    others = (f"{at},Cluster,30,100" for at in (20, 30, 40))
    listing = read(HEADER, "10,Cluster,40,200", "10,ML,40,50", "10.15,ML,25,50", *others)
    assert column(listing, "counted") == [True, False, False, True, True, True]


def test_dates_as_serial_numbers_and_sparse_dates_do_not_split_a_run():
    proposal = propose(book(f"{HEADER},Inspection date", "1,ML,20,30,44615", "2,ML,20,30,44616"))
    assert (proposal.runs, proposal.year) == ([], 2022)
    assert propose(book(f"{HEADER},Year", "1,ML,20,30,", "2,ML,20,30,2012", "3,ML,20,30,2014")).runs == []


def test_stacked_tables_are_pointed_out():
    assert "starts again" in read(HEADER, "1,ML,20,30", "9,ML,20,30", HEADER, "1,ML,25,30").notes[0]
    assert "above the header" in read("1,ML,20,30", "2,ML,20,30", HEADER, "3,ML,20,30").notes[0]


def test_a_valves_wall_is_not_carried_forward():
    listing = read(f"{HEADER},WT (mm)", "1,GW,,,8", "2,Valve,,,25", "3,GW,,,", "4,ML,20,30,")
    assert column(listing, "wall_mm") == [8]


def commented(*comments):
    return read(
        f"{HEADER},Comment", *(f'{at},Metal loss,40,100,"{text}"' for at, text in enumerate(comments))
    )


def test_only_a_plain_comment_stops_growth_and_it_is_reported():
    listing = commented(
        "mill anomaly", "grinding marks", "Previously reported as manufacturing", "Reclassified from mill anomaly",
        "Pipe manufacturer: unknown", "recommend grinding", "non-manufacturing", "2019 construction",
    )  # fmt: skip
    assert column(listing, "kind") == ["manufacturing"] * 2 + ["corrosion"] * 6
    assert "not to grow (rows 2–3)" in listing.notes[0]


@pytest.mark.parametrize(("kind", "comment", "repaired"), [
    ("Installation", "repair sleeve {}", True), ("Sleeve {}", "recoated", True), ("Sleeve {}", "planned", False),
    ("Sleeve {}", "road casing", False), ("Repair {}", "recoat", False), ("Nitrogen sleeve {}", "", False),
    ("Clamp {}", "", False),
])  # fmt: skip
def test_what_is_not_taken_for_a_repair_is_warned_of(kind, comment, repaired):
    start, end = (f"{kind},,,{comment}".format(word) for word in ("begin", "end"))
    listing = read(f"{HEADER},Comment", f"1,{start}", "2,ML,40,100,", f"3,{end}")
    assert column(listing, "repaired") == [repaired]
    assert any(note.startswith("Warning") for note in listing.notes) != repaired


@pytest.mark.parametrize(("lines", "doubt"), [
    ([f"{HEADER},WT (mm)", "24,GW,,,8", "20,ML,40,100,", "12,GW,,,12", "0,GW,,,8"], "distance falls"),
    (["Distance (m),Type,Depth (%),Length (m)", "1,ML,40,12.2"], "usual length of metal loss is 12200 mm"),
    ([f"{HEADER},Depth tolerance (%)", "1,ML,40,100,0.1"], "tolerances are under 1%"),
    ([f"{HEADER},Line", *(f"{at},ML,40,100,{'AB'[at % 2]}" for at in range(4))], "names 2 lines"),
])  # fmt: skip
def test_doubts_are_told(lines, doubt):
    assert doubt in read(*lines).notes[0]


def test_a_tolerance_of_zero_is_a_blank():
    assert np.isnan(column(read(f"{HEADER},Depth tolerance (%)", "1,ML,40,100,0"), "depth_tolerance_pct")[0])
