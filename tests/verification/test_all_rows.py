import json
import math
from pathlib import Path

import pytest

from core.verification import row

PINNED = Path(__file__).with_name("agreement.txt")


def test_the_same_published_figures_agree(piperisk):
    """A row that changes sides is a change in a model. Find out why before you change the list."""
    rows = json.loads(piperisk("verify", "--json").out)
    found = [
        f"{'agrees ' if each['agrees'] else 'differs'} {each['source']}: {each['quantity']}" for each in rows
    ]
    assert found == PINNED.read_text(encoding="utf-8").splitlines()
    assert list(rows[0]) == ["source", "quantity", "published", "computed", "agrees", "note"]
    (check,) = (each for each in rows if each["quantity"].startswith("Top event"))
    assert check["agrees"] and check["computed"] == pytest.approx(3.969e-3, rel=2e-4)


def test_agreement_is_computed_and_a_reason_cannot_excuse_it():
    assert row.probability("s", "q", 1e-3, 1.09e-3, "unused").note == "Within 10%."
    assert not row.probability("s", "q", 1e-3, 1.11e-3, "A misprint.").agrees
    assert row.index("s", "q", 3.0, math.nan).is_unexplained
