import time

import pytest

from core.access import Policy, Visitor
from core.errors import InputError
from core.store.database import ReadOnlyError
from pages.parts.shell.server import LoopbackOnly
from tests.samples import add_line

AUTH = dict.fromkeys(
    ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url"), "x" * 40
)
SECRETS = {
    "auth": AUTH,
    "access": {"editors": ["Lead@Example.com"], "viewers": ["example.com", "kim@example.org"]},
}


@pytest.mark.parametrize(
    ("email", "verified", "can_edit"),
    [
        ("LEAD@example.com", True, True),
        ("other@example.com", "true", False),
        ("lead@example.com", False, None),
        ("lead@example.com", "false", None),
        ("lead@example.com", None, None),
        ("lead@notexample.com", True, None),
        ("lead@example.com.example.net", True, None),
        ("lead@example.net@example.com", True, None),
        ("\u212aim@example.org", True, None),
        (None, True, None),
    ],
)
def test_who_is_admitted(email, verified, can_edit):
    visitor = Policy.read(SECRETS).admit({"email": email, "email_verified": verified})
    assert (visitor and visitor.can_edit) == can_edit


TENANT = "11111111-2222-3333-4444-555555555555"
ENTRA = {
    "ver": "2.0", "iss": f"https://login.microsoftonline.com/{TENANT}/v2.0", "tid": TENANT, "sub": "made-up",
    "oid": "made-up", "aud": "piperisk", "preferred_username": "Lead@example.com",
}  # fmt: skip
OKTA = {
    "ver": 1, "iss": "https://example.okta.com", "sub": "00umadeup", "idp": "00omadeup", "amr": ["pwd"],
    "aud": "piperisk", "preferred_username": "lead@example.com", "email": "lead@example.com",
}  # fmt: skip
ELSEWHERE = {"idp": "https://sts.windows.net/99999999-2222-3333-4444-555555555555/"}


def with_access(**settings):
    return SECRETS | {"access": SECRETS["access"] | settings}


@pytest.mark.parametrize(("token", "changes", "can_edit"), [
    (ENTRA, {}, True),
    (ENTRA, {"preferred_username": "other@example.com", "email": "lead@example.com"}, False),
    (ENTRA, {"iss": ENTRA["iss"].replace("1111", "9999")}, None),
    (ENTRA, ELSEWHERE | {"email": "lead@example.com"}, None),
    (ENTRA, {"acct": 1}, None),
    (ENTRA, ELSEWHERE | {"email": "kim@example.org", "xms_edov": True}, False),
    (OKTA, {}, True),
    (OKTA, {"preferred_username": "lead"}, True),
    (OKTA, {"preferred_username": "other@example.com"}, False),
    (OKTA, {"email_verified": False}, None),
    (OKTA, {"iss": "https://example.okta.com.example.net"}, None),
])  # fmt: skip
def test_the_operators_own_tenant_is_believed_once_it_is_named(token, changes, can_edit):
    claims = token | changes | {"iat": time.time()}
    visitor = Policy.read(with_access(trusted_issuer=token["iss"])).admit(claims)
    assert (visitor and visitor.can_edit) == can_edit
    assert Policy.read(SECRETS).admit(claims) is None


def test_a_sign_in_runs_out():
    def admitted(policy, hours_ago):
        return policy.admit(
            {"email": "lead@example.com", "email_verified": True, "iat": time.time() - 3600 * hours_ago}
        )

    assert admitted(Policy.read(SECRETS), 11.9) and not admitted(Policy.read(SECRETS), 12.1)
    assert admitted(Policy.read(with_access(sign_in_hours=48)), 47)
    assert admitted(Policy.read(with_access(sign_in_hours=1), public=True), 2) == Visitor("guest", False)


def test_guests_only_view_and_only_where_that_was_chosen():
    assert Policy.read(SECRETS).admit(None) is None
    assert (
        Policy.read(SECRETS, public=True).admit(None)
        == Policy.read({}, public=True).admit(None)
        == Visitor("guest", False)
    )
    assert Policy.read({}).admit(None).can_edit


@pytest.mark.parametrize(
    ("secrets", "cause"),
    [
        ({"auth": AUTH}, "lets nobody in"),
        ({"access": SECRETS["access"]}, "client_id"),
        (SECRETS | {"auth": AUTH | {"cookie_secret": "short"}}, "at least 32"),
        (SECRETS | {"access": {"editor": ["a@example.com"]}}, "Did you mean 'editors'"),
        (SECRETS | {"access": {"editors": "a@example.com"}}, "must be a list"),
        (with_access(trusted_issuer="https://login.microsoftonline.com/common/v2.0"), "your own tenant"),
        (with_access(trusted_issuer=True), "https address"),
        (with_access(sign_in_hours=1000), "at most 720"),
    ],
)
def test_a_faulty_sign_in_file_is_refused(secrets, cause):
    with pytest.raises(InputError, match=cause):
        Policy.read(secrets)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", None, "192.0.2.1", "dashboard.example.com"])
def test_an_address_beyond_loopback_needs_a_choice(host):
    with pytest.raises(InputError, match=r"--sign-in.*--public-read-only"):
        Policy().check_address(host)
    for chosen in (Policy.read(SECRETS), Policy(public=True)):
        chosen.check_address(host)


@pytest.mark.parametrize(("host", "served"), [("127.0.0.1", True), ("::1", True), ("192.0.2.1", False)])
def test_an_open_server_answers_on_loopback_alone(host, served):
    sent = []

    async def app(scope, receive, send):
        await send({"status": 200})

    async def send(message):
        sent.append(message)

    # Driven by hand: another test's browser may have left an event loop running in this thread.
    with pytest.raises(StopIteration):
        LoopbackOnly(app)({"type": "http", "server": (host, 8501)}, None, send).send(None)
    assert sent[0]["status"] == (200 if served else 403)


def test_a_viewer_is_refused_where_the_write_happens_and_an_editor_is_logged(database):
    state = database.state()
    with pytest.raises(ReadOnlyError):
        add_line(database.used_by(Visitor("viewer@example.com", False)))
    assert database.state() == state
    add_line(database.used_by(Visitor("lead@example.com", True)))
    with database.read() as tx:
        assert tx.rows("SELECT who, what FROM changes")[0] == ("lead@example.com", "Added pipeline Line")
