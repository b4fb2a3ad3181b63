import io
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import xlsxwriter

from core.cli import main
from core.errors import InputError
from core.files.pressure.options import RecordOptions
from core.files.pressure.pressure_record import CYCLES_TEMPLATE, read_pressure_record
from core.mechanisms import example_text, read_case
from core.mechanisms.fatigue.loading import counted_inputs

TIMES = [datetime(2024, 1, 30) + timedelta(hours=1.5 * step) for step in range(65)]
BARS = [50 + (7 * step) % 11 for step in range(65)]


def read(text, **options):
    return read_pressure_record(text.encode(), "record.csv", RecordOptions(**options))


def export(stamps=TIMES, values=BARS, header="Time;Pressure (bar)"):
    return "\n".join([header, *(f"{stamp};{value}" for stamp, value in zip(stamps, values, strict=True))])


def spelt(spelling):
    return [spelling(time) if callable(spelling) else time.strftime(spelling) for time in TIMES]


def assert_whole(record):
    assert record.years * 365.25 == pytest.approx(4)
    assert record.readings == pytest.approx(np.array(BARS) / 10)


def asked(text, **options):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    return raised.value


def summer_time(time):
    return time.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=2 if time.month == 1 else 1)))


def since_1970(time):
    return time.replace(tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H:%M:%S,000",
        "%d-%b-%y %H:%M:%S", "%B %d, %Y, %I:%M %p", "%a %b %d %H:%M:%S UTC %Y", "%a, %d %b %Y %H:%M:%S -0700",
        "%d%b%Y:%H:%M:%S", "%Y%m%dT%H%M%SZ", "%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%d %H%M", "%Y-%m-%d-%H.%M.%S.000000",
        "%d.%m.%Y %H.%M", "%Y年%m月%d日 %H:%M", "%H:%M %d/%m/%Y", "%H:%M:%S", "%Y-%b-%d %I:%M\u202f%p",
        "%Y-%m-%d %H:%M:%S Europe/Oslo", "%a %b %d %Y %H:%M:%S GMT+0100 (CET)", "%d/%m/%Y %Hh%M",
        lambda t: summer_time(t).isoformat(),
        lambda t: summer_time(t).strftime("%d/%m/%Y %H:%M %z"),
        lambda t: summer_time(t).strftime("%d %b %Y %H:%M ") + ("CEST" if t.month == 1 else "CET"),
        lambda t: f"{t:%d/%m/%Y %H:%M}".removesuffix(" 00:00"),
        lambda t: int(since_1970(t)),
        lambda t: int(since_1970(t) * 1000),
        lambda t: since_1970(t) / 86400 + 25569,
        lambda t: t - TIMES[0],
    ],
)  # fmt: skip
def test_spellings_of_time(spelling):
    assert_whole(read(export(spelt(spelling))))


@pytest.mark.parametrize("spelling", ["%d/%m/%Y;%H:%M", "%Y%m%d;%I:%M %p", "%Y-%m-%d 00:00:00;%H:%M:%S"])
def test_date_and_time_in_two_columns(spelling):
    assert_whole(read(export(spelt(spelling), header="Date;Time;PT-101 [barg]")))


def test_a_workbook_with_real_dates():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        book.add_worksheet("Cover").write(0, 0, "Export")
        sheet = book.add_worksheet("Data")
        sheet.write_column(0, 0, ["Timestamp", *TIMES])
        sheet.write_column(0, 1, ["Discharge kPa", *(100 * bar for bar in BARS)])
    assert_whole(read_pressure_record(data.getvalue(), "record.xlsx"))


def test_elapsed_time_needs_a_unit():
    hours = [1.5 * step for step in range(65)]
    assert_whole(read(export(hours, header="Elapsed (h);Pressure (bar)")))
    assert asked(export(hours)).field == "time_unit"
    assert_whole(read(export(hours), time_unit="h"))
    assert_whole(read("\n".join(["Pressure (bar)", *map(str, BARS)]), duration="4 days"))


