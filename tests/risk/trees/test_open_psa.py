import itertools
import math

import pytest
from hypothesis import given

from core.errors import InputError
from core.reliability.trees import Event, FaultTree, Gate
from core.risk.trees.open_psa import read_model, to_xml
from tests.reliability.random_trees import trees

P = {"a": 0.1, "b": 0.2, "c": 0.3}
A, B, C = (f'<event name="{name}"/>' for name in P)
TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def basic(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def document(inside):
    events = "".join(basic(name, numbers(p)) for name, p in P.items())
    tree = f'<define-fault-tree name="FT">{inside}</define-fault-tree>'
    return f"<opsa-mef>{tree}<model-data>{events}</model-data></opsa-mef>"


def read(text, **options):
    return read_model([("model.xml", text if isinstance(text, bytes) else text.encode())], **options)


def solved(text, **options):
    return float(read(text, **options).tree.compiled().probability())


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (f"<nand>{A}{B}{C}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{A}{B}</nor>", lambda a, b, c: not (a or b)),
        (f"<iff>{A}{B}</iff>", lambda a, b, c: a == b),
        (f"<iff>{A}{B}{C}</iff>", lambda a, b, c: (a == b) == c),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: b or not a),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda *x: sum(x) >= 2),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda *x: 1 <= sum(x) <= 2),
        (f'<cardinality min="0" max="1">{A}{B}{C}</cardinality>', lambda *x: sum(x) <= 1),
        (
            f'<and><constant value="true"/><or>{A}<not>{B}</not></or>{C}</and>',
            lambda a, b, c: (a or not b) and c,
        ),
        (A, lambda a, b, c: a),
    ],
)
def test_connectives(formula, truth):
    expected = sum(
        math.prod(p if on else 1 - p for p, on in zip(P.values(), state, strict=True))
        for state in itertools.product([False, True], repeat=3)
        if truth(*state)
    )
    assert solved(document(gate("top", formula))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f'<exponential><parameter name="rate"/>{TIME}</exponential>', 1 - math.exp(-0.1)),
        (f"<GLM>{numbers(0.5, 0.001, 0.009)}{TIME}</GLM>", 0.1 + 0.4 * math.exp(-1)),
        (f"<Weibull>{numbers(100, 2, 50)}{TIME}</Weibull>", 1 - math.exp(-0.25)),
        (f"<periodic-test>{numbers(0.01, 30, 20)}{TIME}</periodic-test>", 1 - math.exp(-0.2)),
        (f"<periodic-test>{numbers(0.01, 1e6, 30, 20)}{TIME}</periodic-test>", 1 - math.exp(-0.2)),
        (f"<sub>{numbers(1, 0.2)}<div>{numbers(1, 2, 5)}</div></sub>", 0.7),
        (f"<ite><gt>{numbers(1, 2)}</gt><log>{numbers(-1)}</log>{numbers(0.4)}</ite>", 0.4),
        (f"<switch><case><eq>{numbers(1, 1)}</eq>{numbers(0.6)}</case>{numbers(0.4)}</switch>", 0.6),
        (f"<lognormal-deviate>{numbers(0.01, 3, 0.95)}</lognormal-deviate>", 0.01),
        (f"<beta-deviate>{numbers(1, 3)}</beta-deviate>", 0.25),
    ],
)
def test_expressions(expression, expected):
    rate = f'<define-parameter name="rate">{numbers(0.001)}</define-parameter>'
    text = document(gate("top", '<event name="x"/>') + basic("x", expression) + rate)
    assert solved(text, mission_hours=100) == pytest.approx(expected, rel=1e-6)


