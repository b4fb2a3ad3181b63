"""Fault tree: how the threats to a segment, or the segments of a pipeline, add up to a failure."""

import math
from dataclasses import replace

import streamlit as st

from core.reliability.trees import FaultTree
from core.reporting.risks import tree_tables
from core.reporting.wording import money, probability
from core.risk.criteria import annual_target
from core.risk.matrix import Measure
from core.risk.threats.threat_curves import YEARS_AHEAD, this_year
from core.risk.trees.live import LiveTree, some_of, to_store
from core.risk.trees.parts import pipeline_parts, segment_parts
from core.store import network, results, trees
from pages.parts.network.consequences import show_consequences
from pages.parts.shell import address, layout, menu, stored
from pages.parts.trees import tree_editor, tree_view
from pages.parts.trees.outside_tree import show_outside_model

OUTSIDE, WHOLE = "outside", "all"

layout.title("Fault tree")
stored.refresh_results()
lines = {line.id: line for line in stored.read(network.pipelines)}

# A link may name a segment alone, which then decides the pipeline, or a pipeline alone.
if linked := address.arrived("segment"):
    for key in lines:
        if any(str(found.id) == linked for found in stored.read(network.segments, key)):
            address.publish("pipeline", None)
            address.choose("pipeline", key)
elif address.arrived("pipeline"):
    address.choose("segment", None)
first, second, third, fourth = st.columns([1.3, 1.3, 1.6, 0.8], vertical_alignment="bottom", gap="medium")
with first:
    choices = {key: line.name for key, line in lines.items()} | {OUTSIDE: "None: an Open-PSA model"}
    line_id = address.select("Pipeline", choices, "pipeline")
if line_id == OUTSIDE:
    address.publish("segment", None)
    show_outside_model()
    st.stop()

cumulative = fourth.toggle(
    "Cumulative", key="cumulative", bind="query-params", help="Since built or last inspected."
)
risk = stored.risk((line_id,), Measure(cumulative))
curves, segments = risk.curves, risk.curves.segments
with second:
    names = {WHOLE: "The whole pipeline"} | dict(zip(segments["id"].tolist(), segments["name"], strict=True))
    # A line of one segment has nothing in its own tree but that segment, whose threats are what is wanted.
    is_plain = len(segments) == 1 and line_id not in stored.read(trees.pipeline_trees)
    segment_id = address.select("Segment", names, "segment", list(names)[-1] if is_plain else WHOLE)
year = third.slider("Year", this_year(), this_year() + YEARS_AHEAD, key="year", bind="query-params")
now, is_segment = risk.column(year), segment_id != WHOLE
owner, owner_id = ("segment", segment_id) if is_segment else ("pipeline", line_id)
position = risk.position(segment_id) if is_segment else 0
saved = stored.read(trees.segment_trees if is_segment else trees.pipeline_trees).get(owner_id)


@st.cache_resource(max_entries=16, show_spinner=False)
def live_tree(state: str, owner_id: int) -> LiveTree:
    if is_segment:
        return LiveTree(saved, segment_parts(curves, position))
    return LiveTree(saved, pipeline_parts(curves, stored.read(trees.segment_trees)))


live = live_tree(stored.state(), owner_id)
# A click acts on the tree that was on the screen, which is the one of the run before.
revision = saved.revision if saved else 0
seen_owner, seen_revision = st.session_state.get("_tree_seen", (None, 0))
seen_revision = seen_revision if seen_owner == owner_id else revision
st.session_state["_tree_seen"] = (owner_id, revision)

annual_pf, cumulative_pf = (float(live.top(measure)[now]) for measure in (False, True))
pf, currency = cumulative_pf if cumulative else annual_pf, risk.criteria["currency"]
amount = risk.risk[position, now] if is_segment else math.nan
sentences = [tree_tables.headline(pf, cumulative, year, owner)]
if not math.isnan(pf):
    sentences.append(tree_tables.governing(live, cumulative, now))
acceptable = None
if not math.isnan(amount):
    total = stored.risk((line_id,), Measure(cumulative, with_average=True)).risk[position, now]
    sentences.append(tree_tables.risk_sentence(amount, risk.limit, currency))
    sentences.append(tree_tables.average_sentence(total, risk.limit, currency))
    acceptable = False if amount > risk.limit else None if total > risk.limit else True
layout.verdict(acceptable, " ".join(filter(None, sentences)))


def shown(value: float) -> str:
    return "not assessed" if math.isnan(value) else probability(value)


