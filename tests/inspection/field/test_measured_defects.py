from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.inspection.field.burst_tests import TEMPLATE, model_errors, read_burst_tests
from core.inspection.field.measured_defect import MEASURED_DEFECT, check_defect, scan_inputs
from core.inspection.field.wall_scans import GRID_TEMPLATE, PROFILE_TEMPLATE, ScanOptions, read_scan
from core.strength.burst import b31g, b31g_parabolic, b31g_safe_pressure, modified_b31g
from core.strength.effective_area import effective_area
from core.strength.pipe import Pipe
from core.units import MM_PER_INCH, MPA_PER_PSI

PIPE = Pipe(610, 9.5, 414, 517)


def brute_force(position, depth, wall=9.5):
    pressures = []
    for first, last in combinations(range(len(position)), 2):
        length = position[last] - position[first]
        share = np.trapezoid(depth[first : last + 1], position[first : last + 1]) / (length * wall)
        z = length**2 / (610 * wall)
        bulging = (1 + 0.6275 * z - 0.003375 * z**2) ** 0.5 if z <= 50 else 0.032 * z + 3.3
        pressures.append(2 * (414 + 68.95) * wall / 610 * (1 - share) / (1 - share / bulging))
    return min(pressures)


def scan(text, **options):
    return read_scan(text.encode(), "scan.csv", ScanOptions(**options))


@given(st.lists(st.tuples(st.floats(1, 200), st.floats(0, 9)), min_size=2, max_size=15))
def test_effective_area_is_the_lowest_of_all_stretches(points):
    steps, depth = np.transpose(points)
    position = np.cumsum(steps)
    assert effective_area(PIPE, position, depth).burst == pytest.approx(brute_force(position, depth))


@given(st.floats(0.1, 7.6), st.floats(5, 3000))
def test_a_flat_defect_gives_modified_b31g(depth, length):
    flat = effective_area(PIPE, np.linspace(0, length, 12), np.full(12, 0.85 * depth))
    assert flat.burst == pytest.approx(float(modified_b31g(PIPE, depth, length)))


def test_a_grid_is_reduced_to_its_deepest_path():
    assert scan(GRID_TEMPLATE).values.tolist() == [9.5, 7.7, 5.6, 6.9, 9.5]
    across = scan(GRID_TEMPLATE, axial="across")
    assert (across.position.tolist(), across.values.tolist()) == ([0, 20, 40], [7.2, 6.4, 5.6])
    depths = scan("Scan 4\n\n;0;0,5\n2;0,1;\n1;0,05;0,2\n", readings="depth", unit="in")
    assert [*depths.position, *depths.values] == pytest.approx([25.4, 50.8, 5.08, 2.54])
    assert "1 of 4 cells are blank" in depths.notes[1]
    assert scan(GRID_TEMPLATE.replace("Remaining wall", "Depth")).readings == "depth"


def test_depth_and_remaining_wall_give_the_same_answer():
    remaining = "x (mm),Remaining wall (mm)\n0,9.5\n40,7.7\n80,5.6\n120,6.9\n160,9.5\n"
    for text in (PROFILE_TEMPLATE, GRID_TEMPLATE, remaining):
        check = check_defect(MEASURED_DEFECT.case(scan_inputs(scan(text))))
        assert check.capacities[0].burst == pytest.approx(
            brute_force(40 * np.arange(5), [0, 1.8, 3.9, 2.6, 0])
        )
        assert (check.length, check.flags) == (160, [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",0,1\n0,5,5\n1,5,5\n", "does not give its unit"),
        ("mm,0,1\n0,5,5\n1,5,bad\n", "Row 3, column '1'"),
        ("mm,0,1\n0,5,5\n1,5,-999\n", "Row 3, column '1'"),
        ("5,5,5\n5,4,5\n5,5,5\n", "Give the pitch"),
        ("x (mm),depth (mm)\n0,1\n0,2\n", "twice"),
        ("x (mm),depth (mm)\n0,1\n5,\n9,1\n", "Row 3"),
        ("x (mm),depth (mm)\n0,1\n", "from 2 to"),
        ("x (mm),other\n0,1\n1,1\n", "no column for 'depth'"),
    ],
)
def test_a_bad_scan_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        scan(text)


