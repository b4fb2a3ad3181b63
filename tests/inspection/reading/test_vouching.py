"""Where headers say too little or mislead, the values decide."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.files import open_workbook
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from core.workflow.imports import read_for
from tests.conftest import ROOT
from tests.inspection.reading.test_listing import HEADER, book, column, read
from tests.inspection.reading.vendor_line import (
    DIAMETER,
    MAOP,
    WALL,
    as_workbook,
    modified_b31g,
    report,
    tally,
)
from tests.samples import segment

TALLY = tally()
KEY = ["distance_m", "kind", "depth_pct", "length_mm", "wall_mm"]


def opened(rows):
    return open_workbook(
        as_workbook(rows) if isinstance(rows, dict) else rows.to_csv(index=False).encode(), "run"
    )


def imported(rows, **pipe):
    proposal = propose(workbook := opened(rows))
    assert proposal.questions == []
    chain = [segment(**{"diameter": DIAMETER, "wall": WALL, "maop": MAOP} | pipe)]
    return read_for(chain, workbook, proposal.mapping)


def assert_same(rows, columns=KEY):
    found, expected = imported(rows).features[columns], imported(TALLY).features[columns]
    pd.testing.assert_frame_equal(found, expected, atol=0.01)


def warnings(listing):
    return [note for note in listing.notes if note.startswith("Warning")]


def in_inches(rows, old, new):
    return rows.assign(**{old: (rows[old] / 25.4).round(4)}).rename(columns={old: new})


def test_a_whole_report_needs_no_answer_and_keeps_what_a_crew_needs():
    listing = imported(report())
    features, checks = listing.features, " ".join(listing.notes)
    assert warnings(listing) == [] and propose(opened(report())).year == 2021
    assert_same(report())
    assert (
        "design factor of 0.72: within 2% on 80 of 80" in checks and "extracts: 'Worst ten', 'M.L.'" in checks
    )
    assert features["marker"].dropna().tolist() == ["AGM 1: Fence", "AGM 2: Road", "AGM 3: Creek"]
    assert (
        features["latitude"].to_numpy() == pytest.approx(TALLY["Latitude"])
        and features["elevation_m"].notna().all()
    )
    assert features["dent_depth_pct"].dropna().tolist() == [1.8]
    assert (features.groupby("joint")["seam_clock_deg"].nunique() == 1).all()


@settings(max_examples=8)
@given(st.text("bcfghkmqvxz", min_size=5, max_size=9), st.booleans())
def test_a_weld_is_where_a_joint_starts_whatever_it_is_called(word, has_numbers):
    rows = TALLY.replace("Girth weld", word)
    assert_same(rows if has_numbers else rows.drop(columns=["Joint number", "Up weld dist. [m]"]))


def test_in_a_list_of_anomalies_a_row_that_opens_its_joint_is_no_weld():
    lines = [
        f"{50 * i},{kind},{10 * i}" for i, kind in enumerate(["ML,20,30", "XQ,,", "XQ,,", "ML,25,30", "XQ,,"])
    ]
    assert "weld" not in read(f"{HEADER},Joint", *lines).features["kind"].tolist()


@pytest.mark.parametrize(("header", "size"), [("Qzx [m]", 1), ("DistOd [mm]", 0.001), ("Chainage", 0.3048)])
def test_an_odometer_is_known_by_rising_and_its_unit_by_the_joints(header, size):
    rows = TALLY.assign(**{"Log distance [m]": TALLY["Log distance [m]"] / size})
    assert_same(rows.rename(columns={"Log distance [m]": header}).assign(**{"Marker dist. [m]": None}))


def test_a_distance_that_starts_again_in_each_joint_is_the_offset():
    rows = TALLY.dropna(subset="ERF").drop(columns="Log distance [m]").assign(**{"Wall [mm]": WALL})
    columns = propose(opened(rows.rename(columns={"Up weld dist. [m]": "Distance [m]"}))).mapping.columns
    assert columns["offset"] == "Distance [m]" and "distance" not in columns


def test_an_odometer_in_the_wrong_unit_is_warned_of():
    told = warnings(imported(TALLY.rename(columns={"Log distance [m]": "Log distance [ft]"})))
    assert "only 0 of 59 joint lengths agree" in told[0]


def test_with_no_units_at_all_the_values_and_the_vendors_erf_give_them():
    bare = TALLY.rename(columns=lambda header: header.partition(" [")[0])
    assert_same(bare)
    assert_same(in_inches(bare, "Length", "Length"))
    with pytest.raises(InputError, match=r"'Length' \(length\) has no unit"):
        workbook = opened(in_inches(bare, "Length", "Length").drop(columns="ERF"))
        read_listing(workbook, propose(workbook).mapping)


def test_the_vendors_erf_chooses_between_two_columns_and_contradicts_a_wrong_one():
    twice = TALLY.assign(**{"Len [mm]": TALLY["Length [mm]"], "Length [mm]": TALLY["Width [mm]"] + 5})
    assert_same(twice)
    (asked,) = propose(opened(in_inches(TALLY, "Length [mm]", "Length [mm]"))).questions
    assert "only if the length is column 'Length [mm]' in in" in asked and 'length = "in"' in asked.answer
    swapped = TALLY.rename(columns={"Length [mm]": "Width [mm]", "Width [mm]": "Length [mm]"})
    assert "only if the length is column 'Width [mm]'" in propose(opened(swapped)).questions[0]


def test_the_vendors_burst_pressure_shows_a_wrong_grade():
    rows = TALLY.assign(
        **{
            "Burst [bar]": 10
            * modified_b31g(TALLY["Depth [%]"].astype(float), TALLY["Length [mm]"].astype(float))
        }
    )
    assert "confirms the depth, length, wall, diameter and grade" in imported(rows).notes[-1]
    assert "Check the pipe's diameter" in warnings(imported(rows.drop(columns="ERF"), grade="X42"))[0]


def test_figures_that_cannot_be_reproduced_confirm_nothing():
    shuffled = TALLY.assign(ERF=TALLY["ERF"].where(TALLY["ERF"].isna(), np.linspace(0.6, 0.9, len(TALLY))))
    assert "confirms nothing" in imported(shuffled).notes[-1]


def test_runs_under_a_bare_year_are_runs_if_they_share_their_stretch():
    loss = TALLY.dropna(subset="ERF").assign(**{"Wall [mm]": WALL})
    assert propose(opened(pd.concat([loss.assign(Year=2012), loss.assign(Year=2019)]))).runs == [
        "2012",
        "2019",
    ]
    is_new = np.arange(len(loss)) % 4 == 0
    replaced = loss.assign(Year=np.where(is_new, 2011, 1998), **{"Wall [mm]": np.where(is_new, 9.5, WALL)})
    assert propose(opened(replaced.drop(columns="ERF"))).runs == []


def test_only_rows_with_a_depth_are_asked_about_and_numbered_texts_once():
    lines = [f"{i},Zorp {i % 3},20,30" for i in range(9)] + ["20,K1,20,30", "21,K2,20,30", "22,Blip,,"]
    assert propose(book(HEADER, *lines)).asked_kinds == ["Zorp #", "K1", "K2"]


@pytest.mark.parametrize(("headers", "cells", "expected"), [
    ("Lat,Long", ["51°30'36\"\" N,0°7'30\"\" W"] * 2, {"latitude": 51.51, "longitude": -0.125}),
    ("X,Y", ["-100.5,45.25"] * 2, {"latitude": 45.25, "longitude": -100.5}),
    ("Easting,Northing,Z", ["1000,5000,100", "1000,5328,100"], {"easting_m": 304.8, "elevation_m": 30.48}),
])  # fmt: skip
def test_coordinates_as_they_come(headers, cells, expected):
    quoted = [",".join(f'"{cell}"' for cell in row.split(",")) for row in cells]
    features = read(f"{HEADER},{headers}", f"0,ML,20,30,{quoted[0]}", f"100,ML,20,30,{quoted[1]}").features
    assert features.loc[0, list(expected)].to_dict() == pytest.approx(expected)


def test_a_dents_depth_that_may_be_of_the_wall_is_kept_as_text():
    listing = read(HEADER, "1,ML,20,30", "2,Dent,35,200")
    assert np.isnan(column(listing, "dent_depth_pct", ["dent"])[0])
    assert column(listing, "extra", ["dent"]) == ['{"Depth (%)":"35"}']


def test_a_user_adds_words_of_their_own(tmp_path):
    (folder := tmp_path / "vocabulary").mkdir()
    words = '[words]\ndepth = ["głębok*"]\nlength = ["długość"]\n"metal loss" = ["ubytek metalu"]\n'
    (folder / "polish.toml").write_text(words + '[kinds]\nweld = ["SPO"]', encoding="utf-8")
    text = "Odległość [m];Type;Głębokość [%];Długość [mm]\n0;SPO;;\n3;Ubytek metalu;25;40\n5;SPO;;"
    (listing := tmp_path / "a.csv").write_bytes(text.encode("cp1250"))
    command = [
        sys.executable,
        "-m",
        "core.cli",
        "screen",
        listing,
        "--diameter=610",
        "--grade=X65",
        "--maop=7",
        "--wall=8",
    ]
    assert b"\n3,corrosion,25,40,8," in subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    (folder / "polish.toml").write_text('[kinds]\nwelds = ["SPO"]')
    refused = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (
        refused.returncode == 2
        and "polish.toml" in refused.stderr
        and "Did you mean 'weld'" in refused.stderr
    )


def test_a_forecast_is_not_the_newest_run():
    proposal = propose(
        book(f"{HEADER.replace('Depth', 'Depth 2019')},Depth 2024 (%) predicted", "1,ML,20,30,28")
    )
    assert (proposal.mapping.columns["depth"], proposal.year) == ("Depth 2019 (%)", 2019)


def test_a_wall_that_falls_with_the_depth_is_the_wall_that_remains():
    left = (WALL * (1 - TALLY["Depth [%]"].astype(float).where(TALLY["ERF"].notna(), 0) / 100)).round(3)
    assert_same(TALLY.assign(**{"Wall [mm]": left}))


def test_a_side_is_known_by_its_words_and_a_filler_is_a_blank():
    rows = TALLY.rename(columns={"Surface": "Qzx", "Longitude": "Longitude (W)"}).fillna({"Wall [mm]": -9999})
    assert_same(rows.assign(**{"Longitude (W)": 100.25}), [*KEY, "side", "longitude"])
