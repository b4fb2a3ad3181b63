import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from core.errors import InputError
from core.inspection.assessment.metal_loss import (
    acceptable_depth_pct,
    assess_features,
    hazards,
    on_pipe,
    with_pressures,
)
from core.inspection.assessment.settings import ASSESSMENT, model_error
from core.probability import distribution
from core.reliability import failure_curve
from core.strength.burst import BURST_MODELS
from core.strength.pipe import Pipe

DEFAULTS, WALL, SMYS, SMTS, MAOP = ASSESSMENT.case(), 8.7376, 448.16, 531, 7.067


def feature_curves(features, settings, years):
    """pf for each feature (rows) at years 0 … `years` after the inspection."""
    curves = np.empty((len(features), years + 1))
    for rows, _, hazard in hazards(features, settings, np.arange(years + 1)):
        curves[rows] = -np.expm1(-hazard)
    return curves


def features(depth, length, **columns):
    blank = dict.fromkeys(("wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm"), np.nan)
    table = pd.DataFrame(
        {"depth_pct": depth, "length_mm": length, "kind": "corrosion", "row": 2, **blank, **columns}
    )
    return on_pipe(table.astype({"depth_pct": float, "length_mm": float}), 609.6, WALL, SMYS, MAOP)


def by_general_solver(settings, depth, length, years):
    model = BURST_MODELS[settings["burst_model"]]
    variables = {name: settings.distribution(name) for name in settings.variables} | {
        "model_error": model_error(settings),
        "depth": stats.norm(
            settings["depth_bias"] * depth / 100 * WALL, settings["depth_tolerance"] / 128.16 * WALL
        ),
        "length": stats.norm(length, settings["length_tolerance"] / 1.2816),
        "scatter": distribution("normal", mean=0, sd=float(model.has_own_scatter)),
    }

    def limit_state(x, t):
        pipe = Pipe(609.6, WALL * x["wall_ratio"], SMYS * x["yield_ratio"], SMTS * x["tensile_ratio"])
        d = np.maximum(x["depth"], 0) + np.maximum(x["depth_rate"], 0) * t
        burst = model.burst(pipe, d, np.maximum(x["length"], 0), x["scatter"], SMYS)
        return {
            "burst": x["model_error"] * burst - MAOP * x["pressure_ratio"],
            "leak": settings["leak_depth"] * pipe.wall - d,
        }

    pf = failure_curve(limit_state, variables, years, target_cov=0.008).pf
    return pf[0], (pf - pf[0]) / (1 - pf[0])


def test_reference_features():
    curves = feature_curves(features([20, 40, 64], [90, 100, 937]), DEFAULTS, 10)[:, [1, 5, 10]]
    reference = [[2.35e-6, 2.20e-5, 6.15e-4], [2.91e-5, 3.90e-4, 7.19e-3], [3.96e-2, 0.251, 0.531]]
    assert curves == pytest.approx(np.array(reference), rel=0.1)


@pytest.mark.parametrize(
    ("changes", "depth", "length"),
    [
        *(({"burst_model": name}, 37.4, 210) for name in BURST_MODELS),
        ({}, 12, 15),
        ({}, 78, 20),
        ({"burst_model": "b31g"}, 50, 335),
        ({"leak_depth": 0.8, "depth_bias": 1.1, "depth_tolerance": 20, "length_tolerance": 25}, 30, 40),
        ({"model_error": 1.0, "depth_rate": {"distribution": "normal", "mean": 0.1, "cov": 0.6}}, 45, 400),
    ],
)
def test_the_fast_path_agrees_with_the_general_solver(changes, depth, length):
    settings = DEFAULTS.changed(**changes)
    start, curve = by_general_solver(settings, depth, length, 20)
    feature = features([depth], [length])
    assert feature_curves(feature, settings, 20)[0, [2, 5, 10, 20]] == pytest.approx(
        curve[[2, 5, 10, 20]], rel=0.1, abs=0
    )
    assert assess_features(feature, settings, 20)["pf_unconditioned"][0] == pytest.approx(
        start, rel=0.1, abs=0
    )


@given(st.floats(0, 100), st.floats(0.2, 50_000))
def test_every_curve_starts_at_zero_and_rises(depth, length):
    curve = feature_curves(features([depth], [length]), DEFAULTS, 12)[0]
    assert curve[0] == 0 < curve[1] and (np.diff(curve) >= 0).all() and curve[-1] <= 1


def test_a_feature_that_does_not_grow_is_marked_and_keeps_its_unconditioned_probability():
    assessed = assess_features(
        features([70, 70], [300, 300], kind=["manufacturing", "corrosion"]), DEFAULTS, 10
    )
    assert assessed["growing"].tolist() == [False, True] and assessed["pf"][0] == 0
    assert (
        assessed["pf_unconditioned"][0] == pytest.approx(assessed["pf_unconditioned"][1])
        and assessed["pf_unconditioned"][0] > 0.01
    )


def test_many_distinct_walls_and_tolerances_give_what_each_gives_alone():
    rng = np.random.default_rng(1)
    own = {
        "wall_mm": rng.uniform(8.5, 9.5, 14),
        "depth_tolerance_pct": rng.uniform(8, 12, 14),
        "rate_factor": rng.uniform(0.5, 2, 14),
    }
    together = features(rng.uniform(10, 60, 14), rng.uniform(20, 400, 14), **own)
    alone = [assess_features(together[i : i + 1], DEFAULTS, 10)["pf"].iloc[0] for i in range(4)]
    assert assess_features(together, DEFAULTS, 10)["pf"][:4].tolist() == pytest.approx(alone, rel=0.02)


def test_the_erf_curve_has_an_erf_of_one():
    lengths = np.array([150.0, 400.0, 3000.0])
    depths = acceptable_depth_pct(DEFAULTS, 609.6, WALL, SMYS, MAOP, lengths)
    assert with_pressures(features(depths, lengths), DEFAULTS)["erf"].tolist() == pytest.approx(
        [1, 1, 1], abs=1e-5
    )


def test_a_wall_thicker_than_the_radius_is_refused():
    with pytest.raises(InputError, match=r"Row 2 .* radius"):
        features([10], [10], wall_mm=400.0)
