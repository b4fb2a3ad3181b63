import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.inspection.assessment.anomalies import table
from core.inspection.assessment.anomalies.curves import anomaly_curves
from core.inspection.assessment.anomalies.growth import Growth
from core.inspection.assessment.anomalies.service import Service
from core.inspection.assessment.anomalies.table import with_lives
from core.inspection.assessment.neighbours import Patches, touching_pairs
from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example
from core.mechanisms.fatigue.life import central_life, life
from core.strength.crack_models import AxialCrack
from core.strength.pipe import Pipe
from tests.inspection.assessment.anomaly_rows import WALL, anomaly, assessed, record

TOUGH = Service(charpy=27, seam_charpy=27)
CRACK = anomaly("Crack", depth_pct=350 / WALL)
PER_MPA = 2 * WALL / 609.6
"""The pressure that gives a hoop stress of 1 MPa."""
CYCLES = record([[250 * PER_MPA, 2], [100 * PER_MPA, 50], [30 * PER_MPA, 1000]], 200 * PER_MPA, 250 * PER_MPA)


@pytest.mark.parametrize(
    ("name", "texts"),
    {
        "crack": "Crack|Crack-like|Seam weld crack|Riss|LWCR",
        "SCC colony": "SCC|Crack field|Stress corrosion cracking",
        "seam anomaly": "Seam Weld Anomaly - B|Long weld anomaly|Weld anomaly|LWAN",
        "girth weld anomaly": "Girth Weld Anomaly|GWAN|Anomaly on girth weld|Girth weld lack of fusion",
        "circumferential crack": "Circumferential crack|Girth weld crack|GWCR",
        "gouge": "Gouge|Mechanical damage|Arc strike",
        "dent": "Dent|Seam Weld Dent|Dent with ovality|Deformation|Beule",
        "wrinkle or buckle": "Wrinkle|Buckle|Ripple",
        "ovality": "Ovality",
        "lamination": "Lamination|Inclusion",
        "other anomaly": "Hard spot",
    }.items(),
)
def test_what_each_is(name, texts):
    assert set(assessed(*map(anomaly, texts.split("|")))["type"]) == {name}


def test_a_listed_crack_has_the_reference_pressures_and_its_critical_depth_fails():
    row = assessed(CRACK, service=TOUGH).iloc[0]
    assert row[["corlas_mpa", "ln_sec_mpa", "fad_mpa"]].tolist() == pytest.approx(
        [7.722, 7.833, 6.098], rel=2e-3
    )
    assert (
        row["burst_mpa"] == row["corlas_mpa"] and row["fails_as"] == "leak" and not row["charpy_is_default"]
    )
    at_limits = assessed(
        *(CRACK | {"depth_pct": row[name]} for name in ("critical_depth_pct", "repair_depth_pct")),
        service=TOUGH,
    )
    assert at_limits["burst_mpa"].tolist() == pytest.approx([6, 1.39 * 6], rel=1e-3)
    assert assessed(CRACK | {"length_mm": 110.0}, service=TOUGH)["fails_as"][0] == "rupture"


@pytest.mark.parametrize(("incidents", "energies"), [(False, [17.63, 5.42]), (True, [6.78, 1.36])])
def test_the_default_toughness_is_the_rules_and_is_marked(incidents, energies):
    rows = assessed(CRACK, anomaly("Seam anomaly", depth_pct=30.0), crack_incidents=incidents)
    assert rows["charpy_j"].tolist() == energies and rows["charpy_is_default"].all()


def test_a_girth_crack_fails_by_axial_stress_and_takes_its_extent_around_the_pipe():
    flaw = anomaly("Girth weld anomaly", depth_pct=350 / WALL, length_mm=10.0, width_mm=100.0)
    plain, loaded = (assessed(flaw, service=TOUGH, axial_stress=stress).iloc[0] for stress in (0, 150))
    assert [plain["axial_failure_mpa"], plain["axial_stress_mpa"]] == pytest.approx([270.9, 128.07], rel=2e-3)
    assert [plain["burst_mpa"], loaded["burst_mpa"]] == pytest.approx(
        np.array([270.9, 120.9]) * 2 * PER_MPA, rel=3e-3
    )


