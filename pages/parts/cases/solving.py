"""Results that follow from a case alone, kept for every visitor."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar

import streamlit as st

from core.cases import Case
from core.mechanisms import mechanism_of
from core.reliability import Curve

Found = TypeVar("Found")


@lru_cache(maxsize=1024)
def _kept(function: Callable[..., Any], *arguments: Hashable) -> Any:
    return function(*arguments)


def solved(doing: str, function: Callable[..., Found], *arguments: Hashable) -> Found:
    """`function` must be the same object in each run, so not one that a page defines. Do not change its result."""
    with st.spinner(doing):
        found: Found = _kept(function, *arguments)
    return found


def solve(case: Case, with_outcomes: bool = False) -> Curve:
    curve: Curve = _kept(mechanism_of(case).curve, case, with_outcomes)
    return curve
