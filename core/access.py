"""Who may look at the dashboard, and who may change what it stores."""

import ipaddress
import os
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from .errors import InputError, unknown

PUBLIC_READ_ONLY = "PIPERISK_PUBLIC_READ_ONLY"
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_ACCESS_KEYS = ("editors", "viewers", "trusted_issuer", "sign_in_hours")
_SHORTEST_SECRET = 32
SIGN_IN_HOURS, _MOST_HOURS = 12.0, 720
"""Streamlit's own cookie lasts 30 days."""
OWN_NAMES = ("localhost", "127.0.0.1", "::1")
# Entra's addresses for every tenant, its tenant of personal accounts, and Google: anyone can get an account there.
_SHARED_ISSUER = re.compile(
    r"(?i)/(common|organizations|consumers)(/|$)|[{*]|9188040d-6c67|accounts\.google\.com"
)


@dataclass(frozen=True)
class Visitor:
    name: str
    can_edit: bool


@dataclass(frozen=True)
class Policy:
    """With neither sign-in nor `public`, whoever can reach the dashboard is an editor."""

    sign_in: bool = False
    public: bool = False
    """Anyone may view without signing in."""
    editors: frozenset[str] = frozenset()
    viewers: frozenset[str] = frozenset()
    """Each entry is an e-mail address, or a domain with its @."""
    trusted_issuer: str | None = None
    """The operator's own tenant, whose sign-in names are believed though it does not call them verified."""
    sign_in_hours: float = SIGN_IN_HOURS

    @classmethod
    def read(cls, secrets: Mapping[str, Any], public: bool | None = None) -> "Policy":
        """From the `[auth]` and `[access]` tables of a secrets file."""
        if public is None:
            public = os.environ.get(PUBLIC_READ_ONLY, "").lower() in ("1", "true", "yes")
        if "auth" not in secrets and "access" not in secrets:
            return cls(public=public)
        auth, access = (secrets.get(name, {}) for name in ("auth", "access"))
        if not isinstance(auth, Mapping) or not isinstance(access, Mapping):
            raise InputError("In the sign-in file, [auth] and [access] must be tables.")
        if missing := [key for key in _AUTH_KEYS if not auth.get(key)]:
            raise InputError(f"Sign-in needs these under [auth]: {', '.join(missing)}.")
        if len(str(auth["cookie_secret"])) < _SHORTEST_SECRET:
            raise InputError(
                f"cookie_secret must be random, and at least {_SHORTEST_SECRET} characters long."
            )
        for key in access:
            if key not in _ACCESS_KEYS:
                raise unknown("key under [access]", key, _ACCESS_KEYS)
        editors, viewers = (_entries(access.get(key, []), key) for key in ("editors", "viewers"))
        if not editors | viewers:
            raise InputError("Sign-in lets nobody in: list editors or viewers under [access].")
        hours = access.get("sign_in_hours", SIGN_IN_HOURS)
        if type(hours) not in (int, float) or not 0 < hours <= _MOST_HOURS:
            raise InputError(f"sign_in_hours must be a number above 0 and at most {_MOST_HOURS}.")
        return cls(True, public, editors, viewers, _issuer(access.get("trusted_issuer")), hours)

    @property
    def is_open(self) -> bool:
        return not self.sign_in and not self.public

    def check_address(self, host: str | None) -> None:
        if self.is_open and not is_loopback(host):
            raise InputError(
                f"PipeRisk will not listen on {host or 'every address'} with no sign-in: anyone who reached it could "
                "change or delete your data. Start it with `piperisk serve --sign-in FILE`, or with "
                "`--public-read-only` to let anyone view it and nobody edit. docs/deployment.md shows both."
            )

    def allowed_hosts(self, chosen: Sequence[str], address: str | None) -> list[str]:
        """The names that the server answers to. Under any name, a web page could reach an open one by DNS rebinding."""
        if chosen and set(chosen) != set(OWN_NAMES):
            return [*chosen, *OWN_NAMES]
        return [*OWN_NAMES, address or "localhost"] if self.is_open else ["*"]

    def has_lapsed(self, claims: Mapping[str, Any]) -> bool:
        """From the moment that the provider issued the token. Its own `exp` only limits the handover."""
        issued = claims.get("iat")
        return isinstance(issued, int | float) and time.time() > issued + 3600 * self.sign_in_hours

    def name_in(self, claims: Mapping[str, Any]) -> str | None:
        """The address that can be checked against the lists, if the token has one."""
        if "email_verified" in claims or not self.trusted_issuer or claims.get("iss") != self.trusted_issuer:
            return verified_email(claims)
        if "tid" not in claims:
            return _address(claims.get("preferred_username")) or _address(claims.get("email"))
        # Entra ID does not check `email`, and a guest's names are set by another tenant.
        if claims.get("xms_edov") in (True, "1", "true"):
            return _address(claims.get("email"))
        home = claims.get("idp")
        is_guest = claims.get("acct") in (1, "1") or (home and str(claims["tid"]) not in str(home))
        return None if is_guest else _address(claims.get("preferred_username"))

    def admit(self, claims: Mapping[str, Any] | None) -> Visitor | None:
        """The visitor with these OIDC claims, or with none if not signed in; None if they may not come in."""
        if self.is_open:
            return Visitor("local user", True)
        email = self.name_in(claims) if self.sign_in and claims and not self.has_lapsed(claims) else None
        if email:
            names = {email, "@" + email.rpartition("@")[2]}
            if names & (self.editors | self.viewers):
                return Visitor(email, bool(names & self.editors))
        return Visitor(email or "guest", False) if self.public else None


def verified_email(claims: Mapping[str, Any]) -> str | None:
    return _address(claims.get("email")) if claims.get("email_verified") in (True, "true") else None


def _address(text: object) -> str | None:
    # Some letters outside ASCII turn into ASCII ones in lower case, and could then pass for a listed address.
    return text.lower() if isinstance(text, str) and text.isascii() and text.count("@") == 1 else None


def _issuer(address: object) -> str | None:
    if address is None:
        return None
    parts = urlsplit(address if isinstance(address, str) and "[" not in address else "")
    if not parts.hostname or not (parts.scheme == "https" or is_loopback(parts.hostname)):
        raise InputError("trusted_issuer must be the https address that your provider's tokens give as iss.")
    if _SHARED_ISSUER.search(str(address)):
        raise InputError("trusted_issuer must name your own tenant. Anyone can get an account at this one.")
    return str(address)


def _entries(listed: Any, key: str) -> frozenset[str]:
    if not isinstance(listed, list | tuple) or not all(
        isinstance(e, str) and "." in e and "*" not in e for e in listed
    ):
        raise InputError(
            f'{key} must be a list of addresses and domains, such as ["lead@example.com", "@example.org"].'
        )
    return frozenset(
        entry.strip().lower() if "@" in entry else f"@{entry.strip().lower()}" for entry in listed
    )


def is_loopback(host: str | None) -> bool:
    try:
        address = ipaddress.ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