def test_ambiguous_dates_are_asked_about():
    text = export(["01/02/2024", "02/02/2024", "03/02/2024"], [50, 60, 50])
    assert asked(text).field == "date_order" and "Row 2 ('01/02/2024')" in str(asked(text))
    days = [read(text, date_order=order).years * 365.25 for order in ("day-first", "month-first")]
    assert days == pytest.approx([2, 60])
    assert "row 3" in str(asked(export(["13/02/2024", "02/14/2024"], [50, 60])))
    assert asked(export(spelt("%y-%m-%d %H:%M"))).field == "date_order"
    assert_whole(read(export(spelt("%y-%m-%d %H:%M")), date_order="year-first"))


@pytest.mark.parametrize(
    ("value", "fault"),
    [("I/O Timeout", "Text"), ("", "No pressure"), ("NaN", "No pressure"), (0, "A drop-out"), (999, "A spike"),
     (-9999, "A pressure that no"), ("20 degC", "A unit")],
)  # fmt: skip
def test_a_bad_reading_is_named_and_left_out(value, fault):
    record = read(export(values=[*BARS[:10], value, *BARS[11:]]))
    assert record.notes[0].startswith(fault) and record.notes[0].endswith("in row 12: left out.")
    assert record.readings == pytest.approx(np.delete(BARS, 10) / 10)


def test_a_long_stop_is_a_shutdown_unless_told_otherwise():
    text = export(values=[*BARS[:10], *[0] * 6, *BARS[16:]])
    assert "rows 12–17: counted as real shutdowns" in read(text).notes[0] and read(text).readings.min() == 0
    assert np.nanmin(read(text, zeros="drop").readings) == 5


def test_a_gap_splits_the_record_and_is_not_part_of_its_length():
    text = export([*TIMES[:20], *(time + timedelta(days=30) for time in TIMES[20:])])
    record = read(text)
    assert np.isnan(record.readings[20]) and "row 22" in record.notes[0]
    assert record.years * 365.25 == pytest.approx(4 - 1.5 / 24)
    assert read(text, gap="2 months").years * 365.25 == pytest.approx(34)


def test_unsorted_and_repeated_times():
    assert_whole(read(export(TIMES[::-1], BARS[::-1])))
    record = read(export([*TIMES[30:], *TIMES[:30], TIMES[40]], [*BARS[30:], *BARS[:30], 20]))
    assert_whole(record)
    assert "backwards in row 37" in record.notes[0] and "repeated in row 67" in record.notes[1]
    assert_whole(read(export(spelt("%Y-%m-%d"))))


def test_units():
    psi = [bar * 14.5037738 for bar in BARS]
    assert_whole(read(export(values=[value + 14.695949 for value in psi], header="Time;P (psia)")))
    assert_whole(read(export(values=[*BARS[:9], *(f"{value} psi" for value in psi[9:])])))
    assert_whole(read(export(values=[f"{bar};bar;Good" for bar in BARS], header="Time;Value;Units;Quality")))
    assert (
        asked(export(header="Time;Pressure")).field
        == asked(export(header="Time;Pressure (m)")).field
        == "unit"
    )
    assert "rows 2–66" in str(asked(export(values=psi, header="Time;Pressure (MPa)")))
    assert any(
        "row 42" in note and "unit" in note for note in read(export(values=BARS[:40] + psi[40:])).notes
    )


def test_several_instruments_are_never_mixed():
    wide = export(values=[f"{bar};3" for bar in BARS], header="Time;Out (bar);In (bar)")
    assert asked(wide).choices == ["Out (bar)", "In (bar)"]
    assert_whole(read(wide, column="Out (bar)"))
    long = export(TIMES * 2, [f"A;{bar}" for bar in BARS] + ["B;3"] * 65, "Time;Tag;Value")
    assert asked(long).field == "tag"
    assert_whole(read(long, tag="A", unit="bar"))


def test_instruments_are_told_apart_by_any_column_that_names_them():
    def long(header, *names):
        values = [f"{names[0]};{bar}" for bar in BARS] + [f"{name};3" for name in names[1:] for _ in BARS]
        return export(TIMES * len(names), values, f"Time;{header};Pressure (bar)")

    assert asked(long("Sensor ID", "A", "B")).choices == ["A", "B"]
    assert asked(long("Station;Tag", "N;A", "N;B")).choices == ["A", "B"]
    both = long("Station;Tag", "N;A", "N;B", "S;A")
    assert asked(both).choices == ["N / A", "N / B", "S / A"]
    assert_whole(read(both, tag="N / A"))


