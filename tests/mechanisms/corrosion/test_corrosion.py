import numpy as np
import pytest
from scipy import stats

from core.cases.mechanism import at_means
from core.mechanisms import example
from core.mechanisms.corrosion.external import CORROSION
from core.reliability import solve_at


@pytest.mark.parametrize(
    ("model", "factor", "fosm", "form", "pf"),
    [
        ("dnv", 1.05, 4.386, 3.585, 2.04e-4),
        ("netto", 1, 3.771, 3.312, 7.01e-4),
        ("b31g-parabolic", 1, 3.322, 3.068, 1.17e-3),
        ("csa", 1, 2.582, 2.399, 9.01e-3),
        ("dnv", 0.77, 1.996, 1.923, 3.02e-2),
        ("ram-pipe", 1, 1.566, 1.669, 5.45e-2),
    ],
)
def test_hasan_at_twenty_years(model, factor, fosm, form, pf):
    case = example("external-corrosion").changed(burst_model=model, model_error=factor)
    betas = [solve_at(CORROSION.problem(case), 20, method).beta for method in ("fosm", "form")]
    assert betas == pytest.approx([fosm, form], abs=0.02)
    assert CORROSION.curve(case).pf[20] == pytest.approx(pf, rel=0.1)


def test_hasan_at_twenty_five_years_with_a_smooth_annual_curve():
    curve = CORROSION.curve(example("external-corrosion"))
    assert curve.pf[25] == pytest.approx(4.17e-3, rel=0.1)
    assert curve.worst_cov <= 0.021 and (np.diff(curve.annual[1:]) > 0).all()


@pytest.mark.parametrize("method", ["auto", "form", "sorm", "monte-carlo", "importance"])
def test_the_second_region_of_bazan_and_beck_is_not_missed(method):
    curve = CORROSION.curve(example("two-mode-corrosion").changed(method=method))
    assert curve.pf[[11, 13]] == pytest.approx([1.35e-3, 4.06e-3], rel=0.1)


def test_per_km():
    case = example("two-mode-corrosion")
    curve = CORROSION.curve(case)
    assert CORROSION.per_km(case, curve)[30] == pytest.approx(5.96e-5, rel=0.1)
    doubled = case.changed(defect_rate_by_year=[[0, 1e-4], [30, 1e-4]])
    assert CORROSION.per_km(doubled, curve)[30] == pytest.approx(
        2 * CORROSION.per_km(case, curve)[30], rel=1e-3
    )


@pytest.mark.parametrize(
    ("pair", "references"),
    [
        (None, (2.18, 1.72, 1.22)),
        (("depth_rate", "length_rate"), (6.52, 5.36, 3.78)),
        (("initial_depth", "initial_length"), (3.51, 2.83, 1.98)),
        (("diameter", "wall"), (1.76, 1.13, 0.885)),
        (("yield_strength", "tensile_strength"), (2.18, 1.72, 1.22)),
    ],
)
def test_jiang_and_zhang_at_ten_years(pair, references):
    case = example("correlated-corrosion").changed(
        correlations=[{"between": pair, "rho": 1}] if pair else None
    )
    ours = [
        1000 * CORROSION.curve(case.changed(burst_model=m)).pf[10] for m in ("dnv", "modified-b31g", "pcorrc")
    ]
    assert ours == pytest.approx(references, rel=0.1)


def test_a_defect_past_the_wall_has_failed_though_the_formula_turns_positive_again():
    case = example("two-mode-corrosion").changed(initial_depth=40, burst_model="modified-b31g", pressure=0.5)
    assert CORROSION.curve(case).pf[0] == 1
    assert "leak from the start" in CORROSION.flags(case)[0]


def test_wild_draws_fail_instead_of_giving_nan():
    wild = {"distribution": "normal", "cov": 0.6}
    case = example("correlated-corrosion").changed(
        wall=wild | {"mean": 8}, diameter=wild | {"mean": 600}, years=5
    )
    for model in ("pcorrc", "netto", "ram-pipe"):
        assert CORROSION.curve(case.changed(burst_model=model)).pf[0] > stats.norm.cdf(-1 / 0.6)


