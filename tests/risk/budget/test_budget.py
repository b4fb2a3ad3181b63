from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.risk.budget.measures import MEASURE_SETTINGS
from core.risk.budget.options import Choice, Wish, spending
from core.risk.budget.programme import Budget
from tests.risk.budget.made_up_network import made_up


def budget(count, digs, years=3, seed=1, ruled=0.01, costs=None, **options):
    risk, candidates = made_up(count, digs, seed, options.pop("with_average", True), ruled)
    return Budget(risk, candidates, MEASURE_SETTINGS.case(costs), 50_000, years, **options)


def best_of_all(own, amount):
    """Every package of each segment with every year of each dig, each judged by the effects and not by the search."""
    options, effects, years = own.options, own.effects, len(own.years)
    room, outcomes = np.maximum(amount, spending(effects, own.required)), []
    for segment in range(len(own.required.starts)):
        digs, found = np.flatnonzero((effects.segment_of == segment) & (own.required.dug_in == years)), []
        for package, dug in product(options.packages, product(range(years + 1), repeat=len(digs))):
            if ((package < years) & (own.required.starts[segment] < years)).any():
                continue
            starts, dug_in = own.required.starts.copy(), own.required.dug_in.copy()
            starts[segment], dug_in[digs] = np.minimum(starts[segment], package), dug
            extra = spending(effects, Choice(starts, dug_in)) - options.committed
            if (extra + options.committed <= room + 1e-6).all():
                found.append([effects.left(starts, dug_in)[segment].sum(), *extra])
        outcomes.append(np.array(found))
    totals = outcomes[0]
    for other in outcomes[1:]:
        totals = (totals[:, None] + other).reshape(-1, years + 1)
        totals = totals[(totals[:, 1:] + options.committed <= room + 1e-6).all(axis=1)]
    return totals[:, 0].min()


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_what_trying_everything_finds(seed):
    own = budget(
        3,
        4,
        years=2,
        seed=seed,
        ruled=0.1,
        costs={"least_return": 0, "recoat_cost": 3e4, "restriction_cost": 4e4},
    )
    for amount in (7e4, 1.3e5, 2.2e5):
        found = own.programme(amount)
        assert found.after.sum() == pytest.approx(best_of_all(own, amount), rel=1e-5) and found.gap < 1e-3


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0, 1e5, 1e6, 1e8]), st.integers(1, 6), st.booleans())
def test_a_programme_keeps_to_the_amount_and_its_credits_add_up(seed, amount, years, with_average):
    own = budget(25, 120, years, seed, ruled=0.05, with_average=with_average)
    found, due = own.programme(amount), own.digs["rule_due"].dt.year <= own.years[-1]
    actions = found.actions
    assert (found.spending <= np.maximum(amount, own.required_spending) + 1).all()
    assert actions["cost"].sum() == pytest.approx(found.spending.sum())
    assert actions["risk_removed"].sum() == pytest.approx(
        found.before.sum() - found.after.sum(), rel=1e-5, abs=1e-6 * found.before.sum()
    )
    assert set(actions["row"][actions["required"]].dropna()) == set(own.digs["row"][due])
    assert (found.after >= 0).all() and found.after.sum() <= found.before.sum() * (1 + 1e-6)


def test_with_nothing_done_the_risk_is_the_matrixs():
    own = budget(20, 60, ruled=0)
    found = own.programme(0)
    assert found.actions.empty and found.after == pytest.approx(own.risk.risk[:, :3], rel=1e-5)
    before, after = (table.sort_index() for table in found.tables)
    assert after["pf"].tolist() == pytest.approx(before["pf"].tolist(), rel=1e-5)


def removed(*wishes, years=3):
    found = budget(4, 20, years, ruled=0, pinned=[Wish(2, action) for action in wishes]).programme(0)
    return found.before.sum() - found.after.sum(), found


def test_actions_on_one_segment_overlap():
    parts = [removed(action)[0] for action in ("dig", "recoat", "restrict")]
    assert max(parts) < removed("dig", "recoat", "restrict")[0] < 0.9 * sum(parts)


def test_an_inspection_removes_nothing_until_its_digs_are_made_and_paid_for():
    (within_a_year, _), (later, found) = removed("reinspect", years=1), removed("reinspect")
    assert within_a_year == pytest.approx(0, abs=1e-6 * found.before.sum()) and later > 0
    assert found.after[1, 0] == pytest.approx(found.before[1, 0], rel=1e-5) and found.spending[1] >= 50_000


def test_pins_come_first_and_a_rule_cannot_be_forbidden():
    usual = budget(20, 100, ruled=0.1).programme(5e5).actions
    best, ruled = (
        usual[~usual["required"]].nlargest(1, "risk_removed").iloc[0],
        usual[usual["required"] & (usual["action"] == "dig")].iloc[0],
    )
    forbidden = [
        Wish(best["segment_id"], best["action"]),
        Wish(ruled["segment_id"], "dig", ruled["row"]),
        Wish(0, "excavation-protection"),
    ]
    own = budget(20, 100, ruled=0.1, pinned=[Wish(3, "replace")], forbidden=forbidden)
    actions = own.programme(5e5).actions
    free = actions[~actions["required"]]
    assert actions.query("action == 'replace'")[["segment_id", "pinned", "year"]].to_numpy().tolist() == [
        [3, True, own.years[0]]
    ]
    assert not ((free["segment_id"] == best["segment_id"]) & (free["action"] == best["action"])).any()
    assert (
        "excavation-protection" not in set(actions["action"])
        and ruled["row"] in set(actions["row"].dropna())
        and own.overruled
    )


def test_the_clearing_amount_clears_all_that_can_be_cleared_and_the_curve_falls():
    own = budget(30, 150, 5)
    found = budget(30, 150, 5, clears_first=True).programme(own.clearing.amount)
    over = found.tables[1].sort_index()["status"] == "over the limit"
    assert (over == own.clearing.beyond_reach).all() and over.sum() < (
        found.tables[0]["status"] == "over the limit"
    ).sum()
    assert found.spending.max() <= own.clearing.amount + 1
    assert (
        own.curve["risk"].is_monotonic_decreasing
        and own.curve["risk"].iloc[-1] < 0.5 * own.curve["risk"].iloc[0]
    )
