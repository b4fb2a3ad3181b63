import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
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
from core.inspection.assessment.settings import ASSESSMENT, capacity_error
from core.strength.burst import BURST_MODELS, by_shape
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


def by_sampling(settings, depth, length, years, grows=True):
    """Each year's pressure is drawn anew, after ten survived. All else is sampled, but the capacity's error."""
    model, u = (
        BURST_MODELS[settings["burst_model"]],
        stats.norm.ppf(stats.qmc.Sobol(8, seed=1).random(2**15)).T,
    )
    wall, strength, tensile, rate = (
        settings.distribution(name).from_normal(own)
        for name, own in zip(("wall_ratio", "yield_ratio", "tensile_ratio", "depth_rate"), u, strict=False)
    )
    pipe = Pipe(609.6, WALL * wall, SMYS * strength, SMTS * tensile)
    first = (
        np.maximum(settings["depth_bias"] * depth + settings["depth_tolerance"] / 1.2816 * u[4], 0)
        / 100
        * WALL
    )
    true_length = np.maximum(length + settings["length_tolerance"] / 1.2816 * u[5], 0)
    share = 1.0 if settings["flat_bottomed"] else stats.beta(5.154, 4.952).ppf(stats.norm.cdf(u[6]))
    z = np.linspace(-6, 4, 31)[:, None]
    errors, weights = capacity_error(settings).from_normal(z), np.exp(-(z[:, 0] ** 2) / 2)
    pressure, log_whole, whole = stats.gumbel_r(1.05 - 0.5772 * 0.02456, 0.02456), 0.0, {}
    for year in range(-9, max(years) + 1):
        grown = np.maximum(first + np.maximum(rate, 0) * year * grows, 0)
        shaped = "model_error" not in settings.variables
        burst = (
            by_shape(pipe, grown, true_length, share)
            if shaped
            else model.burst(pipe, grown, true_length, u[7], SMYS)
        )
        log_holds = -np.exp(np.minimum((pressure.args[0] - errors * burst / MAOP) / pressure.args[1], 50))
        log_whole = log_whole + log_holds
        tight = grown < settings["leak_depth"] * pipe.wall
        whole[year] = weights @ (np.exp(log_whole) * tight).mean(axis=1)
        if year == 0:
            at_once = 1 - weights @ (np.exp(log_holds) * tight).mean(axis=1) / weights.sum()
    return at_once, [1 - whole[year] / whole[0] for year in years]


def test_reference_features():
    """The reference draws the pressure once. Drawing it each year adds up to 12%, or 25% to the smallest."""
    listed, settings = (
        features([50, 64, 78, 40], [900, 937, 600, 100]),
        DEFAULTS.changed(depth_population=False),
    )
    curves, at_once = (
        feature_curves(listed, settings, 10),
        assess_features(listed, settings, 10)["pf_unconditioned"],
    )
    reference = np.array([[1.9e-4, 3.57e-3, 2.91e-2], [2.79e-3, 2.64e-2, 0.119], [1.16e-2, 0.111, 0.359]])
    assert ((curves[:3, [1, 5, 10]] >= reference) & (curves[:3, [1, 5, 10]] < 1.12 * reference)).all()
    assert at_once[:3].tolist() == pytest.approx([3.2e-4, 7.45e-3, 4.26e-2], rel=0.05)
    assert max(at_once[3], curves[3, 1]) < 1e-6
    assert curves[3, 5] == pytest.approx(1.7e-5, rel=0.25) and curves[3, 10] == pytest.approx(
        3.06e-3, rel=0.1
    )


def own_error(name):
    family, mean, cov = BURST_MODELS[name].error
    return {"burst_model": name, "model_error": {"distribution": family, "mean": mean, "cov": cov}}


