import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client, LocalCluster

from core.mechanisms import example
from core.risk.segments.network import SegmentCase, fitted_to
from core.store import network
from core.workflow import workers
from core.workflow.assess import assess, stored_risk
from tests.conftest import ROOT
from tests.samples import add_line, add_run, segment

COUNT = 25


@pytest.fixture
def many(database):
    """Segments that each need a solve of their own, and an inspected line."""
    chain = [
        segment(f"S{i}", 100.0 * i, 100.0 * (i + 1), wall=8 + i / 20, year_built=2015)
        for i in range(COUNT - 2)
    ]
    _, chain = add_line(database, "Long", chain)
    with database.write() as tx:
        network.save_cases(
            tx, {s.id: [SegmentCase(fitted_to(example("correlated-corrosion"), s), s.pipe)] for s in chain}
        )
    add_run(database, add_line(database)[0])
    return database


def test_an_interrupted_run_resumes_and_processes_give_the_same_results(many):
    def interrupt(done, total):
        if done >= 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(many, progress=interrupt)
    assert assess(many) == COUNT - 10
    in_threads = stored_risk(many).curves.annual
    finished = subprocess.run(
        [sys.executable, "-m", "core.cli", "assess", "--all"], cwd=ROOT, capture_output=True, text=True
    )
    assert f"Solved {COUNT} of {COUNT}" in finished.stderr
    np.testing.assert_allclose(stored_risk(many).curves.annual, in_threads, rtol=1e-9)


def test_a_cluster_that_loses_a_worker_gives_identical_results(many):
    with workers.processes(2) as pool:
        assess(many, workers=pool)
    expected = stored_risk(many).curves.annual
    local = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=60
    )
    with (
        local,
        Client(local, set_as_default=False) as client,
        workers.cluster(local.scheduler_address) as pool,
    ):
        victim, lost = local.workers[0], []
        address = victim.worker_address

        def lose_one(done, total):
            if not lost:
                lost.append(len(client.processing()[address]))
                os.kill(victim.pid, signal.SIGTERM)

        assert assess(many, everything=True, progress=lose_one, workers=pool) == COUNT
        assert lost[0] > 0 and address not in client.nthreads()
    np.testing.assert_array_equal(stored_risk(many).curves.annual, expected)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    with workers.processes(128) as pool:
        assert pool.count == 61