correlated = math.nan if math.isnan(cumulative_pf) else tree_tables.if_correlated(live, now)
parts_are = "threats" if is_segment else "segments or groups"
layout.figures(
    (f"Annual Pf in {year}", shown(annual_pf), f"Per {owner}, given that it has not failed before."),
    (f"Cumulative Pf by {year}", shown(cumulative_pf), f"Per {owner}, since built or last inspected."),
    (
        "Cumulative, if fully correlated",
        shown(correlated),
        f"The other figures take the {parts_are} as independent. Under an OR this is the least that Pf can be.",
    ),
    *(
        (
            ("Cost of a failure", money(risk.consequence[position, now], currency)),
            ("Threats assessed", f"{len(live.parts.assessed)} of {len(live.parts.labels)}"),
        )
        if is_segment
        else (("Segments assessed", f"{risk.assessed.any(axis=1).sum():,} of {len(segments):,}"),)
    ),
)
stale = segments["stale"].iloc[position] if is_segment else segments["stale"].any()
layout.warnings([*live.warnings, *["These results are stale: inputs have changed since."] * int(stale)])


def save(tree: FaultTree) -> None:
    checked = replace(to_store(tree, live.parts, saved), revision=seen_revision)
    with stored.database().write() as tx:
        trees.save_tree(tx, owner_id, checked)
    address.choose("gate", None)
    layout.done("The tree is saved." + " The risk matrix now uses it." * is_segment)


def tree() -> None:
    measure = f"cumulative by {year}" if cumulative else f"annual, in {year}"
    tree_view.show_tree(
        live, cumulative, now,
        f"{'The stored' if saved else 'The default'} tree. Probabilities are {measure}, and are as precise as the "
        f"curves behind them. Click a {'gate' if is_segment else 'segment or a gate'} to open it.",
    )  # fmt: skip
    if is_segment:
        layout.warnings(
            f"{curves.threats.get(curve.threat, curve.threat)}: {text}"
            for curve in stored.read(results.threat_curves, segment_id)
            for text in curve.warnings
        )
        return
    if gaps := [label for i, label in enumerate(curves.threats.values()) if not risk.assessed[:, i].all()]:
        layout.caption(f"Not assessed on some or all segments, and so not counted there: {some_of(gaps)}.")
    own = {names[key]: found for key, found in stored.read(trees.segment_trees).items() if key in names}
    if own:
        layout.caption(f"Counted by a tree of their own: {some_of(list(own))}.")
    if narrowed := [name for name, found in own.items() if found.left_out]:
        layout.warnings([f"The trees of these segments leave out an assessed threat: {some_of(narrowed)}."])


def over_time() -> None:
    has_target = is_segment and not cumulative and math.isnan(risk.targets["ruptures"][position])
    target = annual_target(risk.criteria, segments["safety_class"].iloc[position]) if has_target else None
    layout.chart(tree_tables.top_over_time(live, curves.years, cumulative, year, target))


def edit() -> None:
    tree_editor.edit_tree(live, save, str(owner_id))
    if saved and stored.confirmed("Reset to the default tree", "Delete the stored tree?", "tree"):
        with stored.database().write() as tx:
            trees.reset_tree(tx, owner_id, seen_revision)
        layout.done("The tree is the default one again.")


def files() -> None:
    tree_editor.download_tree(
        live, now, f"{names[segment_id]}, {lines[line_id].name}: cumulative Pf by {year}"
    )
    layout.caption(
        f"The file gives linked events their cumulative Pf by {year}, and none to those that are not assessed. "
        "Their links come back when it is uploaded here."
    )
    model = tree_editor.upload_model(f"{owner_id}_{revision}", keep_links=True)
    if model and (absent := [live.parts.labels[x] for x in live.parts.assessed if x not in model.tree.links]):
        layout.warnings([f"This tree would leave out what is assessed: {some_of(absent)}."])
    if stored.button(f"Store it as this {owner}'s tree", type="primary", disabled=not model) and model:
        save(model.tree)


title = f"Pf, cumulative by {year}"
layout.tabs(
    "tree_view",
    {
        "Tree": tree,
        "Cut sets": lambda: tree_view.show_cut_sets(live, now, title),
        "Importance": lambda: tree_view.show_importance(live, now, title),
        "Over time": over_time,
        **({"Consequences": lambda: show_consequences(segment_id)} if is_segment else {}),
        "Edit": edit,
        "Open-PSA": files,
    },
)
with st.container(horizontal=True, vertical_alignment="center"):
    if is_segment:
        menu.link("design", "Find a design that meets the limit", **{"from": segment_id})
    menu.link(menu.HOME, "Back to the risk matrix", scope=line_id, year=year)
    stored.demo_notice(lines[line_id])
