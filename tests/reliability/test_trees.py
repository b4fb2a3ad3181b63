import json
import math
import sys
from fractions import Fraction
from itertools import pairwise

import dd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.reliability.trees import Event, FaultTree, Gate, building, cut_sets, model
from tests.reliability.random_trees import PROBABILITIES, enumerated, occurs, states, trees


def chances(tree):
    return {name: tree.events[name].probability for name in tree.compiled().variables}


def one_gate(kind, count, p=0.1, k=None):
    events = {f"e{i}": Event("fixed", p) for i in range(count)}
    return FaultTree("top", {"top": Gate(kind, tuple(events), k)}, events)


@settings(max_examples=100)
@given(trees())
def test_probabilities_and_importance_agree_with_enumeration(tree):
    compiled, p = FaultTree.from_dict(json.loads(json.dumps(tree.to_dict()))).compiled(), chances(tree)
    for name, value in compiled.gate_probabilities().items():
        assert value == pytest.approx(float(enumerated(tree, name, p)), rel=1e-11, abs=0)
    top = enumerated(tree, tree.top, p)
    assert compiled.survival() == pytest.approx(float(1 - top), rel=1e-11, abs=0)
    for name, item in compiled.importance().items():
        on, off = (enumerated(tree, tree.top, p | {name: value}) for value in (1, 0))
        assert item.birnbaum == pytest.approx(float(on - off), abs=1e-13)
        if top and compiled.is_coherent:
            assert item.fussell_vesely == pytest.approx(float(1 - off / top), abs=1e-9)
    edges = sorted({0.0, 1.0, *p.values()})
    tied = sum(
        (high - low) * occurs(tree, tree.top, {name for name in p if p[name] >= high})
        for low, high in pairwise(edges)
    )
    assert compiled.if_correlated() == pytest.approx(tied, abs=1e-14)


@settings(max_examples=100)
@given(trees() | trees(("and", "or", "atleast")))
def test_cut_sets_agree_with_enumeration(tree):
    p, found = chances(tree), tree.compiled().cut_sets(most=1000)
    failing = {state for state in states(list(p)) if occurs(tree, tree.top, state)}
    if any(state | {name} not in failing for state in failing for name in p):
        assert found.count is None and "mean nothing" in found.note
        return
    minimal = {state for state in failing if not any(other < state for other in failing)}
    assert found.count == len(minimal) and {frozenset(events) for events, _ in found.likeliest} == minimal
    expected = sorted((math.prod(p[name] for name in state) for state in minimal), reverse=True)
    assert [value for _, value in found.likeliest] == pytest.approx(expected, rel=1e-9, abs=0)


@settings(max_examples=100)
@given(trees(), st.lists(PROBABILITIES, min_size=6, max_size=6))
def test_a_years_step_agrees_with_enumeration(tree, drawn):
    compiled, before = tree.compiled(), chances(tree)
    rates = dict(zip(before, drawn, strict=False))
    after = {name: Fraction(p) + (1 - Fraction(p)) * Fraction(rates[name]) for name, p in before.items()}
    start, end = (enumerated(tree, tree.top, p) for p in (before, after))
    events = compiled.event_probabilities()
    step = compiled.gate_steps(events, {name: np.array(rates.get(name, 0.0)) for name in events})[tree.top]
    expected = 1.0 if start == 1 else float((end - start) / (1 - start))
    assert step == pytest.approx(expected, rel=1e-7, abs=1e-14)


def test_links_run_over_years_and_one_link_is_one_event():
    events = {name: Event("linked", link=link) for name, link in (("a", "x"), ("b", "x"), ("c", "y"))}
    events |= {"d": Event("fixed", 0.5), "e": Event("annual", 0.1)}
    compiled = FaultTree("top", {"top": Gate("and", tuple(events))}, events).compiled()
    links = {"x": [0.1, 0.4], "y": 0.2}
    assert compiled.probability(links, [1, 2]) == pytest.approx([0.001, 0.04 * 0.19])
    assert compiled.if_correlated(links, [1, 2]) == pytest.approx([0.005, 0.1 * 0.19])
    for wrong, ages, cause in (
        ({"x": 0.1}, 1, "'y'"),
        (links | {"y": np.nan}, 1, "'c'"),
        (links, None, "'e'"),
    ):
        with pytest.raises(InputError, match=cause):
            compiled.probability(wrong, ages)


def test_cut_sets_are_counted_without_being_listed():
    found = one_gate("atleast", 100, k=50).compiled().cut_sets(most=3)
    assert found.count == math.comb(100, 50) and len(found.likeliest) == 3 and "likeliest" in found.note


def test_past_the_limit_of_work_there_is_still_a_probability(monkeypatch):
    monkeypatch.setattr(cut_sets, "MOST_STEPS", 0)
    gates = {"top": Gate("or", ("x", "y")), "x": Gate("and", ("a", "b")), "y": Gate("and", ("c", "d"))}
    compiled = FaultTree("top", gates, dict.fromkeys("abcd", Event("fixed", 0.5))).compiled()
    assert "too many" in compiled.cut_sets().note and compiled.probability() == 7 / 16


