"""Stored fault trees. Segments and pipelines draw their ids from one sequence, so an id names the owner."""

import json
from functools import lru_cache

from ..errors import InputError
from ..reliability.trees import FaultTree
from ..risk.trees.live import StoredTree
from .database import Transaction
from .network import ConflictError


@lru_cache(maxsize=1024)
def _tree(text: str) -> FaultTree:
    return FaultTree.from_dict(json.loads(text))


def _owned_by(tx: Transaction, table: str) -> dict[int, StoredTree]:
    rows = tx.rows(f"SELECT id, tree, left_out, t.revision FROM fault_trees t JOIN {table} ON id = owner_id")
    return {key: StoredTree(_tree(text), frozenset(out), revision) for key, text, out, revision in rows}


def segment_trees(tx: Transaction) -> dict[int, StoredTree]:
    """By segment id, for those that have one."""
    return _owned_by(tx, "segments")


def pipeline_trees(tx: Transaction) -> dict[int, StoredTree]:
    return _owned_by(tx, "pipelines")


def save_tree(tx: Transaction, owner_id: int, stored: StoredTree) -> None:
    """`stored.revision` is the one that the editor saw, and 0 if that was the default tree."""
    name = _clear(tx, owner_id, stored.revision)
    text = json.dumps(stored.tree.to_dict())
    tx.rows(
        "INSERT INTO fault_trees VALUES (?, ?, ?, nextval('ids'))", owner_id, text, sorted(stored.left_out)
    )
    tx.log(f"Saved the fault tree of {name}")


def reset_tree(tx: Transaction, owner_id: int, revision: int) -> None:
    tx.log(f"Reset the fault tree of {_clear(tx, owner_id, revision)}")


def _clear(tx: Transaction, owner_id: int, revision: int) -> str:
    name = tx.value(
        "SELECT name FROM segments WHERE id = $1 UNION ALL SELECT name FROM pipelines WHERE id = $1", owner_id
    )
    if name is None:
        raise InputError("That segment or pipeline no longer exists.")
    if (tx.value("SELECT revision FROM fault_trees WHERE owner_id = ?", owner_id) or 0) != revision:
        raise ConflictError(
            f"Someone else has changed the fault tree of '{name}' since you opened it. Nothing was saved."
        )
    tx.rows("DELETE FROM fault_trees WHERE owner_id = ?", owner_id)
    return str(name)
