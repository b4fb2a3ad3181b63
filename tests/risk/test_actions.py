"""What each action is said to leave, against doing it and solving again."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from core.mechanisms import example
from core.mechanisms.corrosion.external import CORROSION
from core.mechanisms.fatigue.mechanism import FATIGUE
from core.reliability import failure_curve
from core.risk.threats.threat_curves import this_year
from core.store import inspections, network
from tests.samples import add_line, add_run, segment
from tests.workflow.test_assess import save_case, solved

NOW = this_year()


def predicted(risk, position, words, year=NOW):
    return next(after for name, after in risk.actions(year).ranked(position) if words in name)


def test_repairing_and_derating_an_inspected_segment(database):
    line, (_, long_defect) = add_line(
        database, chain=[segment(), segment("B", 1000.0, 2000.0, consequence=1e7)]
    )
    run, risk = add_run(database, line), solved(database)
    assert risk.table(NOW)["action"].iloc[0] == "Repair the 2 worst features"
    with database.write() as tx:
        network.save_segments(tx, line, [replace(long_defect, maop=0.9 * long_defect.maop)])
    assert predicted(risk, 1, "pressure") == pytest.approx(solved(database).risk[1, 0], rel=0.01)
    with database.write() as tx:
        network.save_segments(tx, line, [replace(network.segment(tx, long_defect.id), maop=long_defect.maop)])
        inspections.add_repair(tx, run.id, (1499.0, 1701.0), datetime.date.today())
    assert predicted(risk, 1, "Repair") == pytest.approx(solved(database).risk[1, 0], rel=0.01)


def test_a_lower_pressure_saves_the_cost_of_ruptures_and_not_of_pinholes(database):
    line, (_, own) = add_line(database, chain=[segment(), segment("B", 1000.0, 2000.0, fluid="hvp")])
    add_run(database, line)
    risk = solved(database)
    with database.write() as tx:
        network.save_segments(tx, line, [replace(own, maop=0.9 * own.maop)])
    assert predicted(risk, 1, "pressure") == pytest.approx(solved(database).risk[1, 0], rel=0.05)


def test_halving_the_rate_from_now_on(database):
    _, (only,) = add_line(database, chain=[segment(year_built=NOW - 12, consequence=1e9)])
    case = save_case(database, only)
    slowed = failure_curve(
        lambda x, t: CORROSION.limit_state(
            case, CORROSION.prepare(case, x), np.minimum(t, 12 + (t - 12) / 2)
        ),
        case.joint().marginals,
        22,
    )
    assert predicted(solved(database), 0, "corrosion rate", NOW + 8) == pytest.approx(
        1e9 * slowed.annual[20], rel=0.15
    )


def test_derating_does_not_undo_the_fatigue_already_done():
    case = FATIGUE.for_risk(example("fatigue"))
    before, after = (FATIGUE.curve(each).pf for each in (case, FATIGUE.derated(case, 0.9, 20)))
    assert after[20] == pytest.approx(before[20], rel=1e-3) and before[20] < after[30] < before[30]