def test_leaks_and_bursts_apart_and_together():
    case = example("two-mode-corrosion").changed(leak_depth=0.8, wall=6.4)
    results, rate = CORROSION.results(case), stats.lognorm(np.sqrt(np.log(1.25)), scale=0.15 / np.sqrt(1.25))
    assert results["pf_leak"][20] == pytest.approx(rate.sf(0.8 * 6.4 / 20), rel=0.1)
    assert sum(results["outcomes"].values()) == pytest.approx(results["pf"])
    assert results["outcomes"]["leak"][20] > 10 * results["outcomes"]["rupture"][20]


@pytest.mark.parametrize(("length", "outcome"), [(1500, "rupture"), (60, "large_leak")])
def test_long_defects_rupture_and_short_ones_leak(length, outcome):
    curve = CORROSION.curve(example("two-mode-corrosion").changed(initial_length=length), with_outcomes=True)
    assert curve.outcomes[outcome][-1] > 0.95 * curve.pf[-1]


def test_power_law_growth():
    k = {"distribution": "lognormal", "median": 0.6, "log_sd": 0.4}
    case = example("two-mode-corrosion").changed(
        growth="power", depth_coefficient=k, growth_exponent=0.5, growth_start=5, wall=6.4, pressure=0.0001
    )
    assert CORROSION.curve(case).pf[30] == pytest.approx(stats.lognorm(0.4, scale=0.6).sf(6.4 / 5), rel=0.07)


def test_a_defect_outside_the_models_range_is_flagged():
    assert "years 35 to 50" in CORROSION.flags(example("correlated-corrosion"))[0]
    assert not CORROSION.flags(example("external-corrosion"))


def test_csa_takes_the_constants_of_the_grade_that_the_steel_is():
    def burst(case):
        return CORROSION.capacity(case, at_means(case), np.zeros(1), np.zeros(1))[0]

    grade_b = example("external-corrosion").changed(
        burst_model="csa", diameter=400, wall=10, yield_strength=260, tensile_strength=450
    )
    assert burst(grade_b) == pytest.approx(260 * (2.3 / 40 + 0.007655))
    stronger = CORROSION.scaled(grade_b.changed(smys=241), {"yield_strength": 1.5})
    assert burst(stronger) == pytest.approx(450 * (1.8 / 40 + 0.00056))


def test_a_criterion_that_no_sample_meets_is_marked_as_a_bound():
    case = example("external-corrosion").changed(years=1, depth_rate=0, wall=20)
    results = CORROSION.results(case)
    assert results["pf_leak_is_upper_bound"].all() and not results["pf_burst_is_upper_bound"].any()


@pytest.mark.parametrize(
    ("name", "changes", "shared"),
    [
        ("correlated-corrosion", {"years": 30}, True),
        ("correlated-corrosion", {"years": 30, "leak_depth": 0.5}, False),
    ],
)
def test_leak_and_burst_alone_agree_with_plain_counting_and_never_exceed_the_whole(name, changes, shared):
    case = example(name).changed(**changes)
    whole = CORROSION.curve(case, with_outcomes=True)
    assert (whole.alone is not None) == shared
    x = CORROSION.prepare(case, case.joint().sample(400_000, seed=7))
    for way, alone in CORROSION.criteria(case, whole).items():
        assert (alone.pf <= whole.pf).all() and (np.diff(alone.pf) >= 0).all()
        for year in (15, 20, 30):
            counted = (CORROSION.limit_state(case, x, np.float64(year))[way] <= 0).mean()
            assert alone.pf[year] == pytest.approx(counted, rel=0.1)


def test_a_burst_curve_from_the_shared_sample_agrees_with_its_own_solve_where_it_is_rare():
    case = example("correlated-corrosion").changed(years=30)
    shared = CORROSION.curve(case, with_outcomes=True).alone
    assert shared.pf[0] < 1e-7 and shared.pf == pytest.approx(
        CORROSION.criterion_curve(case, "burst").pf, rel=0.1
    )
