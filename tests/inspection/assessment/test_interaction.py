import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from core.files import open_workbook
from core.inspection.assessment.interaction import INTERACTION_RULES, clustered, interaction_notes
from core.inspection.assessment.metal_loss import assess_features, metal_loss, on_pipe
from core.inspection.assessment.settings import ASSESSMENT
from core.inspection.assessment.weakest_run import weakest_runs
from core.inspection.dimensions import DIMENSION_CLASSES, dimension_class
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from core.reporting.inspections.clusters import outlines
from core.strength.burst import BURST_MODELS, dnv
from core.strength.pipe import Pipe

DIAMETER, WALL = 600.0, 10.0
DEGREES_PER_MM = 360 / (np.pi * DIAMETER)
PIPE = Pipe(DIAMETER, WALL, 448.0, 531.0)
SEEDS = st.integers(0, 10**6)


def features(start_mm, **columns):
    usual = {"depth_pct": 30.0, "length_mm": 40.0, "width_mm": 20.0, "clock_deg": 180.0, "kind": "corrosion"}
    blank = dict.fromkeys(("wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm"), np.nan)
    place = {"distance_m": 12_345 + np.array(start_mm) / 1000, "row": np.arange(len(start_mm)) + 2}
    return on_pipe(
        pd.DataFrame(place | usual | blank | {"repaired": False} | columns), DIAMETER, WALL, 448.0, 7.0
    )


def under(rule, **others):
    return ASSESSMENT.case({"interaction": rule, **others})


def sizes(listed, rule):
    return clustered(listed, under(rule)).features["members"].tolist()


def scattered(seed, count=60):
    random = np.random.default_rng(seed)
    return features(
        random.uniform(0, random.choice([300, 3000]), count),
        depth_pct=random.uniform(5, 85, count),
        length_mm=random.lognormal(3, 1, count),
        width_mm=np.where(random.random(count) < 0.02, np.nan, random.lognormal(3, 1.3, count)),
        clock_deg=random.integers(0, 361, count).astype(float),
        wall_mm=random.choice([8.0, 10.0], count),
        kind=random.choice(["corrosion", "manufacturing"], count),
    )


@pytest.mark.parametrize(
    ("rule", "along", "around"),
    [("6t", 60, 60), ("3t", 30, 30), ("1in-6t", 25.4, 60), ("dnv", 2 * 6000**0.5, np.pi * 6000**0.5)],
)
def test_both_gaps_must_be_within_the_rule(rule, along, around):
    def pair(axial, circumferential):
        return features([0, 40 + axial], clock_deg=[90, 90 + (20 + circumferential) * DEGREES_PER_MM])

    assert sizes(pair(along, around), rule) == [2]
    assert sizes(pair(along + 0.1, around), rule) == sizes(pair(along, around + 0.1), rule) == [1, 1]
    assert sizes(pair(0, 0), "none") == [1, 1]


def test_the_clock_wraps_at_twelve():
    found = clustered(features([0, 10], clock_deg=[357.0, 5.0]), under("3t")).features
    assert found["clock_deg"].tolist() == pytest.approx([1.0])
    assert found["width_mm"].tolist() == pytest.approx([8 / DEGREES_PER_MM + 20])
    hours = outlines(found)[1]
    assert (np.nanmin(hours), np.nanmax(hours), np.isnan(hours).sum()) == (0, 12, 2)


@given(SEEDS, st.sampled_from(list(INTERACTION_RULES)))
def test_clusters_are_those_that_comparing_all_pairs_gives(seed, rule):
    listed = scattered(seed)
    along, around = np.broadcast_arrays(*INTERACTION_RULES[rule].gaps(DIAMETER, listed["wall_mm"].to_numpy()))
    start, length, width, clock = listed[["distance_m", "length_mm", "width_mm", "clock_deg"]].to_numpy().T
    middle = 1000 * start + length / 2
    axial = np.abs(middle[:, None] - middle) - np.add.outer(length + along, length + along) / 2
    turn = np.abs((clock[:, None] - clock + 180) % 360 - 180) / DEGREES_PER_MM
    touching = (axial <= 1e-3) & ~(turn - np.add.outer(width + around, width + around) / 2 > 1e-3)
    expected, owner = connected_components(touching)[1], clustered(listed, under(rule)).owner[: len(listed)]
    assert np.array_equal(owner[:, None] == owner, expected[:, None] == expected)


@pytest.mark.parametrize("missing", ["clock_deg", "width_mm"])
def test_a_feature_of_unknown_place_or_width_reaches_all_round_and_is_said_to(missing):
    listed = features([0, 50, 900], clock_deg=[0.0, 180.0, 0.0])
    assert sizes(listed, "3t") == [1, 1, 1]
    listed.loc[1, missing] = np.nan
    found = clustered(listed, under("3t")).features
    assert found["members"].tolist() == [2, 1] and "all round" in interaction_notes(found)[0]


def test_a_cluster_has_its_overall_length_and_greatest_depth():
    cluster = assess_features(features([0, 80, 150], depth_pct=[20.0, 50.0, 30.0]), under("6t"), 10)
    alone = assess_features(features([0], depth_pct=50.0, length_mm=190.0), under("none"), 10)
    columns = ["distance_m", "length_mm", "burst_mpa", "erf", "pf", "pf_unconditioned"]
    assert cluster[columns].to_numpy() == pytest.approx(alone[columns].to_numpy())
    assert (cluster["row"][0], cluster["member_rows"][0]) == (3, "2 3 4")


