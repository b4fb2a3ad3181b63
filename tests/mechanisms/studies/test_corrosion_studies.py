import numpy as np
import pytest

from core.mechanisms import example
from core.mechanisms.corrosion.external import CORROSION
from core.mechanisms.studies import correlation_study as study
from core.mechanisms.studies.model_comparison import compare_models, conservatism_scale, drivers, with_model
from core.reliability import solve_at
from core.reporting.mechanisms.correlation import strongest_sentence
from core.verification.corrosion import rows

EXTERNAL, CORRELATED = example("external-corrosion"), example("correlated-corrosion")


@pytest.mark.parametrize(
    ("model", "share"), [("netto", 78), ("b31g-parabolic", 65), ("csa", 65), ("dnv", 59), ("ram-pipe", 100)]
)
def test_depths_share(model, share):
    found = drivers(with_model(EXTERNAL, model), 20)
    assert 100 * found.depth_share == pytest.approx(share, abs=2)
    assert found.pearson["Hoop stress ÷ strength"] < -0.4
    assert found.pearson["d/t"] < -0.3
    assert abs(found.pearson["D/t"]) < 0.05


def test_what_does_not_vary_has_no_correlation():
    found = drivers(EXTERNAL, 0)
    assert np.isnan([found.depth_share, found.pearson["d/t"], found.pearson["L/D"]]).all()


def test_models_are_ranked_as_in_the_thesis():
    order = ["ram-pipe", "csa", "b31g-parabolic", "netto", "dnv"]
    ranked = [r.model for r in compare_models(EXTERNAL.changed(model_error=1), 20)]
    assert [model for model in ranked if model in order[:4]] == order[:4]
    assert ranked.index("dnv") > ranked.index("csa")


def test_a_model_takes_its_own_error_and_leaves_csas_behind():
    case = EXTERNAL.changed(
        burst_model="csa", correlations=[{"between": ["csa_scatter", "wall"], "rho": 0.5}]
    )
    changed = with_model(case, "dnv", own_error=True)
    assert (changed.mean("model_error"), changed.correlations) == (1.05, ())


def test_conservatism_scale_marks_each_models_range():
    case = EXTERNAL.changed(diameter=610, wall=9.5, yield_strength=414, tensile_strength=517)
    scale = conservatism_scale(case, 900, np.array([0.05, 0.4, 0.82]))
    assert scale["netto"][0][1] == pytest.approx(10.575, rel=1e-3)
    assert scale["netto"][1].tolist() == [False, True, False]
    assert scale["dnv"][1].all()


def test_simulation_is_not_fooled_by_the_jump_in_b31g():
    plain = solve_at(CORROSION.problem(with_model(EXTERNAL, "b31g")), 20, "monte-carlo")
    found = next(result for result in compare_models(EXTERNAL, 20) if result.model == "b31g")
    assert found.simulation.pf == pytest.approx(plain.pf, rel=0.1)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("dnv", (2.18, 6.52, 3.51, 1.76)),
        ("modified-b31g", (1.72, 5.36, 2.83, 1.13)),
        ("pcorrc", (1.22, 3.78, 1.98, 0.885)),
    ],
)
def test_reference_values_at_full_correlation(model, expected):
    case = with_model(CORRELATED, model)
    for pair, pf in zip((study.STRENGTHS, study.RATES, study.SIZES, study.GEOMETRY), expected, strict=True):
        results = study.sweep(case, pair, 10)
        assert [1000 * results[rho].pf for rho in (0, 1)] == pytest.approx([expected[0], pf], rel=0.1)


def test_the_band():
    assert study.band(with_model(CORRELATED, "modified-b31g")).width[18] == pytest.approx(0.055, rel=0.1)
    assert study.band(CORRELATED).width[50] < 0
    edges = [
        solve_at(CORROSION.problem(case), 50, "monte-carlo", 1, 0.001).pf
        for case in study.band_cases(CORRELATED)
    ]
    assert edges == pytest.approx([0.775, 0.796], abs=0.004)


def test_a_sweep_leaves_out_what_contradicts_the_case():
    case = study.correlated(CORRELATED, [("depth_rate", "initial_depth")], 0.8)
    assert list(study.sweep(case, study.RATES, 10)) == [-0.5, 0, 0.25, 0.5]


def test_noise_is_not_reported_as_an_effect():
    assert "no positive correlation" in strongest_sentence(
        {"Strengths": study.sweep(CORRELATED, study.STRENGTHS, 10)}, 10
    )
    assert study.random_pairs(example("two-mode-corrosion")) == []


def test_verification_shows_the_known_disagreements():
    found = list(rows())
    differing = [row.quantity for row in found if not row.agrees and "Hasan" not in row.source]
    assert len(found) == 50
    assert differing == [
        "FORM Pf at 11 years",
        "Pf at 10 years, PCORRC, diameter and wall correlated",
        "Width of the band at 50 years, DNV-RP-F101",
        "Width of the band at 50 years, PCORRC",
    ]
