"""What a visitor tries on a budget: the amount, pins and bans, and other costs. All of it travels in the link."""

import re

import numpy as np
import streamlit as st

from core.cases import Case
from core.cases.formats import from_token, to_token
from core.errors import InputError
from core.reporting.wording import money
from core.risk.budget.measures import ACTIONS, DIG, MEASURE_SETTINGS
from core.risk.budget.options import EVERY_SEGMENT, Wish
from core.risk.budget.programme import AMOUNT, Budget
from core.store import planning

from ..cases.draft import Draft
from ..cases.editor import Editor
from ..shell import address, layout, stored

_STEPS = [0.0, *np.outer(10.0 ** np.arange(4, 10), [1, 1.5, 2, 3, 4, 5, 7]).ravel().tolist()]
_WISH = re.compile(rf"(\d{{1,15}})\.({'|'.join(ACTIONS)})(?:\.(\d{{1,15}}))?")
_MOST_WISHES, _SLIDER_REACH = 200, 200


def yearly_amount(usual: float, currency: str) -> float:
    """A slider of round amounts, and a box for any other."""
    if (linked := address.arrived("amount")) is not None:
        with layout.guarded():
            st.session_state["_amount"] = AMOUNT.parse(linked)
    amount = float(st.session_state.get("_amount", usual))
    st.session_state["amount_slid"] = st.session_state["amount_typed"] = amount

    def take(key: str) -> None:
        st.session_state["_amount"] = st.session_state[key]

    slider, box = st.columns([3, 1], vertical_alignment="bottom")
    slider.select_slider(
        "Yearly amount",
        sorted({*(step for step in _STEPS if step <= _SLIDER_REACH * max(usual, 1e5)), amount}),
        format_func=lambda value: layout.plain(money(value, currency)) if value else "0",
        key="amount_slid",
        on_change=take,
        args=("amount_slid",),
    )
    box.number_input(
        "Or exactly",
        0.0,
        1e13,
        step=10_000.0,
        format="%.0f",
        key="amount_typed",
        on_change=take,
        args=("amount_typed",),
    )
    address.publish("amount", f"{amount:.0f}")
    return amount


def wishes(parameter: str) -> tuple[Wish, ...]:
    """Those pinned or forbidden."""
    if (linked := address.arrived(parameter)) is not None:
        found = [_WISH.fullmatch(text) for text in linked.split(",")[:_MOST_WISHES]]
        st.session_state[f"_{parameter}"] = tuple(
            Wish(int(own[1]), own[2], int(own[3]) if own[3] else None) for own in found if own
        )
        if not all(found):
            layout.warnings(
                ["Some pinned or forbidden actions in this link cannot be read, and are left out."]
            )
    own: tuple[Wish, ...] = st.session_state.get(f"_{parameter}", ())
    address.publish(
        parameter, ",".join(".".join(str(part) for part in wish if part is not None) for wish in own) or None
    )
    return own


def _wish(wish: Wish, parameter: str | None) -> None:
    for name in ("pin", "forbid"):
        others = tuple(own for own in st.session_state.get(f"_{name}", ()) if own != wish)
        st.session_state[f"_{name}"] = (*others, wish)[-_MOST_WISHES:] if name == parameter else others


def edit_wishes(budget: Budget, pinned: tuple[Wish, ...], forbidden: tuple[Wish, ...]) -> None:
    segments = budget.risk.curves.segments
    names = dict(
        zip(segments["id"].tolist(), segments["pipeline"] + " · " + segments["name"], strict=True)
    ) | {EVERY_SEGMENT: "Every segment"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        keys = {name: key for key, name in names.items()}
        segment = keys[st.selectbox("Segment", keys, width=340, key="wish_segment")]
        rows = budget.digs["row"][budget.digs["segment_id"] == segment].unique().tolist()
        offered = [*((name, None) for name in ACTIONS), *((DIG, row) for row in sorted(rows))]
        actions = {_text(*own): own for own in offered}
        action = actions[st.selectbox("Action", actions, width=300)]
        st.button(
            "Pin",
            on_click=_wish,
            args=(Wish(segment, *action), "pin"),
            help="Do it in the first year, whatever the amount.",
        )
        st.button(
            "Forbid",
            on_click=_wish,
            args=(Wish(segment, *action), "forbid"),
            help="What a rule requires stays.",
        )
    for verb, own in (("Pinned", pinned), ("Forbidden", forbidden)):
        for wish in own:
            text = (
                f"{verb}: {_text(wish.action, wish.row)}, on "
                f"{names.get(wish.segment_id, 'a segment that is not shown')}"
            )
            st.button(
                layout.plain(text),
                key=f"unwish_{wish}",
                icon=":material/close:",
                type="tertiary",
                on_click=_wish,
                args=(wish, None),
            )


def _text(action: str, row: int | None) -> str:
    return f"Dig for row {row}" if row else "Every known dig" if action == DIG else ACTIONS[action]


def costs_editor() -> Editor:
    """Its draft starts from the link, or else from what is saved."""
    saved: Case = stored.read(planning.measure_settings)
    draft: Draft | None = st.session_state.get("draft:measures")
    start = saved if draft is None or st.session_state.get("_measures_from") not in (saved, None) else None
    if (token := address.arrived("costs")) is not None:
        try:
            start = MEASURE_SETTINGS.case(from_token(token))
        except InputError as problem:
            layout.error(f"{problem} The saved costs are used.")
    if start:
        st.session_state["draft:measures"] = Draft.of(start, draft.version + 1 if draft else 0)
    st.session_state["_measures_from"] = saved
    editor = Editor(st.session_state["draft:measures"], "measures")
    address.publish(
        "costs", None if editor.draft.last_valid == saved else to_token(editor.draft.last_valid.to_dict())
    )
    return editor
