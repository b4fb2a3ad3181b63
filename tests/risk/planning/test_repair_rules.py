from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.reporting.repair_plan.repair_rules import rule_table, rules_from_table
from core.risk.planning.digs import dig_starts
from core.risk.planning.fewest_digs import fewest_digs
from core.risk.planning.repair_rules import BY_FLUID, built_in_rule_sets, rule_set_for


def days_allowed(fluid, location_class=1, burst=2.0, depth=20.0, width=10.0, kind="corrosion"):
    sizes = {"depth_pct": depth, "length_mm": 100.0, "width_mm": width, "wall_mm": 8.0, "kind": kind}
    feature = pd.DataFrame([sizes | {"maop_mpa": 7.0, "burst_mpa": 7 * burst, "safe_mpa": 0.72 * 7 * burst}])
    rules = rule_set_for(built_in_rule_sets(), BY_FLUID, fluid).rules
    return min((rule.within_days for rule in rules if rule.met_by(feature, location_class)[0]), default=None)


@pytest.mark.parametrize(
    ("fluid", "feature", "days"),
    [
        ("gas", {"burst": 1.1}, 0), ("gas", {"burst": 1.11}, None),
        ("sour-gas", {"depth": 80.1}, 0), ("gas", {"depth": 80.0}, None),
        ("gas", {"burst": 1.38, "location_class": 2}, 730), ("gas", {"burst": 1.39, "location_class": 2}, None),
        ("gas", {"burst": 1.49, "location_class": 3}, 730), ("gas", {"burst": 1.5, "location_class": 4}, None),
        ("oil", {"burst": 0.99}, 0), ("hvp", {"depth": 81.0}, 0),
        ("oil", {"burst": 1.0}, 180), ("oil", {"burst": 1.38}, 180), ("oil", {"burst": 1.39}, None),
        ("oil", {"depth": 51.0, "width": 40.0}, 180), ("oil", {"depth": 50.0, "width": 40.0}, None),
        ("oil", {"depth": 51.0}, None), ("oil", {"depth": 51.0, "width": np.nan}, 180),
        ("oil", {"depth": 51.0, "width": 40.0, "kind": "manufacturing"}, None),
    ],
)  # fmt: skip
def test_the_built_in_rules(fluid, feature, days):
    assert days_allowed(fluid, **feature) == days


def test_rules_survive_their_table_and_say_how_old_they_are():
    for rule_set in built_in_rule_sets().values():
        assert rules_from_table(rule_table(rule_set)) == rule_set.rules and "older copy" in rule_set.note


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("Comparison", "<", "sound features"), ("Limit", 0.8, "fraction"), ("Limit", None, "Limit"),
        ("Days allowed", -1, "Days allowed"), ("Location classes", "2, 7", "at most 4"),
        ("Location classes", "town", "Location classes"), ("Measure", None, "Measure"),
    ],
)  # fmt: skip
def test_a_bad_rule_is_named(column, value, message):
    table = rule_table(next(iter(built_in_rule_sets().values())))
    table.loc[1, column] = value
    with pytest.raises(InputError, match=f"Rule 2: .*{message}"):
        rules_from_table(table)


@given(st.integers(0, 10**6))
def test_no_smaller_set_of_digs_will_do(seed):
    random = np.random.default_rng(seed)
    hazard, room = random.lognormal(-12, 1.5, (9, 4)), random.uniform(0, 6e-5, 4)
    found = fewest_digs(hazard, room)
    assert (hazard[~found.chosen].sum(axis=0) <= room).all() and found.at_least == found.count
    for dug in combinations(range(9), found.count - 1) if found.count else ():
        assert (np.delete(hazard, dug, axis=0).sum(axis=0) > room).any()


def test_a_certain_failure_does_not_hide_the_small_ones_in_rounding():
    assert fewest_digs(np.array([[600.0], [3e-15], [1e-15]]), np.array([2e-15])).count == 2
    assert fewest_digs(np.ones((3, 2)), np.array([1.0, -1e-9])) is None


@given(st.integers(0, 10**6))
def test_digs_never_overlap_and_keep_to_their_length_and_gap(seed):
    random = np.random.default_rng(seed)
    start = np.cumsum(random.exponential(1.0, 200)).round(1)
    end = start + random.uniform(0.01, 0.6, 200)
    first = dig_starts(start, end, gap=2.0, longest=8.0)
    ends = np.maximum.reduceat(end, first)
    assert first[0] == 0 and (start[first][1:] > ends[:-1]).all() and (ends - start[first] <= 8).all()
    assert set(np.flatnonzero(start[1:] - np.maximum.accumulate(end)[:-1] > 2) + 1) <= set(first)
