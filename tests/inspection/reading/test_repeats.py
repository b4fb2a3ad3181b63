import pytest

from core.files import open_workbook
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose


@pytest.mark.parametrize("with_fingerprint", [True, False])
def test_a_repeated_row_is_named_with_or_without_a_fingerprint(with_fingerprint):
    rows = ["5,20,30", "9,20,30", "9,25,30", "7,20,30", "9,20,30"]
    text = "Feature,Distance (m),Depth (%),Length (mm)\n" + "".join(f"Corrosion,{row}\n" for row in rows)
    workbook = open_workbook(text.encode(), "run.csv")
    listing = read_listing(workbook, propose(workbook).mapping, with_fingerprint=with_fingerprint)
    assert [note for note in listing.notes if "counts again" in note and "row 6" in note]
    assert bool(listing.fingerprint) == with_fingerprint