def test_private_names_paths_and_house_events():
    def train(name, p):
        inside = gate("fails", f'<and>{A}<not><house-event name="off"/></not></and>') + basic("a", numbers(p))
        return f'<define-component name="{name}" role="private">{inside}</define-component>'

    top = gate("top", f'<and><gate name="X.fails"/><gate name="FT.Y.fails"/>{A}</and>')
    text = document(top + train("X", 0.5) + train("Y", 0.4) + '<define-house-event name="off"/>')
    assert solved(text) == pytest.approx(0.02) and read(text).tree.compiled().cut_sets().count == 1
    with pytest.raises(InputError, match=r"Did you mean 'FT\.X\.fails'"):
        read(text.replace('"X.fails"', '"fails"'))


def test_of_several_top_gates_one_is_solved_and_that_is_said():
    text = document(gate("small", A) + gate("large", f"<and>{A}{B}</and>"))
    assert read(text).tops == ["small", "large"] and "Only 'large' is solved" in read(text).notes[0]
    assert solved(text, top="small") == 0.1


@pytest.mark.parametrize(
    ("encoding", "declared", "name"),
    [
        ("utf-8-sig", "UTF-8", "Tür"), ("utf-16", "UTF-16", "Tür"), ("utf-16-be", "UTF-8", "Tür"),
        ("utf-8", "UTF-16", "Tür"), ("cp1252", "UTF-8", "Tür"), ("cp1251", "windows-1251", "Насос"),
        ("shift_jis", "Shift_JIS", "漏れ"),
    ],
)  # fmt: skip
def test_encodings(encoding, declared, name):
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE opsa-mef>{document(gate(name, A))}'
    assert read(text.encode(encoding)).tree.top == name


def group(model, factors, members="xyz", q=0.1):
    """`factors` are by level, or a list of values with no levels."""
    levels = [f' level="{level}"' for level in factors] if isinstance(factors, dict) else [""] * len(factors)
    values = factors.values() if isinstance(factors, dict) else factors
    listed = "".join(f"<factor{level}>{numbers(v)}</factor>" for level, v in zip(levels, values, strict=True))
    events = "".join(f'<basic-event name="{name}"/>' for name in members)
    return (
        f'<define-CCF-group name="pumps" model="{model}"><members>{events}</members>'
        f"<distribution>{numbers(q)}</distribution><factors>{listed}</factors></define-CCF-group>"
    )


ALL_THREE = gate("top", '<and><event name="x"/><basic-event name="y"/><event name="z"/></and>')


@pytest.mark.parametrize(
    ("model", "factors", "by_level", "note"),
    [
        ("beta-factor", [0.2], (0.08, 0, 0.02), ""),
        ("MGL", {3: 0.3, 2: 0.2}, (0.08, 0.007, 0.006), ""),
        ("MGL", [0.2], (0.08, 0.01, 0), "past level 2 are not given"),
        ("alpha-factor", [0.8, 0.15, 0.05], (0.064, 0.012, 0.012), ""),
        ("alpha-factor", [0.4, 0.075, 0.025], (0.064, 0.012, 0.012), "sum to 0.5"),
        ("phi-factor", [0.6, 0.3, 0.1], (0.06, 0.03, 0.01), "applied directly"),
    ],
)
def test_common_cause_groups(model, factors, by_level, note):
    one, two, three = by_level
    without_triple = (1 - two) ** 3 * one**3 + 3 * two * (1 - two) ** 2 * one + 3 * two**2 - 2 * two**3
    text = document(ALL_THREE + group(model, factors))
    assert solved(text) == pytest.approx(three + (1 - three) * without_triple)
    found = read(text)
    assert found.tops == ["top"] and len(found.notes) == bool(note) and note in "".join(found.notes)
    assert solved(to_xml(found.tree)) == pytest.approx(solved(text))


def test_a_groups_members_may_be_private_unused_or_defined_beside_it():
    inside = gate("both", f"<and>{A}{B}</and>") + group("beta-factor", [0.5], "abc")
    text = document(f'<define-component name="X" role="private">{inside}</define-component>')
    assert solved(text) == pytest.approx(0.05 + 0.95 * 0.05**2) and not read(text).notes
    shared = read(document(inside))
    assert shared.tree.compiled().cut_sets().likeliest[0] == (("pumps[a b c]",), 0.05)
    assert shared.tops == ["both"] and "not their own" in shared.notes[0]


