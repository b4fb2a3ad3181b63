import pytest

from core.store import network
from core.workflow.demo import offer_demo, remove_demo
from pages.parts.shell.menu import PAGES

# The same code as on the external corrosion page, or studies that take many seconds and have their own tests.
_SLOW = {"Methods", "Tornado", "Choices", "Sample size", "Acceptance table", "Grades"}


@pytest.mark.parametrize("address", [page[1] for page in PAGES if page[1] != "verification"])
def test_every_tab_opens_in_us_units(user, address):
    tabs = user.open(f"{address}?units=US").tabs
    assert tabs
    for tab in tabs:
        if tab not in _SLOW:
            text = user.tab(tab).text
            assert "(mm)" not in text and "(MPa)" not in text, tab
            assert [box.icon for box in user.app.error if "error" in box.icon] == [], tab


def test_verification_can_show_only_what_differs(user):
    assert "✓ yes" in user.open("verification").text and "published figures agree" in user.verdict
    assert "✓ yes" not in user.open("verification?differing=true").text and "✗ no" in user.text


def test_with_an_empty_database_each_page_says_what_to_do(visitor, database):
    offer_demo(database)
    with database.write() as tx:
        remove_demo(tx)
        assert not network.pipelines(tx)
    visitor.open()
    for address in ("inspections", "run-comparison", "repair-plan", "risk-matrix"):
        assert "Add a pipeline" in visitor.go(address).text
    assert "Open-PSA" in visitor.go("fault-tree").text
