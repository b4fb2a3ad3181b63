import numpy as np
import pytest

from core.errors import InputError
from core.mechanisms import example, example_text, mechanism_of, read_case
from core.mechanisms.design import DESIGN
from core.mechanisms.design.appraisal import appraise, threats_on
from core.mechanisms.design.code_checks import code_checks
from core.mechanisms.design.search import find, sweep
from core.reliability import series, solve_at
from core.reliability.trees import Event, FaultTree, Gate


def simple(**changes):
    return example("design").changed(threats=[{"example": "external-corrosion"}], **changes)


def by_plain_monte_carlo(design, samples):
    """Fatigue is slow to sample, and adds under 1% here, so it gets a tenth of the samples."""
    parts = [
        solve_at(
            mechanism_of(threat.case).problem(threat.case), design["years"], "monte-carlo", 99, 0.001,
            samples // 10 if name == "fatigue" else samples,
        )
        for name, threat in threats_on(design).items()
    ]  # fmt: skip
    return float(series([0.0 if part.is_upper_bound else part.pf for part in parts]))


def test_the_example_fails_as_built_and_plain_monte_carlo_confirms_the_wall_found():
    built = example("design")
    assert not appraise(built).acceptable
    found = find(built).best
    confirmed = by_plain_monte_carlo(found.design, 3_000_000)
    assert found.acceptable and confirmed == pytest.approx(found.pf, rel=0.05)
    assert (
        confirmed * 500e6
        <= 1e6
        < by_plain_monte_carlo(found.design.changed(wall=found.design["wall"] - 0.6), 1_000_000) * 500e6
    )


def test_changing_the_wall_leaves_rates_and_pressure_as_they_are():
    case, original = threats_on(simple(wall=30))["external-corrosion"].case, example("external-corrosion")
    assert case.variables == {**original.variables, "wall": original.variables["wall"] | {"mean": 30}}


@pytest.mark.parametrize(("vary", "riskier"), [("wall", -0.3), ("pressure", 0.2), ("diameter", 10)])
@pytest.mark.parametrize("limit", [{}, {"limit_on": "probability", "target": 1e-5, "measure": "annual"}])
def test_the_design_found_passes_and_one_a_little_riskier_does_not(vary, riskier, limit):
    best = find(simple(vary=vary, **limit)).best
    assert best.surely_acceptable
    assert not appraise(best.design.changed(**{vary: best.design[vary] + riskier})).acceptable


def test_a_stronger_grade_needs_less_wall():
    assert find(simple(grade="X80")).best.design["wall"] < find(simple(grade="X52")).best.design["wall"] - 3


@pytest.mark.parametrize(("criterion", "weight"), [("least-cost", 1), ("proportion", 3)])
def test_the_cost_criteria_find_their_least(criterion, weight):
    best = find(simple(criterion=criterion)).best
    near = [appraise(best.design.changed(wall=best.design["wall"] + step)) for step in (-1, 0, 1)]
    assert np.argmin([each.steel_cost + weight * each.failure_cost for each in near]) == 1


def test_costs_worked_by_hand():
    appraisal = appraise(simple(discount_rate=0))
    assert appraisal.steel_cost == pytest.approx(345.8 * 1500, rel=1e-3)  # 0.02466 t (D − t) kg a metre
    assert appraisal.failure_cost == pytest.approx(appraisal.risk)
    assert appraise(simple()).failure_cost < 0.6 * appraisal.failure_cost


def test_it_says_so_when_nothing_in_the_range_will_do():
    results = DESIGN.results(simple(risk_limit=10, range_to=1.1))
    assert results["found_wall"] is None and "No wall in the range" in results["warnings"][-1]


def test_a_pipe_that_fails_at_once_does_not_pass_an_annual_limit():
    assert not appraise(simple(wall=5, measure="annual")).acceptable


def test_code_checks_worked_by_hand():
    hoop = 17.12 * 713 / (2 * 20.24)
    barlow, operating, environmental, *_ = code_checks(
        simple(fluid="sour-gas", location_class=2, permanent_load=10, environmental_load=20)
    )
    assert (barlow.demand, barlow.capacity, barlow.passes) == (
        pytest.approx(hoop),
        pytest.approx(0.72 * 448),
        True,
    )
    assert (operating.demand, operating.capacity) == pytest.approx(
        (1.3 * (12.5 + 1.13 * hoop + 21.4), 0.9 * 448)
    )
    assert environmental.demand == pytest.approx(1.3 * (10.5 + 1.05 * hoop + 27)) and not operating.passes


@pytest.mark.parametrize(
    ("threats", "cause"),
    [
        ([], "1 to 8"),
        ([{"example": "design"}], "study"),
        ([{"example": "scc"}] * 2, "twice"),
        ([{"example": "scc", "case": 3}], "not both"),
        ([{"exmple": "scc"}], "Did you mean"),
    ],
)
def test_bad_threats_are_refused(threats, cause):
    with pytest.raises(InputError, match=cause):
        example("design").changed(threats=threats)


def test_a_threat_per_km_counts_for_the_whole_length():
    short = example("design").changed(threats=[{"example": "mechanical-damage"}])
    assert appraise(short.changed(length="100 km")).pf == pytest.approx(1 - (1 - appraise(short).pf) ** 100)


def test_the_sweep_of_another_grade_follows_the_appraisals():
    design = simple(grade="X80")
    line = sweep(design)
    for index in (30, 150):
        solved = appraise(design.changed(wall=float(line.values[index])))
        assert line.pf[index] == pytest.approx(solved.pf, rel=0.2) and solved.cov <= 0.01


def test_with_nothing_uncertain_the_wall_found_is_the_first_that_holds():
    case = example("external-corrosion")
    certain = case.changed(**{name: case.mean(name) for name in case.variables})
    best = find(example("design").changed(threats=[{"case": certain.to_dict()}], years=5)).best
    assert best.pf == 0 and appraise(best.design.changed(wall=best.design["wall"] - 0.1)).pf == 1


def test_a_threat_that_starts_after_the_design_life_adds_nothing():
    late = [{"example": "external-corrosion", "start": 30}]
    assert appraise(example("design").changed(threats=late, wall=14)).pf == 0


def test_the_precision_is_that_of_the_top_event():
    events = {name: Event("linked", link=name) for name in ("external-corrosion", "fatigue")}
    tree = FaultTree("top", {"top": Gate("and", tuple(events))}, events).to_dict()
    both = example("design").changed(threats=[{"example": name} for name in events], tree=tree, wall=26)
    # Fatigue is likelier, and exact. In a product, the error of the other counts in full.
    assert appraise(both.changed(grade="X80")).cov == pytest.approx(
        appraise(simple(wall=26, grade="X80")).cov
    )


def test_editing_the_wall_in_the_example_file_tries_that_wall():
    edited = read_case(example_text("design").replace("\nwall = 20.24", "\nwall = 30"))
    assert edited == example("design").changed(wall=30)


def test_a_threat_whose_case_is_of_another_pipe_is_flagged():
    assert not appraise(simple()).warnings
    assert "check built_wall" in appraise(simple(wall=30, built_wall=30)).warnings[0]
