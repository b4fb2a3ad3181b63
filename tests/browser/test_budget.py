"""A manager's year: from a table of segments and a route, to a budget and a report for the board."""

import re

from core.risk.segments.segment_files import segments_template
from tests.browser.driver import serving
from tests.browser.opened_report import OpenedReport
from tests.risk.segments.test_routes import POINTS, geojson
from tests.samples import LISTING, add_line

FIGURES = (
    "Risk with nothing done",
    "Risk with the programme",
    "Cost of the programme",
    "Still over the limit",
)


def chart(user, key):
    return user.page.locator(f'[class*="st-key-{key}"] .js-plotly-plot')


def test_from_segments_and_a_route_to_the_boards_report(new_user, database, tmp_path):
    table, route, run = (tmp_path / name for name in ("segments.csv", "route.geojson", "2022.csv"))
    table.write_bytes(segments_template().replace(b",0,12,", b",0,2,").replace(b",12,15.5,", b",2,3,"))
    route.write_bytes(geojson(("Main", POINTS), ("Spur", POINTS[:2])))
    run.write_text(LISTING)
    add_line(database, "Spare")  # with a line of one's own, no demo is made and solved
    with serving(database.path) as address:
        user, asked = new_user(address), []
        user.page.on("request", lambda request: asked.append(request.url))
        user.open("segments").expand("Import segments from a file").upload(table).click("Import 2 segments")
        user.tab("Route").upload(route).choose("Which of its 2 lines", "Main")
        assert "and the pipeline 3.0 km" in user.text
        user.click("Save the route").go("Risk matrix")
        assert "At the industry average the greatest risk is on Town edge" in user.verdict

        dot = (
            chart(user, "map").locator(".scatterlayer .trace").last.locator(".point").nth(100).bounding_box()
        )
        with user.rerunning():
            user.page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2, delay=100)
        assert "Farmland is not assessed" in user.text

        user.go("Inspections").choose("Pipeline", "Example line").upload(run).click(
            "Accept mapping and import"
        )
        user.go("Budget").fill("Or exactly", 0)
        assert "The rules alone require" in user.verdict
        user.fill("Or exactly", 3_000_000)
        assert "no assessed segment is over the limit, against 1" in user.verdict
        for picture, sign in (("matrix", "▲"), ("map", "Over the limit")):
            assert sign in chart(user, f"{picture}_with-nothing").text_content()
            assert sign not in chart(user, f"{picture}_with-the").text_content()

        figures, verdict = [user.figure(name) for name in FIGURES], user.verdict
        report = OpenedReport(user, "Report for the board", tmp_path / "report.html")
        assert [report.figure(name) for name in FIGURES] == figures and verdict in report.text
        first_page = report.page.locator(".first").bounding_box()
        assert first_page["y"] + first_page["height"] < 940, "more than a page of Letter paper"
        assert len(re.findall(rb"/Type\s*/Page\b", report.page.pdf())) <= 6
        assert all(url.startswith((address, "blob:", "data:")) for url in asked)
