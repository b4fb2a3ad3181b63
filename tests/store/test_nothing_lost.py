"""Killed processes, full disks, damaged files and backups."""

import io
import json
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from core.errors import InputError
from core.files.formats.export import to_csv
from core.inspection.synthetic import synthetic_listing
from core.mechanisms import example
from core.risk.segments.network import SegmentCase
from core.store import Database, StoreError, network, schema, views
from core.store.backup import back_up, restore
from core.store.network import ConflictError
from core.workflow.assess import assess
from core.workflow.demo import offer_demo
from tests.conftest import ROOT
from tests.samples import add_line, add_run

PAUSED_IMPORT = """
import sys
from core.cli import main
from core.store import network

def pause(tx, pipeline_id):
    print(tx.value("SELECT count(*) FROM features"), flush=True)
    sys.stdin.read()

network.mark_pipeline_stale = pause  # the last step of an import, before it commits
main(sys.argv[1:])
"""
PAUSED_MIGRATION = """
import sys
from core.store import Database, Transaction, schema

def pause(tx, sql, *parameters, run=Transaction.rows):
    if "schema_version = " in sql:
        print("altered", flush=True)
        sys.stdin.read()
    return run(tx, sql, *parameters)

Transaction.rows = pause
schema.MIGRATIONS += ("ALTER TABLE segments DROP COLUMN wall; DELETE FROM pipelines;",)
Database()
"""
SMALL_DISK = """
import resource, sys
from core.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(sys.argv[2:])
"""


def contents(database, skip=()):
    with database.read() as tx:
        names = [
            name
            for (name,) in tx.rows("SELECT table_name FROM duckdb_tables()")
            if name not in ("piperisk", *skip)
        ]
        return {name: sorted(map(repr, tx.rows(f"SELECT * FROM {name}"))) for name in names}


def killed_when_ready(script, *arguments):
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], cwd=ROOT, stdin=-1, stdout=-1, text=True
    ) as process:
        said = process.stdout.readline().strip()
        process.kill()
    return said


@pytest.fixture
def filled(database):
    line, (first, _) = add_line(database)
    add_run(database, line)
    with database.write() as tx:
        network.save_cases(tx, {first.id: [SegmentCase(example("scc"), first.pipe, 2.0)]})
        views.save_view(tx, "Mine", "scc", {"units": "US"})
    assess(database)
    return database