def test_what_cannot_be_assessed_says_why_and_has_no_pressure():
    rows = assessed(
        anomaly("Crack"),
        CRACK | {"length_mm": np.nan},
        anomaly("Dent"),
        anomaly("Wrinkle"),
        CRACK | {"depth_pct": 120.0},
    )
    assert rows["missing"].tolist() == [
        table.NO_DEPTH,
        table.NO_LENGTH,
        table.NO_DENT_DEPTH,
        table.NO_MODEL,
        table.TOO_DEEP,
    ]
    assert (
        rows["burst_mpa"][:4].isna().all()
        and 0 < rows["repair_depth_pct"][0] < rows["critical_depth_pct"][0] < 100
    )


def test_contacts_are_found_by_place_and_by_words():
    dent = anomaly("Dent", dent_depth_pct=1.0, length_mm=300.0, width_mm=200.0)
    loss = anomaly("Metal loss", depth_pct=20.0, length_mm=50.0, width_mm=20.0)
    rows = assessed(
        dent | {"distance_m": 5.0},
        loss | {"distance_m": 5.2},
        dent | {"distance_m": 25.0},
        loss | {"distance_m": 25.1, "clock_deg": 90.0},
        dent | {"distance_m": 35.8, "seam_clock_deg": 190.0},
        dent | {"distance_m": 50.0, "comment": "with gouge"},
        dent | {"distance_m": 60.0, "comment": "no metal loss, near SW"},
        loss | {"distance_m": 70.0},
        anomaly("Crack", depth_pct=25.0, distance_m=70.01),
        welds=[0, 36],
    )

    def where(name):
        return np.flatnonzero(rows[name]).tolist()

    assert (where("has_loss"), where("in_dent"), where("is_gouged")) == ([0, 8], [1], [5])
    assert where("on_seam") == where("at_girth_weld") == [4]
    assert rows["loss_pct"][0] == 20 and rows["assessed_depth_pct"][8] == 45


def test_a_crack_in_a_dent_is_weaker_and_the_dent_shows_it():
    rows = assessed(
        anomaly("Dent", dent_depth_pct=3.0, length_mm=300.0),
        CRACK | {"distance_m": 5.1},
        CRACK,
        service=TOUGH,
    )
    assert rows["burst_mpa"][0] == rows["burst_mpa"][1] < 0.5 * rows["burst_mpa"][2]


@pytest.mark.parametrize(
    ("clock", "width", "is_top"),
    [(120, 0, True), (125, 0, False), (125, 100, True), (250, 0, True), (np.nan, 0, True)],
)
def test_a_dent_is_on_top_if_any_part_lies_from_8_over_12_to_4(clock, width, is_top):
    assert assessed(anomaly("Dent", clock_deg=float(clock), width_mm=float(width)))["is_top"][0] == is_top


@given(st.integers(0, 10**6))
def test_touching_pairs_are_those_that_comparing_all_would_find(seed):
    random = np.random.default_rng(seed)

    def some(count):
        start = random.integers(0, 40, count) / 2
        clock = np.where(random.random(count) < 0.1, np.nan, random.uniform(0, 360, count))
        return Patches(start, start + random.integers(0, 6, count) / 2, clock, random.uniform(0, 60, count))

    first, second = some(30), some(40)
    i, j = np.indices((30, 40)).reshape(2, -1)
    touch = first.take(i).touch(second.take(j))
    assert sorted(zip(*touching_pairs(first, second), strict=True)) == list(
        zip(i[touch], j[touch], strict=True)
    )


def test_a_dents_three_lives_and_its_curve():
    dent = anomaly("Dent", dent_depth_mm=18 / 1.43, length_mm=300.0, age_years=20.0)
    rows = with_lives(assessed(dent, dent | {"comment": "on girth weld"}), Growth(CYCLES))
    lives = rows[["eprg_1995_years", "eprg_2000_years", "screening_years", "life_years"]].to_numpy()
    assert lives == pytest.approx(np.outer([1, 0.1], [488.7, 113.4, 46.13, 46.13]), rel=4e-3)
    curves, which = anomaly_curves(rows, ASSESSMENT.case(), Growth(CYCLES), np.array([20.0]))
    assert [curves.at_once[which[0]], curves.failures[which[0], 0]] == pytest.approx(
        [0.0416, (0.384 - 0.0416) / (1 - 0.0416)], rel=0.01
    )


