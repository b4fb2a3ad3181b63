"""One visitor goes through every page and tab, and nothing that one page holds upsets another."""

import random
from collections import defaultdict

import pytest
from streamlit.runtime.state.query_params import QueryParams

from core.inspection.comparison.simulation import Scenario, simulate
from pages.parts.shell.menu import PAGES
from pages.parts.shell.saved_views import SHARED_PARAMETERS
from tests.workflow.test_forecast import import_runs

# Studies that take many seconds, and are opened in one of the two visits.
_SLOW = {"Methods", "Tornado", "Choices", "Sample size", "Acceptance table", "Grades"}


@pytest.fixture
def line_of_three_runs(user, database):
    runs = Scenario(300, years=(2008, 2015, 2022), biases=(0, 0, 0), clock_offsets=(0, 0, 0))
    return import_runs(database, simulate(runs))[0]


@pytest.fixture
def pages_binding(user, monkeypatch):
    """For each parameter of the address, the pages that bind a widget to it."""
    found, bind = defaultdict(set), QueryParams.bind_widget

    def record(self, param_key, *arguments, **options):
        found[param_key].add(user.address)
        return bind(self, param_key, *arguments, **options)

    monkeypatch.setattr(QueryParams, "bind_widget", record)
    return found


def test_every_page_and_tab_in_shuffled_orders_and_both_units(user, line_of_three_runs, pages_binding):
    for seed, units in enumerate(("SI", "US"), 1):
        shuffled = random.Random(seed).sample
        user.open(f"?units={units}")
        for _, address, *_ in shuffled(PAGES, len(PAGES)):
            tabs = user.go(address).tabs
            assert user.app.session_state["units"] == units
            for tab in shuffled(tabs, len(tabs)):
                if units == "US" and tab in _SLOW:
                    continue
                text = user.tab(tab).text
                assert [box.value for box in user.app.error if "error" in box.icon] == [], (address, tab)
                assert units == "SI" or not ("(mm)" in text or "(MPa)" in text), (address, tab)
                if tab == "Another pair":
                    user.choose("Between", "Wall")
    assert {"between", "with_between"} <= pages_binding.keys()
    assert {name for name, pages in pages_binding.items() if len(pages) > 1} == set(SHARED_PARAMETERS)
    assert user.go("run-comparison").app.toggle(key="with_between").value is True


def test_links_with_the_earlier_names_still_open(user, line_of_three_runs):
    assert user.open("run-comparison?between=false").app.toggle(key="with_between").value is False
    assert "Add and save" in user.open("fault-tree?view=Edit").text
    assert (
        user.open("correlation?correlation_tab=Another+pair&between=Wall+thickness")
        .app.selectbox(key="between")
        .value
        == "wall"
    )