def test_a_repaired_feature_joins_nothing_and_a_cluster_grows_if_any_member_does():
    assert sizes(features([0, 80, 160], repaired=[False, True, False]), "6t") == [1, 1, 1]
    kinds = ["manufacturing", "corrosion", "manufacturing", "manufacturing"]
    listed = features([0, 50, 900, 950], kind=kinds, depth_pct=[60.0, 10, 30, 30], rate_factor=[9.0, 2, 1, 1])
    found = assess_features(listed, under("6t"), 10)
    assert found["growing"].tolist() == [True, False] and found["rate_factor"][0] == 2


def test_a_cluster_ends_with_its_segment():
    assert sizes(features([0, 50, 100], segment=["A", "A", "B"]), "6t") == [2, 1]


def test_dnv_takes_the_weakest_run_which_need_not_be_the_whole():
    listed = features([0, 120, 360], depth_pct=[50.0, 60.0, 5.0], length_mm=[100.0, 100.0, 10.0])
    found = assess_features(listed, under("dnv", burst_model="dnv"), 10).iloc[0]
    assert (found["depth_pct"], found["length_mm"]) == pytest.approx((60, 370))
    assert (found["assessed_depth_pct"], found["assessed_length_mm"]) == pytest.approx((50, 220))
    assert found["burst_mpa"] == pytest.approx(dnv(PIPE, 5.0, 220.0))


@given(SEEDS, st.sampled_from(list(BURST_MODELS)))
def test_the_search_finds_what_trying_every_run_does_and_is_safe_when_cut_short(seed, model):
    random, first = np.random.default_rng(seed), np.array([0, 2, 9, 50])
    start, length, depth = (
        np.cumsum(random.uniform(0, 70, 50)),
        random.lognormal(3, 1, 50),
        random.uniform(5, 80, 50),
    )

    def pressure(_, depth_pct, length):
        return BURST_MODELS[model].burst(PIPE, depth_pct / 100 * WALL, length)

    def lowest(low, high):
        runs = [slice(i, j + 1) for i in range(low, high) for j in range(i, high)]
        spans = np.array([(start + length)[run].max() - start[run][0] for run in runs])
        areas, deepest = np.array([(depth[run] @ length[run], depth[run].max()) for run in runs]).T
        return pressure(0, np.minimum(areas / spans, deepest), spans).min()

    expected = np.array(list(map(lowest, first[:-1], first[1:])))
    assert pressure(0, *weakest_runs(first[:-1], start, length, depth, pressure)) == pytest.approx(expected)
    assert (
        pressure(0, *weakest_runs(first[:-1], start, length, depth, pressure, 3)) <= expected + 1e-9
    ).all()


@pytest.mark.parametrize("rule", ["6t", "dnv"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_cluster_is_never_safer_than_its_worst_member(rule, seed):
    listed = scattered(seed, 150)
    singles, clusters = (assess_features(listed, under(name), 10) for name in ("none", rule))
    members = singles.groupby(clustered(listed, under(rule)).owner[: len(listed)])
    assert clusters["members"].sum() == len(listed) > len(clusters)
    for column in ("erf", "depth_pct", "pf", "pf_first_year", "pf_unconditioned"):
        assert (
            clusters[column] >= members[column].max() * (1 - 1e-5)
        ).all()  # curves are in single precision


def test_one_cluster_of_twenty_thousand_members():
    found = clustered(features(np.arange(20_000) * 50.0), under("dnv")).features
    assert found["members"].tolist() == [20_000] and found["member_rows"][0].endswith("…")
    assert found["assessed_depth_pct"][0] == pytest.approx(30 * 40 / 50, rel=0.01)


@pytest.mark.parametrize(
    ("length", "width", "wall", "name"),
    [
        (30, 30, 8, "general"), (30, 30, 12, "pitting"), (9, 9, 8, "pinhole"), (10, 9, 8, "axial slotting"),
        (9, 10, 8, "circumferential slotting"), (20, 10, 8, "axial grooving"), (19, 10, 8, "pitting"),
        (10, 20, 8, "circumferential grooving"), (300, 30, 8, "general"), (50, np.nan, 8, "unknown"),
    ],
)  # fmt: skip
def test_dimension_classes(length, width, wall, name):
    assert dimension_class(*np.array([[length], [width], [wall]], float))[0] == name


def test_dimension_classes_are_the_vendors_on_the_real_listing(outside_data):
    path = outside_data / "inspections/three-runs-24-inch.xlsx"
    workbook = open_workbook(path.read_bytes(), path.name)
    listed = metal_loss(read_listing(workbook, propose(workbook, "2022").mapping).features)
    ours = clustered(on_pipe(listed, 609.6, None, 448.0, 7.067), under("none")).features["dimension_class"]
    sheet = pd.read_excel(path, "2022", engine="calamine")
    codes = ("", "GENE", "PINH", "AXSL", "CISL", "AXGR", "CIGR", "PITT")
    theirs = sheet["Dimension Classification"][listed["row"] - 2].map(
        dict(zip(codes, DIMENSION_CLASSES, strict=True))
    )
    assert ((ours.to_numpy() == theirs.to_numpy()).sum(), len(ours)) == (2625, 2636)
