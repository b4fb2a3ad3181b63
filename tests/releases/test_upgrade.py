"""What a user of 0.1 meets in a later version."""

import lzma
from pathlib import Path

import pytest

from core.files import open_workbook
from core.inspection.reading.proposal import propose
from core.store import Database, inspections, network, results, upgrades
from core.workflow import imports
from core.workflow.compare import read_old_runs
from tests.cli.test_forecasts import LISTING
from tests.samples import add_line


@pytest.fixture
def old(private_database):
    private_database.write_bytes(
        lzma.decompress((Path(__file__).parent / "0.1.0/database.duckdb.xz").read_bytes())
    )
    return Database(private_database)


def test_every_old_result_is_out_of_date_and_targets_and_amounts_stay(old):
    with old.read() as tx:
        line = network.pipeline(tx, "Line")
        assert sum(map(len, results.stale_segments(tx).values())) == 42
        assert line.targets == "per-segment" and not any(
            each.usual_cost for each in network.segments(tx, line.id)
        )


def test_a_new_database_has_nothing_to_tell(database):
    with database.read() as tx:
        assert not upgrades.notices(tx, upgrades.ON_PAGES)


def test_a_run_stored_before_recoats_and_the_vendors_pressure_were_read_gains_them(database):
    line, chain = add_line(database)
    mapping = propose(workbook := open_workbook(LISTING.encode(), "run.csv")).mapping
    del mapping.columns["vendor_burst"]
    with database.write() as tx:
        run = imports.store_listing(
            tx, line, imports.read_for(chain, workbook, mapping), mapping, "Run", 2022
        )
        tx.rows("UPDATE features SET recoated = false")
        tx.rows("DELETE FROM covers")
        tx.rows("INSERT INTO runs_to_read_again VALUES (?)", run.id)
    read_old_runs(database)
    with database.read() as tx:
        features = inspections.features(tx, run.id)
    assert features["recoated"].tolist() == [False, True, True, False, False]
    assert features["vendor_burst_mpa"].dropna().tolist() == pytest.approx([10.342], abs=1e-3)
