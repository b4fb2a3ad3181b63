from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from core.errors import InputError
from core.reliability import series
from core.reliability.trees import Event, FaultTree, Gate
from core.reporting.risks.trees import live_figure, tree_figure
from core.risk.trees.edits import TEMPLATE, from_table, to_table, with_event
from core.risk.trees.live import TOP, LiveTree, Parts, StoredTree, default_tree, segment_top, to_store
from core.risk.trees.parts import pipeline_parts
from core.store import network, trees
from core.store.network import ConflictError
from core.verification.fault_tree import rows
from tests.samples import add_line

THREATS = {"a": "A", "b": "B", "c": "C"}
DEFAULT, AGES = default_tree(THREATS), np.arange(1, 4)
ANNUAL = np.array([[0.01, 0.02, 0.03], [0.1, 0.1, 0.1], [np.nan] * 3])
CUMULATIVE = 1 - np.cumprod(1 - ANNUAL, axis=1)
PARTS = Parts(THREATS, ANNUAL, CUMULATIVE, AGES)


def top_of(tree, left_out=(), annual=ANNUAL, cumulative=CUMULATIVE):
    return segment_top(StoredTree(tree, frozenset(left_out)), THREATS, annual, cumulative, AGES)


def gate_over(kind, *links):
    return FaultTree(TOP, {TOP: Gate(kind, links)}, {link: DEFAULT.events[link] for link in links})


def test_the_check_of_the_thesis():
    found = list(rows())
    assert all(row.agrees for row in found)
    assert [row.computed for row in found] == pytest.approx([3.969e-3, 1.9845, 1, 1], rel=1e-4)


@given(arrays(float, (2, 3, 3), elements=st.sampled_from([0, 1e-30, 1e-9, 1e-3, 0.5, 1 - 1e-12, 1])))
def test_the_default_tree_is_the_plain_series_whatever_the_curves(values):
    top = top_of(DEFAULT, (), *values)
    for ours, share, curves in zip(
        (top.annual, top.cumulative), (top.annual_share, top.cumulative_share), values, strict=True
    ):
        assert ours == pytest.approx(series(curves), rel=1e-9, abs=0)
        hazard = -np.log1p(-np.minimum(curves, 1 - 2.0**-53))
        assert share == pytest.approx(hazard / np.maximum(hazard.sum(axis=0), 1e-300), abs=1e-9)


def test_a_long_line_that_has_surely_failed_keeps_its_annual_figure():
    labels = {f"s{i}": "" for i in range(200)}
    live = LiveTree(None, Parts(labels, np.full((200, 1), 1e-3), np.ones((200, 1)), np.ones(1)))
    assert live.top(False) == pytest.approx(1 - 0.999**200, rel=1e-9)


def test_annual_follows_from_the_top_events_own_curve():
    top = top_of(gate_over("and", "a", "b"))
    both = np.append(0, CUMULATIVE[0] * CUMULATIVE[1])
    assert top.cumulative == pytest.approx(both[1:])
    assert top.annual == pytest.approx(np.diff(both) / (1 - both[:-1]))


def test_a_constant_under_an_or_adds_nothing_annual_but_an_annual_event_does():
    plain = top_of(DEFAULT)
    constant, yearly = (
        top_of(with_event(DEFAULT, Event(k, 0.2, label="X"), TOP, "or")) for k in ("fixed", "annual")
    )
    assert constant.annual == pytest.approx(plain.annual) and "adds nothing" in constant.warnings[0]
    assert 1 - yearly.annual == pytest.approx(0.8 * (1 - plain.annual)) and not yearly.warnings
    assert 1 - yearly.cumulative == pytest.approx(0.8**AGES * (1 - plain.cumulative))
    assert 1 - yearly.annual_share.sum(axis=0) == pytest.approx(np.log(0.8) / np.log1p(-yearly.annual))


def test_threats_keep_their_shares_beside_an_event_that_has_surely_occurred():
    tree = with_event(DEFAULT, Event("annual", 0.9, label="X"), TOP, "or")
    top = segment_top(StoredTree(tree), THREATS, ANNUAL, CUMULATIVE, AGES + 30)
    assert top.annual_share[:2] == pytest.approx(np.log1p(-ANNUAL[:2]) / np.log1p(-top.annual))


def test_a_barrier_moves_the_governing_threat():
    top = top_of(with_event(DEFAULT, Event("fixed", 1e-3, label="Barrier fails"), "b", "and"))
    assert top.annual[0] == pytest.approx(1 - 0.99 * (1 - 1e-4))
    assert top.annual_share[:, 0] == pytest.approx([0.99, 0.01, 0], abs=1e-3)


