"""What a user waits for, in Chromium against a warm server on loopback."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from pages.parts.shell.menu import PAGES
from tests.browser.driver import QUIET_FLAGS, User, chromium_path, serving

from .peer import openturns_curve
from .timing import Measurement, seconds

# The page keeps the time itself: asking it from outside would wait for whatever else it is drawing.
_TIME_THE_CHANGE = """selector => {
    const picture = () => [...document.querySelectorAll(selector)].map(e => e.getAttribute('d') || e.innerText).join();
    const before = picture();
    window.changed = new Promise(done => addEventListener('pointerup', letGo => {
        const look = () => picture() && picture() !== before
            ? done((performance.now() - letGo.timeStamp) / 1000) : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
}"""


@contextmanager
def browsing(database: Path) -> Iterator[User]:
    cache = str(database.with_suffix(".cache"))
    with serving(database, PIPERISK_CACHE=cache) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET_FLAGS)
        yield User(browser, address)
        browser.close()


def slider_seconds(user: User, label: str, watched: str, direction: int = 1) -> float:
    """The median time from letting go of a slider at a new value to the first frame with `watched` changed."""
    times = []
    for move in range(7):
        user.page.evaluate(_TIME_THE_CHANGE, watched)
        widget = user.page.get_by_test_id("stSlider").filter(has_text=label).first
        box = widget.get_by_test_id("stSliderThumbValue").locator("..").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        user.page.mouse.move(x, y)
        user.page.mouse.down()
        user.page.mouse.move(x + direction * (-20 if move % 2 else 38), y)
        user.page.mouse.up()
        times.append(user.page.evaluate("window.changed"))
        user.settle()
    return statistics.median(times)


def _opening_seconds(user: User, title: str) -> float:
    """From the click until the page's script has ended and its charts are drawn."""
    link = user.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title)
    link.hover()
    start = time.perf_counter()
    link.click()
    done = """title => document.querySelector('h1')?.innerText.includes(title)
        && document.querySelector('[data-test-script-state="notRunning"]')
        && [...document.querySelectorAll('.stPlotlyChart')].every(chart => chart.querySelector('.main-svg'))"""
    user.page.wait_for_function(done, arg=title, polling=15)
    took = time.perf_counter() - start
    user.settle()
    return took


def measure() -> Iterator[Measurement]:
    peer = openturns_curve()[0]
    with tempfile.TemporaryDirectory() as folder:
        with browsing(database := Path(folder) / "demo.duckdb") as user:
            demo = seconds(user.open, 1)
            verified = _opening_seconds(user, "Verification")
        yield Measurement(
            "Once for an installation: making and solving the demo network; computing Verification",
            f"{demo:.0f} s; {verified:.1f} s",
            f"{demo / peer:.1f} and {verified / peer:.1f} OpenTURNS curves",
        )
        with browsing(database) as user:
            yield from _after_a_restart(user, peer)


def _after_a_restart(user: User, peer: float) -> Iterator[Measurement]:
    user.open()
    titles = [title for *_, title, _ in (*PAGES[1:], PAGES[0])]
    for visit in ("for the first time since a restart", "again"):
        opened = {title: _opening_seconds(user, title) for title in titles}
        slowest = sorted(opened, key=opened.__getitem__)[:-4:-1]
        yield Measurement(
            f"Opening each of {len(opened)} pages from the menu {visit}: the median, and the slowest",
            f"{statistics.median(opened.values()):.1f} s; "
            + ", ".join(f"{title} {opened[title]:.1f} s" for title in slowest),
            f"the slowest is {opened[slowest[0]] / peer:.2f} of an OpenTURNS curve",
        )
    user.open("external-corrosion").page.locator(".st-key-curve .js-line").first.wait_for(state="attached")
    took = slider_seconds(user, "Pressure", ".st-key-curve .js-line")
    yield Measurement(
        "Slider to redrawn chart, external corrosion",
        f"{took:.2f} s",
        f"{took / peer:.2f} of an OpenTURNS curve",
    )
