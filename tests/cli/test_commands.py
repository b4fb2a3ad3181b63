import io
import json

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from core.units import MPA_PER_PSI
from tests.samples import LISTING

PIPE = ("--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi")


def table(finished):
    assert finished.code == 0, finished.err
    return pd.read_csv(io.StringIO(finished.out))


@pytest.fixture
def listing(tmp_path):
    (tmp_path / "run 2022.csv").write_text(LISTING)
    return tmp_path / "run 2022.csv"


def test_an_example_can_be_printed_and_run(piperisk, tmp_path):
    assert "two-mode-corrosion" in piperisk("example").out.split()
    (tmp_path / "case.toml").write_text(piperisk("example", "two-mode-corrosion").out, encoding="utf-8")
    results = json.loads(piperisk("run", tmp_path / "case.toml", "--json").out)
    assert results["pf"][results["years"].index(11)] == pytest.approx(1.35e-3, rel=0.1)
    assert results["pf_per_km"][-1] == pytest.approx(5.96e-5, rel=0.1)
    by_fosm = piperisk("run", tmp_path / "case.toml", "--method", "fosm")
    assert "method: fosm" in by_fosm.out and "factor of 10" in by_fosm.err


def test_screen(piperisk, listing):
    rows = table(piperisk("screen", listing, *PIPE, "--years", "5"))
    assert rows["distance_m"].tolist() == [100, 600, 1401, 1500, 1700]
    assert rows["repaired"].tolist() == [False, False, True, False, False]
    assert rows["pf"][2] == pytest.approx(2.64e-2, rel=0.1) and rows["pf"][0] == pytest.approx(
        1.7e-5, rel=0.25
    )
    assert (
        rows.iloc[4][["kind", "growth"]].tolist() == ["manufacturing", "not growing"]
        and rows["pf_unconditioned"][4] > 0
    )
    assert rows["erf"].tolist() == pytest.approx(
        (1025 * MPA_PER_PSI / 0.72 / rows["burst_mpa"]).tolist(), rel=1e-4
    )


def test_screen_takes_a_corrected_mapping_and_settings(piperisk, listing, tmp_path):
    plain = table(piperisk("screen", listing, *PIPE, "--save-mapping", tmp_path / "m.toml"))
    listing.write_text(LISTING.replace("Depth [%]", "Tiefe [%]"))
    (tmp_path / "m.toml").write_text((tmp_path / "m.toml").read_text().replace("Depth [%]", "Tiefe [%]"))
    (tmp_path / "s.toml").write_text("design_factor = 0.36")
    mapped = table(
        piperisk(
            "screen", listing, *PIPE, "--mapping", tmp_path / "m.toml", "--settings", tmp_path / "s.toml"
        )
    )
    assert mapped["erf"].tolist() == pytest.approx((2 * plain["erf"]).tolist(), rel=1e-4)


def test_a_listing_with_no_metal_loss_gives_an_empty_table(piperisk, listing):
    listing.write_text("\n".join(line for line in LISTING.splitlines() if "etal loss" not in line))
    assert table(piperisk("screen", listing, *PIPE)).empty


@pytest.mark.parametrize(
    ("sheet", "model", "column", "tolerance"),
    [
        ("2022", "modified-b31g", "Mod B31G Pburst [PSI]", 0.01),
        ("2015", "modified-b31g", "Mod B31G Pburst [PSI]", 0.002),
        ("2015", "b31g", "B31G Pburst [PSI]", 0.002),
    ],
)
def test_burst_pressures_agree_with_the_vendors(piperisk, outside_data, sheet, model, column, tolerance):
    path = outside_data / "inspections" / "three-runs-24-inch.xlsx"
    rows = table(piperisk("screen", path, *PIPE, "--sheet", sheet, "--model", model))
    cells = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()
    vendor = np.array([cells[row - 1][cells[0].index(column)] or np.nan for row in rows["row"]])
    assert np.isfinite(vendor).sum() > 500
    assert np.nanmax(np.abs(rows["burst_mpa"] / MPA_PER_PSI / vendor - 1)) < tolerance


def test_import_then_assess(piperisk, listing):
    assert piperisk("import", listing, "--pipeline", "=Line", *PIPE).code == 0
    (row,) = table(piperisk("assess")).itertuples()
    assert (row.pipeline, row.status, row.features_over_erf) == ("'=Line", "breaks a repair rule", 1)
    assert row.risk == pytest.approx(
        row.leaks_per_year * row.leak_cost + row.ruptures_per_year * row.rupture_cost
    )
    assert 0 < row.leak_cost < row.rupture_cost and row.ruptures_per_year > 0
    assert "Solved 0 of 1" in piperisk("assess").err
    assert json.loads(piperisk("assess", "--json").out)[0]["annual_pf"] == pytest.approx(row.annual_pf)


def test_a_refused_import_leaves_no_pipeline_behind(piperisk, listing):
    piperisk("import", listing, "--pipeline", "First", *PIPE)
    again = piperisk("import", listing, "--pipeline", "Second", *PIPE)
    assert again.code == 2 and "already imported" in again.err
    assert table(piperisk("assess"))["pipeline"].tolist() == ["First"]


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (b"", ("run",), "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", ("run",), "not valid TOML"),
        (b'mechanism = "corosion"', ("run",), "Did you mean 'corrosion'"),
        (None, ("run",), "cannot be read"),
        (b"", ("screen", *PIPE), "empty"),
        (b"%PDF-1.7 ...", ("screen", *PIPE), "PDF"),
        (b"name,age\nx,3\n", ("screen", *PIPE), "column for"),
        (LISTING.encode(), ("screen", *PIPE, "--maop", "1025"), "bare number is in MPa"),
        (LISTING.encode(), ("screen", *PIPE, "--diameter", "24"), "diameter"),
        (LISTING.encode(), ("screen", *PIPE, "--wall", "400"), "radius"),
        (LISTING.encode(), ("screen", *PIPE, "--model", "dvn"), "Did you mean 'dnv'"),
        (LISTING.encode(), ("screen", *PIPE, "--grade", "X99"), "grade"),
        (LISTING.encode(), ("import", "--pipeline", "New"), "--diameter"),
        (LISTING.encode(), ("import", "--pipeline", "New", *PIPE), "--year"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_one_message(piperisk, tmp_path, content, arguments, cause):
    if content is not None:
        (tmp_path / "input").write_bytes(content)
    finished = piperisk(arguments[0], tmp_path / "input", *arguments[1:])
    assert (finished.code, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert cause in finished.err