def test_what_is_not_assessed_is_never_zero():
    assert np.isnan(top_of(gate_over("and", "a", "c"), "b").cumulative).all()
    assert np.isnan(top_of(DEFAULT, (), ANNUAL * np.nan, CUMULATIVE * np.nan).annual).all()
    notes = [note.text for note in tree_figure(DEFAULT, {"a": 0.1, "b": 0.2}).layout.annotations]
    assert notes.count("<b>not assessed</b>") == 1 and "<b>0.28</b>" in notes and "OR<br>partial" in notes


def test_a_later_threat_is_joined_and_one_left_out_stays_out():
    stored = to_store(gate_over("or", "a"), PARTS, None)
    annual, cumulative = np.nan_to_num(ANNUAL, nan=0.05), np.nan_to_num(CUMULATIVE, nan=0.5)
    top = segment_top(stored, THREATS, annual, cumulative, AGES)
    assert top.annual == pytest.approx(series(annual[[0, 2]])) and not top.annual_share[1].any()
    assert top.warnings[0].endswith("although assessed: B.") and top.warnings[1].endswith("by OR: C.")
    with pytest.raises(InputError, match="Unknown link 'z'"):
        to_store(default_tree({"z": "Z"}), PARTS, None)


def test_a_pipeline_takes_the_worst_of_a_group_and_each_segments_own_tree():
    segments = pd.DataFrame(
        {"id": range(4), "name": list("wxyz"), "group": ["", "g", "g", ""], "year_built": 0}
    )
    scale = np.array([1, 1, 0.5, np.nan])[:, None, None]
    curves = SimpleNamespace(
        segments=segments, threats=THREATS, years=AGES, annual=scale * ANNUAL, cumulative=scale * CUMULATIVE
    )
    live = LiveTree(None, pipeline_parts(curves, {0: to_store(gate_over("or", "a"), PARTS, None)}))
    assert live.top(False) == pytest.approx(series(ANNUAL[[0, 0, 1]])) and live.missing == {"segment-3"}


def test_a_branch_of_constants_shows_its_own_probability_in_the_annual_tree():
    tree = with_event(DEFAULT, Event("fixed", 0.5, label="X"), "a", "and")
    tree = with_event(tree, Event("fixed", 0.25, label="Y"), "x", "or")
    notes = [
        note.text for note in live_figure(LiveTree(StoredTree(tree), PARTS), False, 0).layout.annotations
    ]
    assert notes[notes.index("OR<br>const.") - 1] == "<b>0.62</b>"


def test_a_wide_gate_is_drawn_with_its_likeliest_inputs():
    values = {f"s{i}": i * 1e-6 for i in range(300)}
    figure = tree_figure(default_tree({name: name for name in values}), values, width=500)
    assert list(figure.data[1].customdata) == [TOP, "s299", "s298", "s297", ""]


def test_the_table_holds_the_whole_tree():
    odd = with_event(default_tree({'a, "b"': "A"}), Event("annual", 1.25e-17, label="Rare"), TOP, "and")
    for tree in (TEMPLATE, odd):
        assert from_table(to_table(tree), tree.top) == tree
    table = to_table(TEMPLATE)
    with pytest.raises(InputError, match="two rows"):
        from_table(pd.concat([table, table.tail(1)]), TEMPLATE.top)
    with pytest.raises(InputError, match="'surge' needs a probability"):
        from_table(table.assign(Probability="often"), TEMPLATE.top)


def test_storing_conflicts_resetting_and_deleting(database):
    line_id, (first, second) = add_line(database)
    edited = to_store(gate_over("or", "a"), PARTS, None)
    with database.write() as tx:
        for owner, tree in ((first.id, edited), (second.id, StoredTree(DEFAULT)), (line_id, edited)):
            trees.save_tree(tx, owner, tree)
    with pytest.raises(ConflictError), database.write() as tx:
        trees.save_tree(tx, first.id, StoredTree(DEFAULT))
    with database.write() as tx:
        stored = trees.segment_trees(tx)[first.id]
        assert replace(stored, revision=0) == edited and list(trees.pipeline_trees(tx)) == [line_id]
        trees.reset_tree(tx, first.id, stored.revision)
        assert list(trees.segment_trees(tx)) == [second.id]
        network.delete_pipeline(tx, line_id)
        assert tx.value("SELECT count(*) FROM fault_trees") == 0
        assert tx.value("SELECT count(*) FROM changes WHERE what LIKE '%fault tree%'") == 4
