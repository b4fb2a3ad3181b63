import numpy as np
import pytest

from core.cases.formats import LONGEST_TOKEN, to_token
from core.errors import InputError
from core.files.tables import weld_tests
from core.files.tables.weld_tests import read_flaw_depths, read_jr_curves, read_tensile_tests
from core.mechanisms import example
from core.mechanisms.girth_weld import GIRTH_WELD, own_data, weld
from core.mechanisms.girth_weld.criterion import model_two
from core.mechanisms.girth_weld.deterministic import worst_case

CASE = example("girth-weld").changed(samples=3000)


@pytest.mark.parametrize(
    ("read", "text", "expected"),
    [
        (read_tensile_tests, "No;Rm [N/mm²];Rt0.5 [N/mm²]\n1;601,5;512,5\n", [[512.5, 601.5]]),
        (read_tensile_tests, "YS (ksi),UTS (ksi)\n70,85\n", [[482.633, 586.054]]),
        (read_jr_curves, "m,x\n1150,0.71\n", [[1150, 0.71]]),
        (read_jr_curves, "m (lbf/in),e\n1000,0.7\n", [[175.127, 0.7]]),
        (read_jr_curves, "Specimen,Δa (mm),J (kJ/m²)\nA,0,0\n,0.25,500\n,1,1000\n", [[1000, 0.5]]),
        (read_flaw_depths, "Weld,Depth (mm),Height (in)\nW1,7,0.1\nW2,,\n", [2.54]),
    ],
)
def test_forms_of_table(read, text, expected):
    assert read(text.encode(), "data.csv").values == pytest.approx(np.array(expected), rel=1e-5)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (
            read_tensile_tests,
            "Yield (MPa),UTS (MPa)\n500,600\n610,600\n",
            "Row 3: the tensile strength is below",
        ),
        (read_tensile_tests, "Yield (MPa),UTS (MPa)\n70,85\n", "Row 2.*Check the value and its unit"),
        (read_tensile_tests, "Yield,UTS\n500,600\n", "unit is missing"),
        (read_jr_curves, "m,e\n1150,7.1\n", "not from 0.05 to 1"),
        (read_jr_curves, "Specimen,Tearing (mm),J (N/mm)\nA,0.2,400\n", "at least two points"),
        (read_jr_curves, "m,slope\n1150,0.7\n", "needs the columns"),
        (read_jr_curves, "m (N/mm),e\n1150,\n", "a value is needed"),
        (read_flaw_depths, "Depth (mm)\n1\n-2\n", "Row 3"),
    ],
)
def test_a_bad_table_names_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text.encode(), "data.csv")


@pytest.mark.parametrize(
    ("read", "apply", "template"),
    [
        (read_tensile_tests, own_data.with_tensile_tests, weld_tests.TENSILE_TEMPLATE),
        (read_jr_curves, own_data.with_jr_curves, weld_tests.JR_TEMPLATE),
        (read_jr_curves, own_data.with_jr_curves, weld_tests.JR_POINTS_TEMPLATE),
        (read_flaw_depths, own_data.with_scanned_depths, weld_tests.FLAWS_TEMPLATE),
    ],
)
def test_each_template_fits_with_a_warning_about_its_tail(read, apply, template):
    case = apply(CASE, read(template.encode(), "template.csv").values)
    assert any("too few to support the tail" in text for text in GIRTH_WELD.warnings(case))


def test_data_drawn_from_the_example_give_back_its_criterion_and_fit_in_a_link():
    x = weld.joint(CASE).sample(20_000, 3)
    tests = np.column_stack([x[name][:1000] for name in weld.STRENGTHS])
    case = own_data.with_scanned_depths(
        own_data.with_tensile_tests(CASE, tests), x["flaw_depth"].clip(max=14)
    )
    assert [case.variables[name]["distribution"] for name in ("yield_strength", "flaw_depth")] == [
        "weibull",
        "gev",
    ]
    assert case["copula"] == "clayton" and "flaw_depth" not in case.assumed and not own_data.shortages(case)
    assert model_two(case).criterion.depth == pytest.approx(4.24, abs=0.1)
    assert worst_case(case)["yield_strength"] == pytest.approx(
        tests[:, 0].mean() + 1.22 * tests[:, 0].std(), abs=0.1
    )
    assert len(to_token(case.to_dict())) < LONGEST_TOKEN


def test_the_deterministic_case_takes_the_curve_that_is_lowest_at_the_tearing_limit():
    case = own_data.with_jr_curves(CASE, np.array([[1200, 0.5], [1250, 0.8], [1600, 0.6], [1900, 0.6]]))
    m = worst_case(case)["jr_coefficient"]
    assert m * 0.5 ** weld.jr_exponent(case, m) == pytest.approx(1250 * 0.5**0.8, rel=1e-3)
