"""The wheel, used from outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from distributed import LocalCluster

from tests.browser.driver import ROOT, serving
from tests.samples import add_line, add_run


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel installed in it. The dependencies are this environment's."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--target",
        folder / "site",
        wheel,
    ]
    subprocess.run(install, check=True, capture_output=True)
    return folder


def python(installed, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(installed / "site")}
    return subprocess.run(
        [sys.executable, *arguments], cwd=installed, env=environment, capture_output=True, check=True
    ).stdout


def test_the_wheel_holds_one_package(installed):
    tops = {name.split("/")[0] for name in zipfile.ZipFile(next(installed.glob("*.whl"))).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"piperisk"}


def test_the_public_interface_and_the_command_work(installed):
    program = """
import sys, scipy.stats
from piperisk.core.reliability import failure_probability
result = failure_probability(lambda x: x["r"] - x["s"], {"r": scipy.stats.norm(4, 1), "s": 2.0}, method="auto", seed=1)
assert "core" not in sys.modules and "streamlit" not in sys.modules
print(result.pf)
"""
    assert float(python(installed, "-c", program)) == pytest.approx(0.02275, rel=0.06)
    (installed / "case.toml").write_bytes(
        python(installed, "site/bin/piperisk", "example", "external-corrosion")
    )
    results = json.loads(python(installed, "site/bin/piperisk", "run", "case.toml", "--json"))
    assert results["pf"][-1] == pytest.approx(4.17e-3, rel=0.1)


def test_the_notebook_runs(installed):
    cells = json.loads((ROOT / "docs" / "tour.ipynb").read_text(encoding="utf-8"))["cells"]
    program = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    offered = "\nassert all(getattr(piperisk, name) for name in piperisk.__all__)"
    printed = python(installed, "-c", program + offered).decode()
    assert "Imported the 2022 run into Main" in printed and "$250k a year" in printed
    assert (installed / "site" / "piperisk" / "py.typed").exists()


def test_a_deep_link_into_the_cold_installed_dashboard_has_its_menu_and_configuration(installed, new_user):
    command = [sys.executable, "site/bin/piperisk", "serve"]
    with serving(
        installed / "own.duckdb", command, cwd=installed, PYTHONPATH=str(installed / "site")
    ) as address:
        user = new_user(address).open("external-corrosion")
        assert "year 17" in user.verdict
        assert "Saved views" in user.page.get_by_test_id("stSidebar").inner_text()
        assert not user.page.get_by_test_id("stAppDeployButton").count()


@pytest.mark.parametrize("installed_side", ["worker", "client"])
def test_a_checkout_and_the_wheel_work_together_on_a_cluster(installed, database, installed_side):
    add_run(database, add_line(database)[0])
    wheel = {"cwd": installed, "env": {**os.environ, "PYTHONPATH": str(installed / "site")}}
    worker, client = (wheel, {"cwd": ROOT})[:: 1 if installed_side == "worker" else -1]
    command = ["-m", "core.cli"] if installed_side == "worker" else ["site/bin/piperisk"]
    with LocalCluster(
        n_workers=0, host="127.0.0.1", processes=True, dashboard_address="127.0.0.1:0", silence_logs=60
    ) as cluster:
        join = [
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host=127.0.0.1",
            "--no-nanny",
        ]
        with subprocess.Popen(
            [sys.executable, *join, "--no-dashboard"], stderr=subprocess.DEVNULL, **worker
        ) as running:
            try:
                assess = [*command, "assess", "--scheduler", cluster.scheduler_address]
                finished = subprocess.run(
                    [sys.executable, *assess], capture_output=True, text=True, timeout=120, **client
                )
            finally:
                running.kill()
    assert "Solved 2 of 2" in finished.stderr
