import datetime
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from core.errors import InputError
from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example, mechanism_of
from core.mechanisms.design.appraisal import appraise
from core.reliability.trees import Event, FaultTree, Gate
from core.risk.matrix import Measure
from core.risk.segments.network import SegmentCase, fitted_to
from core.risk.segments.redesign import design_of
from core.risk.threats.threat_curves import SegmentInputs, this_year, threat_curves
from core.risk.trees.live import StoredTree
from core.store import Database, inspections, network, results, trees
from core.workflow.assess import assess, stored_risk
from core.workflow.demo import offer_demo, remove_demo
from tests.samples import LISTING, add_line, add_run, segment

NOW = this_year()
EXTERNAL, INTERNAL = 0, 1


def save_case(database, on, per_km=None, name="correlated-corrosion"):
    case = fitted_to(example(name), on)
    with database.write() as tx:
        network.save_cases(tx, {on.id: [SegmentCase(case, on.pipe, per_km)]})
    return case


def solved(database, **measure):
    assess(database)
    return stored_risk(database, Measure(**measure))


def without_allowance(database, line):
    with database.write() as tx:
        network.save_assessment(
            tx,
            line,
            ASSESSMENT.case({"allow_for_missed": False, "unseen_per_km": 0, "depth_population": False}),
        )


def test_a_segment_with_no_case_is_not_assessed_and_never_zero(database):
    add_line(database)
    table = solved(database).table(NOW)
    assert (table["status"] == "not assessed").all() and table["risk"].isna().all()
    assert (table["likelihood_band"] == -1).all()


def test_exposure_turns_a_defects_curve_into_the_segments_on_the_calendar(database):
    _, (a, b) = add_line(
        database,
        chain=[
            segment(year_built=NOW - 10, consequence=1e7),
            segment("B", 1000.0, 3000.0, year_built=NOW - 10),
        ],
    )
    case = save_case(database, a)
    save_case(database, b, per_km=1.5)
    own, risk = mechanism_of(case).curve(case), solved(database)
    assert risk.pf[0, [0, 5]] == pytest.approx(own.annual[[10, 15]], rel=0.1)
    assert risk.pf[1] == pytest.approx(1 - (1 - risk.pf[0]) ** 3)
    assert risk.risk[0, 0] == pytest.approx(risk.pf[0, 0] * 1e7)
    assert solved(database, cumulative=True).pf[0, 0] == pytest.approx(own.pf[10], rel=0.1)
    assert solved(database, per_km=True).pf[1] == pytest.approx(1 - (1 - risk.pf[0]) ** 1.5)
    assert np.isnan(risk.threat_pf[0, INTERNAL]).all()


def test_an_inspection_replaces_the_case_with_its_unrepaired_features_by_side(database):
    line, (a, _) = add_line(database)
    save_case(database, a, per_km=100)
    run = add_run(database, line, LISTING.replace("40,100", "64,937").replace("20,90", "50,900"), NOW - 4)
    with database.write() as tx:
        inspections.save_date(tx, run.id, datetime.date(NOW - 4, 1, 1))
    without_allowance(database, line)
    risk = solved(database, cumulative=True)
    assert risk.threat_pf[0, [EXTERNAL, INTERNAL], 0] == pytest.approx([2.64e-2, 3.57e-3], rel=0.1)
    assert risk.threat_pf[1, EXTERNAL, 0] < 0.01  # the sleeved feature alone would give 0.026
    assert risk.table(NOW).set_index("name")["features_over_erf"].to_dict() == {"A": 2, "B": 1}


def test_missed_features_are_allowed_for_and_a_clean_segment_is_not_zero(database):
    line, _ = add_line(database)
    add_run(database, line, year=NOW - 5)
    without_allowance(database, line)
    listed = solved(database, cumulative=True).threat_pf[0, INTERNAL, 5]
    with database.write() as tx:
        network.save_assessment(tx, line, ASSESSMENT.case({"unseen_per_km": 0, "depth_population": False}))
    assert solved(database, cumulative=True).threat_pf[0, INTERNAL, 5] == pytest.approx(
        listed / 0.9, rel=0.02
    )
    with database.write() as tx:
        network.save_assessment(tx, line, ASSESSMENT.case())
    assert solved(database).threat_pf[1, INTERNAL, 0] > 1e-8


def test_features_beyond_the_last_segment_still_count(database):
    line, (only,) = add_line(database, chain=[segment()])
    add_run(database, line)
    assert solved(database).table(NOW)["features_over_erf"].sum() == 1
    with database.read() as tx:
        assert "outside every segment" in " ".join(results.threat_curves(tx, only.id)[0].warnings)


def test_a_later_short_run_replaces_an_earlier_one_only_where_it_looked(database):
    line, _ = add_line(database, chain=[segment(end_m=2000.0)])
    add_run(database, line, year=2015)
    add_run(database, line, LISTING.split("1400,")[0].replace("40,100", "60,600"), year=2022)
    assert solved(database).table(NOW)["features_over_erf"].sum() == 2


