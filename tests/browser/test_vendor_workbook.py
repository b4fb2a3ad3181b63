"""A vendor's whole report, from the upload to the result."""

from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.inspection.reading.vendor_line import as_workbook, report
from tests.samples import add_line


def test_it_takes_one_screen_and_one_click(new_user, database, tmp_path):
    line, _ = add_line(database)
    (path := tmp_path / "report.xlsx").write_bytes(as_workbook(report()))
    with serving(database.path) as address:
        user = new_user(address).open(f"inspections?pipeline={line}").upload(path)
        assert "3 marker" in user.text and "coordinates" in user.text and "agrees with ours" in user.text
        expect(user.page.get_by_test_id("stAlertContentWarning")).to_have_count(0)
        expect(user.page.get_by_role("button", name="Accept mapping and import")).to_be_in_viewport(ratio=1)
        user.click("Accept mapping and import")
        assert (user.figure("Corrosion features"), user.figure("Girth welds")) == ("80", "60")
