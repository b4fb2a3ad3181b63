import datetime
import shutil

from core.store import Database, inspections
from tests.samples import add_line, add_run


def repaired(tx, run):
    rows = inspections.features(tx, run.id)
    return rows["distance_m"][rows["repaired"]].tolist()


def test_rows_that_were_read_before_never_hide_a_repair(database, tmp_path):
    run = add_run(database, add_line(database)[0])
    copy = Database(shutil.copy(database.path, tmp_path / "copy.duckdb"))
    with database.read() as tx:
        assert repaired(tx, run) == [1401]
    for each, place in ((database, 100), (copy, 600)):
        with each.write() as tx:
            assert repaired(tx, run) == [1401]
            inspections.add_repair(tx, run.id, (place, place + 1), datetime.date.today())
            assert repaired(tx, run) == [place, 1401]
        with each.read() as tx:
            assert repaired(tx, run) == [place, 1401]


def test_a_caller_that_changes_its_rows_changes_no_one_elses(database):
    run = add_run(database, add_line(database)[0])
    with database.read() as tx:
        rows = inspections.features(tx, run.id)
        rows.loc[:, "repaired"] = True
        assert repaired(tx, run) == [1401]


def test_the_released_piece_of_sql_needs_no_parameter_and_agrees(database):
    run = add_run(database, add_line(database)[0])
    with database.write() as tx:
        tx.rows("INSERT INTO covers VALUES (?, 99, 101, 'sleeve', 7)", run.id)
        sql = f"SELECT distance_m FROM features f WHERE kind = 'corrosion' AND {inspections.REPAIRED_BEFORE}"
        assert sorted(place for (place,) in tx.rows(sql)) == repaired(tx, run) == [100, 1401]
