"""Twenty browsers at once on loopback, sliding and importing, for a bounded time."""

import asyncio
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import psutil
from playwright.async_api import Browser, Page, async_playwright, expect

from core.cases.formats import from_token, to_token
from core.files.formats.export import to_csv
from core.inspection.synthetic import synthetic_listing
from core.mechanisms import example
from core.store import Database, inspections
from tests.browser.driver import QUIET_FLAGS, chromium_path, serving
from tests.samples import add_line

from .timing import Measurement

USERS, IMPORTERS, SECONDS, MOST_MOVES = 20, 4, 60, 200
_PATIENCE_MS = 240_000


async def _slide(page: Page, wall: float) -> float:
    """One move. Each user has a wall of their own, which their link must still hold afterwards."""
    before, start = page.url, time.perf_counter()
    await (
        page.get_by_test_id("stSlider")
        .filter(has_text="Length growth")
        .get_by_role("slider")
        .press("ArrowRight")
    )
    await page.wait_for_url(lambda url: url != before)
    await page.locator('[data-test-script-state="notRunning"]').wait_for()
    case = from_token(parse_qs(urlsplit(page.url).query)["case"][0])
    assert case["variables"]["wall"] == wall, "a user was shown someone else's inputs"
    assert not await page.get_by_test_id("stException").count(), "a page crashed"
    return time.perf_counter() - start


async def _import(page: Page, address: str, pipeline: int, folder: Path) -> None:
    path = folder / f"line {pipeline} 2024.csv"
    path.write_bytes(to_csv(synthetic_listing(1900, 3000, 8.7376, seed=pipeline)))
    await page.goto(f"{address}/inspections?pipeline={pipeline}")
    await page.locator('input[type="file"]').set_input_files(path)
    await page.get_by_role("button", name="Accept mapping and import").click()
    await expect(page.get_by_text("Worst unrepaired features")).to_be_visible(timeout=_PATIENCE_MS)


async def _open(page: Page, address: str, wall: float) -> None:
    await page.goto(
        f"{address}/external-corrosion?case={to_token(example('external-corrosion').changed(wall=wall).to_dict())}"
    )
    await page.locator(".st-key-curve .js-line").first.wait_for(state="attached")


async def _page(browser: Browser, address: str, wall: float) -> Page:
    page = await (await browser.new_context(viewport={"width": 1200, "height": 800})).new_page()
    page.set_default_timeout(_PATIENCE_MS)
    await _open(page, address, wall)
    return page


async def _crowd(address: str, pipelines: list[int], folder: Path) -> tuple[float, list[float], list[float]]:
    server = next(child for child in psutil.Process().children() if "streamlit" in child.cmdline())
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium_path(), args=QUIET_FLAGS)
        walls = [20 + index / 10 for index in range(USERS)]
        pages = [await _page(browser, address, wall) for wall in walls]
        alone = statistics.median([await _slide(pages[0], walls[0]) for _ in range(5)])
        end, waits, memory = time.monotonic() + SECONDS, [], []

        async def use(index: int) -> None:
            if index < IMPORTERS:
                await _import(pages[index], address, pipelines[index], folder)
                await _open(pages[index], address, walls[index])
            for _ in range(MOST_MOVES):
                waits.append(await _slide(pages[index], walls[index]))
                memory.append(server.memory_info().rss / 1e6)
                if time.monotonic() > end:
                    return
                await asyncio.sleep(3)

        await asyncio.gather(*map(use, range(USERS)))
        await browser.close()
    return alone, waits, memory


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        database = Database(Path(folder) / "crowd.duckdb")
        pipelines = [add_line(database, f"Line {index}")[0] for index in range(IMPORTERS)]
        with serving(database.path) as address:
            alone, waits, memory = asyncio.run(_crowd(address, pipelines, Path(folder)))
        with database.read() as tx:
            assert [len(inspections.runs(tx, pipeline)) for pipeline in pipelines] == [1] * IMPORTERS
    middle, half = statistics.median(waits), len(memory) // 2
    yield Measurement(
        f"{USERS} browsers on the server's own cores for {SECONDS} s: {len(waits)} slider moves, {IMPORTERS} imports",
        f"no error, no mixed inputs; median move {middle:.1f} s",
        f"{middle / alone:.0f}× one user's",
        "no errors",
    )
    early, late = max(memory[:half]), max(memory[half:])
    yield Measurement(
        "The server's peak memory in the second half of that",
        f"{late:.0f} MB",
        f"{late / early:.2f}× the first half's",
        "bounded",
    )
