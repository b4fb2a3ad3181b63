"""Editing settings that are stored, and that someone else may be editing too."""

import streamlit as st

from core.cases import Case

from ..cases.draft import Draft
from ..cases.editor import Editor
from . import layout, stored


def stored_draft(saved: Case, scope: str) -> tuple[Draft, bool]:
    """The draft, and whether someone else's change has only now come to light under its edits.

    If so the user is told, keeps the edits, and a click on Save in this run must not count.
    """
    key = f"draft:{scope}"
    draft: Draft | None = st.session_state.get(key)
    began_from, st.session_state[f"{key}.from"] = st.session_state.get(f"{key}.from"), saved
    if draft and began_from == saved:
        return draft, False
    if draft and draft.last_valid not in (began_from, saved):
        layout.warnings(
            ["Someone else has just saved other values. Yours are still here; saving replaces theirs."]
        )
        return draft, True
    draft = st.session_state[key] = Draft.of(saved, draft.version + 1 if draft else 0)
    return draft, False


def stored_case_editor(saved: Case, scope: str, button: str, columns: int = 3) -> Case | None:
    """Returns the settings when the user saves them."""
    draft, overtaken = stored_draft(saved, scope)
    editor = Editor(draft, scope)
    editor.everything(columns=columns)
    nothing_to_save = editor.problem is not None or draft.last_valid == saved
    clicked = stored.button(button, type="primary", disabled=nothing_to_save, key=f"save_{scope}")
    return draft.last_valid if clicked and not overtaken else None
