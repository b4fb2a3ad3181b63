"""`budget`, `import --route` and `report --network`."""

import json
import shutil

import pytest

from core.reporting.wording import money
from core.store import routes
from tests.risk.segments.test_routes import IN_UTM, POINTS, geojson
from tests.samples import add_line


@pytest.fixture
def demo(assessed_demo, private_database):
    shutil.copy(assessed_demo, private_database)


def test_the_budget_adds_up_and_the_report_says_the_same(piperisk, demo):
    found = json.loads(piperisk("budget", "--amount", "2e6", "--years", 3, "--json").out)
    actions = found["actions"]
    assert {"segment", "action", "year", "cost", "risk_removed", "required"} <= actions[0].keys()
    assert sum(own["risk_removed"] for own in actions) == pytest.approx(
        found["risk_before"] - found["risk_after"], rel=1e-4
    )
    assert sum(own["cost"] for own in actions) == pytest.approx(sum(found["spending"]))
    report = piperisk("report", "--network", "--amount", "2e6", "--years", 3, "--snapshot", "Board").out
    assert f"from {money(found['risk_before'], '$')} to {money(found['risk_after'], '$')}" in report
    assert "has changed since Board" in piperisk("report", "--network").out


def test_pins_and_bans(piperisk, demo):
    asked = ("--pin", "marsh:recoat", "--forbid", "*:dig")
    actions = json.loads(piperisk("budget", "--amount", "2e7", "--json", *asked).out)["actions"]
    assert [own["segment"] for own in actions if own["pinned"]] == ["Marsh"]
    assert all(own["required"] for own in actions if own["action"] == "dig")


@pytest.mark.parametrize(("arguments", "cause"), [
    ("budget --amount -1", "yearly amount"),
    ("budget --amount nan", "yearly amount"),
    ("budget --amount 1 --years 11", "number of years"),
    ("budget --amount 1 --pin Marsh:paint", "paint"),
    ("budget --amount 1 --pin Mrash:recoat", "Did you mean 'Marsh'"),
    ("report --network --segment Marsh", "--network"),
])  # fmt: skip
def test_a_mistake_is_named(piperisk, demo, arguments, cause):
    finished = piperisk(*arguments.split())
    assert (finished.code, finished.out) == (2, "") and cause in finished.err


@pytest.mark.parametrize(("lines", "flag"), [
    ([("A", POINTS[:, ::-1])], "--swap"),
    ([("A", IN_UTM)], "--crs 32615"),
    ([("A", POINTS + 1), ("B", POINTS)], "--line b"),
])  # fmt: skip
def test_a_route_that_needs_an_answer_names_its_flag(piperisk, database, tmp_path, lines, flag):
    key = add_line(database)[0]
    (path := tmp_path / "route.json").write_bytes(geojson(*lines))
    command = ("import", path, "--route", "--pipeline", "Line", "--reverse")
    assert f"Use {flag.split()[0]}" in piperisk(*command).err
    assert "long and the pipeline 2.0 km" in piperisk(*command, *flag.split()).err
    with database.read() as tx:
        assert routes.routes(tx)[key].between(0.0, 2000.0)[[0, -1]] == pytest.approx(POINTS[[-1, 0]])
