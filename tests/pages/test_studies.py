import pytest

from core.inspection.field import burst_tests, depth_pairs
from core.inspection.field.wall_scans import GRID_TEMPLATE


def test_a_scan_travels_in_the_link_and_burst_tests_give_a_bias(user):
    assert "RAM PIPE" in user.open("burst-models").verdict
    user.tab("Effective area").upload("grid.csv", GRID_TEMPLATE).fill("MAOP", 11)
    (answer,) = (line for line in user.text.splitlines() if line.startswith("By effective area"))
    assert "the defect bursts" in answer and answer in user.open(user.link).text

    tests = burst_tests.TEMPLATE.replace("Tensile strength (MPa)", "Other")
    user.tab("Burst tests").upload("tests.csv", tests)
    assert "cannot be judged: DNV-RP-F101, PCORRC, CSA Z662, RAM PIPE" in user.text
    assert user.table_rows()[0][:2] == ["B31G", "3"]


def test_correlation_names_the_pair_that_matters(user):
    assert user.open("correlation").verdict.startswith("Depth growth and length growth matter most")
    assert float(user.figure("The case as given")) == pytest.approx(2.18e-3, rel=0.1)
    assert len(user.download("Download CSV").splitlines()) == 52
    user.tab("Another pair").choose("Between", "Pressure").choose("And", "Depth growth")
    assert len(user.download("Download CSV").splitlines()) == 8


def test_dig_results_validate_a_tool_and_correct_the_case(user):
    assert user.open("inspection-quality").figure("Annual Pf of a burst") == "1.2e-6"
    assert "overstates" in user.tab("Tools").table_rows()[2][-1]
    user.tab("Tool validation").upload("digs.csv", depth_pairs.TEMPLATE).click("Use the measured bias")
    assert "5 of 5 digs" in user.open(user.link).text
    assert user.tab("Detected and missed").table_rows()[0][2] == "3.46 mm"
