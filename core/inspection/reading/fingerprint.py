"""Knowing a run again, whatever the file's format and the order of its rows and columns."""

import hashlib

import numpy as np
import pandas as pd

from ...files.tables.grid import Floats, Indices


def fingerprint(measured: list[Floats], run: str) -> tuple[str, Indices]:
    """A digest of what the tool measured, and the rows that repeat an earlier one."""
    # The odd factor keeps values with few decimals away from the edges of the rounding.
    columns = [np.nan_to_num(values * 997.3, copy=False, nan=-1).round().astype("<i8") for values in measured]
    hashes = pd.util.hash_pandas_object(
        pd.DataFrame(dict(enumerate(columns)), copy=False), index=False
    ).to_numpy()
    ordered = np.argsort(hashes)
    if (np.diff(hashes[ordered]) == 0).any():  # only repeats need the slower sort that keeps their order
        ordered = np.argsort(hashes, kind="stable")
    digest = hashlib.sha256(np.column_stack(columns).take(ordered, axis=0).data)
    digest.update(run.encode())
    return digest.hexdigest(), ordered[1:][np.diff(hashes[ordered]) == 0]
