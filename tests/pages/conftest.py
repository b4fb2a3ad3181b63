import shutil
import sys

import pytest
import streamlit as st

from pages.parts.shell import layout
from tests.pages.visitor import Visitor


@pytest.fixture
def visitor(monkeypatch):
    """Of the test's own database."""
    downloads, offer = [], layout.download

    def record(label, make, *others):
        downloads.append((label, make))
        offer(label, make, *others)

    monkeypatch.setattr(layout, "download", record)
    # Streamlit leaves its script as __main__, which a later test's worker processes would then run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    yield Visitor(downloads)
    st.cache_resource.clear()


@pytest.fixture
def user(visitor, assessed_demo, private_database):
    """A visitor of the demo network."""
    shutil.copy(assessed_demo, private_database)
    return visitor
