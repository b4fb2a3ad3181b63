import codecs
import datetime
import io
import re
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from core.errors import InputError
from core.files import limits, open_workbook
from core.files.formats.xlsx_writing import to_xlsx

TEXT = "name,wall\nSüd €,7.1\nNord,8\n"
ROWS = [["name", "wall"], ["Süd €", "7.1"], ["Nord", "8"]]


def rows_of(data, name="a.csv", **options):
    return open_workbook(data, name, **options).grid().rows(0, 100)


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(cells):
    """`cells` maps an address to a value, or to a value and its number format."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("R&D")
        for address, cell in cells.items():
            value, style = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(address, value, book.add_format({"num_format": style}))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    assert rows_of(TEXT.replace("\n", ending).encode(encoding)) == ROWS


def test_a_named_encoding_yields_to_a_byte_order_mark():
    assert rows_of("имя;b\nя;1\n".encode("cp1251"), encoding="cp1251")[1] == ["я", "1"]
    assert rows_of(codecs.BOM_UTF8 + TEXT.encode(), encoding="cp1251") == ROWS
    with pytest.raises(InputError, match="Unknown encoding"):
        rows_of(TEXT.encode(), encoding="klingon")


@pytest.mark.parametrize("separator", [";", "\t", "|", ", ", "~"])
def test_separators(separator):
    assert rows_of(TEXT.replace(",", separator).encode()) == ROWS


def test_declared_separator_and_spaces():
    assert rows_of(b"sep=:\r\na:b\r\n1,5:2\r\n") == [["a", "b"], ["1,5", "2"]]
    assert rows_of(b"  a    b\n 1.5  20\n") == [["a", "b"], ["1.5", "20"]]


def test_commas_in_headers_and_numbers_do_not_make_a_separator():
    assert rows_of(b"x, m;y, mm\n1,5;2,5\n3,5;4,5\n")[1] == ["1,5", "2,5"]
    assert rows_of(b"pressure\n7,1\n7,25\n") == [["pressure"], ["7,1"], ["7,25"]]


def test_ragged_and_empty_rows_keep_their_places():
    rows = rows_of(b'Title\n\na,"b\nc",d\n1,2\n\n3,4,5\n6,7,8,9\n0.5",1,"x, ""y"""')
    assert [row[0] for row in rows] == ["Title", "", "a", "1", "", "3", "6", '0.5"']
    assert (rows[2][1], rows[6][3], rows[7][2]) == ("b\nc", "9", 'x, "y"')


@pytest.mark.parametrize("end", [b"", b'7,8,"z"\n'])
def test_a_stray_quotation_mark_does_not_swallow_rows(end):
    with pytest.raises(InputError, match=r"Row 2 .* quotation mark"):
        rows_of(b'a,b,c\n1,2,"x\n4,5,y\n' + end)


def test_a_workbook_is_told_by_content_and_keeps_its_row_numbers():
    workbook = open_workbook(xlsx({"B3": "a", "C3": "b", "B4": 1.5, "C4": (0.25, "hh:mm")}), "wrong.csv")
    assert workbook.sheet_names == ["R&D"]
    assert workbook.grid().rows(0, 9)[2:] == [["", "a", "b"], ["", "1.5", "06:00:00"]]
    assert rows_of(TEXT.encode(), "wrong.xlsx") == ROWS


def test_percent_cells_are_read_as_shown():
    data = xlsx({"A1": (0.35, "0%"), "B1": (0.075, "0.0%"), "C1": (35, '0"%"'), "D1": 0.35})
    assert rows_of(data) == [["35%", "7.5%", "35", "0.35"]]


def test_ods():
    office = "urn:oasis:names:tc:opendocument:xmlns"
    content = (
        f'<office:document-content xmlns:office="{office}:office:1.0" xmlns:table="{office}:table:1.0">'
        '<office:body><office:spreadsheet><table:table table:name="S"><table:table-row>'
        '<table:table-cell office:value-type="float" office:value="7.1"/>'
        "</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    assert rows_of(zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})) == [
        ["7.1"]
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \r\n", "empty"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "image"),
        (b"<html><table>", "web page"),
        (b'[{"a": 1}]', "JSON"),
        (bytes(range(256)) * 4, "binary"),
        (xlsx({"A1": 1})[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped({"a.csv": TEXT}), "zip archive"),
        (zipped({"word/document.xml": ""}), "Word"),
        (xlsx({"A1": 1, "XFD1048576": 1}), "columns; the limit"),
        (b"a," * 600 + b"a\n", "columns; the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_files_name_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        rows_of(data, "a.xlsx")


@pytest.mark.parametrize(
    ("limit", "data"),
    [("MAX_FILE_BYTES", TEXT.encode()), ("MAX_ROWS", TEXT.encode()), ("MAX_UNPACKED_BYTES", xlsx({"A1": 1}))],
    ids=["file", "rows", "unpacked"],
)
def test_limits(monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="the limit is"):
        rows_of(data)


@given(st.binary(max_size=60) | st.text('ab1,;."\n\r\t ', max_size=60).map(str.encode))
def test_any_bytes_give_cells_or_a_message(data):
    try:
        rows = rows_of(data)
    except InputError:
        return
    assert len({len(row) for row in rows}) == 1


def test_a_stray_byte_does_not_garble_utf8_and_a_guessed_code_page_is_noted():
    assert rows_of("a,b\néàüö,".encode() + b"\xeb")[1] == ["éàüö", "ë"]
    assert "cp1252" in open_workbook(TEXT.encode("cp1252"), "a.csv").notes[0]


def test_full_width_digits():
    assert rows_of("a,b\n１２．５,ＭＬ".encode())[1] == ["12.5", "ML"]


@pytest.mark.parametrize("place", [rb' r="[A-Z]+\d+"', rb' r="\w+"'], ids=["cells", "rows too"])
def test_percent_cells_that_do_not_name_their_place(place):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate((["At", "Depth"], [0.5, 0.5], [0.25, None])):
            sheet.write_row(row, 0, cells)
        sheet.write(2, 1, 0.35, book.add_format({"num_format": "0%"}))
    archive = zipfile.ZipFile(data)
    parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = re.sub(place, b"", parts["xl/worksheets/sheet1.xml"])
    assert rows_of(zipped(parts))[1:] == [["0.5", "0.5"], ["0.25", "35%"]]


@given(
    st.lists(
        st.tuples(st.text(max_size=12), st.floats(allow_nan=False, allow_infinity=False)),
        min_size=1,
        max_size=5,
    )
)
@example([("=1+1", 1.5), ("<r>&</r>", -2e-300), ("_x0041_ \x01", 0.0)])
def test_a_written_workbook_reads_back_the_same(rows):
    table = pd.DataFrame(rows, columns=["Text", "Pf"]).assign(Day=datetime.date(2021, 3, 14))
    read = (
        CalamineWorkbook.from_filelike(io.BytesIO(to_xlsx([("A", table)]))).get_sheet_by_index(0).to_python()
    )
    assert read == [list(table), *table.to_numpy().tolist()]
