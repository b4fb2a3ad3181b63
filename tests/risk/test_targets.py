import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.risk.criteria import CRITERIA
from core.risk.planning.programme import Loads, Needs
from core.risk.targets import Windows, annex_o_rate, targets_for
from tests.samples import segment


@pytest.mark.parametrize(
    ("maop", "diameter", "by_class"),
    [
        (7, 219.1, (1.059e-2, 2.046e-4, 3.750e-5, 6.610e-6)),
        (7.067, 609.6, (7.761e-4, 9.407e-6, 7.448e-7, 4.791e-8)),
        (10, 914.4, (1.625e-4, 9.213e-7, 6.103e-8, 3.926e-9)),
    ],
)
def test_the_reference_rupture_targets_of_annex_o(maop, diameter, by_class):
    pipes = (segment(maop=maop, diameter=diameter, location_class=n) for n in (1, 2, 3, 4))
    assert [targets_for(CRITERIA.case(), "per-km", pipe).ruptures for pipe in pipes] == pytest.approx(
        by_class, rel=1e-3
    )


def test_a_liquid_line_takes_its_safety_class_for_each_km():
    found = targets_for(CRITERIA.case(), "per-km", segment(fluid="oil", safety_class="high"))
    assert (found.leaks, found.ruptures) == (1e-5, 1e-5) and "assumed" in found.source


@given(st.floats(0, 200), st.floats(1.01, 10), st.floats(1, 15), st.floats(100, 1400))
def test_more_people_never_allow_more_ruptures(people, factor, maop, diameter):
    assert annex_o_rate(factor * people, maop, diameter) <= annex_o_rate(people, maop, diameter) * 1.002


@given(st.integers(0, 10**6), st.floats(500, 9000), st.floats(0, 0.9))
def test_the_digs_hold_every_window_that_can_be_held_and_none_is_made_early(seed, length, spread):
    rng, windows = np.random.default_rng(seed), Windows.along(segment(end_m=length))
    digs = rng.lognormal(-3, 1.5, (40, 2, 1)) * np.cumprod(rng.uniform(1, 1.6, (40, 1, 6)), axis=-1)
    loads = Loads(windows, np.sort(rng.integers(windows.steps, size=40)), digs, np.full((2, 6), spread))
    needs, made_in = Needs(loads), np.full(40, np.inf)
    chosen, at_least = needs.fewest(np.zeros(40, bool))
    for rows, year, _ in needs.years_needed(chosen, made_in.copy()):
        made_in[rows] = year
        assert not len(rows) or loads.left(made_in >= year)[..., year].max() > 1
    assert at_least <= chosen.sum()
    assert (loads.left(made_in[:, None] > np.arange(6))[needs.held] <= 1 + 1e-6).all()
