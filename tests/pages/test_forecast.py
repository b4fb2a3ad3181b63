import lzma
from pathlib import Path

from core.workflow.compare import bring_up_to_date
from tests.workflow.test_forecast import import_runs, quiet_line, with_features


def test_the_sliders_try_other_assumptions_and_a_link_holds_them(user):
    stored = user.open("inspections").tab("Why this number").verdict
    assert "80% interval" in stored and "The features that drive it" in user.text and "PHMSA" in user.text
    tried = user.fill("Growth rate", 200).verdict
    assert tried != stored and "A trial only" in user.text
    assert user.open(user.link).verdict == tried


def test_an_engineer_dismisses_a_deep_feature_that_is_not_listed_again(visitor, database):
    import_runs(database, with_features(quiet_line(400), [[55, 68, float("nan")]]).surveys)
    bring_up_to_date(database)
    before = int(visitor.open("repair-plan").figure("Digs planned"))
    visitor.go("run-comparison").tab("Deep and not listed again")
    visitor.fill("Why it is no threat", "<b>Cut out</b>").click("Dismiss it")
    assert int(visitor.go("repair-plan").figure("Digs planned")) == before - 1
    assert "lie in their 80% interval" in visitor.go("run-comparison").tab("Back-test").text


def test_a_user_of_the_old_model_is_told_once_what_changed(visitor, private_database):
    stored = Path(__file__).parents[1] / "releases" / "0.1.0" / "database.duckdb.xz"
    private_database.write_bytes(lzma.decompress(stored.read_bytes()))
    assert "forecasts inspected lines anew" in visitor.open("segments").text
    assert "forecasts inspected lines anew" not in visitor.click("Got it").text
    assert "forecasts inspected lines anew" not in visitor.open("segments").text
