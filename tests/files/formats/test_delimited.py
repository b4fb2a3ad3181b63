import pytest

from core.files.formats import delimited

ROWS = "".join(f'{row},"a,\nb",{row % 7}\n' for row in range(50))


@pytest.mark.parametrize(
    "text", [f"x,y,z\n{ROWS}", f"Title\n\nx,y,z\n{ROWS}", f"x,y,z\n{ROWS}\n1,2,3,4\nEnd\n"]
)
def test_a_large_file_is_read_as_a_small_one_is(text, monkeypatch):
    small = delimited.read_delimited(text.encode(), "a.csv")
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    large = delimited.read_delimited(text.encode(), "a.csv")
    assert ["49", "a,\nb", "0"] in [row[:3] for row in large.rows(0, 99)]
    assert large.rows(0, 99) == small.rows(0, 99) and (large.field_counts == small.field_counts).all()
