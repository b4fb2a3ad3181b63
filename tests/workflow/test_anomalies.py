"""Dents and cracks from the store to the plan, the sheets and back."""

import datetime
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.access import Visitor
from core.errors import InputError
from core.files import open_workbook
from core.inspection.field.dig_results import DigResult, read_dig_results
from core.inspection.reading.proposal import propose
from core.inspection.synthetic import synthetic_listing
from core.reporting import repair_plan as reporting
from core.reporting.inspections import anomalies as wording
from core.reporting.inspections.anomalies import together
from core.reporting.repair_plan.results import results_template
from core.reporting.repair_plan.sheets import dig_sheets
from core.reporting.reports.pipelines import pipeline_report
from core.reporting.reports.workbook import pipeline_workbook
from core.risk.segments.network import SegmentCase
from core.risk.threats.anomaly_cases import PAGES
from core.store import digs, findings, inspections, network, results, settings
from core.store.database import ReadOnlyError
from core.workflow import dig_work, imports
from core.workflow.anomalies import anomaly_case, anomaly_table
from core.workflow.assess import assess, stored_risk
from core.workflow.repair_plan import record_repair, repair_plan, with_lasting_names
from core.workflow.report import findings as report_findings
from tests.inspection.assessment.anomaly_rows import record
from tests.samples import add_line, add_run, segment

WELDS = np.cumsum(np.random.default_rng(3).uniform(8, 13, 60)).round(2)
HEADER = (
    "Distance [m],Feature,Depth [%],Dent depth [%],Length [mm],Width [mm],Clock,Wall "
    "[mm],Joint,Latitude,Longitude,Comment"
)
MFL = [
    (10, 2.0, "Metal loss,85,,60,40,6:00", "<script>x</script>"), (20, 3.0, "Metal loss,20,,60,40,12:10", ""),
    (30, 4.0, "Metal loss,15,,40,40,3:00", ""), (5, 1.0, "AGM,,,,,", "Road <b>7</b>"), (15, 1.0, "AGM,,,,,", "Fence"),
]  # fmt: skip
CALIPER = [(20, 2.9, "Dent,,1.5,300,200,12:00", ""), (40, 3.0, "Dent,,1.0,400,300,6:00", "")]
CRACKS = [
    (45, 5.0, "Crack,55,,80,,2:00", ""),
    (50, 5.0, "Crack,30,,200,,2:00", ""),
    (55, 0.0, "Girth weld anomaly,,,30,,2:00", ""),
]


def listing(rows, shift=0.0, stretch=1.0):
    """Each row is its joint, its offset, its cells from kind to clock, and its comment."""
    rows = sorted(
        [*((joint, 0.0, "Girth weld,,,,,", "") for joint in range(len(WELDS))), *rows],
        key=lambda row: row[:2],
    )
    lines = (
        f"{shift + stretch * (at := WELDS[joint] + offset):.3f},{cells},8.7376,{10 * joint},"
        f"{52 + at / 1e5:.7f},5.0,{comment}"
        for joint, offset, cells, comment in rows
    )
    return "\n".join([HEADER, *lines])


@pytest.fixture
def line(database):
    key = add_line(database, chain=[segment(end_m=700.0)])[0]
    add_run(database, key, listing(MFL), 2022)
    add_run(database, key, listing(CALIPER, 25.0, 1.004), 2023)
    add_run(database, key, listing(CRACKS, -4.0, 0.997), 2024)
    return key


def planned(database, line, **options):
    with database.read() as tx:
        plan = repair_plan(tx, line, **options)
    return with_lasting_names(database, plan)


def table(database, line):
    with database.read() as tx:
        return anomaly_table(tx, line)[0]


def dig_at(plan, joint):
    return plan.digs[plan.digs["lead_distance_m"].between(WELDS[joint], WELDS[joint + 1])].squeeze()


def with_record(database, line):
    with database.write() as tx:
        (own,) = network.segments(tx, line)
        case = record([[2.0, 300], [5.0, 20]], 5.5, 7.4).changed(wall=own.wall, initial_depth=0.2)
        network.save_cases(tx, {own.id: [SegmentCase(case, own.pipe)]})
    return own


