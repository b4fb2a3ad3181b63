import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.reporting.risks.consequences import source_table
from core.risk.consequences import EVENT_TREE, expected_costs, outcomes
from core.risk.consequences.from_record import from_record
from core.risk.threats.threat_curves import this_year
from core.store import consequences
from core.store.network import ConflictError
from core.units import MPA_PER_PSI
from core.workflow.assess import assess, stored_risk
from tests.samples import LISTING, add_line, add_run, segment


def test_a_ruptures_bill_worked_by_hand():
    radius_m = 0.69 * 30 * math.sqrt(1000) * 0.3048  # the regulation's own form, in feet, inches and psi
    size = 10 * 1000 * MPA_PER_PSI * 0.762**2
    ignites = 1 / (1 + math.exp(2.53 - 0.815 * math.log(size)))
    people = 100 * math.pi * (radius_m / 1000) ** 2 * ignites * (0.8 * 0.1 + 0.2 * 0.05)
    leak, rupture = segment(diameter=762.0, maop=1000 * MPA_PER_PSI, location_class=2).costs()
    assert rupture == pytest.approx(people * 11.8e6 + 235 * size**0.6 * 120 + 1.5e6 + 14 * 150_000, rel=2e-3)
    assert leak < rupture / 10


@pytest.mark.parametrize(
    ("fluid", "location_class", "area", "millions"),
    [
        ("gas", 1, "unknown", (0.437, 2.16)),
        ("gas", 3, "unknown", (0.476, 47.5)),
        ("oil", 1, "unknown", (2.99, 20.3)),
        ("oil", 1, "no", (1.15, 8.32)),
    ],
)
def test_the_usual_tree_gives_the_reference_costs(fluid, location_class, area, millions):
    tree = EVENT_TREE.usual(fluid, location_class, 609.6, 7.0, area).changed(cost_per_day=0, leak_people=0)
    assert tuple(float(f"{cost / 1e6:.3g}") for cost in expected_costs(tree, 609.6, 7.0, fluid)) == millions


def test_every_figure_of_the_usual_tree_has_a_source_or_is_marked_as_assumed():
    for fluid in ("gas", "sour-gas", "oil", "hvp"):
        sources = source_table(EVENT_TREE.usual(fluid, 2), from_record(fluid, 609.6, 7.0), "SI").set_index(
            "Input"
        )["Source"]
        assert "Yours" not in sources.tolist() and sources["People living nearby"] == "Assumed"
        assert sources["Leak does not ignite"].startswith("PHMSA")


def test_a_given_amount_stays_and_a_usual_one_follows_the_pipe():
    usual, given = segment(), segment(consequence=5e6)
    assert usual.costs()[0] < usual.costs()[1] < replace(usual, location_class=3).costs()[1]
    assert replace(given, location_class=3).costs() == replace(usual, consequence=5e6).costs() == (5e6, 5e6)
    assert replace(given, consequence=math.nan) == usual


def test_branches_that_are_left_out_make_up_the_rest():
    tree = EVENT_TREE.case({"rupture_at_once": 0.2, "rupture_later": 0.1})
    assert tree["rupture_never"] == pytest.approx(0.7)


@given(st.floats(0, 1), st.floats(0, 1), st.sampled_from(["gas", "oil", "hvp", "sour-gas"]))
def test_the_expected_cost_lies_between_the_outcomes(first, second, fluid):
    branches = {
        "rupture_at_once": first,
        "rupture_later": (1 - first) * second,
        "rupture_never": (1 - first) * (1 - second),
    }
    tree = EVENT_TREE.usual(fluid, 3).changed(**branches)
    costs = [outcome.cost for outcome in outcomes(tree, 600.0, 7.0, fluid) if outcome.release == "rupture"]
    assert min(costs) * (1 - 1e-9) <= expected_costs(tree, 600.0, 7.0, fluid)[1] <= max(costs) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"leak_later": 0.5, "leak_never": 0.98}, "sum to 1, not 1.48"), ({"leak_never": 1.2}, "at most 1")],
)
def test_bad_branches_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        EVENT_TREE.case(changes)


def test_a_pit_is_priced_as_a_leak_and_a_long_defect_as_a_rupture_with_nothing_solved_again(database):
    line, chain = add_line(database)
    add_run(
        database,
        line,
        LISTING.replace("40,100", "75,20").replace("55,400", "40,3000").replace("30,40", "10,40"),
    )
    assess(database)
    tree = EVENT_TREE.usual("gas", 2)
    with database.write() as tx:
        consequences.save_event_tree(tx, [segment.id for segment in chain], tree, None)
    assert assess(database) == 0
    table = stored_risk(database).table(this_year()).sort_index()
    leak, rupture = expected_costs(tree, 609.6, 7.067, "gas")
    assert table["consequence"][0] == pytest.approx(leak, rel=0.02) and table["consequence"][1] > rupture / 2
    assert table["risk"].tolist() == pytest.approx(
        (table["leaks_per_year"] * leak + table["ruptures_per_year"] * rupture).tolist()
    )
    with pytest.raises(ConflictError), database.write() as tx:
        consequences.save_event_tree(tx, [chain[0].id], tree.changed(population=1), None)