def with_event(expression, more=""):
    return document(gate("top", '<event name="x"/>') + basic("x", expression) + more)


FAULTS = {
    "loop: top → g → top": document(gate("top", '<gate name="g"/>') + gate("g", '<gate name="top"/>')),
    "'z', which is undefined": document(gate("top", '<basic-event name="z"/>')),
    "'x' is 1.2": with_event(numbers(1.2)),
    "'x' has no probability": with_event(""),
    "decimal point": with_event(numbers("0,5")),
    "<div> in 'x' has no value": with_event(f"<div>{numbers(1, 0)}</div>"),
    "cannot take 1 arguments": with_event(f"<exponential>{numbers(1)}</exponential>"),
    "<extern-function> 'f'": with_event('<extern-function name="f"/>'),
    "loop: p → p": with_event(
        '<parameter name="p"/>', '<define-parameter name="p"><parameter name="p"/></define-parameter>'
    ),
    "'a' is defined twice": document(gate("top", A) + basic("a", numbers(0.5))),
    "as a gate, but it is a basic-event": document(gate("top", '<gate name="a"/>')),
    "its min must be": document(gate("top", f'<atleast min="3">{A}{B}</atleast>')),
    "holds 2 formulas": document(gate("top", A + B)),
    "<define-substitution> 'swap'": document(gate("top", A) + '<define-substitution name="swap"/>'),
    "Did you mean 'beta-factor'": document(ALL_THREE + group("beta_factor", [0.1])),
    "needs one factor\\.": document(ALL_THREE + group("beta-factor", [0.1, 0.1])),
    "each level from 2 to 3": document(ALL_THREE + group("MGL", {1: 0.9, 2: 0.1})),
    "<factor> of 'pumps' is 10": document(ALL_THREE + group("beta-factor", [10])),
    "must sum to 1, not 0.9": document(ALL_THREE + group("phi-factor", [0.7, 0.1, 0.1])),
    "at least two members": document(ALL_THREE + group("MGL", [0.1], "x")),
    "'x' is listed twice": document(ALL_THREE + 2 * group("beta-factor", [0.1])),
    "'top' in common-cause group 'pumps' is not": document(ALL_THREE + group("MGL", [0.1], ["top", "x"])),
    "'pumps' needs more than the limit": document(ALL_THREE + group("MGL", [0.5] * 39, range(40))),
    "not well-formed XML.*line 1": document(gate("top", A))[:-4],
    "entities": '<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + with_event(numbers("&p;")),
    "nested deeper": document(gate("top", "<not>" * 5000 + A + "</not>" * 5000)),
    "defines no gate": document(""),
    "not an Open-PSA model": "<html/>",
    "is empty": "",
    "binary data": "PK\x03\x04\x00\x00\x01\x02",
}  # fmt: skip


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause])


@given(trees())
def test_a_written_tree_reads_back_the_same(tree):
    assert solved(to_xml(tree)) == pytest.approx(float(tree.compiled().probability()), rel=1e-12, abs=0)


def test_links_and_annual_events_survive_and_other_programs_get_values():
    events = {"1 a.b": Event("linked", link="scc", label="<b>&"), "yearly": Event("annual", 0.01)}
    text = to_xml(FaultTree("the top", {"the top": Gate("and", tuple(events))}, events), {"scc": 0.5})
    assert solved(text, mission_hours=2 * 8760) == pytest.approx(0.5 * 0.0199)
    linked, yearly = sorted(
        read(text, keep_links=True).tree.events.values(), key=lambda e: e.kind, reverse=True
    )
    assert linked == events["1 a.b"] and (yearly.kind, yearly.probability) == ("annual", pytest.approx(0.01))