def test_crack_and_caliper_runs_add_to_the_metal_loss_run_and_meet_on_its_odometer(database, line):
    rows, plan = table(database, line), planned(database, line)
    dents = rows[rows["type"] == "dent"]
    assert dents["distance_m"].tolist() == pytest.approx(WELDS[[20, 40]] + [2.9, 3.0], abs=0.02)
    assert dents["loss_pct"].fillna(0).tolist() == [20, 0] and dents["response"].tolist() == [
        "immediate",
        "none",
    ]
    assert [dig_at(plan, joint)["lead_type"] for joint in (10, 20, 45)] == ["metal loss", "dent", "crack"]
    assert dig_at(plan, 45)["due"] == pd.Timestamp("2024-01-01") and dig_at(plan, 20)["features"] == 2
    assert "1 girth weld anomaly cannot be assessed" in reporting.verdict(plan)[1]
    assert "80% of the pressure" in reporting.rule_advice(plan, "SI")[0]


def test_a_later_call_at_the_same_spot_replaces_the_earlier_and_others_stay(database, line):
    add_run(database, line, listing([(40, 3.05, "Dent,,2.5,400,300,6:10", "")], 3.0), 2025)
    dents = table(database, line).query("type == 'dent'")
    assert dents[["run_year", "dent_pct"]].round(3).to_numpy().tolist() == [[2023, 1.5], [2025, 2.5]]


def test_a_run_that_cannot_be_aligned_keeps_its_odometer_and_says_so(database, line):
    add_run(database, line, "Distance [m],Crack depth [mm],Crack length [mm]\n77,>4,50\n", 2025)
    plan = planned(database, line)
    assert "deeper than the tool can measure" in plan.digs.query("start_m == 77")["reason"].item()
    assert any("cannot be aligned" in text for text in plan.warnings)
    assert "None in the listing" in dig_sheets(plan, dig_work.sheets_of(database, plan), "SI").decode()


def test_a_line_with_only_a_caliper_run_has_a_plan_and_is_never_green(database):
    key = add_line(database, chain=[segment(end_m=700.0)])[0]
    add_run(database, key, listing([*CALIPER, (7, 1.0, "Wrinkle,,,100,,6:00", "")]))
    plan = planned(database, key)
    assert (
        plan.digs.empty
        and reporting.verdict(plan)[0] is wording.verdict(table(database, key), "SI")[0] is None
    )
    assess(database)
    assert "wrinkle or buckle" in pipeline_report(report_findings(database, key), "US").to_html().decode()


def test_cracks_grow_by_the_segments_record_into_the_matrix_and_a_repair_takes_them_out(database, line):
    def fatigue():
        assess(database)
        with database.read() as tx:
            return next(curve for curve in results.threat_curves(tx, own.id) if curve.threat == "fatigue")

    with database.read() as tx:
        (own,) = network.segments(tx, line)
    assert fatigue().failed and "pressure record" in " ".join(fatigue().warnings)
    with_record(database, line)
    before, plan = fatigue(), planned(database, line)
    risk = stored_risk(database)
    assert (
        "listed anomalies" in before.source
        and table(database, line).query("type == 'crack'")["life_years"].notna().all()
    )
    assert plan.segments[0].before[0] == pytest.approx(risk.table(plan.today.year)["pf"].item(), rel=1e-6)
    with database.write() as tx:
        for joint in (20, 40, 45, 50):
            record_repair(tx, int(plan.digs["run_id"][0]), (WELDS[joint], WELDS[joint + 1]), plan.today)
    assert np.nansum(fatigue().failures) < 0.01 * np.nansum(before.failures)


def test_each_anomaly_opens_as_a_case_of_its_mechanism(database, line):
    with database.read() as tx:
        cases = [
            anomaly_case(tx, row.run_id, row.row, PAGES[row.type])
            for row in table(database, line).query("type != 'metal loss'").itertuples()
        ]
        with pytest.raises(InputError, match="does not exist"):
            anomaly_case(tx, inspections.runs(tx, line)[0].id, 2, "scc")
    assert cases[0]["found_dent"] == pytest.approx(1.43 * 0.015 * 609.6, abs=0.01)
    assert (cases[2]["found_depth"], cases[2]["found_length"], cases[4]["weld"]) == (4.806, 80, "girth")


