"""A vendor sends a run's listing again, corrected."""

import datetime

import pytest

from core.store import inspections, network
from tests.inspection.reading.vendor_line import tally

PIPE = ("--diameter", "24 in", "--grade", "X65", "--maop", "7")
FIRST = tally().drop(columns="ERF")
LOSS = FIRST[FIRST["Feature type"] == "Metal loss"]
CORRECTIONS = {
    "depths": lambda rows: rows.assign(**{"Depth [%]": rows["Depth [%]"] + 2}),
    "odometer": lambda rows: rows.assign(
        **{"Log distance [m]": (rows["Log distance [m]"] * 1.002 + 3.5).round(3)}
    ),
    "nothing": lambda rows: rows,
}


@pytest.fixture
def send(piperisk, tmp_path):
    def run(rows, *flags):
        rows.to_csv(path := tmp_path / "run.csv", index=False)
        return piperisk("import", path, "--pipeline", "Line", "--year", 2021, *PIPE, *flags)

    return run


def latest(database):
    with database.read() as tx:
        runs = inspections.runs(tx, network.pipeline(tx, "Line").id)
        return runs, inspections.features(tx, runs[0].id)


def record_work(database):
    """The tenth feature is repaired, and the twentieth is measured."""
    (run,), features = latest(database)
    with database.write() as tx:
        at = features["distance_m"][10]
        inspections.add_repair(tx, run.id, (at, at), datetime.date(2022, 5, 4), "Sleeve")
        inspections.save_field_depths(tx, run.id, {int(features["row"][20]): 33.0})


@pytest.mark.parametrize("rows", [FIRST, LOSS.assign(**{"Wall [mm]": 8.7})], ids=["tally", "no welds"])
@pytest.mark.parametrize("changed", CORRECTIONS)
def test_it_replaces_the_run_and_takes_over_its_repairs_and_digs(send, database, rows, changed):
    send(rows)
    record_work(database)
    assert "repairs carried over: 1" in send(CORRECTIONS[changed](rows), "--replace").err
    runs, features = latest(database)
    assert len(runs) == 1 and features.index[features["repaired"]].tolist() == [10]
    assert features["field_depth_pct"].dropna().to_dict() == {20: 33}


def test_kept_beside_the_first_it_has_the_repairs_too_and_replacing_is_offered(send, database):
    send(FIRST)
    record_work(database)
    assert "--replace" in send(CORRECTIONS["depths"](FIRST)).err
    runs, features = latest(database)
    assert len(runs) == 2 and features.index[features["repaired"]].tolist() == [10]


def test_a_listing_that_the_repairs_do_not_fit_replaces_nothing(send, database):
    send(LOSS, "--wall", 8.7)
    record_work(database)
    other = tally(seed=2).dropna(subset="ERF").drop(columns=["ERF", "Joint number"])
    refused = send(other, "--replace")
    assert refused.code == 2 and "cannot be placed" in refused.err
    assert latest(database)[1]["repaired"].sum() == 1
