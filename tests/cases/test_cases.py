import base64
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.cases.formats import from_token, to_token, to_toml
from core.cases.inputs import build
from core.cases.respecify import FORMS, restated
from core.errors import InputError
from core.mechanisms import example, example_names, example_text, mechanisms, parse_case, read_case
from core.mechanisms.cracking.scc import ENERGY
from core.mechanisms.mechanical_damage import FORCE
from core.probability import FAMILIES
from core.units import PRESSURE, RATE, SIZE, measure

TEXT = example_text("correlated-corrosion")
WALL = 'wall = { distribution = "lognormal", mean = 7.925, cov = 0.05 }'


@pytest.mark.parametrize("name", example_names())
def test_every_example_survives_a_file_and_a_link(name):
    case = example(name)
    assert read_case(to_toml(case.to_dict())) == case == parse_case(from_token(to_token(case.to_dict())))


@pytest.mark.parametrize("name", mechanisms())
def test_every_mechanism_has_an_example_and_distinct_inputs(name):
    inputs = [item.name for item in mechanisms()[name].inputs]
    assert example_names(name) and len(inputs) == len(set(inputs))


@given(st.text(max_size=50), st.floats(1, 100))
def test_any_title_survives_a_file(title, wall):
    case = example("external-corrosion").changed(title=title, wall=wall)
    assert read_case(to_toml(case.to_dict())) == case


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows_reads_the_same(encoding):
    text = example_text("two-mode-corrosion").replace("\n", "\r\n")
    assert read_case(text.encode(encoding)) == example("two-mode-corrosion")


@pytest.mark.parametrize(("title", "encoding"), [("Газопровод", "cp1251"), ("Łódź", "cp1250")])
def test_a_guess_at_the_code_page_is_reported(title, encoding):
    text = to_toml(example("correlated-corrosion").changed(title=title).to_dict())
    assert "cp1252" in mechanisms()["corrosion"].warnings(read_case(text.encode(encoding)))[-1]
    assert not read_case(text.encode()).notes


def test_a_file_that_is_not_text_is_told_what_a_case_file_is():
    with pytest.raises(InputError, match="TOML, in UTF-8"):
        read_case(bytes(range(1, 9)) * 20)


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        ({"diameter": 24}, '"24 in"'),
        ({"wall": {"distribution": "lognormal", "mean": 8, "cov": 1.5}}, "write 0.015"),
        ({"depth_rate": {"distribution": "lognormal", "mean": 0.1, "cov": 50}}, "write 0.5"),
        ({"pressure": 70}, "pressure's unit"),
    ],
)
def test_a_likely_slip_of_units_is_pointed_out(change, hint):
    corrosion, case = mechanisms()["corrosion"], example("correlated-corrosion").changed(years=10)
    assert hint in corrosion.warnings(case.changed(**change))[0]
    assert not corrosion.warnings(case)


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [("24 in", SIZE, 609.6), ('24"', SIZE, 609.6), ("0.61m", SIZE, 610), ("70 barg", PRESSURE, 7),
     ("1025 PSI", PRESSURE, 7.06713), ("65 ksi", PRESSURE, 448.159), ("6 mpy", RATE, 0.1524), ("0.1 mm/a", RATE, 0.1)],
)  # fmt: skip
def test_a_string_carries_its_unit(text, quantity, value):
    assert measure(text, quantity) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("wall", "cause"),
    [
        ("wall = 400", "thinner than the pipe's radius"),
        ("wal = 8", "Did you mean 'wall'"),
        ("", "Wall thickness is missing"),
        (WALL.replace("0.05", "-0.05"), "wall.*CoV.*negative"),
        (WALL.replace("cov", "cv"), "Did you mean 'cov'"),
        ("wall = { mean = 8, cov = 0.1 }", "which distribution"),
        ('wall = "8 kg"', "not a unit of length"),
        ('wall = "7,925 mm"', "ambiguous"),
        ('wall = "9 mm**9**9**9"', "not a unit"),
        ("wall = nan", "not a finite number"),
        ("wall = true", "not a number"),
        ("wall = -8", "at least"),
        ("wall = 8\nyears = 3", "belongs above"),
        ("wall = ", "not valid TOML"),
        ("wall = " + "[" * 5000 + "]" * 5000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_case_names_its_cause(wall, cause):
    with pytest.raises(InputError, match=cause):
        read_case(TEXT.replace(WALL, wall))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"years": 10**6}, "at most 200"),
        ({"yeras": 3}, "Did you mean 'years'"),
        ({"tensile_strength": 300}, "below the yield"),
        ({"pressure": 1025}, "bare number is in MPa"),
        ({"yield_strength": 65}, "bare number is in MPa"),
        ({"correlations": [{"between": ["wall", "diamter"], "rho": 1}]}, "Did you mean 'diameter'"),
        ({"correlations": [{"between": ["wall", "diameter"], "rho": 1.2}]}, "from -1 to 1"),
    ],
)
def test_a_bad_change_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        example("correlated-corrosion").changed(**change)


def test_an_input_that_does_not_apply_is_reported_not_dropped():
    case = read_case(TEXT.replace(WALL, f"{WALL}\ngrowth_exponent = 0.5"))
    assert any("growth_exponent" in text for text in mechanisms()["corrosion"].warnings(case))


@given(st.data())
def test_a_damaged_link_is_never_read_as_another_case(data):
    raw = example("external-corrosion").to_dict()
    token = to_token(raw)
    at = data.draw(st.integers(0, len(token) - 2))
    damaged = data.draw(
        st.sampled_from([token[:at], token[:at] + token[at + 1 :], f"{token[:at]}é{token[at + 1 :]}"])
    )
    with pytest.raises(InputError, match="link"):
        from_token(damaged)


def test_a_link_cannot_unpack_to_any_size_or_come_from_the_future():
    packed = base64.urlsafe_b64encode(zlib.compress(b'{"title": "' + b" " * 10**7 + b'"}')).decode()
    with pytest.raises(InputError, match="damaged"):
        from_token(f"1.{packed}")
    with pytest.raises(InputError, match="newer version"):
        from_token("2.abc")


@given(st.sampled_from(list(FAMILIES)), st.sampled_from(list(FORMS)))
def test_restating_a_variable_keeps_its_mean_and_spread(family, form):
    restatement = restated({"distribution": "gumbel", "mean": 7.0, "cov": 0.1}, family, form)
    assert build(restatement).moments() == pytest.approx((7.0, 0.7), rel=1e-4)


@pytest.mark.parametrize(("text", "quantity", "value"), [
    ("7 N/mm²", PRESSURE, 7), ("100 kgf/cm2", PRESSURE, 9.80665), ("100 kg/cm²", PRESSURE, 9.80665),
    ("7000 kPag", PRESSURE, 7), ("70 bar(g)", PRESSURE, 7), ("0.03 kJ", ENERGY, 30), ("10 ft-lb", ENERGY, 13.5582),
    ("0.2 MN", FORCE, 200),
])  # fmt: skip
def test_units_as_people_type_them(text, quantity, value):
    assert measure(text, quantity) == pytest.approx(value, rel=1e-5)
