"""State in the address bar that `bind="query-params"` cannot hold.

A bound widget drops a value that it does not know without a word, and shows its default. For a stored
segment or a whole case, that would pass off other numbers as the ones that the link was sent for.
"""

from collections.abc import Mapping
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from . import layout

_REMEMBERED = 50


def _published() -> dict[str, list[str | None]]:
    """For each parameter, the values that this page has lately put in the address."""
    published: dict[str, list[str | None]] = st.session_state.setdefault("_published", {})
    return published


def arrived(parameter: str) -> str | None:
    """The parameter's value if it came from outside (a link, the back button), not from this page.

    A quick second change is sent with the address of before the first. Taken for a link, that would undo both.
    """
    value, own = st.query_params.get(parameter), _published().get(parameter, [])
    run = get_script_run_ctx()
    return None if value in (own[-1:] if run and run.is_history_navigation else own) else value


def begin_page(page: str) -> None:
    """On another page, every parameter has come from outside, even one equal to what the last page had."""
    if st.session_state.get("_page") != page:
        st.session_state["_page"] = page
        _published().clear()
    elif (run := get_script_run_ctx()) and not run.is_history_navigation:
        _mend_address(run)


def _mend_address(run: Any) -> None:
    """Publishing sends the whole address as its run knew it, which undoes there any change made meanwhile.

    The link would then open other numbers than the page shows. Streamlit has no public way to rewrite a bound
    parameter without also moving its widget, which the user may be dragging.
    """
    state = run.session_state._state
    query = state.query_params
    for parameter, binding in list(query._bindings_by_param.items()):
        widget = state._get_widget_metadata(binding.widget_id)
        if widget is None or binding.widget_id not in state:
            continue
        value = state[binding.widget_id]
        if value == widget.deserializer(None):
            query.remove_param(parameter)
        elif not query.stored_param_matches_corrected_value(
            parameter, widget.serializer(value), widget.value_type
        ):
            query.set_corrected_value(parameter, widget.serializer(value), widget.value_type)
    query._send_query_param_msg()  # the browser ignores an address that it has already


def publish(parameter: str, value: object | None) -> None:
    text, present = None if value is None else str(value), st.query_params.get(parameter)
    earlier = dict.fromkeys([*_published().get(parameter, []), present])
    _published()[parameter] = [*(old for old in earlier if old != text), text][-_REMEMBERED:]
    if text is None and present is not None:
        del st.query_params[parameter]
    elif text is not None and present != text:
        st.query_params[parameter] = text


def choose(parameter: str, value: Any) -> None:
    """Set what `select` shows next. Call it before that, or from a callback."""
    st.session_state[f"_chosen_{parameter}"] = value


def chosen(parameter: str, options: Mapping[Any, str], what: str) -> Any:
    """The option that the link or the user chose, or None."""
    if (wanted := arrived(parameter)) is not None:
        match = [option for option in options if str(option) == wanted]
        choose(parameter, match[0] if match else None)
        if not match:
            layout.warnings([f"The {what} in this link does not exist here. It may have been deleted."])
    value = st.session_state.get(f"_chosen_{parameter}")
    return value if value in options else None


def select(label: str, options: Mapping[Any, str], parameter: str, default: Any = None, **extra: Any) -> Any:
    """A choice among stored things, which the address holds by id."""
    key = f"select_{parameter}"
    value = chosen(parameter, options, label.lower())
    if value is None:
        value = default if default in options else next(iter(options))
    st.session_state[key] = value
    st.selectbox(
        label, list(options), format_func=lambda option: options.get(option, str(option)), key=key,
        on_change=lambda: choose(parameter, st.session_state[key]), **extra,
    )  # fmt: skip
    publish(parameter, value)
    return value
