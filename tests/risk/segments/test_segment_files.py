import pytest

from core.errors import InputError
from core.risk.segments.segment_files import read_segments, segments_template
from core.store import network
from core.workflow.imports import import_segments

US = (
    "Our network\n\nLINE;Section;From [mi];To [mi];OD (in);WT (in);Grade;MAOP psig;Built;Product\n"
    "L1;a;0;1,5;24;0,344;x-65;1025;1990;Crude oil\n"
)


def test_a_table_in_other_units_and_words():
    found, notes = read_segments(US.encode("utf-16"), "s.csv")
    only = found["L1"][0].segment
    assert (only.end_m, only.diameter, only.wall, only.maop) == pytest.approx(
        (2414.016, 609.6, 8.7376, 7.06713), rel=1e-5
    )
    assert (only.grade, only.fluid) == ("X65", "oil")
    assert any("Cost of a failure is not given" in note for note in notes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0,344", "13", "Row 4.*radius"),
        ("x-65", "x-66", "Row 4.*grade"),
        ("OD (in)", "OD", "unit"),
        ("0;1,5", "2;1,5", "beyond its start"),
    ],
)
def test_a_bad_table_names_its_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_segments(US.replace(old, new).encode(), "s.csv")


def test_importing_again_replaces_namesakes_and_keeps_their_identity(database):
    def stored():
        with database.read() as tx:
            return network.segments(tx, network.pipeline(tx, "example line").id)

    import_segments(database, read_segments(segments_template(), "t.csv")[0])
    before = stored()
    import_segments(database, read_segments(segments_template().replace(b"9.5", b"11"), "t.csv")[0])
    assert [(s.id, s.wall) for s in stored()] == [(s.id, 11) for s in before]


def test_a_column_that_the_file_lacks_keeps_its_stored_value(database):
    import_segments(database, read_segments(segments_template(), "t.csv")[0])
    few = b"Pipeline,Segment,Start (km),End (km),OD (mm),WT (mm),Grade,MAOP (MPa),Built\n"
    few += b"Example line,Town edge,12,15.5,609.6,9.5,X65,6,1995"
    import_segments(database, read_segments(few, "t.csv")[0])
    with database.read() as tx:
        town = network.segments(tx, network.pipeline(tx, "Example line").id)[1]
    assert (town.maop, town.consequence, town.safety_class) == (6, 6e7, "high")


@pytest.mark.parametrize("energy", ["(ft·lbf)", "[ft-lbs]", "(Ft Lb)", "(ft.-lb.)", "ft-lb", "ft lb"])
def test_the_template_in_us_units_reads_back(energy):
    template = segments_template("US").decode()
    assert "(mm)" not in template and "(km)" not in template and "(ft·lbf)" in template
    filled = template.replace("ERW,,", "ERW,20,").replace("(ft·lbf)", energy)
    first = read_segments(filled.encode(), "t.csv")[0]["Example line"][0].segment
    assert (first.end_m, first.wall, first.maop, first.charpy) == pytest.approx(
        (19312.1, 9.525, 6.998, 27.12), rel=1e-3
    )


def with_costs(first, second):
    header, one, other = segments_template().decode().splitlines()
    return "\n".join([header, f'{one[:-1]}"{first}",', other.replace("60000000", f'"{second}"')]).encode()


@pytest.mark.parametrize(
    "costs", [("$1,500", "$60,000,000"), (" $ 1,500.00 ", "60000000"), ("1.500,00 €", "60.000.000,00 €")]
)
def test_a_cost_may_carry_its_currency_sign(costs):
    listed = read_segments(with_costs(*costs), "t.csv")[0]["Example line"]
    assert [each.segment.consequence for each in listed] == [1500, 60e6]


def test_two_currencies_are_refused_and_so_is_money_where_none_belongs():
    with pytest.raises(InputError, match=r"Row 3.*'€20' is not in \$"):
        read_segments(with_costs("$10", "€20"), "t.csv")
    for plain in (b"1995", b"609.6"):
        with pytest.raises(InputError, match="Row 2"):
            read_segments(segments_template().replace(plain, b"$" + plain), "t.csv")
