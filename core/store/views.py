"""Saved views: a page and its address, under a name and a short code."""

import json
import secrets
from dataclasses import dataclass

from ..errors import InputError
from ..risk.segments.network import checked_name
from .database import Transaction

MOST_VIEWS = 1000
_LONGEST_ADDRESS = 60_000


@dataclass(frozen=True)
class View:
    code: str
    name: str
    page: str
    parameters: dict[str, str]


def views(tx: Transaction) -> list[View]:
    rows = tx.rows("SELECT code, name, page, parameters FROM views ORDER BY lower(name)")
    return [View(code, name, page, json.loads(parameters)) for code, name, page, parameters in rows]


def save_view(tx: Transaction, name: str, page: str, parameters: dict[str, str]) -> View:
    """A view is never overwritten: its short link must go on showing what it was sent for."""
    view = View(secrets.token_hex(4), checked_name(name, "view"), page, parameters)
    taken = [name.casefold() for (name,) in tx.rows("SELECT name FROM views")]
    if view.name.casefold() in taken:
        raise InputError(f"There is already a view called '{view.name}'.")
    if len(taken) >= MOST_VIEWS or len(json.dumps(parameters)) > _LONGEST_ADDRESS:
        raise InputError(f"There can be {MOST_VIEWS:,} views, each of up to {_LONGEST_ADDRESS:,} characters.")
    tx.rows("INSERT INTO views VALUES (?, ?, ?, ?)", view.code, view.name, page, json.dumps(parameters))
    tx.log(f"Saved view {view.name}")
    return view


def delete_view(tx: Transaction, code: str) -> None:
    for (name,) in tx.rows("DELETE FROM views WHERE code = ? RETURNING name", code):
        tx.log(f"Deleted view {name}")
