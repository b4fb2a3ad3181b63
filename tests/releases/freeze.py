"""Keep what this version writes, for every later one to open: `python -m tests.releases.freeze`."""

import datetime
import json
import lzma
import tempfile
from pathlib import Path

from core.cases.formats import to_token, to_toml
from core.inspection.reading.mapping import Mapping
from core.mechanisms import example, example_names
from core.reliability.trees import Event, FaultTree, Gate
from core.risk.trees.live import StoredTree
from core.store import Database, inspections, network, settings, trees, views
from core.store.backup import back_up
from core.version import __version__
from core.workflow.assess import assess
from core.workflow.demo import offer_demo
from pages.parts.shell.menu import PAGES
from tests.releases.names import public_names
from tests.samples import add_line, add_run

EVENTS = {"corrosion": Event("linked", link="external-corrosion"), "valve": Event("annual", probability=1e-5)}


def fill(database):
    offer_demo(database)
    line, (first, _) = add_line(database)
    run = add_run(database, line)
    with database.write() as tx:
        inspections.add_repair(tx, run.id, (1499.0, 1501.0), datetime.date(2023, 5, 4), "Sleeve")
        inspections.save_mapping(tx, "Vendor", Mapping(columns={"depth": "Tiefe"}, units={"depth": "%"}))
        trees.save_tree(
            tx, first.id, StoredTree(FaultTree("top", {"top": Gate("or", tuple(EVENTS))}, EVENTS))
        )
        settings.save_criteria(tx, settings.criteria(tx).changed(currency="€", risk_limit=25_000))
        network.save_assessment(tx, line, network.pipeline(tx, line).assessment.changed(interaction="6t"))
        views.save_view(tx, "In feet", "inspections", {"units": "US", "pipeline": str(line)})
    assess(database)


def row_counts(database):
    with database.read() as tx:
        tables = [name for (name,) in tx.rows("SELECT table_name FROM duckdb_tables() ORDER BY 1")]
        return {name: tx.value(f"SELECT count(*) FROM {name}") for name in tables}


if __name__ == "__main__":
    folder = Path(__file__).parent / __version__
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        fill(database := Database(Path(scratch) / "release.duckdb"))
        (folder / "database.duckdb.xz").write_bytes(lzma.compress(database.path.read_bytes()))
        back_up(database, folder / "backup.zip")
        cases = {name: example(name).to_dict() for name in example_names()}
        record = {
            "rows": row_counts(database),
            "pages": [address for _, address, *_ in PAGES],
            "cases": {name: {"file": to_toml(raw), "link": to_token(raw)} for name, raw in cases.items()},
        }
    names = json.dumps(public_names(Path(__file__).parents[2])).encode()
    (folder.parent / f"names-{__version__}.json.xz").write_bytes(lzma.compress(names))
    (folder / "record.json").write_text(json.dumps(record, indent=1) + "\n")