@pytest.mark.parametrize(
    ("about", "setting", "factor"),
    [
        ({}, {}, 0.72),
        ({"location_class": 2}, {}, 0.6),
        ({"location_class": 3}, {}, 0.5),
        ({"location_class": 4}, {}, 0.4),
        ({"location_class": 2, "uprated": "yes"}, {}, 0.72),
        ({"location_class": 3, "fluid": "oil"}, {}, 0.72),
        ({"location_class": 3}, {"design_factor": 0.8}, 0.8),
        ({"location_class": 3}, {"factor_by_class": False}, 0.72),
    ],
)
def test_safe_pressure_follows_the_class_unless_a_factor_is_set(database, about, setting, factor):
    key = add_line(database, chain=[segment(end_m=700.0, **about)])[0]
    add_run(database, key, listing(MFL))
    with database.write() as tx:
        network.save_assessment(tx, key, network.pipeline(tx, key).assessment.changed(**setting))
    features = report_findings(database, key).inspected[0][1]
    assert (features["safe_mpa"] / features["burst_mpa"]).tolist() == pytest.approx([factor] * 3)


def test_a_dig_keeps_its_id_when_the_plan_the_rules_and_the_run_change(database, line):
    before = planned(database, line)
    names = {joint: dig_at(before, joint)["dig"] for joint in (10, 20, 45)}
    assert before.digs["dig"].is_unique and names[45].startswith("D24-")
    with database.write() as tx:
        record_repair(tx, int(before.digs["run_id"][0]), (WELDS[20], WELDS[21]), before.today)
    add_run(database, line, listing([(9, 1.0, "Metal loss,12,,20,20,1:00", ""), *MFL], 9.0), 2025)
    after = planned(database, line, until=before.until + 9, rule_set="US liquid (49 CFR 195.452)")
    moved = after.digs.assign(lead_distance_m=after.digs["lead_distance_m"] - 9.0)
    assert [moved["dig"][moved["lead_distance_m"].between(*WELDS[[j, j + 1]])].tolist() for j in names] == [
        [names[10]],
        [],
        [names[45]],
    ]
    with database.read() as tx:
        assert digs.entries(tx, line).set_index("name")["status"][names[20]] == "done"


def test_a_dismissed_dig_needs_a_reason_stays_in_the_risk_and_is_logged(database, line):
    before, editor = planned(database, line), database.used_by(Visitor("ann@example.com", True))
    dig = dig_at(before, 10)
    with pytest.raises(InputError, match="Say why"), editor.write() as tx:
        digs.set_status(tx, line, dig["dig"], "dismissed", " ", dig)
    with editor.write() as tx:
        digs.set_status(tx, line, dig["dig"], "dismissed", "Joint was replaced", dig)
        assert settings.changes(tx).iloc[0][["who", "what"]].tolist() == [
            "ann@example.com",
            f"Dig {dig['dig']} of Line is dismissed: Joint was replaced",
        ]
    after = planned(database, line)
    assert len(after.digs) == len(before.digs) - 1 and dig["dig"] in " ".join(after.warnings)
    assert after.segments[0].before == pytest.approx(before.segments[0].before)
    assert after.segments[0].after[0] > 10 * before.segments[0].after[0]
    with editor.write() as tx:
        digs.set_status(tx, line, dig["dig"], "planned")
    assert dig_at(planned(database, line), 10)["dig"] == dig["dig"]