def test_a_recorded_repair_takes_its_features_out_of_the_risk(database):
    line, _ = add_line(database)
    run = add_run(database, line)
    before = solved(database).pf[:, 0]
    with database.write() as tx:
        inspections.add_repair(tx, run.id, (1499.0, 1501.0), datetime.date.today())
    assert assess(database) == 1
    after = stored_risk(database).pf[:, 0]
    assert after[0] == before[0] and after[1] < before[1] / 100


def test_only_what_changed_is_stale_and_the_case_follows_the_segment(database):
    line, (a, b) = add_line(database)
    save_case(database, a), save_case(database, b)
    before = solved(database).pf[:, 0]
    with database.write() as tx:
        network.save_segments(tx, line, [replace(a, wall=14.0), replace(b, consequence=5e8)])
    assert stored_risk(database).curves.segments["stale"].tolist() == [True, False]
    assert (assess(database), assess(database)) == (1, 0)
    risk = stored_risk(database)
    assert risk.pf[0, 0] < before[0] / 5 and risk.risk[1, 0] == pytest.approx(before[1] * 5e8)
    with database.read() as tx:
        assert results.threat_curves(tx, a.id)[0].inputs["case"]["variables"]["wall"][
            "mean"
        ] == pytest.approx(14)


def test_results_of_another_version_are_stale(database, monkeypatch):
    add_line(database)
    assess(database)
    monkeypatch.setattr(results, "__version__", "99")
    assert assess(database) == 2


def test_only_the_worst_of_a_correlated_group_counts_towards_the_pipeline(database):
    _, chain = add_line(
        database,
        chain=[
            segment(n, 1e3 * i, 1e3 * (i + 1), group=g)
            for i, (n, g) in enumerate(zip("ABC", ("x", "x", ""), strict=True))
        ],
    )
    for each in chain:
        save_case(database, each)
    risk = solved(database)
    (whole,) = risk.pipelines(NOW).itertuples()
    assert (whole.pf, whole.pf_if_correlated) == pytest.approx((1 - (1 - risk.pf[0, 0]) ** 2, risk.pf[0, 0]))


def test_the_demo_spreads_over_the_matrix_takes_no_real_data_and_goes_for_good(assessed_demo, tmp_path):
    database = Database(shutil.copy(assessed_demo, tmp_path))
    table = solved(database).table(NOW)
    assert len(table) == 40 and table["is_demo"].all() and table["pipeline"].nunique() == 4
    assert len(table.groupby(["likelihood_band", "consequence_band"])) >= 12
    assert set(table["status"]) == {
        "over the limit",
        "breaks a repair rule",
        "exceeds its target",
        "within the limit",
    }
    with pytest.raises(InputError, match="synthetic demo"):
        add_run(database, int(table["pipeline_id"].iloc[0]))
    add_line(database)
    with database.write() as tx:
        remove_demo(tx)
    offer_demo(database)
    assert stored_risk(database).curves.segments["pipeline"].unique().tolist() == ["Line"]


def test_an_older_run_of_the_same_line_does_not_count_beside_the_newer_for_odometer_drift(database):
    line, (only,) = add_line(database, chain=[segment(end_m=2000.0)])
    add_run(database, line, LISTING.replace("2000,", "2006,"), year=2015)
    add_run(database, line, year=2022)
    assess(database)
    with database.read() as tx:
        assert {curve.source for curve in results.threat_curves(tx, only.id)} == {"inspection 2022"}


def test_a_segments_own_fault_tree_drives_its_place_on_the_matrix(database):
    _, (a, _) = add_line(database)
    save_case(database, a)
    plain = solved(database, cumulative=True).pf[0]
    events = {
        "corrosion": Event("linked", link="external-corrosion"),
        "valve": Event("fixed", probability=0.1),
    }
    with database.write() as tx:
        trees.save_tree(tx, a.id, StoredTree(FaultTree("top", {"top": Gate("and", tuple(events))}, events)))
    risk = solved(database, cumulative=True)
    assert (
        risk.pf[0] == pytest.approx(0.1 * plain) and risk.table(NOW)["governing"][0] == "External corrosion"
    )
    assert risk.pipelines(NOW)["pf"][0] == pytest.approx(0.1 * plain[0])

    with database.read() as tx:
        design = design_of(a, network.cases(tx, [a.id])[a.id], None, 1e7, 1e4, NOW, risk.fault_tree(a.id))
    assert appraise(design).cumulative[NOW - a.year_built] == pytest.approx(0.1 * plain[0], rel=0.06)


def test_a_case_that_segments_share_is_solved_once_by_all_threads(monkeypatch):
    on = segment(wall=9.87, year_built=NOW)
    case = fitted_to(example("correlated-corrosion"), on)
    given = SegmentInputs(on, [SegmentCase(case, on.pipe)], [], ASSESSMENT.case(), np.arange(NOW, NOW + 2))
    kind, together, solves = type(mechanism_of(case)), threading.Barrier(2), []
    solve = kind.curve
    monkeypatch.setattr(kind, "curve", lambda *args, **more: solves.append(1) or solve(*args, **more))

    def one(_):
        together.wait()
        return threat_curves(given)[0].annual.tolist()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(one, range(2))
    assert first == second and len(solves) == 2  # at its own pressure, and at a lower one