def test_a_cracks_life_is_that_of_the_fatigue_mechanism():
    row = with_lives(
        assessed(anomaly("Crack", depth_pct=25.0, length_mm=300.0), service=TOUGH), Growth(CYCLES)
    ).iloc[0]
    same = CYCLES.changed(initial_depth=WALL / 4, final_depth=row["critical_depth_pct"] / 100 * WALL)
    assert row["critical_depth_pct"] < 70 and row["life_years"] == pytest.approx(central_life(same), rel=0.01)
    assert 0 <= row["repair_years"] < row["life_years"]


def test_a_colony_needs_its_own_rate_and_cycles_add_to_it():
    rows, scc = (
        assessed(anomaly("SCC", depth_pct=20.0), service=TOUGH),
        example("scc").changed(length_rate=1.0, aspect_ratio=0.1),
    )
    none, alone, both = (
        with_lives(rows, Growth(*cases))["life_years"][0]
        for cases in ((CYCLES, None), (None, scc), (CYCLES, scc))
    )
    assert np.isnan(none) and both < alone == pytest.approx(
        (rows["critical_depth_pct"][0] - 20) / 100 * WALL / 0.1, rel=1e-3
    )


@pytest.mark.parametrize(
    ("model", "depth", "length", "expected", "within"),
    [
        ("ln-sec", 3.5, 100, 0.0270, 0.03),
        ("corlas", 3.5, 100, 0.211, 0.03),
        ("corlas", 2, 50, 0.048, 0.03),
        ("ln-sec", 2, 50, 1e-5, 0.5),
    ],
)
def test_the_chance_of_failing_at_todays_size(model, depth, length, expected, within):
    rows = assessed(anomaly("Crack", depth_pct=100 * depth / WALL, length_mm=float(length)), service=TOUGH)
    curves, which = anomaly_curves(
        with_lives(rows, Growth(CYCLES)), ASSESSMENT.case({"crack_model": model}), Growth(CYCLES), np.ones(1)
    )
    assert curves.at_once[which[0]] == pytest.approx(expected, rel=within)


def test_a_cracks_curve_agrees_with_sampling():
    random, count, settings = np.random.default_rng(1), 40_000, ASSESSMENT.case({"crack_model": "ln-sec"})
    draw = {
        name: settings.distribution(f"{name}_ratio").from_normal(random.standard_normal(count))
        for name in ("wall", "yield", "tensile", "pressure")
    }
    pipe = Pipe(609.6, WALL * draw["wall"], 358.5 * draw["yield"], 455 * draw["tensile"])
    depth, length = (
        (2.5 + random.standard_normal(count) / 1.2816).clip(0.01),
        150 + random.standard_normal(count) * 7.8,
    )
    error, low = np.exp(random.normal(np.log(1.1) - 0.00715, 0.1196, count)), np.zeros(count)
    for step in WALL * 0.5 ** np.arange(1, 13):
        low += step * (error * AxialCrack(pipe, low + step, length, 27).ln_sec() > 6 * draw["pressure"])
    same = {
        name: np.full(count, CYCLES.mean(name)) for name in ("diameter", "wall", "pressure", "stress_factor")
    }
    same["growth_scatter"] = random.standard_normal(count)
    years = life(CYCLES, same | {"initial_depth": depth}) - life(CYCLES, same | {"initial_depth": low})
    sampled = [np.mean(years[depth < low] <= age) for age in (5, 20)]

    rows = with_lives(
        assessed(anomaly("Crack", depth_pct=250 / WALL, length_mm=150.0), service=TOUGH), Growth(CYCLES)
    )
    curves, which = anomaly_curves(rows, settings, Growth(CYCLES), np.array([5.0, 20.0]))
    assert curves.failures[which[0]].tolist() == pytest.approx(sampled, rel=0.05)


@pytest.mark.parametrize("comment", ["2.1 m from GW", "Ref. girth weld 50", "on girth weld"])
def test_naming_a_girth_weld_does_not_turn_a_crack_round_the_pipe(comment):
    rows = assessed(CRACK | {"comment": comment}, CRACK, service=TOUGH)
    assert rows["burst_mpa"][0] == rows["burst_mpa"][1] and rows["at_girth_weld"][0] == comment.startswith(
        "on"
    )
