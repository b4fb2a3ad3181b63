"""What stands between the network and Streamlit."""

import asyncio
import importlib
import secrets
import sys
import threading
from collections import OrderedDict
from functools import cache

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit import config
from streamlit.web.server.starlette.starlette_websocket import is_host_allowed

from core.access import Policy, is_loopback
from core.errors import InputError

_COOKIE = "piperisk_return"
_MOST_WAITING = 1000
_LOADED_AHEAD = ("pages.parts.shell.stored", "pages.parts.cases.case_results", "scipy.interpolate", "dd")


@cache
def policy() -> Policy:
    """Read once, so that a secrets file which goes missing cannot open a running server to all."""
    return Policy.read(st.secrets.to_dict() if st.secrets.load_if_toml_exists() else {})


def middleware() -> list[Middleware]:
    """Ends the process if it would serve a network with no protection."""
    try:
        policy().check_address(st.get_option("server.address"))
    except InputError as problem:
        print(f"Error: {problem}", file=sys.stderr)
        raise SystemExit(2) from None
    hosts = policy().allowed_hosts(st.get_option("server.allowedHosts"), st.get_option("server.address"))
    config.set_option("server.allowedHosts", hosts)  # st.set_option takes no server options
    if policy().is_open:
        return [Middleware(LoopbackOnly), Middleware(KnownHostsOnly), Middleware(LoadAhead)]
    return [
        Middleware(KnownHostsOnly),
        *[Middleware(ReturnAfterSignIn)] * policy().sign_in,
        Middleware(LoadAhead),
    ]


class LoadAhead:
    """Imports what pages need while the server waits for its first visitor, who would else wait seconds for it."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.loading = threading.Thread(target=self._load, daemon=True)
        self.loading.start()

    @staticmethod
    def _load() -> None:
        for name in _LOADED_AHEAD:
            importlib.import_module(name)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Two threads that import one package can each be handed it half made, so no page runs before the end.
        while scope["type"] == "websocket" and self.loading.is_alive():
            await asyncio.sleep(0.02)
        await self.app(scope, receive, send)


class KnownHostsOnly:
    """Streamlit checks the name on its WebSocket only, and would leave the visitor with a page that never loads."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or is_host_allowed(HTTPConnection(scope).headers.get("host")):
            await self.app(scope, receive, send)
        else:
            refusal = "PipeRisk does not answer to this name. Open it at localhost, or start it with --allowed-host."
            await PlainTextResponse(refusal, 403)(scope, receive, send)


class LoopbackOnly:
    """For a server started some other way, such as by uvicorn, whose address Streamlit does not know."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or is_loopback((scope.get("server") or [None])[0]):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("Without sign-in, PipeRisk serves this computer only.", 403)(
                scope, receive, send
            )


class ReturnAfterSignIn:
    """Streamlit sends everyone to the home page after signing in. This sends them on to the link they opened.

    A link can be longer than a cookie, so it waits here and the cookie holds only a ticket.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.waiting: OrderedDict[str, str] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "text/html" not in HTTPConnection(scope).headers.get("accept", ""):
            await self.app(scope, receive, send)
            return
        path, ticket = scope["path"], HTTPConnection(scope).cookies.get(_COOKIE, "")

        async def send_on(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if path.endswith("/oauth2callback") and ticket in self.waiting:
                    headers["location"] = self.waiting.pop(ticket)
                elif message["status"] in (200, 304):
                    headers.append(
                        "set-cookie", f"{_COOKIE}={self._keep(scope, ticket)}; Path=/; HttpOnly; SameSite=Lax"
                    )
            await send(message)

        await self.app(scope, receive, send_on)

    def _keep(self, scope: Scope, old_ticket: str) -> str:
        self.waiting.pop(old_ticket, None)
        ticket, query = secrets.token_urlsafe(16), scope["query_string"].decode("latin-1")
        # One leading slash, so that it can only lead to this server.
        self.waiting[ticket] = (
            "/" + scope["raw_path"].decode("latin-1").lstrip("/\\") + (f"?{query}" if query else "")
        )
        if len(self.waiting) > _MOST_WAITING:
            self.waiting.popitem(last=False)
        return ticket
