from core.store import Database
from tests.browser.driver import serving
from tests.browser.opened_report import OpenedReport
from tests.samples import add_line, add_run, segment


def test_markup_and_formulas_stay_text(new_user, tmp_path):
    database, name = Database(tmp_path / "text.duckdb"), "<b>B</b> $x$"
    line, _ = add_line(database, "=1+1", [segment("=2+2"), segment(name, 1000.0, 2000.0)])
    add_run(database, line)
    with serving(database.path) as address:
        user = new_user(address).open()
        assert name in user.verdict and b"'=1+1" in user.download("Download CSV")
        user.go("Inspections").tab("All features")
        assert b",'=1+1" in user.download("Download CSV", -1) and b",'=1+1" in user.download(
            "every imported row"
        )
        report = OpenedReport(
            user.go("Segments").click("Report"), "Report of the pipeline", tmp_path / "a.html"
        )
        assert (
            all(text in report.text for text in (name, "=1+1", "<b>bold</b>"))
            and not report.page.locator("b").count()
        )
        segments = (
            "[...document.querySelectorAll('.chart')].find(c => JSON.stringify(c.data).includes('b&gt;B'))"
        )
        bars = "chart.data.map((_, curveNumber) => ({curveNumber, pointNumber: 0}))"
        report.page.evaluate(f"chart = {segments}; Plotly.Fx.hover(chart, {bars})")
        assert name in " ".join(report.page.locator(".hovertext").all_text_contents())
