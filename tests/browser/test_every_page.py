from playwright.sync_api import expect

from pages.parts.shell.menu import PAGES

OVERFLOW = "main => main.scrollWidth - main.clientWidth"


def test_every_page_is_drawn_in_us_units_and_fits_a_dark_phone(user):
    user.page.emulate_media(color_scheme="dark")
    user.open("?units=US").page.set_viewport_size({"width": 390, "height": 800})
    for _, address, title, _ in PAGES:
        # A phone hides the menu.
        user.page.get_by_test_id("stSidebarNavLink").filter(has_text=title).dispatch_event("click")
        expect(user.page.locator("h1").first).to_contain_text(title)
        assert "units=US" in user.settle().page.url
        assert address == "segments" or user.verdict
        if address not in ("segments", "verification"):
            expect(user.page.locator(".js-plotly-plot .main-svg").first).to_be_attached()
        assert user.page.get_by_test_id("stMain").evaluate(OVERFLOW) <= 1, address