@pytest.mark.parametrize(
    ("changes", "depth", "length"),
    [
        ({}, 55, 700),
        ({}, 78, 20),
        ({"flat_bottomed": True}, 50, 400),
        ({"leak_depth": 0.8, "depth_bias": 1.1, "depth_tolerance": 20, "length_tolerance": 25}, 30, 40),
        ({"depth_rate": 0.2}, 60, 900),
        *((own_error(name), 55, 250) for name in BURST_MODELS),
        (own_error("b31g"), 50, 335),
        ({"model_error": 1.0, "depth_rate": {"distribution": "normal", "mean": 0.1, "cov": 0.6}}, 55, 400),
    ],
)
def test_the_fast_path_agrees_with_sampling_year_by_year(changes, depth, length):
    settings, feature = DEFAULTS.changed(**changes), features([depth], [length])
    at_once, curve = by_sampling(settings, depth, length, [2, 5, 12])
    assert feature_curves(feature, settings, 12)[0, [2, 5, 12]] == pytest.approx(curve, rel=0.1, abs=0)
    assert assess_features(feature, settings, 12)["pf_unconditioned"][0] == pytest.approx(
        at_once, rel=0.1, abs=0
    )


@given(st.floats(0, 100), st.floats(0.2, 50_000))
def test_every_curve_starts_at_zero_and_rises(depth, length):
    curve = feature_curves(features([depth], [length]), DEFAULTS, 12)[0]
    assert curve[0] == 0 < curve[1] and (np.diff(curve) >= 0).all() and curve[-1] <= 1


def test_a_feature_that_does_not_grow_still_fails_under_a_higher_pressure():
    assessed = assess_features(
        features([70, 70], [600, 600], kind=["manufacturing", "corrosion"]), DEFAULTS, 10
    )
    assert assessed["growing"].tolist() == [False, True] and assessed["pf"][0] < assessed["pf"][1] / 10
    assert assessed["pf"][0] == pytest.approx(
        by_sampling(DEFAULTS, 70, 600, [10], grows=False)[1][0], rel=0.05
    )
    assert assessed["pf_unconditioned"][0] == pytest.approx(assessed["pf_unconditioned"][1], rel=1e-4)


def test_a_feature_that_cannot_have_been_whole_is_not_cleared_by_having_survived():
    assert assess_features(features([95], [5000]).assign(maop_mpa=60.0), DEFAULTS, 1)["pf"][0] > 0.9


def test_a_short_pit_only_leaks_and_a_long_groove_mostly_ruptures():
    assessed = assess_features(features([70, 45], [20, 3000]), DEFAULTS, 3)
    assert (
        assessed["pf_rupture"][0] == 0 < assessed["pf"][0]
        and assessed["pf_rupture"][1] > 0.9 * assessed["pf"][1]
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


@hypothesis_settings(max_examples=8)
@given(
    st.lists(
        st.tuples(st.sampled_from([20, 45, 70]), st.sampled_from([15, 90, 400])), min_size=1, max_size=12
    )
)
def test_features_that_share_a_curve_get_what_each_would_alone(sizes):
    settings, (depths, lengths) = DEFAULTS.changed(depth_population=False), zip(*sizes, strict=True)
    walls = np.where(np.arange(len(sizes)) % 3, WALL, 12.7)
    together = feature_curves(features(depths, lengths, wall_mm=walls), settings, 3)
    for curve, depth, length, wall in zip(together, depths, lengths, walls, strict=True):
        assert curve == pytest.approx(
            feature_curves(features([depth], [length], wall_mm=wall), settings, 3)[0], rel=1e-4
        )


def test_leaks_do_not_come_in_a_wave_for_each_rate_of_the_grid():
    depths = np.random.default_rng(1).normal(17, 4, 300).clip(10).round()
    total = feature_curves(features(depths, 20, age_years=25.0), DEFAULTS, 25).sum(axis=0)
    assert np.abs(np.diff(np.log(np.diff(total))[12:], 2)).max() < 0.6  # with bare rates, over 2
