"""What the API adds to the commands, whose tests cover the rest."""

import io
import json

import pandas as pd
import pytest

from core.api import workspace
from core.api.cases import example, load_case, solve
from core.api.screening import screen
from core.errors import InputError
from tests.samples import LISTING

PIPE = {"diameter": "24 in", "grade": "X65", "maop": "1025 psi"}


@pytest.fixture
def listing(tmp_path):
    (tmp_path / "2022.csv").write_text(LISTING)
    return str(tmp_path / "2022.csv")


def test_screen_gives_the_commands_table_and_prints_nothing(piperisk, listing, capfd):
    table = screen(listing, 609.6, "x65", "1025 psi", settings={"variables": {"depth_rate": 0.5}})
    assert capfd.readouterr().out == ""
    printed = piperisk(
        "screen", listing, *(part for key, value in PIPE.items() for part in (f"--{key}", value))
    )
    theirs = pd.read_csv(io.StringIO(printed.out))
    assert list(table) == list(theirs) and table["repaired"].dtype == bool
    assert table["erf"].tolist() == pytest.approx(theirs["erf"].tolist())
    assert table["pf"].sum() > theirs["pf"].sum()


def test_solve_gives_what_run_prints(piperisk, tmp_path):
    (path := tmp_path / "case.toml").write_text(piperisk("example", "external-corrosion").out)
    found, printed = solve(load_case(path)), json.loads(piperisk("run", path, "--json").out)
    assert (found.years.tolist(), found.pf.tolist()) == (printed["years"], printed["pf"])
    assert solve(example("external-corrosion").changed(pressure="1 psi"), "form").method == "form"
    with pytest.raises(AttributeError, match="annual_pf"):
        _ = found.anual_pf


def test_warnings_are_logged(listing, caplog):
    screen(listing, **PIPE | {"maop": "3000 psi"})
    assert any(record.levelname == "WARNING" and "too harsh" in record.message for record in caplog.records)


@pytest.mark.parametrize(("call", "cause"), [
    (lambda path: screen(path + "x", **PIPE), "cannot be read"),
    (lambda path: screen(path, **PIPE, years=0), "number of years"),
    (lambda path: screen(path, **PIPE, location_class=5), "ocation class"),
    (lambda path: solve(path), "load_case"),
    (lambda path: workspace.open().import_listing(path, "Main", diamter=610), "Did you mean 'diameter'"),
    (lambda path: workspace.open().plan("Nowhere"), "Nowhere"),
])  # fmt: skip
def test_a_mistake_is_an_input_error(listing, call, cause):
    with pytest.raises(InputError, match=cause):
        call(listing)