def test_a_sheet_finds_the_spot_and_keeps_text_as_text(database, line):
    plan = planned(database, line)
    page = dig_sheets(plan, dig_work.sheets_of(database, plan, [dig_at(plan, 10)["dig"]]), "SI").decode()
    for text in (
        f"No. 100, at {WELDS[10]:.2f} m",
        f"Go {WELDS[10] - WELDS[5] - 1:.2f} m downstream",
        f"Fence. Go {WELDS[15] + 1 - WELDS[10]:.2f} m upstream",
        "2.00 m downstream of it",
        f"latitude {52 + (WELDS[10] + 2) / 1e5:.6f}",
        f">{WELDS[10] - WELDS[9]:.2f}<",
        "depth &gt; 80%",
        "Road &lt;b&gt;7",
        "&lt;script&gt;",
    ):
        assert text in page
    assert "<script" not in page and page.count("<section") == 1
    book = pd.read_excel(
        io.BytesIO(pipeline_workbook(report_findings(database, line), "SI")), None, engine="calamine"
    )
    assert book["Features 2022"]["Dig"].dropna().tolist() == [
        dig_at(plan, joint)["dig"] for joint in (10, 20)
    ]
    assert book["Digs"].set_index("Dig")["Marker upstream"][dig_at(plan, 10)["dig"]] == "AGM: Road <b>7</b>"
    assert set(book["Dents, cracks and welds"]["Dig"].dropna()) <= set(plan.digs["dig"])


def test_each_action_does_what_it_says_and_a_result_can_be_withdrawn(database, line):
    plan = planned(database, line)
    loss, dent, crack = (dig_at(plan, joint) for joint in (10, 20, 45))
    found = [
        DigResult(dig=loss["dig"], depth_pct=82, action="Recoat"), DigResult(dig=dent["dig"], action="cut out"),
        DigResult(run_year=2024, row=int(crack["lead_row"]), depth_mm=2, action="ground"),
    ]  # fmt: skip
    with pytest.raises(ReadOnlyError):
        dig_work.record_results(database.used_by(Visitor("guest", False)), line, found, plan.digs)
    assert dig_work.record_results(database, line, found, plan.digs) == 3
    left = planned(database, line).digs.set_index("dig")["status"]
    assert left[loss["dig"]] == "done" and not {dent["dig"], crack["dig"]} & set(left.index)
    with database.write() as tx:
        assert inspections.features(tx, int(loss["run_id"]))[
            ["recoated", "repaired"]
        ].to_numpy().tolist() == [[1, 0], [0, 1], [0, 0]]
        for dig in (dent, crack):
            findings.withdraw(tx, int(dig["lead_run_id"]), int(dig["lead_row"]))
    assert set(planned(database, line).digs["dig"]) == set(plan.digs["dig"])


def test_only_a_recorded_decision_clears_a_dent(database, line):
    dent = dig_at(planned(database, line), 20)
    dig_work.record_results(
        database,
        line,
        [DigResult(row=int(dent["lead_row"]), run_year=2023, decision="cleared", note="ECA 7")],
    )
    assert table(database, line).query("type == 'dent'")["response"].iloc[0] == "monitored"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Row,Depth (%)\n13,50\n9999,20", "Row 3: No anomaly is listed at row 9999"),
        ("Distance (m),Depth (%)\n3,50", "Row 2: No anomaly"),
        ("Dig,Action\nD99-1,sleeve", "Row 2: There is no dig"),
        ("Row,Action\n14,paint", "Row 2: 'paint' is not an action"),
        ("Row,Depth (mm)\n14,12", "Row 2: .*more than the wall"),
        ("Row,Depth\n14,12", "unit is missing"),
        ("Row,Depth (%)\n14,120", "Row 2: A depth is from"),
        ("Row,Depth (%)\n14,20\n14,30", "Row 3: .*already"),
        ("Row,Action,Date\n14,sleeve,03/04/2025", "not a clear date"),
        ("Row,Decision,Note\n14,cleared,x", "Only a dent"),
        ("Depth (%)\n20", "no column for the dig"),
        ("Row,Depth (%)\n14,", "0 rows"),
    ],
)
def test_a_bad_result_is_named_by_its_row_and_nothing_is_saved(database, text, message):
    key = add_line(database, chain=[segment(end_m=700.0)])[0]
    add_run(database, key, listing(MFL))
    with pytest.raises(InputError, match=message):
        dig_work.record_results(
            database, key, read_dig_results(text.replace("\n13,", "\n14,").encode(), "found.csv")[0]
        )
    with database.read() as tx:
        assert findings.findings(tx, key).empty


