import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from core.cli import main
from core.store import Database
from core.workflow.assess import assess
from core.workflow.demo import offer_demo

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.register_profile("deep", max_examples=600, deadline=None, database=None)
settings.load_profile("quick")  # or pass --hypothesis-profile deep
# Hypothesis also draws constants from whichever source files are loaded, so a seed alone would not fix its cases.
providers._get_local_constants = providers.Constants

gc.set_threshold(20_000, 10, 100)  # full collections walk every object of the libraries

ROOT = Path(__file__).parents[1]
_LONGEST_FIRST = [
    f"tests/browser/test_{name}.py"
    for name in ("new_user", "digs", "every_page", "budget", "sharing", "manager")
]


def pytest_collection_modifyitems(items):
    """A long test that starts last leaves the other workers idle."""
    places = {path: place for place, path in enumerate(_LONGEST_FIRST)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(places)))


@pytest.fixture(scope="session")
def outside_data():
    """The folder of outside data, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data folder ../shared/data is absent")
    return folder


@pytest.fixture(autouse=True)
def private_database(tmp_path, monkeypatch):
    """No test may touch the user's own database, or read their own words."""
    path = tmp_path / "test.duckdb"
    monkeypatch.setenv("PIPERISK_DB", str(path))
    monkeypatch.setenv("PIPERISK_VOCABULARY", str(tmp_path / "vocabulary"))
    monkeypatch.setenv("PIPERISK_CACHE", str(tmp_path / "cache"))
    return path


@pytest.fixture
def database(private_database):
    return Database(private_database)


@pytest.fixture(scope="session")
def assessed_demo(tmp_path_factory):
    """The path of a database with the demo network solved. Copy it before changing it."""
    folder = tmp_path_factory.getbasetemp()
    path = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "demo.duckdb"
    with FileLock(f"{path}.making"):  # the workers of one run share it
        if not path.exists():
            offer_demo(database := Database(path))
            assess(database)
    return path


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def piperisk(capfd):
    """Runs a command in this process. A traceback would fail the test as an exception."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code, *capfd.readouterr())

    return run
