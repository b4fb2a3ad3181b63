import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from core.errors import InputError
from core.mechanisms import example
from core.mechanisms.fatigue import derating
from core.mechanisms.fatigue.life import central_life, life
from core.mechanisms.fatigue.loading import loading
from core.mechanisms.fatigue.mechanism import FATIGUE
from core.mechanisms.fatigue.sn_checks import equivalent_stress_range, implied_curve, sn_check, stress_ranges
from core.risk.segments.network import Segment, fitted_to
from core.strength.crack_growth import GROWTH_LAWS
from core.strength.crack_life import intensity_per_stress
from core.verification.fatigue import rows

CASE, SEAM = example("fatigue"), example("fatigue-seam")


@pytest.mark.parametrize(
    ("pressure", "years", "design", "expected"),
    [
        (17.82, 229, (2.88e-2, 4.50e-2), (1.73e-3, 3.27e-3)),
        (15.82, 344, (9.30e-3, 1.58e-2), (3.66e-4, 7.53e-4)),
        (12.82, 707, (8.0e-4, 1.58e-3), (1.45e-5, 3.50e-5)),
    ],
)
def test_reference_values(pressure, years, design, expected):
    case = CASE.changed(pressure=pressure)
    assert loading(case).counts.sum() == pytest.approx(3.50e5, rel=1e-3)
    assert central_life(case) == pytest.approx(years, rel=0.03)
    assert FATIGUE.curve(case).pf[[25, 30]] == pytest.approx(design, rel=0.1)
    assert FATIGUE.curve(FATIGUE.for_risk(case)).pf[[25, 30]] == pytest.approx(expected, rel=0.1)


def test_only_a_factor_above_one_is_a_design_check():
    assert "design check" in FATIGUE.flags(CASE)[0]
    assert FATIGUE.flags(FATIGUE.for_risk(CASE)) == []


def test_sampling_agrees_with_the_exact_curve_after_derating():
    case = CASE.changed(derating=[[12, 12]])
    exact, sampled = FATIGUE.curve(case), FATIGUE.curve(case.changed(method="importance"))
    assert exact.method == "quadrature"
    assert sampled.pf[5:] == pytest.approx(exact.pf[5:], rel=0.12)


def test_cracks_that_fail_at_once_do_not_inflate_later_years():
    depth = {"distribution": "lognormal", "mean": 0.5, "cov": 0.3}
    case = SEAM.changed(initial_depth=depth, toughness=30, derating=[[5, 4], [9, 5]], years=12)
    assert life(case, case.joint().sample(20_000)).min() > 100
    assert FATIGUE.curve(case).pf[-1] < 1e-6


def test_a_schedule_matches_stepping_through_time():
    case = SEAM.changed(initial_depth=2.0, derating=[[20, 2], [60, 0], [70, 6]])
    (ranges, counts), depth = stress_ranges(case), 2.0

    def rate(_, a, scale):
        return [counts @ GROWTH_LAWS["air"].rate(scale * ranges * intensity_per_stress(a[0], 7.9))]

    for span, pressure in (((0, 20), 4.8), ((20, 60), 2), ((70, central_life(case)), 6)):
        depth = integrate.solve_ivp(rate, span, [depth], args=(pressure / 4.8,), rtol=1e-9, atol=1e-9).y[
            0, -1
        ]
    assert depth == pytest.approx(0.7 * 7.9, rel=2e-3)


def test_toughness_cuts_life_short():
    results = FATIGUE.results(CASE.changed(toughness=30))
    peak = FATIGUE.pipe(CASE)["pressure"] * 713 / (4 * 20.24)
    assert peak * intensity_per_stress(results["final_depth_mm"], 20.24) == pytest.approx(
        30 * 31.623, rel=1e-3
    )
    assert results["life_years"] < central_life(CASE) == central_life(CASE.changed(toughness=900))


