import io

import pandas as pd
import pytest

PIPE = ["--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi"]
HEADER = "Distance [m],Feature,Depth [%],Length [mm],Wall [mm]\n"


@pytest.fixture
def screened(piperisk, tmp_path):
    def run(text, *flags):
        (path := tmp_path / "run.csv").write_text(text)
        done = piperisk("screen", path, *PIPE, *flags)
        assert done.code == 0, done.err
        return pd.read_csv(io.StringIO(done.out)), done.err

    return run


def test_the_facts_of_the_24_inch_line(piperisk, outside_data):
    command = ["screen", outside_data / "inspections" / "three-runs-24-inch.xlsx", "--sheet", "2022", *PIPE]
    plain, table = (pd.read_csv(io.StringIO(piperisk(*command, *flags).out)) for flags in ([], ["--all"]))
    loss = table[table["type"] == "metal loss"].reset_index(drop=True)
    pd.testing.assert_frame_equal(loss[list(plain)], plain, check_dtype=False)

    dents = table[table["type"] == "dent"]
    sized = dents.dropna(subset="dent_pct")
    assert (len(dents), len(sized), set(sized["position"])) == (8, 6, {"bottom"}) and sized[
        "dent_pct"
    ].max() <= 2
    assert sorted(sized["touches"].dropna()) == ["girth weld", "seam"]
    assert sized["strain_pct"].tolist() == pytest.approx([2.72, 9.84, 10.25, 5.50, 3.85, 4.79], rel=2e-3)
    assert (sized["repaired"] == (sized["strain_pct"] > 6)).all()

    seams = table[table["type"] == "seam anomaly"]
    unsized, sized = seams[seams["depth_pct"].isna()], seams.dropna(subset="depth_pct")
    assert (
        len(unsized) == 328
        and set(unsized["response"]) == {"not assessed"}
        and unsized["burst_mpa"].isna().all()
    )
    usual = unsized.iloc[(unsized["length_mm"] - 8 * 25.4).abs().argmin()]
    assert usual[["repair_depth_pct", "critical_depth_pct"]].tolist() == pytest.approx([39.6, 65.9], abs=0.15)
    ratios = (sized[["corlas_mpa", "ln_sec_mpa", "fad_mpa"]] / 7.067).to_numpy().T.ravel()
    assert ratios.tolist() == pytest.approx([1.640, 1.744, 1.573, 1.798, 0.943, 0.953], rel=2e-3)


def test_the_flags_choose_the_rules_and_the_toughness(screened):
    text = HEADER + "1,Crack,48,400,8.74\n9,Metal loss,20,50,8.74\n"
    days = [
        screened(text, "--all", *flags)[0]["due_days"][0] for flags in ([], ["--hca"], ["--fluid", "oil"])
    ]
    assert days == [730, 365, 180]
    (default, said), (tough, quiet) = screened(text, "--all"), screened(text, "--all", "--charpy", "100 J")
    assert (
        tough["burst_mpa"][0] > default["burst_mpa"][0]
        and "(row 2). Use --charpy" in said
        and "--charpy" not in quiet
    )
    plain, said = screened(text, "--location-class", "3")
    assert (
        plain["safe_mpa"].tolist() == pytest.approx((plain["burst_mpa"] / 2).tolist(), rel=1e-4)
        and "add --all" in said
    )


def test_b31g_allows_nothing_above_the_design_pressure(screened):
    table = screened(HEADER + "9,Metal loss,10,20,8.74\n", "--model", "b31g")[0]
    assert table["safe_mpa"][0] == pytest.approx(0.72 * 2 * 448 * 8.74 / 609.6, rel=1e-4)


def test_a_crack_deeper_than_the_wall_is_named_and_not_lost(screened):
    table, said = screened(
        "Distance [m],Feature,Depth [mm],Length [mm],Wall [mm]\n1,Crack,9.5,50,8.74\n", "--all"
    )
    assert table["due_days"].tolist() == [0] and "(row 2): It is listed as deeper than the wall" in said


def test_a_dent_depth_that_may_be_of_the_wall_is_asked_about(screened, tmp_path):
    text = HEADER + "1,Dent,7,300,8.74\n9,Metal loss,20,50,8.74\n"
    table, said = screened(text, "--all")
    assert (
        table["dent_pct"][0] == 7
        and "(row 2) in % of the diameter or of the wall?" in said
        and "dent_basis" in said
    )
    (answer := tmp_path / "answer.toml").write_text('dent_basis = "wall"')
    table, said = screened(text, "--all", "--mapping", answer)
    assert table["dent_pct"][0] == pytest.approx(7 * 8.74 / 609.6, abs=1e-4) and "dent_basis" not in said


@pytest.mark.parametrize(
    ("text", "types"),
    [
        (
            "Odometer (ft),Feature type,Dent depth (in),Dent length (in),Dent width (in),Orientation\n"
            "30,Dent,0.5,10,8,1:00\n",
            ["dent"],
        ),
        ("Log distance [m];Crack depth [mm];Crack length [mm]\n3;2,5;80\n7;>4;60\n", ["crack", "crack"]),
        (
            "Distance [m],Event,ML depth [%],Length [mm],Crack depth [%],Crack length [mm]\n"
            "3,Corrosion,20,30,,\n5,SCC,,,30,90\n",
            ["metal loss", "SCC colony"],
        ),
        ("Distance [m],Event,Depth [%],Length [mm]\n3,Corrosion,20,30\n", ["metal loss"]),
    ],
)
def test_caliper_and_crack_listings_are_read_by_their_own_columns(screened, text, types):
    table = screened(text, "--all", "--wall", "8.74")[0]
    assert (
        table["type"].tolist() == types
        and table["not_assessed"].isna().all()
        and table["length_mm"].notna().all()
    )


def test_a_pressure_record_gives_lives_and_probabilities(screened, piperisk, tmp_path):
    (case := tmp_path / "record.toml").write_text(piperisk("example", "fatigue-seam").out)
    table = screened(HEADER + "1,Crack,20,100,8.74\n9,Crack,35,100,8.74\n", "--all", "--growth", case)[0]
    assert table["life_years"].is_monotonic_decreasing and 0 < table["pf"][0] < table["pf"][1] <= 1
