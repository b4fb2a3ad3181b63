import pytest

from core.errors import InputError
from core.files import Column, read_records
from core.units import NUMBER, PER_KM, PRESSURE, RATE, SIZE, YEARS

COLUMNS = [
    Column("name", ["segment"], text=True),
    Column("wall", ["wall thickness", "wt"], SIZE),
    Column("maop", quantity=PRESSURE, default_unit="MPa", required=False),
]


def read(text, columns=COLUMNS, **options):
    return read_records(text.encode(), "a.csv", columns, **options)


def test_units_come_from_the_cell_then_the_header_then_the_default():
    frame = read("Segment,WT (in),MAOP\n007,0.5,7\nB,8 mm,70 bar\nC,0.25,N/A\n")
    assert frame["name"].tolist() == ["007", "B", "C"]
    assert frame["wall"].tolist() == pytest.approx([12.7, 8, 6.35])
    assert frame["maop"].tolist() == pytest.approx([7, 7, float("nan")], nan_ok=True)


def test_titles_units_row_repeats_and_footer():
    frame = read(
        "Network;2024\n\nName;Wall;Colour\n;mm;\nA;7,1;red\n;;\n"
        "Name;Wall;Colour\n;mm;\nB;8;\nTotal;15,1;\n\nJ. Smith\n"
    )
    assert frame["wall"].to_dict() == {5: 7.1, 9: 8}
    assert frame["maop"].isna().all()
    assert "Row 10 is a footer and is left out." in frame.attrs["notes"]
    assert frame.attrs["notes"][-1] == "Columns not used: Colour."


def test_a_last_row_is_not_taken_for_a_footer_because_of_its_name():
    assert read("name,wall_mm\nA,7\nTotal refinery spur,8\n")["wall"].tolist() == [7, 8]
    assert read("name,wall_mm\nA,7\nCreated spur,8\n")["wall"].tolist() == [7, 8]


def test_compound_units():
    columns = [Column("age", quantity=YEARS), Column("rate", quantity=RATE), Column("pits", quantity=PER_KM)]
    frame = read(
        "age_years,Rate (mpy),pits_per_km,share (%)\n3,10,2,35\n", [*columns, Column("share", (), NUMBER)]
    )
    assert frame.iloc[0].tolist() == pytest.approx([3, 0.254, 2, 0.35])


def test_an_ambiguous_number_is_settled_by_the_file_or_the_option():
    assert read("name;wall_mm;maop\nA;7,925;7,5\n")["wall"].tolist() == [7.925]
    assert read("name;wall_mm;maop_psi\nA;7,5;1.025\n")["maop"].tolist() == pytest.approx([7.0671], rel=1e-4)
    assert read("name,wall_mm\nA,7.925\n")["wall"].tolist() == [7.925]
    assert read("name;wall_mm\nA;7,925\n", decimal=",")["wall"].tolist() == [7.925]


def test_gaps_in_a_single_column_keep_their_row_numbers():
    frame = read("P (bar)\n70\nN/A\n\n71\n", [Column("p", quantity=PRESSURE, gaps=True)])
    assert frame["p"].isna().to_dict() == {2: False, 3: True, 5: False}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,wall\nA,7\n", "Row 2, column 'wall': the unit is missing"),
        ("name,wall (psi)\nA,7\n", "'psi' is not a unit of length"),
        ("name,wall_mm,maop (furlongs)\nA,7,1\n", "'furlongs' is not a unit of pressure"),
        ("name,wall_mm\nA,7\nB,thick\n", "Row 3, column 'wall_mm': 'thick' is not a number"),
        ("name,wall_mm\nA,7 bar\n", "'7 bar' is not in a unit of length"),
        ("name,wall_mm\nA,\nB,7\n", "Row 2, column 'wall_mm': a value is needed"),
        ("name,colour\nA,red\n", "no column for 'wall'"),
        ("name,wall_mm,wall_in\nA,7,1\n", "both give 'wall'"),
        ("name,wall_mm\n", "no rows"),
        ("name,wall_mm\nA,7,1\n", "Row 2 has more cells"),
        ("name;wall_mm\nA;7,925\n", "Row 2, column 'wall_mm': '7,925' could have"),
        ("name,wall_mm\nA,7\nname,wall_in\nB,0.5\n", "Row 3 starts a second table"),
        ("name,wall\n,mm\nA,7\nname,wall\n,in\nB,0.5\n", "Row 4 starts a second table"),
    ],
)
def test_errors_name_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
