from core.store import network
from core.workflow.demo import offer_demo, remove_demo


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