@pytest.mark.parametrize(("undercall", "system"), [(8, "SI"), (-8, "US")])
def test_field_depths_correct_the_tool_and_the_features_not_dug(database, undercall, system):
    key = add_line(database, chain=[segment(end_m=3000.0, maop=8.9)])[0]
    add_run(database, key, synthetic_listing(3000, 400, 8.7376, years_on=8).to_csv(index=False))
    plan = planned(database, key)
    blank = results_template(dig_work.anomalies_by_dig(database, plan), system).nlargest(
        10, "The tool read (% of wall)"
    )
    filled = blank.assign(
        **{"Measured depth (% of wall)": blank["The tool read (% of wall)"] + undercall + np.tile([-1, 1], 5)}
    )
    assert (
        dig_work.record_results(
            database, key, read_dig_results(filled.to_csv(index=False).encode(), "f.csv")[0], plan.digs
        )
        == 10
    )
    with database.read() as tx:
        before, after = (findings.last_change(tx, key)[when] for when in ("before", "after"))
    assert before["bias"] == 0 and np.sign(after["bias"]) == -np.sign(undercall)
    assert np.sign(after["leaks"] + after["ruptures"] - before["leaks"] - before["ruptures"]) == np.sign(
        undercall
    )


def test_a_corrected_listing_keeps_the_digs_and_their_results(database, line):
    plan = planned(database, line)
    dig_work.record_results(
        database,
        line,
        [DigResult(dig=dig_at(plan, 10)["dig"], depth_pct=90, made_on=datetime.date(2024, 5, 1))],
        plan.digs,
    )
    workbook = open_workbook(listing([(1, 1.0, "AGM,,,,,", "New"), *MFL], 0.5).encode(), "again.csv")
    with database.write() as tx:
        mapping = propose(workbook).mapping
        read = imports.read_for(network.segments(tx, line), workbook, mapping)
        imports.store_listing(tx, line, read, mapping, "Again", 2022, replaces=inspections.runs(tx, line)[-1])
        assert findings.findings(tx, line)[["row", "field_depth_pct"]].to_numpy().tolist() == [[15, 90]]
    assert set(planned(database, line).digs["dig"]) == set(plan.digs["dig"])


def test_a_segments_toughness_changes_its_cracks(database, line):
    before = table(database, line).query("type == 'crack'")
    with database.write() as tx:
        network.save_segments(tx, line, [replace(network.segments(tx, line)[0], charpy="40 ft*lbf")])
    after = table(database, line).query("type == 'crack'")
    assert (after["burst_mpa"] > before["burst_mpa"]).all() and not after["charpy_is_default"].any()


def test_a_new_run_neither_restarts_a_deadline_nor_hides_a_crack_behind_a_smaller_one(database, line):
    before = dig_at(planned(database, line), 45)
    add_run(
        database,
        line,
        listing([(45, 5.0, "Crack,57,,80,,2:00", ""), (50, 5.1, "Crack,10,,20,,2:00", "")]),
        2026,
    )
    assert dig_at(planned(database, line), 45)[["dig", "due", "lead_run_year"]].tolist() == [
        *before[["dig", "due"]],
        2026,
    ]
    assert table(database, line).query("type == 'crack'")["depth_pct"].tolist() == [57, 30, 10]


def test_a_short_sleeve_does_not_repair_a_long_neighbour_and_grinding_has_limits(database):
    key = add_line(database, chain=[segment(end_m=700.0)])[0]
    rows = [
        (3, 1.0, "Metal loss,50,,40,40,6:00", ""),
        (3, 1.01, "Crack,60,,2500,,2:00", ""),
        (3, 1.02, "Metal loss,65,,900,40,9:00", ""),
    ]
    add_run(database, key, listing(rows))
    dig_work.record_results(database, key, [DigResult(row=6, action="sleeve")])
    with database.read() as tx:
        assert findings.in_force(tx, key)["repaired"].tolist() == [True, False, False]
    for row, message in ((7, "over 40%"), (8, "is metal loss")):
        with pytest.raises(InputError, match=message):
            dig_work.record_results(database, key, [DigResult(row=row, action="grind")])


def test_only_what_does_not_decide_a_verdict_is_set_apart_as_detail():
    assert together((False, "Dig."), (None, "Watch."), (True, "")) == (False, "Dig.\nWatch.")
    assert together((True, "Fine."), (False, "But dig.")) == (False, "Fine. But dig.")
