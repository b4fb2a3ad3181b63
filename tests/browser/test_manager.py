"""From a red cell, to its segment's tree, to a design that makes it acceptable."""

from playwright.sync_api import expect

from tests.browser.driver import serving


def test_from_a_red_cell_to_a_design_that_passes(new_user, demo_copy):
    with serving(demo_copy) as address:
        user = new_user(address).open()
        assert "over the risk limit" in user.verdict
        over = int(user.figure("Over the limit").split()[0])
        user.page.locator('[class*="st-key-cell_2"] button:enabled').first.click()
        user.settle().click("Fault tree and consequences", role="link")
        expect(user.page.get_by_test_id("stPlotlyChart").first).to_contain_text("External corrosion")

        user.tab("Consequences").expand("Edit the event tree").fill("Leak ignites later", 0.5)
        assert "must sum to 1" in user.text
        expect(user.page.get_by_role("button", name="Save the event tree")).to_be_disabled()

        user.click("Find a design that", role="link")
        assert user.verdict.startswith("Not acceptable")
        assert user.click("Try this design").verdict.startswith("Acceptable")
        assert "adds the industry average" in user.click("Apply to the segment").click("Yes, apply").verdict
        assert int(user.go("Risk matrix").figure("Over the limit").split()[0]) == over - 1