@pytest.fixture(scope="module")
def importing(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "listing.csv"
    path.write_bytes(to_csv(synthetic_listing(100_000, 250_000, 8.7376)))
    return ["import", str(path), "--pipeline", "Line", "--year", "2024"]


def test_killed_during_an_import(filled, importing):
    before = contents(filled)
    assert int(killed_when_ready(PAUSED_IMPORT, *importing)) > 100_000
    assert contents(Database(filled.path)) == before


def test_killed_during_a_migration(filled):
    before = contents(filled)
    assert killed_when_ready(PAUSED_MIGRATION) == "altered"
    assert contents(Database(filled.path)) == before


def test_killed_while_the_file_is_first_made(private_database):
    assert killed_when_ready(PAUSED_MIGRATION) == "altered"
    assert add_line(Database(private_database))[1][0].wall == 8.7376


@pytest.mark.skipif(sys.platform == "win32", reason="a limit on file size stands in for the full disk")
def test_a_full_disk(filled, importing):
    before, limit = contents(filled), str(filled.path.stat().st_size + 100_000)
    finished = subprocess.run(
        [sys.executable, "-c", SMALL_DISK, limit, *importing], cwd=ROOT, capture_output=True, text=True
    )
    assert finished.returncode == 2 and "is full" in finished.stderr and "Traceback" not in finished.stderr
    assert contents(Database(filled.path)) == before


@pytest.mark.parametrize(
    "damage", [lambda data: data[:20_000], lambda data: data[:12_400] + b"\x55" * (len(data) - 12_400)]
)
def test_a_damaged_file_is_named_as_such_and_a_backup_replaces_it(filled, tmp_path, damage):
    before = contents(filled, ["changes"])
    back_up(filled, tmp_path / "backup.zip")
    filled.path.write_bytes(damaged := damage(filled.path.read_bytes()))
    with pytest.raises(StoreError, match="damaged"):
        Database(filled.path)
    assert restore(tmp_path / "backup.zip", filled.path, replace=True).read_bytes() == damaged
    assert contents(filled, ["changes"]) == before


def test_a_backup_round_trips_everything_through_open_files(filled, tmp_path):
    back_up(filled, tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert pd.read_parquet(io.BytesIO(archive.read("segments.parquet")))["name"].tolist() == ["A", "B"]
    assert restore(tmp_path / "backup.zip", tmp_path / "copy.duckdb") is None
    copy = Database(tmp_path / "copy.duckdb")
    assert contents(copy, ["changes"]) == contents(filled, ["changes"])
    assert set(contents(copy)["changes"]) > set(contents(filled)["changes"])
    assert assess(copy) == 0 and add_line(copy, "Next")[0] >= add_line(filled, "Next")[0]


def test_restoring_over_data_asks_and_keeps_what_was_there(filled, tmp_path):
    back_up(filled, tmp_path / "backup.zip")
    later = add_line(filled, "Later")[0]
    with pytest.raises(InputError, match="--replace"):
        restore(tmp_path / "backup.zip", filled.path)
    kept = restore(tmp_path / "backup.zip", filled.path, replace=True)
    assert len(contents(filled)["pipelines"]) == 1 and add_line(filled, "New")[0] > later
    restore(kept, tmp_path / "undone.duckdb")
    assert len(contents(Database(tmp_path / "undone.duckdb"))["pipelines"]) == 2


def test_an_older_backup_is_migrated_and_a_newer_or_damaged_one_refused(filled, tmp_path, monkeypatch):
    back_up(filled, path := tmp_path / "backup.zip")
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        restore(tmp_path / "cut.zip", filled.path, replace=True)
    with monkeypatch.context() as later:
        later.setattr(
            schema,
            "MIGRATIONS",
            (*schema.MIGRATIONS, "ALTER TABLE pipelines ADD COLUMN owner VARCHAR DEFAULT 'us'"),
        )
        restore(path, tmp_path / "later.duckdb")
        assert "'us'" in contents(Database(tmp_path / "later.duckdb"))["pipelines"][0]
        back_up(Database(tmp_path / "later.duckdb"), path)
    assert json.loads(zipfile.ZipFile(path).read("piperisk-backup.json"))["schema_version"] > len(
        schema.MIGRATIONS
    )
    with pytest.raises(InputError, match="newer version"):
        restore(path, filled.path, replace=True)


def test_a_case_saved_over_someone_elses_is_refused(database):
    _, (first, _) = add_line(database)
    theirs, mine = (SegmentCase(example("scc"), first.pipe, count) for count in (1.0, 2.0))
    with database.write() as tx:
        network.replace_case(tx, first.id, theirs, None)
    with pytest.raises(ConflictError), database.write() as tx:
        network.replace_case(tx, first.id, mine, None)
    with database.write() as tx:
        network.replace_case(tx, first.id, mine, theirs)
        assert network.cases(tx, [first.id]) == {first.id: [mine]}


def test_an_emptied_database_is_damaged_and_never_takes_a_backups_place(piperisk, database, tmp_path):
    add_line(database)
    back_up(database, good := tmp_path / "good.zip")
    before = good.read_bytes()
    database.path.write_bytes(b"")
    refused = piperisk("backup", good)
    assert refused.code == 2 and "0 bytes" in refused.err
    database.path.unlink()
    offer_demo(Database(database.path))  # as the dashboard does with a new one
    assert "left alone" in piperisk("backup", good).err and good.read_bytes() == before
    database.path.write_bytes(b"")
    assert piperisk("restore", good).code == 0 and len(contents(database)["segments"]) == 2


KILLED_WRITER = """
import duckdb, os, sys
connection = duckdb.connect(sys.argv[1])
connection.execute("CREATE TABLE stray AS SELECT 1; INSERT INTO notices VALUES ('x', 'y')")
os._exit(1)
"""


def test_a_log_that_outlives_its_database_is_set_aside(database, tmp_path):
    add_line(database)
    back_up(database, good := tmp_path / "good.zip")
    subprocess.run([sys.executable, "-c", KILLED_WRITER, database.path])
    log = database.path.with_name(f"{database.path.name}.wal").read_bytes()
    database.path.unlink()
    restore(good, database.path)
    assert len(contents(database)["segments"]) == 2 and "stray" not in contents(database)
    assert [path.read_bytes() for path in tmp_path.glob("*.orphaned-*.wal")] == [log]
