"""A manager's questions of a stored network: a first answer, one status, the strip, the map, changes and the report."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from core.files.formats.routes import read_route_file
from core.reporting.reports.network import network_report
from core.reporting.reports.pipelines import pipeline_report
from core.reporting.risks import map_files, overview
from core.reporting.risks import matrix as wording
from core.reporting.risks.map import network_map
from core.risk.along_line import profile
from core.risk.matrix import Measure
from core.risk.segments.routes import through
from core.risk.standing import standing
from core.risk.threats.threat_curves import this_year
from core.store import Database, network, results, routes, snapshots
from core.workflow import network as workflow
from core.workflow.assess import assess
from core.workflow.repair_plan import repair_plan
from core.workflow.report import findings
from tests.risk.segments.test_routes import POINTS
from tests.samples import add_line, add_run, segment
from tests.workflow.test_anomalies import MFL, listing

AVERAGED = Measure(with_average=True)
MARKUP = "<img src=x onerror=alert(1)> & ]]> </script>"


def risk_of(database, key, measure=AVERAGED):
    assess(database)
    with database.read() as tx:
        return workflow.network_risk(tx, [key], measure)


def long_line(database):
    """10 km, with heavier wall from 7.2 km, and its deep pits at about 2.2 km."""
    rows = [(at, "Girth weld,,", 8.7376 if at < 7200 else 12.7) for at in range(0, 10_001, 12)]
    rows += [(2200.5 + 30 * n, "Metal loss,55,200", 8.7376) for n in range(5)]
    rows += [(500.5 + 1000 * n, "Metal loss,12,20", "") for n in range(10)]
    lines = (",".join(map(str, row)) for row in sorted(rows, key=lambda row: row[0]))
    key = add_line(database, chain=[segment(end_m=10_000.0)])[0]
    add_run(database, key, "\n".join(["Distance [m],Feature,Depth [%],Length [mm],Wall [mm]", *lines]))
    return key


def test_a_table_of_segments_alone_is_ranked_and_never_called_assessed(database):
    gas = segment("Gas", 0, 10_000, diameter=610, year_built=1965)
    oil = segment("Oil", 10_000, 20_000, diameter=324, year_built=1955, fluid="oil")
    key = add_line(database, chain=[gas, oil])[0]
    risk = risk_of(database, key)
    table = risk.table(this_year() + 5)
    assert table["name"].tolist() == ["Oil", "Gas"] and set(table["status"]) == {"not assessed"}
    assert table["pf"].tolist() == pytest.approx(
        [3.3e-3, 9.2e-4], rel=0.015
    )  # worked by hand from PHMSA's counts
    assert wording.headline(risk, table, this_year())[0] is None
    assert overview.to_assess(risk)["Segment"].iloc[0] == "Oil"
    assert risk_of(database, key, Measure()).table(this_year())["risk"].isna().all()


def test_an_inspection_takes_the_place_of_its_causes_average(database):
    key = add_line(database)[0]
    before = risk_of(database, key).average_failures.sum(axis=(0, 2))
    add_run(database, key)
    risk, plain = risk_of(database, key), risk_of(database, key, Measure())
    assert risk.average_failures.sum(axis=(0, 2)) == pytest.approx([0, 0, *before[2:]])
    assert risk.risk == pytest.approx(plain.risk + risk.average_risk.sum(axis=1))


@pytest.mark.parametrize(("known", "flags", "status", "breaks"), [
    ({}, "", "within the limit", ""),
    ({}, "limit", "over the limit", "is over the risk limit"),
    ({}, "target", "exceeds its target", "exceeds its probability target"),
    ({"least_days": 0}, "", "breaks a repair rule", "needs an immediate repair"),
    ({"first_due": "2020-01-01"}, "", "breaks a repair rule", "has an overdue repair"),
    ({"first_due": "2200-01-01", "safe_mpa": 7.0}, "", "within the limit", ""),
    ({"reassess_by": 2020}, "", "breaks a repair rule", "is overdue for its next assessment"),
    ({"safe_mpa": 6.9}, "limit", "over the limit", "is over the risk limit and has a safe pressure below MAOP"),
])  # fmt: skip
def test_a_status_says_what_is_broken(known, flags, status, breaks):
    row = pd.DataFrame([{"maop": 7.0, "failed": False, **known}])
    found = standing(row, this_year(), *np.array([[True], ["limit" in flags], ["target" in flags]]))
    assert found[["status", "breaks"]].iloc[0].tolist() == [status, breaks]


def test_the_demos_matrix_plans_and_budget_tell_one_story(assessed_demo):
    with Database(assessed_demo).read() as tx:
        ids = workflow.usual_scope(tx)
        programme = workflow.budget(tx, ids).programme(0)
        table = programme.budget.risk.table(this_year()).set_index("id")
        plans = [repair_plan(tx, key) for key in table["pipeline_id"][table["is_inspected"]].unique()]
    digs = pd.concat(plan.digs for plan in plans)
    late = digs["segment_id"][digs["due"] < pd.Timestamp.today().normalize()].unique()
    assert len(late) and table["breaks_rule"][late].all()
    assert programme.actions["required"].all() and set(late) <= set(programme.actions["segment_id"])
    assert programme.spending.sum() > 0


def test_a_bad_stretch_stands_out_and_the_strip_adds_up(database):
    risk = risk_of(database, key := long_line(database))
    with database.read() as tx:
        along = profile(risk, results.candidate_digs(tx), key, this_year() + 3)
    per_km = along.per_km.sum(axis=1)
    assert per_km @ np.diff(along.edges_m) / 1000 == pytest.approx(risk.total(this_year() + 3))
    assert along.edges_m[per_km.argmax()] == 2000 and per_km.max() > 10 * np.median(per_km)


def test_cutting_a_line_keeps_its_risk(database):
    before = risk_of(database, key := long_line(database))
    with database.write() as tx:
        pieces, reasons = workflow.cuts_for(tx, key)
        workflow.cut(tx, key, pieces)
    assert [(p.start_m, p.wall) for p in pieces] == [(0, 8.74), (2000, 8.74), (2500, 8.74), (7200, 12.7)]
    assert reasons[2:] == ["the risk changes", "the wall changes"]
    assert risk_of(database, key).total(this_year()) == pytest.approx(before.total(this_year()), rel=0.03)


def test_a_snapshot_says_what_changed_and_why(database):
    key, chain = add_line(
        database, chain=[segment(), segment("B", 1000.0, 2000.0), segment("C", 2000.0, 3000.0)]
    )
    risk = risk_of(database, key)
    with database.write() as tx:
        kept = snapshots.save(tx, "Board", workflow.as_snapshot(tx, risk))
        assert workflow.changes_since(tx, kept, risk)[0].empty
        network.save_segments(tx, key, [*chain[:2], replace(chain[2], location_class=3)])
    add_run(database, key)
    now = risk_of(database, key)
    with database.read() as tx:
        changes, then = workflow.changes_since(tx, kept, now)
    why = changes.set_index("name")["why"]
    assert then == pytest.approx(risk.total(this_year()))
    assert why["B"] == "a new or corrected inspection" and "pressure or class" in why["C"]


def test_a_listings_coordinates_become_the_route(database):
    add_run(database, key := add_line(database, chain=[segment(end_m=700.0)])[0], listing(MFL))
    with database.read() as tx:
        assert routes.routes(tx)[key].at(np.array([300.0]))[0] == pytest.approx([5.0, 52.003])


def test_names_stay_text_on_the_map_in_its_files_and_in_the_report(database):
    key = add_line(database, MARKUP, [segment(MARKUP), segment("B", 1000.0, 2000.0)])[0]
    add_run(database, key)
    table = (risk := risk_of(database, key)).table(this_year())
    with database.write() as tx:
        routes.save_route(tx, key, through("Main", POINTS))
        found = workflow.network_findings(tx, workflow.budget(tx, [key]).programme(1e6))
    digs = found.programme.actions.query("action == 'dig'")
    features = map_files.features(table, digs, found.routes, risk.limit)
    assert len(digs) and len(features) == 2 + len(digs)
    for data in (map_files.to_kml(features), map_files.to_geojson(features)):
        lines = {line.name: line.parts[0] for line in read_route_file(data, "exported").lines}
        assert [lines[MARKUP][0], lines["B"][-1]] == pytest.approx(POINTS[[0, -1]])
    descriptions = ElementTree.fromstring(map_files.to_kml(features)).iterfind(".//{*}description")
    assert "<img" not in "".join(each.text or "" for each in descriptions)
    drawn = json.dumps(json.loads(network_map(risk, table, found.routes, digs, "SI").to_json())["data"])
    assert "<img" not in drawn and "http" not in drawn
    assert b"<img src=x" not in network_report(found, "SI").to_html()


def test_a_pipelines_report_has_its_matrix_and_money(database):
    add_run(database, key := add_line(database)[0])
    assess(database)
    text = pipeline_report(findings(database, key), "SI").to_html().decode()
    assert "Matrix and money" in text and "Risk that they remove" in text