def test_wide_and_deep_trees_are_solved():
    compiled = one_gate("or", 5000, 1e-20).compiled()
    assert compiled.probability() == pytest.approx(5e-17, rel=1e-9, abs=0)
    assert compiled.cut_sets(most=1).count == 5000
    chain = {f"g{i}": Gate("not", (f"g{i + 1}",)) for i in range(model.DEEPEST)}
    end = {f"g{model.DEEPEST}": Event("fixed", 0.25)}
    assert FaultTree("g0", chain, end).compiled().probability() == 0.25
    with pytest.raises(InputError, match="deeper than the limit"):
        FaultTree("top", chain | {"top": Gate("or", ("g0",))}, end)
    with pytest.raises(InputError, match="limit of 10,000 events"):
        one_gate("or", model.MOST_EVENTS + 1)


def test_a_ring_listed_in_no_order_is_solved_in_little_room(monkeypatch):
    """Two neighbours of 40 in a ring. Depth first, the order of the inputs would scatter them."""
    monkeypatch.setattr(building, "MOST_NODES", 1500)
    monkeypatch.setattr(building, "_SIFT_SECONDS", 0)
    shuffled = np.random.default_rng(1).permutation(40)
    gates = {f"g{i}": Gate("and", (f"e{i}", f"e{(i + 1) % 40}")) for i in shuffled}
    events = {f"e{i}": Event("fixed", 0.1) for i in range(40)}
    compiled = FaultTree("top", gates | {"top": Gate("or", tuple(gates))}, events).compiled()
    assert compiled.survival() == pytest.approx(np.linalg.matrix_power([[0.9, 0.1], [0.9, 0]], 40).trace())
    assert len(compiled.diagram.level) < 1500


def test_a_diagram_that_blows_up_is_refused(monkeypatch):
    monkeypatch.setattr(building, "MOST_NODES", 1500)
    random = np.random.default_rng(1)
    events = {f"e{i}": Event("fixed", 0.1) for i in range(80)}
    gates = {f"g{i}": Gate("and", tuple(random.choice(list(events), 3).tolist())) for i in range(200)}
    with pytest.raises(InputError, match="too entangled"):
        FaultTree("top", gates | {"top": Gate("or", tuple(gates))}, events).compiled()


def test_gates_that_the_diagram_does_not_hold_are_solved_apart(monkeypatch):
    monkeypatch.setattr(building, "_NODES_FOR_OTHER_GATES", 0)
    gates = {"apart": Gate("and", ("x", "y")), "x": Gate("or", ("a", "b")), "y": Gate("or", ("a", "c"))}
    compiled = FaultTree("apart", gates, dict.fromkeys("abc", Event("fixed", 0.5))).compiled()
    assert "x" not in compiled.diagram.roots
    assert compiled.gate_probabilities() == {"x": 0.75, "y": 0.75, "apart": 0.625}


def test_without_cudd_the_answers_are_the_same(monkeypatch):
    monkeypatch.setitem(sys.modules, "dd.cudd", None)
    monkeypatch.delattr(dd, "cudd", raising=False)
    assert building.new_manager(10)[1] is None
    voting, odd = one_gate("atleast", 7, 0.5, 4).compiled(), one_gate("xor", 9).compiled()
    assert (voting.probability(), voting.cut_sets().count) == (0.5, 35)
    assert odd.probability() == pytest.approx((1 - 0.8**9) / 2) and not odd.is_coherent

    events = {f"e{i}": Event("fixed", 1e-6) for i in range(10_000)}
    segments = {f"s{i}": Gate("or", (f"e{2 * i}", f"e{2 * i + 1}")) for i in range(5000)}
    halves = {f"h{i}": Gate("or", tuple(segments)[i::2]) for i in range(2)}
    limit, line = (
        sys.getrecursionlimit(),
        FaultTree("top", segments | halves | {"top": Gate("or", tuple(halves))}, events),
    )
    assert line.compiled().probability() == pytest.approx(1 - (1 - 1e-6) ** 10_000)
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize(
    ("gates", "event", "cause"),
    [
        ({"t": Gate("or", ("g",)), "g": Gate("and", ("a", "t"))}, Event("fixed", 0.1), "loop: t → g → t"),
        ({"t": Gate("or", ("a",)), "g": Gate("or", ("g",))}, Event("fixed", 0.1), "loop: g → g"),
        ({"t": Gate("or", ("a", "b"))}, Event("fixed", 0.1), "'b', which is undefined"),
        ({"t": Gate("or", ())}, Event("fixed", 0.1), "no inputs"),
        ({"t": Gate("atleast", ("a",), 2)}, Event("fixed", 0.1), "k must be"),
        ({"t": Gate("not", ("a", "a"))}, Event("fixed", 0.1), "one input"),
        ({"t": Gate("or", ("a",))}, Event("fixed", 1.5), "'a' is 1.5"),
        ({"t": Gate("or", ("a",))}, Event("annual", math.nan), "between 0 and 1"),
        ({"t": Gate("or", ("a",))}, Event("house", 0.5), "0 .off. or 1"),
        ({"t": Gate("or", ("a",))}, Event("linked"), "needs a link"),
    ],
)
def test_a_fault_is_named(gates, event, cause):
    with pytest.raises(InputError, match=cause):
        FaultTree("t", gates, {"a": event})


def test_two_events_that_undo_each_other_within_one_year():
    events = dict.fromkeys("ab", Event("fixed", probability=0.0))
    compiled = FaultTree("top", {"top": Gate("xor", ("a", "b"))}, events).compiled()
    step = compiled.gate_steps(compiled.event_probabilities(), dict.fromkeys("ab", np.array(0.5)))
    assert step["top"] == pytest.approx(0.5)
