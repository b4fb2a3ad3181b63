"""Knowing a run again, whatever the file's format and the order of its rows and columns."""

import hashlib

import numpy as np
import pandas as pd

from ...files.tables.grid import Floats, Indices


def fingerprint(measured: list[Floats], run: str) -> tuple[str, Indices]:
    """A digest of what the tool measured, and the rows that repeat an earlier one."""
    # The odd factor keeps values with few decimals away from the edges of the rounding.
    rounded = np.nan_to_num(np.column_stack(measured) * 997.3, nan=-1).round().astype("<i8")
    hashes = pd.util.hash_pandas_object(pd.DataFrame(rounded), index=False).to_numpy()
    ordered = np.argsort(hashes, kind="stable")
    digest = hashlib.sha256(rounded[ordered].tobytes() + run.encode())
    return digest.hexdigest(), ordered[1:][hashes[ordered[1:]] == hashes[ordered[:-1]]]