def test_a_doubtful_defect_is_flagged_or_refused():
    def flags(*depths):
        return " ".join(check_defect(MEASURED_DEFECT.case({"profile": list(enumerate(depths))})).flags)

    assert "range of 80%" in flags(0, 8, 0)
    assert "Check the uncorroded wall" in flags(4, 5, 4)
    assert "ends in metal loss" in flags(0, 5, 4)
    with pytest.raises(InputError, match="through the wall"):
        flags(0, 10, 0)


def test_the_outside_grid(outside_data):
    path = outside_data / "wall-thickness-grid.txt"
    rows = np.loadtxt(path, skiprows=1)
    case = MEASURED_DEFECT.case(scan_inputs(read_scan(path.read_bytes(), path.name)) | {"wall": 6})
    expected = brute_force(rows[:, 0], np.maximum(6 - rows[:, 1:].min(axis=1), 0), 6)
    assert check_defect(case).weakest.burst == pytest.approx(expected)


def test_b31g_safe_pressure_is_capped_at_design_pressure():
    assert b31g_safe_pressure(PIPE, 0.5, 50) == pytest.approx(0.72 * 2 * 414 * 9.5 / 610)
    assert b31g_safe_pressure(PIPE, 3.8, 900) == pytest.approx(0.72 * 8.511, rel=1e-3)


@given(st.floats(0.5, 30))
def test_rounding_does_not_choose_b31gs_branch(size):
    pipe = Pipe(20 * size, 0.25 * size, 241, 414)
    assert b31g(pipe, 0.1 * size, 10 * size) == b31g_parabolic(pipe, 0.1 * size, 10 * size)


def test_b31g_worked_examples(outside_data):
    rows = pd.read_csv(outside_data / "b31g-worked-examples.csv")
    diameter, wall, depth, length = MM_PER_INCH * rows[["d", "wth", "depth", "l"]].to_numpy().T
    pipe = Pipe(diameter, wall, MPA_PER_PSI * rows["smys"].to_numpy(), np.nan)
    safe = b31g_safe_pressure(pipe, depth, length, rows["def"].to_numpy()) / MPA_PER_PSI
    assert safe == pytest.approx(rows["safe_pressure"].to_numpy(), abs=1)  # they are rounded to whole psi


def errors_of(data):
    return {error.model.name: error for error in model_errors(read_burst_tests(data, "tests.csv"))}


def test_a_model_is_judged_only_on_tests_that_have_its_strength():
    errors = errors_of(TEMPLATE.replace("380,490", "380,").encode())
    ratios = np.array([14.1 / 13.435, 11.3 / 10.442])
    assert errors["dnv"].mean == pytest.approx(ratios.mean(), rel=1e-3)
    assert errors["dnv"].cov == pytest.approx(ratios.std(ddof=1) / ratios.mean(), abs=1e-4)
    assert (len(errors["netto"].ratios), errors["netto"].outside_range) == (3, 1)


@pytest.mark.parametrize(
    ("old", "new"), [("4.5", "45"), ("12.6", "1827"), ("380,", "55,"), ("490", "300"), ("7.1", "")]
)
def test_an_impossible_test_is_refused_by_row(old, new):
    with pytest.raises(InputError, match="Row 4"):
        errors_of(TEMPLATE.replace(old, new).encode())


def test_the_outside_burst_tests(outside_data):
    errors = errors_of((outside_data / "burst-tests.csv").read_bytes())
    assert {name: (round(e.mean, 3), round(e.cov, 3)) for name, e in errors.items() if len(e.ratios)} == {
        "modified-b31g": (1.285, 0.223),
        "b31g": (1.568, 0.271),
        "b31g-parabolic": (1.196, 0.233),
        "netto": (1.365, 0.346),
    }
