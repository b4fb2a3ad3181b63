"""Retake the manual's pictures from the synthetic demo network: `python -m docs.screenshots`.

It needs the test requirements, and Chromium on PATH or in PIPERISK_CHROMIUM. No database of yours is opened.
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from core.store import Database, network
from core.workflow.assess import assess
from core.workflow.demo import offer_demo
from tests.browser.driver import QUIET_FLAGS, User, chromium_path, serving

PICTURES = Path(__file__).parent / "pictures"
LARGEST_BYTES = 200_000
INSPECTED_LINE, DUG_SEGMENT = "Demo: Coastal crude line", "Salt flats"
# The picture's name, the page's address, and the height of the window.
VIEWS = (
    ("risk-matrix", "", 900),
    ("segments", "segments?pipeline={line}", 1000),
    ("inspections", "inspections?pipeline={line}", 1020),
    ("run-comparison", "run-comparison?pipeline={line}", 900),
    ("repair-plan", "repair-plan?pipeline={line}&segment={segment}", 1100),
    ("budget", "budget", 1000),
    ("external-corrosion", "external-corrosion", 900),
)


def make_demo(path: Path) -> dict[str, int | None]:
    """Store and solve the demo network. Returns the ids that the addresses need."""
    database = Database(path)
    offer_demo(database)
    assess(database)
    with database.read() as tx:
        line = next(line.id for line in network.pipelines(tx) if line.name == INSPECTED_LINE)
        segment = next(each.id for each in network.segments(tx, line) if each.name == DUG_SEGMENT)
    return {"line": line, "segment": segment}


def main() -> None:
    if not (chromium := chromium_path()):
        sys.exit("Chromium is not on PATH. Install it, or name it in PIPERISK_CHROMIUM.")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "demo.duckdb"
        ids = make_demo(database)
        with serving(database) as address, sync_playwright() as playwright:
            user = User(playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS), address)
            for name, target, height in VIEWS:
                path = PICTURES / f"{name}.png"
                user.open(target.format(**ids)).screenshot(path, height)
                if path.stat().st_size > LARGEST_BYTES:
                    sys.exit(f"{path} is over {LARGEST_BYTES:,} bytes. Give it a lower window.")
                print(path, file=sys.stderr)


if __name__ == "__main__":
    main()
