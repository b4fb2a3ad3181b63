"""A mechanism is one module: the one that docs/architecture.md shows, added as it stands."""

import re
import sys
import textwrap

import pytest

from core import mechanisms
from core.api.cases import load_case
from core.api.workspace import Workspace
from core.cases import Mechanism
from core.reporting.reports.cases import View, case_report
from core.risk.segments.network import SegmentCase, fitted_to
from core.risk.threats.threat_curves import this_year
from core.store import network
from core.workflow.assess import stored_risk
from tests.conftest import ROOT
from tests.samples import add_line


@pytest.fixture
def overload(tmp_path, monkeypatch):
    shown = re.search(
        r"```python\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.S
    )
    (tmp_path / "overload.py").write_text(textwrap.dedent(shown[1]))
    monkeypatch.setattr(mechanisms, "__path__", [*mechanisms.__path__, str(tmp_path)])
    mechanisms.mechanisms.cache_clear()
    yield
    del sys.modules["core.mechanisms.overload"]
    mechanisms.mechanisms.cache_clear()


def test_it_reaches_the_matrix_and_the_reports(overload, database):
    variables = {"diameter": 610, "wall": 8.7, "yield_strength": 450, "pressure": 7}
    variables["thinning"] = {"distribution": "normal", "mean": 0.08, "sd": 0.02}
    case = load_case({"mechanism": "overload", "variables": variables})
    first = add_line(database)[1][0]
    with database.write() as tx:
        network.save_cases(tx, {first.id: [SegmentCase(fitted_to(case, first), first.pipe)]})
    report = Workspace(database.path).report("Line", segment="A").decode()
    worst = stored_risk(database).table(this_year() + 3).iloc[0]
    assert (worst["name"], worst["governing"]) == ("A", "Overload") and worst["likelihood_band"] >= 0
    assert "Halve the thinning" in report
    for text in (report, case_report(case, View()).to_html().decode()):
        assert "The wall thins evenly until it yields." in text


def test_every_mechanism_describes_its_model():
    assert all(each.method_text != Mechanism.method_text for each in mechanisms.mechanisms().values())
