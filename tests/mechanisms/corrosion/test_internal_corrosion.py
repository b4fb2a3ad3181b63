import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.cases.mechanism import at_means
from core.errors import InputError
from core.mechanisms import example
from core.mechanisms.corrosion.internal import INTERNAL_CORROSION as MECHANISM
from core.mechanisms.studies.model_comparison import by_each_method, with_model
from core.reliability import Problem, solve_at
from core.reporting.plain_data import to_json

CASE, GIVEN = example("internal-corrosion"), example("internal-corrosion-given-depth")
HOT = {"inhibitor": False, "temperature": 90, "pressure": "100 bar", "co2": 2}


def mean_rate(case):
    return MECHANISM.prepare(case, at_means(case))["depth_rate"][0]


@pytest.mark.parametrize(("model", "rate"), [("de-waard-milliams", 17.47), ("de-waard-lotz", 10.37)])
@pytest.mark.parametrize("temperature", [90, "194 °F", "363.15 K"])
def test_de_waard_rates(model, rate, temperature):
    case = CASE.changed(rate_model=model, **HOT | {"temperature": temperature})
    assert mean_rate(case) == pytest.approx(rate, rel=1e-3)


def test_swri_rate_and_fading_by_hand():
    co2, h2s, o2, ph = 0.04 * 171.2, 0.0005 * 171.2, 4800, 5.5
    mils = 8.7 + 9.86e-3 * o2 - 1.48e-7 * o2**2 - 1.31 * ph + 4.93e-2 * co2 * h2s
    mils -= 4.82e-5 * co2 * o2 + 2.37e-3 * h2s * o2 + 1.11e-3 * o2 * ph
    assert mean_rate(CASE.changed(inhibitor=False)) == pytest.approx(0.0254 * mils)
    assert mean_rate(CASE.changed(distance_km="250000 m")) == pytest.approx(
        0.0254 * mils * (1 - np.exp(-0.25))
    )


@pytest.mark.parametrize(
    ("distance", "mean", "cov", "pf", "kale"),
    [(250, 0.0725, 0.92, 5.5e-4, 1.33e-4), (1000, 0.200, 0.83, 1.53e-2, 9.6e-3)],
)
def test_reference_values_by_position(distance, mean, cov, pf, kale):
    case = CASE.changed(distance_km=distance)
    growth = MECHANISM.growth(case, 200_000)
    assert growth.mean[20] == pytest.approx(mean, rel=0.01)
    assert growth.cov[20] == pytest.approx(cov, abs=0.015)
    assert MECHANISM.curve(case).pf[20] == pytest.approx(pf, rel=0.1)
    assert MECHANISM.criterion_curve(case.changed(leak_depth=0.8), "leak").pf[20] == pytest.approx(
        kale, rel=0.1
    )


@pytest.mark.parametrize(
    ("model", "factor", "beta", "pf"),
    [
        ("dnv", 1.05, 4.523, 8.17e-5),
        ("netto", 1, 3.810, 5.40e-4),
        ("b31g-parabolic", 1, 3.381, 1.08e-3),
        ("csa", 1, 2.654, 6.24e-3),
        ("dnv", 0.77, 1.924, 2.83e-2),
        ("ram-pipe", 1, 1.831, 3.80e-2),
    ],
)
def test_reference_values_with_a_given_depth(model, factor, beta, pf):
    result = by_each_method(with_model(GIVEN, model).changed(model_error=factor), 20)
    assert result.fosm.beta == pytest.approx(beta, abs=0.02)
    assert result.simulation.pf == pytest.approx(pf, rel=0.1)


def test_kales_criterion_by_fosm():
    case = GIVEN.changed(leak_depth=0.8)
    whole = MECHANISM.problem(case)
    leak = Problem(lambda x, t: MECHANISM.limit_state(case, x, t)["leak"], whole.inputs, whole.prepare)
    result = solve_at(leak, 20, "fosm")
    assert result.beta == pytest.approx(10.9, abs=0.02)
    assert result.pf == pytest.approx(5e-28, rel=0.1, abs=0)


def test_a_given_depth_does_not_stretch_with_the_period():
    assert MECHANISM.growth(GIVEN.changed(years=60)).mean[[20, 60]] == pytest.approx(
        [0.2135, 0.6405], rel=0.01
    )


def test_results_rise_along_the_line():
    results = json.loads(to_json(MECHANISM.results(CASE)))
    line = results["along_line"]
    assert (line[0]["distance_km"], line[-1]["distance_km"]) == (0, 1000)
    assert (np.diff([position["pf"][20] for position in line]) > 0).all()
    assert line[-1]["pf"][20] == pytest.approx(results["pf"][20], rel=0.15)
    assert MECHANISM.along_line(GIVEN) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ph": 9}, "negative rate"),
        ({"distance_km": 0}, "injection point"),
        ({"rate_model": "de-waard-milliams", **HOT}, "59% of this rate"),
        ({"rate_model": "de-waard-lotz", "pressure": 26}, "250 bar"),
        ({"rate_model": "de-waard-lotz", "temperature": -5}, "freezing"),
    ],
)
def test_flags(changes, words):
    assert words not in " ".join(MECHANISM.flags(CASE))
    assert words in " ".join(MECHANISM.flags(CASE.changed(**changes)))


def test_a_rate_that_falls_with_co2_is_explained():
    (flag,) = MECHANISM.flags(CASE)
    assert "lower rate for more CO₂" in flag
    assert "more CO₂" not in " ".join(MECHANISM.flags(CASE.changed(oxygen=0.0, h2s=1.0)))


@pytest.mark.parametrize(
    ("name", "value"), [("ph", 15), ("co2", 101), ("distance_km", -1), ("distance_km", None)]
)
def test_bad_input_is_named(name, value):
    with pytest.raises(InputError) as error:
        CASE.changed(**{name: value})
    assert error.value.field == name


@given(st.sampled_from(["swri", "de-waard-milliams", "de-waard-lotz"]), st.integers(0, 1000))
def test_wild_draws_give_a_margin_and_never_heal(model, seed):
    wide = {
        name: {"distribution": "normal", "mean": 5, "sd": 200} for name in ("co2", "temperature", "pressure")
    }
    case = CASE.changed(rate_model=model, rate_factor=wide["co2"], inhibitor_fading=wide["co2"], **wide)
    problem = MECHANISM.problem(case)
    x = problem.prepared(case.joint().sample(200, seed))
    assert (x["depth_rate"] >= 0).all()
    assert (problem.margins(x, 20, 200) <= problem.margins(x, 10, 200) + 1e-9).all()
