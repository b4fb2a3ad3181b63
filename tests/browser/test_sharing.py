"""Sign-in against a real OIDC provider on loopback, public viewing, saved views, and two editors at once."""

import json
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from core.cases.formats import to_token
from core.mechanisms import example
from core.store import Database, network, settings
from core.workflow.assess import assess
from core.workflow.demo import offer_demo
from tests.browser.driver import ROOT, free_port, serving, wait_until_up
from tests.samples import add_line

PEOPLE = {
    "editor@example.com": True,
    "viewer@example.org": True,
    "stranger@example.net": True,
    "unverified@example.org": False,
    "thin@example.org": None,
}


@pytest.fixture
def own_database(database):
    add_line(database)
    offer_demo(database)
    assess(database)
    return database


@pytest.fixture
def provider(tmp_path):
    port = free_port()
    users = [
        f"--user-claims={json.dumps({'sub': email, 'email': email} | ({} if ok is None else {'email_verified': ok}))}"
        for email, ok in PEOPLE.items()
    ]
    with (tmp_path / "provider.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "oidc_provider_mock", f"--port={port}", *users], stdout=log, stderr=log
        )
    address = f"http://127.0.0.1:{port}/.well-known/openid-configuration"
    try:
        wait_until_up(server, address, tmp_path / "provider.log")
        yield address
    finally:
        server.kill()
        server.wait()


def signed_in(user, email):
    user.page.get_by_role("button", name="Sign in").click()
    user.page.get_by_role("button", name=email).click()
    user.page.wait_for_url(f"{user.address}/**")
    user.page.get_by_test_id("stMain").locator("h1").first.wait_for()
    return user.settle()


def test_sign_in(new_user, own_database, provider, tmp_path):
    port = free_port()
    (tmp_path / "sign-in.toml").write_text(f"""
        [auth]
        redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
        cookie_secret = "{"made up for this test " * 3}"
        client_id = "piperisk"
        client_secret = "made up too"
        server_metadata_url = "{provider}"
        [access]
        editors = ["editor@example.com"]
        viewers = ["@example.org"]
        trusted_issuer = "{provider.removesuffix("/.well-known/openid-configuration")}"
    """)
    command = [sys.executable, "-m", "core.cli", "serve", "--sign-in", tmp_path / "sign-in.toml"]
    link = f"external-corrosion?units=US&case={to_token(example('two-mode-corrosion').to_dict())}"
    with serving(own_database.path, command, port) as address:
        viewer = new_user(address).open(link)
        assert "Sign in to go on" in viewer.text and "target" not in viewer.text
        signed_in(viewer, "viewer@example.org")
        assert "year 9" in viewer.verdict and "Pressure (psi)" in viewer.text
        assert b"406.4" in viewer.download("Download case")

        assert viewer.open("budget?amount=750000").verdict.startswith("$750k a year")
        expect(viewer.page.get_by_role("button", name="Keep this as our amount")).to_be_disabled()
        viewer.open("fault-tree?view=Edit")
        for button in ("Add and save", "Save the table"):
            expect(viewer.page.get_by_role("button", name=button).first).to_be_disabled()

        outsider = signed_in(new_user(address).open("segments"), "stranger@example.net")
        assert "not listed" in outsider.text and "Line" not in outsider.open("segments").text
        outsider.page.context.clear_cookies()
        assert "not verified" in signed_in(outsider.open("segments"), "unverified@example.org").text
        outsider.page.context.clear_cookies()
        assert "Segments: 2" in signed_in(outsider.open("segments"), "thin@example.org").text
        outsider.page.context.clear_cookies()
        editor = signed_in(outsider.open("segments"), "editor@example.com")
        editor.tab("Rename or delete").fill("Name of the pipeline", "Ours").click("Rename")
    with own_database.read() as tx:
        assert settings.changes(tx).iloc[0].tolist()[1:] == [
            "editor@example.com",
            "Renamed pipeline Line to Ours",
        ]


def test_a_public_server_lets_a_guest_look(new_user, own_database):
    command = [sys.executable, "-m", "core.cli", "serve", "--public-read-only"]
    with serving(own_database.path, command) as address:
        guest = new_user(address).open("segments")
        expect(guest.page.get_by_test_id("stSidebar")).to_contain_text("guest: view only")
        expect(guest.page.get_by_role("button", name="Add the synthetic demo").first).to_be_disabled()
        assert statuses(address, "behind.a.proxy.example") == (200, 101)


def statuses(address, name):
    """Of the page and of its WebSocket, asked for on loopback under another name."""
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==", "Origin": f"http://{name}"}
    found = []
    for path, headers in (("/", {}), ("/_stcore/stream", upgrade)):
        with closing(HTTPConnection(address.removeprefix("http://"), timeout=30)) as connection:
            connection.request("GET", path, headers={"Host": name} | headers)
            found.append(connection.getresponse().status)
    return tuple(found)


@pytest.mark.parametrize("chosen", [[], ["--allowed-host", "proxy.example"]])
def test_an_open_server_answers_only_to_its_own_names(database, chosen):
    with serving(database.path, [sys.executable, "-m", "core.cli", "serve", *chosen]) as address:
        assert statuses(address, "localhost:1234") == statuses(address, "[::1]") == (200, 101)
        assert statuses(address, "rebound.example") == (403, 403)
        assert statuses(address, "proxy.example") == ((200, 101) if chosen else (403, 403))


@pytest.mark.parametrize(
    "command",
    [
        ["core.cli", "serve", "--host"],
        ["streamlit", "run", "app.py", "--server.headless=true", "--server.address"],
    ],
)
def test_it_refuses_to_start_beyond_loopback_with_no_choice_made(command):
    finished = subprocess.run(
        [sys.executable, "-m", *command, "0.0.0.0"], cwd=ROOT, capture_output=True, text=True, timeout=90
    )
    assert (
        finished.returncode and "--public-read-only" in finished.stderr and "Traceback" not in finished.stderr
    )


def test_saved_views_two_editors_and_the_command_line_beside_the_dashboard(new_user, own_database, tmp_path):
    with serving(own_database.path) as address:
        user = new_user(address).open("external-corrosion").slide("Pressure", 8).units("US").tab("Table")
        user.page.get_by_role("button", name="Saved views").click()
        user.fill("Name for this view", "Uprating <b>", commit=False).click("Save view")
        short = user.page.get_by_test_id("stCode").inner_text().strip()
        colleague = new_user(address).open(short)
        assert len(short) < len(address) + 20 and "Pressure (psi)" in colleague.text
        assert colleague.figure("Cumulative Pf") == user.figure("Cumulative Pf")
        expect(colleague.page.get_by_role("tab", name="Table")).to_have_attribute("aria-selected", "true")
        assert "does not exist here" in colleague.open("?saved=nothing").text

        user.open("segments").type_in_grid(0, 0, "Renamed here")
        with Database(own_database.path, "someone").write() as tx:
            line = network.pipeline(tx, "Line").id
            network.save_segments(tx, line, [replace(network.segments(tx, line)[0], wall=11.0)])
        assert "someone else set Wall thickness (mm) to 11" in user.click("Save changes").text
        user.click("Save my edits on top of theirs")
        backup = [sys.executable, "-m", "core.cli", "backup", tmp_path / "live.zip"]
        assert (
            b"1 pipelines, 2 segments"
            in subprocess.run(backup, cwd=ROOT, capture_output=True, check=True).stdout
        )
    with own_database.read() as tx:
        assert next((s.name, s.wall) for s in network.segments(tx, line)) == ("Renamed here", 11.0)
