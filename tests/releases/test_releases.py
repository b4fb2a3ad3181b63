"""What each release stored or sent must open, whole, in this one. Never rewrite a released folder."""

import json
import lzma
import tomllib
from pathlib import Path

import pytest

from core.cases.formats import from_token
from core.mechanisms import parse_case, read_case
from core.risk.threats.threat_curves import this_year
from core.store import Database, comparisons, inspections, network, trees, views
from core.store.backup import restore
from core.workflow.assess import stored_risk
from pages.parts.shell.menu import PAGES
from tests.releases.freeze import row_counts

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/record.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def record(release):
    return json.loads((release / "record.json").read_text())


@pytest.mark.parametrize("source", ["database", "backup"])
def test_its_data_opens_whole(release, source, private_database):
    if source == "database":
        private_database.write_bytes(lzma.decompress((release / "database.duckdb.xz").read_bytes()))
    else:
        restore(release / "backup.zip", private_database)
    database, rows = Database(private_database), record(release)["rows"]
    assert (
        row_counts(database).items() >= (rows | {"changes": rows["changes"] + (source == "backup")}).items()
    )
    with database.read() as tx:
        line = network.pipeline(tx, "Line")
        (run,) = inspections.runs(tx, line.id)
        assert line.assessment["interaction"] == "6t"
        assert inspections.features(tx, run.id)["repaired"].tolist() == [False, False, True, True, False]
        assert inspections.mappings(tx)["Vendor"].columns == {"depth": "Tiefe"}
        assert [tree.tree.events["valve"].probability for tree in trees.segment_trees(tx).values()] == [1e-5]
        assert views.views(tx)[0].parameters["units"] == "US"
        assert sum(map(len, network.cases(tx, list(network.segment_names(tx))).values())) == rows["cases"]
        coastal = inspections.runs(tx, network.pipeline(tx, "Demo: Coastal crude line").id)
        assert comparisons.find(tx, [each.id for each in reversed(coastal)]).summary.growth.is_measured
    risk = stored_risk(database)
    assert (risk.limit, risk.criteria["currency"], len(risk.table(this_year()))) == (25_000, "€", 42)


def test_its_case_files_links_and_addresses_still_mean_the_same(release):
    assert set(record(release)["pages"]) <= {address for _, address, *_ in PAGES}
    for sent in record(release)["cases"].values():
        case, written = read_case(sent["file"]), tomllib.loads(sent["file"])
        assert parse_case(from_token(sent["link"])) == case
        assert case.variables.items() >= written.pop("variables").items()
        assert all(
            case[name] == value
            for name, value in written.items()
            if name in case.settings and name != "threats"
        )
