import threading
import time

import pytest

from pages.parts.shell.turns import Turns


def visit(turns, name, order):
    def run():
        with turns.taken():
            order.append(name)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def test_runs_go_in_the_order_in_which_they_came_and_a_crash_ends_a_turn():
    turns, order, threads = Turns(seconds=600), [], []
    with pytest.raises(RuntimeError), turns.taken():
        for name in range(5):
            threads.append(visit(turns, name, order))
            while len(turns._waiting) <= name:
                time.sleep(0.001)
        assert not order
        raise RuntimeError
    for thread in threads:
        thread.join(60)
    assert order == list(range(5))


def test_nobody_waits_for_the_end_of_a_long_run():
    turns, order = Turns(seconds=0.01), []
    with turns.taken():
        visit(turns, "quick", order).join(60)
        assert order == ["quick"]