def test_constant_amplitude_by_hand():
    case = SEAM.changed(cycles=[[4, 1000]], shutdowns_per_year=0, weld_class="D", design_fatigue_factor=3)
    stress = 4 * 406.4 / (2 * 7.9)
    assert equivalent_stress_range(case) == pytest.approx(stress)
    assert equivalent_stress_range(case.changed(weld="girth")) == pytest.approx(stress / 2)
    check, yearly = sn_check(case), 1000 * stress**3 / 10**12.164
    assert (check.damage, check.utilisation, check.life) == pytest.approx(
        (40 * yearly, 120 * yearly, 1 / yearly)
    )
    assert sn_check(case.changed(derating=[[10, 2.4]])).damage < (10 + 30 / 8) * yearly
    assert implied_curve(CASE.changed(pressure=5)).slope == pytest.approx(3.42, rel=1e-3)


@pytest.mark.parametrize("changes", [{"reading_cov": 0, "shutdowns_per_year": 0}, {"pressure": 3}])
def test_a_crack_that_cannot_grow(changes):
    results = FATIGUE.results(CASE.changed(environment="air", **changes))
    assert results["life_years"] == np.inf and results["pf"][-1] < 1e-12
    assert any("does not grow" in text for text in results["warnings"])


@given(st.floats(0.025, 3), st.floats(0.3, 2), st.floats(0.3, 2))
def test_another_pipe_carries_the_record_schedule_and_final_depth(wall, diameter, pressure):
    case = CASE.changed(derating=[[15, 12]])
    other = FATIGUE.scaled(
        case, {"wall": wall, "diameter": diameter, "pressure": pressure, "yield_strength": 2}
    )
    assert stress_ranges(other)[0] == pytest.approx(stress_ranges(case)[0] * pressure * diameter / wall)
    assert (other["final_depth"], other["derating"][0][1]) == pytest.approx((14 * wall, 12 * pressure))
    assert central_life(FATIGUE.scaled(other, {"wall": 1.1})) >= central_life(other)


def test_a_segment_holds_the_peak_of_the_record():
    segment = Segment(
        name="A", start_m=0, end_m=1e3, diameter=508, wall=9.5, grade="X52", maop=6, year_built=2000
    )
    fitted = fitted_to(SEAM, segment)
    assert FATIGUE.pipe(fitted) == pytest.approx({"diameter": 508, "wall": 9.5, "pressure": 6.3})
    assert any("0.857 times" in text for text in FATIGUE.flags(fitted))


@given(st.lists(st.floats(-40, 40), min_size=5, max_size=5), st.floats(0, 100))
def test_wild_draws_never_give_nan(normals, time):
    wild = {"distribution": "normal", "mean": 1, "cov": 0.5}
    problem = FATIGUE.problem(
        SEAM.changed(initial_depth=wild, stress_factor=wild, toughness=wild | {"mean": 50}, derating=[[5, 3]])
    )
    assert np.isfinite(problem.margins(problem.realise(np.array(normals)[:, None]), time, 1)).all()


def test_the_planner_finds_the_limits():
    pressure = derating.highest_pressure(CASE, 3)
    assert derating.meets_target(derating.derated(CASE, 3, pressure))
    assert not derating.meets_target(derating.derated(CASE, 3, pressure + 0.19))
    year = derating.latest_year(CASE, 11)
    assert [derating.meets_target(derating.derated(CASE, y, 11)) for y in (year, year + 1)] == [True, False]
    assert derating.highest_pressure(CASE, 15) is None and derating.latest_year(CASE, 17) is None
    gains = [derating.gain(derating.derated(CASE, 3, p)).years for p in (17.82, 15, 12)]
    assert 0 == gains[0] < gains[1] < gains[2]


@pytest.mark.parametrize(
    ("changes", "field"),
    [({"initial_depth": 25}, "initial_depth"), ({"record": "counted"}, "cycles"),
     ({"record": "counted", "cycles": [[1, 1]]}, "record_mean"), ({"derating": [[9, 1], [3, 1]]}, "derating")],
)  # fmt: skip
def test_bad_cases(changes, field):
    with pytest.raises(InputError) as raised:
        CASE.changed(**changes)
    assert raised.value.field == field


def test_only_the_years_gained_differ_from_the_thesis_for_no_known_reason():
    found = list(rows())
    assert found[0].agrees and len(found) == 22
    assert all(row.is_unexplained == row.quantity.startswith("Years gained") for row in found)
