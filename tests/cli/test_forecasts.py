"""`screen`, `import`, `plan` and `backtest`, on what a listing says of recoats, dates and the vendor's pressure."""

import io
import json

import pandas as pd
import pytest

PIPE = ("--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi")
LISTING = """Inspected on 23 Feb 2022
Distance [m],Feature,Depth [%],Length [mm],Wall thickness [mm],Surface,Effective area burst pressure [psi],Comment
0,Girth weld,,,8.7376,,,
100,Metal loss,60,40,,External,,
199,Start recoat,,,,,,
200,Metal loss,60,40,,External,,
201,Metal loss,60,40,,Internal,,
205,End recoat,,,,,,
300,Metal loss,60,40,,External,,recoat recommended
900,Metal loss,64,937,,External,1500,
2000,Girth weld,,,8.7376,,,
"""


@pytest.fixture
def listing(tmp_path):
    (path := tmp_path / "run.csv").write_text(LISTING)
    return path


def table(finished):
    assert finished.code == 0, finished.err
    return pd.read_csv(io.StringIO(finished.out))


def test_a_recoat_slows_external_corrosion_and_restores_no_strength(piperisk, listing):
    bare, recoated, inside, advised, _ = table(piperisk("screen", listing, *PIPE)).itertuples()
    assert recoated.pf < bare.pf / 50 and recoated.burst_mpa == bare.burst_mpa and not recoated.repaired
    assert inside.pf == advised.pf == bare.pf


def test_the_vendors_pressure_stands_beside_ours_and_can_take_its_place(piperisk, listing, tmp_path):
    ours = table(piperisk("screen", listing, *PIPE))
    assert (
        ours["vendor_erf"].iloc[-1] == pytest.approx(1025 / (0.72 * 1500), abs=1e-4)
        and ours["erf"].iloc[-1] > 1.3
    )
    (settings := tmp_path / "settings.toml").write_text('rule_pressure = "vendor"')
    theirs = table(piperisk("screen", listing, *PIPE, "--settings", settings))
    assert theirs["erf"].tolist() == pytest.approx(ours["vendor_erf"].fillna(ours["erf"]).tolist(), abs=1e-4)
    assert theirs["pf"].equals(ours["pf"])


def test_a_deep_feature_on_a_young_pipe_grows_faster(piperisk, listing):
    young, old = (table(piperisk("screen", listing, *PIPE, "--age", age))["pf"][0] for age in (10, 60))
    assert young > 2 * old


def test_a_run_takes_its_date_from_the_title_and_the_rules_count_from_it(piperisk, listing):
    assert "dated 2022-02-23" in piperisk("import", listing, "--pipeline", "A", "--year", 2022, *PIPE).err
    first = table(piperisk("plan", "--pipeline", "A")).iloc[0]
    assert (first["priority"], first["due"], first["row"]) == ("immediate", "2022-02-23", 10)
    refused = piperisk("backtest", "--pipeline", "A")
    assert refused.code == 2 and "needs two runs" in refused.err


def test_the_real_24_inch_line_gets_a_programme_and_a_back_test(piperisk, outside_data):
    path = outside_data / "inspections" / "three-runs-24-inch.xlsx"
    for year in (2007, 2015, 2022):
        told = piperisk("import", path, "--sheet", year, "--pipeline", "A", *PIPE).err
    assert "dated 2022-02-23, by Baker Hughes C-MFL" in told
    assert piperisk("compare", "--pipeline", "A", "--apply").code == 0
    plan = json.loads(piperisk("plan", "--pipeline", "A", "--json").out)
    digs = pd.DataFrame(plan["digs"]).sort_values("start_m")
    assert 5 < len(digs) < 100 and digs["year"].nunique() > 1 and digs["risk_removed"].sum() <= plan["risk"]
    assert (digs["start_m"].to_numpy()[1:] - digs["end_m"].to_numpy()[:-1]).min() > 12
    listed = table(piperisk("screen", path, "--sheet", 2022, *PIPE)).set_index("row")
    assert (
        listed.query("not repaired")["recoated"].sum() == 245
        and (listed.query("not repaired")["vendor_erf"] > 1).sum() == 1
    )
    of_latest = digs[~digs["feature"].str.contains("not by the latest tool")]
    assert of_latest["distance_m"].tolist() == pytest.approx(
        listed["distance_m"][of_latest["row"]].tolist(), abs=0.01
    )

    rows = table(piperisk("backtest", "--pipeline", "A"))
    assert 0.7 < rows["depth_pct"].between(rows["low_pct"], rows["high_pct"]).mean() < 0.9
    misses = rows[["forecast_pct", "earlier_depth_pct"]].sub(rows["depth_pct"], axis=0).abs().mean()
    assert misses["forecast_pct"] < misses["earlier_depth_pct"]
