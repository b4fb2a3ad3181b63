import pytest

from core.files.tables.weld_tests import JR_POINTS_TEMPLATE
from core.mechanisms import read_case


def test_the_tabs_of_external_corrosion(user):
    user.open("external-corrosion").expand(".start").click("Example: two-mode-corrosion")
    assert "year 9" in user.verdict
    for tab, words in {
        "Per length": "per km after 30 years",
        "Allowable pressure": "γm 0.85",
        "Tornado": "The line is the case itself",
        "Importance": "At the design point",
        "Methods": "Subset simulation",
        "Inputs": "Gumbel",
    }.items():
        assert words in user.tab(tab).text


def test_an_uploaded_case_brings_its_warnings(user):
    case = user.open("external-corrosion").download("Download case").decode()
    case = case.replace("years = 25", "years = 22").replace('title = "', 'title = "Łódź: ')
    user.expand(".start").upload("case.toml", case, encoding="cp1250")
    assert user.figure("Cumulative Pf, 22 years") and "cp1252" in user.app.warning[0].value


def test_a_bad_input_gets_a_message_and_the_page_stays(user):
    before = user.open("external-corrosion").figure("Cumulative Pf")
    user.expand(".everything").fill("Wall thickness: mean", 400)
    assert "thinner than the pipe's radius" in user.text and "last valid inputs" in user.text
    assert user.figure("Cumulative Pf") == before
    assert "cannot be negative" in user.fill("Wall thickness: mean", 18).fill("CoV", -0.1).text
    user.fill("CoV", 0.001).choose("Pressure", "Weibull")
    assert "last valid inputs" not in user.text
    assert read_case(user.download("Download case")).variables["pressure"]["distribution"] == "weibull"


def test_a_damaged_link_says_so(user):
    token = user.open("external-corrosion").app.query_params["case"]
    user.open(f"external-corrosion?case={token[:-25]}")
    assert "link is damaged" in user.text and "not the case from the link" in user.text
    assert "does not exist here" in user.open("?segment=987654321").text


def test_internal_corrosion_follows_distance_and_rate_model(user):
    far = float(user.open("internal-corrosion").figure("Cumulative Pf"))
    assert far == pytest.approx(1.53e-2, rel=0.1) and "1,000 km downstream" in user.text
    assert float(user.fill("Distance from injection", 800.0).figure("Cumulative Pf")) < far
    assert "Nothing varies along the line" in user.choose("Rate model", "A given depth").text
    assert "20.0%" in user.tab("Depth over time").text


def test_a_found_crack_is_checked_and_travels_in_the_link(user):
    assert user.open("scc").figure("Cumulative Pf") == "1.2e-3"
    assert [row[0] for row in user.table_rows()] == ["Assessment diagram", "CSA Z662", "Strain"]
    user.tab("Found crack").fill("Measured depth", 15).fill("Measured length", 300).fill("Charpy", 40)
    assert "This crack fails at the mean inputs" in user.open(user.link).text
    assert user.table_rows()[-1][:2] == ["NG-18", "fails"]


def test_mechanical_damage_follows_the_hit_rate_and_checks_a_dent(user):
    assert user.open("mechanical-damage").figure("Pf per hit") == "0.17" and "stays under" in user.verdict
    assert user.fill("Hits", 1e-4).figure("Annual Pf") == "1.7e-5"
    assert b"hit_rate" in user.tab("Tornado").download("Download CSV")
    assert "Nothing fails by year 0" in user.fill("At year", 0).text
    user.tab("Measured damage").fill("Measured dent", 20).fill("Measured gouge depth", 2)
    assert "This damage fails" in user.fill("Measured gouge length", 150).text


def test_a_record_is_asked_about_counted_and_carried_by_the_link(user):
    user.open("fatigue").upload("record.csv", "Cycle,Min,Max\n1,600,900\n2,650,700\n3,100,950\n")
    assert "does not say its unit" in user.text
    user.choose("Unit of pressure", "psi").fill("Time that the file covers", "1 day")
    assert "3 cycles in 24 h" in user.text and user.figure("Cycles a year") == "1,100"
    verdict = user.verdict
    assert user.open(user.link).figure("Cycles a year") == "1,100" and user.verdict == verdict


def test_the_planner_finds_a_pressure_that_meets_the_target(user):
    assert "design check, DFF 2.5" in user.open("fatigue").verdict and "year 6" in user.verdict
    assert "230 years" in user.tab("Crack growth").text
    assert user.tab("S-N").figure("Slope of the cracked weld") == "3.41"
    user.tab("Derating").choose("Aim", "Find the pressure").click("Use this plan")
    assert "stays under" in user.verdict


def test_weld_data_are_fitted_warned_about_and_carried_by_the_link(user):
    user.open("girth-welds").tab("Own data").upload("curves.csv", JR_POINTS_TEMPLATE, 1)
    assert "3 J-R curves are too few" in user.text and "Evidence against" in user.text
    best = user.verdict
    chosen = user.choose("fit in use", "Lognormal").verdict
    assert chosen != best
    assert user.open(user.link).verdict == chosen and "3 J-R curves are too few" in user.text


def test_the_contractors_table_agrees_with_the_criterion(user):
    criterion = float(user.open("girth-welds").figure("NDT criterion").split()[0])
    table = user.tab("Acceptance table").download("Download CSV").decode("utf-8-sig").splitlines()
    length, depth = map(float, table[3].split(",")[:2])
    assert table[0].startswith("Length up to (mm),Allowed depth (mm)")
    assert length == 25 and 0 <= criterion - depth < 0.12


def test_the_design_example_and_its_tabs(user):
    assert "Internal corrosion governs" in user.open("design").verdict
    for tab, words in {
        "Grades": "X80",
        "Criteria and cost": "Least total cost",
        "Code checks": "Barlow",
        "Inputs": "scc, fatigue",
    }.items():
        assert words in str(user.tab(tab).table_rows())


def test_a_case_report_matches_its_page(user):
    verdict = user.open("burst-models?burst_models_year=12").verdict
    assert "12" in verdict and verdict in user.download("Download report").decode()
    user.open("external-corrosion?units=US").fill("Wall", 0.76)
    report = user.download("Download report").decode()
    assert user.verdict in report and f">{user.figure('Cumulative Pf')}<" in report and " psi" in report


def test_us_units_give_miles_and_an_old_tab_name_still_opens(user):
    per_km, per_mile = (
        float(user.open(f"mechanical-damage?units={u}").figure("Annual Pf")) for u in ("SI", "US")
    )
    assert per_mile == pytest.approx(1.609 * per_km, rel=0.05) and "per mile" in user.verdict
    assert "probability per mi" in user.open("external-corrosion?units=US&corrosion_tab=Per+km").text
    over = user.open("?per_km=true").figure("Over the limit"), user.figure("Total risk")
    assert (user.open("?per_km=true&units=US").figure("Over the limit"), user.figure("Total risk")) == over
    assert "annual, per mile" in user.text


@pytest.mark.parametrize("tab", ["Tornado", "Table", "Wall and hit rate", "Beside corrosion"])
def test_in_us_units_no_tab_or_report_goes_back_to_km(user, tab):
    user.open("mechanical-damage?units=US").tab(tab)
    drawn = "".join(chart.proto.spec for chart in user.app.get("plotly_chart"))
    assert "per mile" in drawn and "per km" not in drawn
    if tab == "Tornado":
        own = float(user.text.split("The line is the case itself, ")[1].split()[0])
        assert own == pytest.approx(float(user.figure("Cumulative Pf")), rel=0.15)
        assert user.verdict in user.download("Download report").decode()
