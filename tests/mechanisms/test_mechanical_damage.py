import numpy as np
import pytest

from core.errors import InputError
from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example
from core.mechanisms.corrosion.external import CORROSION
from core.mechanisms.mechanical_damage import MECHANICAL_DAMAGE as DAMAGE
from core.risk.segments.network import SegmentCase, fitted_to
from core.risk.threats.threat_curves import SegmentInputs, threat_curves
from tests.samples import segment

CASE = example("mechanical-damage")
NOMINAL = CASE.changed(
    pressure=6.5, wall=6.4, yield_strength=290, toughness=100, force=55, gouge_depth=0.73, gouge_length=183.6
)


def test_reference_probabilities():
    results = DAMAGE.results(CASE)
    per_hit = [results[f"pf_per_hit{way}"] for way in ("", "_fracture", "_collapse")]
    assert per_hit == pytest.approx([0.172, 0.097, 0.075], rel=0.03)
    assert results["pf"] == pytest.approx(-np.expm1(-5e-5 * per_hit[0] * np.arange(31)))
    assert results["outcomes"]["leak"] + results["outcomes"]["rupture"] == pytest.approx(results["pf"])
    assert DAMAGE.per_hit(CASE.changed(method="form")).pf == pytest.approx(0.1346, rel=1e-3)
    assert "extrapolated" in results["warnings"][0]


def test_the_tornado_has_the_hit_rate():
    base, swings = DAMAGE.swings(CASE, 30)
    hits = next(swing for swing in swings if swing.name == "hit_rate")
    assert swings[0].name == "gouge_depth"
    assert (hits.low.pf / base.pf, hits.high.pf / base.pf) == pytest.approx((0.9, 1.1), rel=1e-3)


def test_a_thicker_wall_fails_less():
    assert np.all(np.diff([result.pf for result in DAMAGE.by_wall(CASE, np.array([5, 6.4, 9, 13]))]) < 0)


def test_corrosion_beside_it_is_the_published_pit():
    pit = example("two-mode-corrosion")
    assert DAMAGE.corrosion_per_km(CASE)[-1] == pytest.approx(CORROSION.per_km(pit, CORROSION.curve(pit))[-1])


def test_measured_damage_is_checked_directly():
    measured = {"found_dent": 3.37, "found_depth": 0.73, "found_length": 183.6}
    results = DAMAGE.results(NOMINAL.changed(**measured))
    assert (results["found_sr"], results["found_kr"]) == pytest.approx((0.735, 0.381), abs=1e-3)
    limit = results["found_failure_pressure_mpa"]
    holds = [
        DAMAGE.check_found(NOMINAL.changed(**measured, pressure=f * limit)).result.pf for f in (0.99, 1.01)
    ]
    assert holds == [0, 1]
    through = DAMAGE.check_found(NOMINAL.changed(**measured | {"found_depth": 6.4}))
    assert not through.holds and through.failure_pressure == 0
    with pytest.raises(InputError, match="shallower than"):
        CASE.changed(found_dent=500)


@pytest.mark.parametrize("beyond", [{"gouge_depth": 7, "gouge_length": 0}, {"force": 5000, "gouge_depth": 0}])
def test_damage_beyond_the_physical_range_has_failed(beyond):
    assert DAMAGE.results(NOMINAL.changed(**beyond))["pf_per_hit"] == 1


def test_wild_draws_give_numbers():
    wide = {name: {"distribution": "normal", "mean": CASE.mean(name), "cov": 2} for name in CASE.variables}
    assert 0.3 < DAMAGE.results(CASE.changed(**wide))["pf_per_hit"] < 1


def test_a_segment_fails_in_proportion_to_its_length():
    on = segment(end_m=4000.0)
    case = fitted_to(CASE, on)
    (curve,) = threat_curves(SegmentInputs(on, [SegmentCase(case, on.pipe)], [], ASSESSMENT.case()))
    assert curve.annual == pytest.approx(4 * 5e-5 * DAMAGE.per_hit(case).pf, rel=1e-3)
    assert curve.rupture_share == pytest.approx(DAMAGE.shares(case)["rupture"])