def test_minutes_and_seconds_are_not_hours_and_minutes():
    record = read(export(["0:00", "0:30", "1:00"], BARS[:3], "Time (mm:ss);Pressure (bar)"))
    assert record.years * 365.25 * 86400 == pytest.approx(60)


@pytest.mark.parametrize(("text", "cause"), [
    ("From,To,Count\n0,5,900\n5,10,40\n10,20,3", "classes of range"),
    ("Min delta P,Max delta P,Count\n10,20,50\n40,50,4", "classes of range"),
    ("Amplitude (bar),Cycles per year\n2,900\n5,40\n20,3", "no column gives their size"),
    ("Date,Min,Max,Sample count\n2024-01-01,40,60,1440\n2024-01-02,42,61,1440", "Which column"),
])  # fmt: skip
def test_tables_that_only_look_like_cycles_or_readings(text, cause):
    assert cause in str(asked(text, unit="bar", duration="1 year"))


def test_half_cycles_count_half():
    record = read("Swing,Mean,Half cycles per annum\n5,50,100\n20,50,10", unit="bar")
    assert (record.years, record.cycles[1].tolist()) == (1, [50, 5])


def test_cycle_tables():
    assert counted_inputs(read(CYCLES_TEMPLATE))["cycles"] == [[1, 2000], [2.8, 150], [6, 6]]
    text = "Cycle,Min,Max\n1,40,60\n2,45,55\n3,40,60"
    assert (asked(text).field, asked(text, unit="bar").field) == ("unit", "duration")
    assert asked(text, unit="bar", duration="30").field == "duration"
    counted = counted_inputs(read(text, unit="bar", duration="6 months"))
    assert (counted["cycles"], counted["record_mean"], counted["record_peak"]) == ([[1, 2], [2, 4]], 5, 6)
    assert "row 3" in str(asked(text.replace("55", "high"), unit="bar", duration="1 year"))
    assert asked("Range (bar),Count\n5,10", duration="1 year").field == "mean_pressure"


def test_counts_are_never_overlooked_or_invented():
    given = {"unit": "bar", "duration": "1 year"}
    text = "Min,Max,Anzahl\n40,60,500\n45,55,9"
    assert asked(text, **given).choices == ["Anzahl", "none"]
    assert [read(text, count_column=c, **given).cycles[1].sum() for c in ("Anzahl", "none")] == [509, 2]
    assert read("Cycles,Min,Max\n1,40,60\n2,45,55", **given).cycles[1].sum() == 2
    assert read(text.replace("Anzahl", "Cycles/day"), unit="bar").years == pytest.approx(1 / 365.25)


def test_the_outside_cycle_table(outside_data):
    path = outside_data / "pressure-cycles.csv"
    _, low, high = np.loadtxt(path, delimiter=",", skiprows=1).T
    ranges, counts = np.array(
        counted_inputs(read(path.read_text(), unit="psi", duration="1 year"))["cycles"]
    ).T
    assert counts @ ranges**3 == pytest.approx((((high - low) * 6.894757e-3) ** 3).sum(), rel=1e-4)


def test_the_command_prints_a_case(tmp_path, capsys):
    (record := tmp_path / "record.csv").write_text(export(header="Time;Pressure"))
    (case := tmp_path / "case.toml").write_text(example_text("fatigue"), encoding="utf-8")
    for options, code, said in (([], 2, "Use --unit"), (["--unit", "bar"], 0, "in 4 days")):
        with pytest.raises(SystemExit) as stopped:
            main(["cycles", str(record), "--case", str(case), *options])
        printed = capsys.readouterr()
        assert stopped.value.code == code and said in printed.err
    counted = read_case(printed.out)
    assert counted.mean("pressure") == counted["record_mean"] == pytest.approx(5.5, rel=0.01)


def test_minutes_and_seconds_run_on_past_the_hour_unless_they_tell_nothing():
    def record(times):
        text = "time,Pressure (bar)\n" + "\n".join(f"{time},{50 + i % 2}" for i, time in enumerate(times))
        return read_pressure_record(text.encode(), "a.csv")

    assert record(["59:40.0", "59:50.0", "00:00.0", "00:10.0"]).years * 31_557_600 == pytest.approx(30)
    with pytest.raises(InputError, match=r"lost its hours.*Give the duration"):
        record(["00:00.0"] * 4)
