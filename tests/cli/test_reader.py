"""The reader gives the right numbers or a clear refusal, whatever saved the file."""

import argparse
import io
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from skssa._cli.arguments import add_reading_arguments
from skssa._cli.cells import decode
from skssa._cli.reader import Reader

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLAIN = "date,flow\n2020-01-12,1200.5\n2020-01-13,\n2020-01-14,-3\n"
EXPECTED = pd.Series([1200.5, np.nan, -3.0], index=pd.date_range("2020-01-12", periods=3))


def groups(text, flags="", notes=None):
    options = add_reading_arguments(argparse.ArgumentParser()).parse_args(flags.split())
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(text if isinstance(text, bytes) else text.encode()))):
        return next(Reader(options, ([] if notes is None else notes).append).pieces("-"))


def read(text, flags="", notes=None):
    ((_, series),) = groups(text, flags, notes)[None].items()
    return series


def rows(times, header="t,v"):
    return "\n".join([header, *(f"{time},{at % 3}" for at, time in enumerate(times))])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        *((PLAIN.replace("flow", "débit").encode(name), "") for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *((PLAIN.replace(",", separator), "") for separator in (";", "\t", "|", " , ", "   ")),
        (PLAIN.replace("\n", "\r"), ""),
        (PLAIN.partition("\n")[2], ""),
        ("# " + PLAIN, "--column flow"),
        ("2020 river report,\n# raw\n\n" + PLAIN + ",\n\nTotal,1197.5\nSource: the gauge\n", ""),
        ("Date,2024-01-05\nStation,Dresden\nHeight,112\n" + PLAIN, "--column flow"),
        (PLAIN.replace("flow\n", "flow\n-,m3/s\n"), "--column FLOW"),
        (PLAIN.replace("2020-01-14", "date,flow\n2020-01-14"), ""),
        (PLAIN.replace("flow", "10384"), "--column 10384"),
        ("sep=;\nTag;Wert;\n12.01.2020;1.200,5;\n13.01.2020;NA;\n14.01.2020;\u22123;\n", ""),
        ('date,flow\n1/14/2020,(3)\n1/13/2020,#DIV/0!\n1/12/2020,"1,200.5"\n', ""),
        ('date,flow\n"Jan 12, 2020","$1,200.50"\n"Jan 13, 2020",\n"Jan 14, 2020",-$3\n', ""),
        ("date;flow\n12-Jan-20;1 200,5 m3/s\n13-Jan-20;#WERT!\n14-Jan-20;3- m3/s\n", ""),
        ("date,flow\n20200112,1200.5\n20200113,-999.0\n20200114,-3\n", "--missing -999"),
        ("flow,Date\n1200.5,2020-01-12\n,2020-01-13\n-3,2020-01-14\n", ""),
        ("flow,Date\n-3,2020-01-14\n#N/A,2020-01-13\n1200.5,2020-01-12\n", ""),
        ("site;date;flow;note\nA7;12.01.2020;1200,5;ice\nA7;13.01.2020\nA7;14.01.2020;-3;see 2\n", ""),
        ("Gauge 7\nDay,Month,Year,flow\n12,1,2020,1200.5\n13,1,2020,\n14,1,2020,-3\n", ""),
        ("YEAR,DOY,flow\n2020,12,1200.5\n2020,13,\n2020,14,-3\n", ""),
        ("Date,Time,flow\n12.01.2020,00:00,1200.5\n13.01.2020,00:00,\n14.01.2020,00:00,-3\n", ""),
        ("date,flow\n43842,1200.5\n43843,\n43844,-3\n", ""),
        (",date,flow\n0,2020-01-12,1200.5\n1,2020-01-13,\n2,2020-01-14,-3\n", ""),
        ('"date" "flow"\n"1" 2020-01-12 1200.5\n"2" 2020-01-13 NA\n"3" 2020-01-14 -3\n', ""),
        ("date,a,b\n12/1/20,0,1200.5\n13/1/20,0,\n14/1/20,0,-3\n", "--column b"),
        (PLAIN.replace("1200.5", "1200\n2020-01-12,1201"), "--repeats mean"),
        ("a\tdatetime\t60_3\n5s\t20d\t14n\nUS\t2020-01-12\t1200.5\nUS\t2020-01-13\t:\nUS\t2020-01-14\t-3\n", ""),
        (PLAIN.replace("date,flow", "Price,Close\nTicker,Ticker\nDate,"), "--column Close"),
        ("x,y\n1,2\n" + PLAIN, "--header 3"),
    ],
)
def test_other_spellings_give_the_same_series(text, flags):
    series = read(text, flags)
    np.testing.assert_array_equal(series, EXPECTED)
    assert series.index.tolist() == EXPECTED.index.tolist()


QUARTERS, MONTHS = pd.date_range("1999-04", periods=9, freq="QS"), pd.date_range("1966-06", periods=40, freq="MS")
WEEKS, HOURS = pd.date_range("2020-12-14", periods=6, freq="7D"), pd.date_range("2021", periods=5, freq="h", tz="UTC")
MODIS = pd.to_datetime([f"{year}-{day}" for year in (2003, 2004) for day in range(1, 366, 16)], format="%Y-%j")


@pytest.mark.parametrize(
    ("times", "spell"),
    [
        *((QUARTERS, form.format) for form in ("{0.year}Q{0.quarter}", "{0.year}-Q{0.quarter}", "Q{0.quarter} {0:%Y}")),
        *((MONTHS, f"{{:{form}}}".format) for form in ("%YM%m", "%Y%m", "%b %Y", "%b-%y", "%d/%m/%Y", "%m/%d/%Y")),
        *((WEEKS, f"{{:{form}}}".format) for form in ("%G-W%V", "%GW%V", "%G-W%V-%u")),
        *((MODIS, f"{{:{form}}}".format) for form in ("%Y-%m-%d", "%Y%j", "%Y_%m_%d", "%d/%m/%Y")),
        (MONTHS, lambda time: f"{time.year + (time.month - 1) / 12:.2f}"),
        (MONTHS, lambda time: f"{time.year + (time.month - 0.5) / 12:.4f}"),
        (MODIS, lambda time: f"{time.year + (time.day_of_year - 1) / (365 + time.is_leap_year):.4f}"),
        (HOURS, lambda time: int(time.timestamp())),
        (HOURS, lambda time: int(1000 * time.timestamp())),
        (HOURS, "{:%a %b %d %H:%M:%S %Y %z}".format),
        (HOURS, "{:%Y-%m-%d %H:%M:%S UTC}".format),
    ],
)
def test_each_calendar_gives_its_dates(times, spell):
    assert read(rows(map(spell, times))).index.tolist() == times.tolist()


def test_the_time_is_found_wherever_it_stands():
    expected = {1871: 900.0, 1872: 1100.0, 1873: 950.0}
    assert read("flow,year\n900,1871\n1100,1872\n950,1873\n").to_dict() == expected
    assert read(",year,value\n0,1871,900\n1,1872,1100\n2,1873,950\n").to_dict() == expected
    assert read(",0\n1871,900\n1872,1100\n1873,950\n").to_dict() == expected
    assert read("Entity,Code,Year,v\nNile,,1871,900\nNile,,1872,1100\nNile,,1873,950\n").to_dict() == expected


def test_rows_without_times_are_numbered():
    assert read('time\n3.5\n1.5\n""\n2.5\n1\n').dropna().to_dict() == {0: 3.5, 1: 1.5, 3: 2.5, 4: 1}
    assert read("3\n4\n3\n").tolist() == read("v\n3,0\n4,0\n3,0\n", "--separator ;").tolist() == [3, 4, 3]
    assert groups("a,b\n3,1\n1,2\n2,3\n")[None].shape == (3, 2)
    assert read("commit,s\nf3a,1\n0b1c,2\n", "--time commit --date-format label").to_dict() == {"f3a": 1, "0b1c": 2}


def test_a_long_table_is_split():
    found = groups('Entity,Code,Year,v\n"Korea, South",KOR,1990,1\nTotal,,1990,3\nTotal,,1991,4\n', "--by entity")
    assert {name: frame["v"].to_dict() for name, frame in found.items()} == {
        "Korea, South": {1990: 1},
        "Total": {1990: 3, 1991: 4},
    }


def test_what_is_skipped_or_sorted_is_said():
    notes = []
    read("A title\nyear,v,flag\n1872,2,ok\n1871,1,ok\nTotal,3\n", notes=notes)
    assert all(word in " ".join(notes) for word in ("'A title'", "'Total 3'", "'flag'", "newest"))


def test_flags_settle_what_is_unclear():
    assert read("year\tv\n1871\t990\n1872\t1.049\n", "--decimal ,").tolist() == [990, 1049]
    assert read(rows(["01/01/2020", "01/02/2020"]), "--date-format %d/%m/%Y").index.month.tolist() == [1, 2]
    assert read("год,сток\n1871,1\n".encode("cp1251"), "--encoding cp1251").name == "сток"


def test_summer_time_moves_neither_hours_nor_midnights():
    hours = read(rows(["2020-03-29T01:00+01:00", "2020-03-29T03:00+02:00"])).index
    assert hours[1] - hours[0] == pd.Timedelta(hours=1)
    days = read(rows(["2020-03-01 00:00:00+01:00", "2020-04-01 00:00:00+02:00"])).index
    assert days.tolist() == [pd.Timestamp("2020-03-01"), pd.Timestamp("2020-04-01")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("-3", "-9999"), "-9999 is read as a value.*--missing"),
        (rows([43842, 43843]), "43842 is read as a plain number.*--date-format serial"),
        ("year\tv\n1871\t1.120\n1872\t1.049\n", "1.120 is read as a decimal.*--decimal"),
        (rows([1871, 1827, 1873], "year,v"), "backwards at line 3"),
    ],
)
def test_a_likely_mistake_earns_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows(["01/01/2020", "01/02/2020"]), "Line 3: '01/02/2020' can be read in two ways. Pass --date-format"),
        ("t;v\n1871;1.120\n1872;963\n", "Line 2: '1.120' can be read in two ways. Pass --decimal"),
        ("t\tv\n1871\t990\n1872\t1.049\n", "Line 3: '1.049' can be read in two ways. Pass --decimal"),
        ("t,v\n1871,1,5\n1872,2,5\n", "Line 2 has 3 cells"),
        ("year,month,day,v\n2021,2,28,1\n2021,2,29,2\n", "Line 3: '2021-2-29' is not a time"),
        ("year,v\n,5\n1872,6\n1873,7\n", "Line 2: '' is not a time"),
        (PLAIN.replace("2020-01-12", "unknown"), "Line 2: 'unknown' is not a time"),
        (PLAIN.replace("-3", "inf") + "2020-01-15,1\n", "Line 4: 'inf' is not a number"),
        (PLAIN.replace("-3", "3k") + "2020-01-15,1\n", "Line 4: '3k' differs in its unit"),
        (PLAIN.replace("01-14", "01-13"), "Line 4: '2020-01-13' is there twice. Pass --repeats"),
        ("Entity,Year,v\nA,1,5\nA,2,5\nB,1,6\nB,2,6\n", "Line 4: '1' is there twice. Pass --by 'Entity'"),
        (rows(range(1900, 1990), 'year,v\n1899,"1'), "Line 2 opens a quotation mark"),
        ("t,v\n1871,NA\n1872,\n", "holds a number"),
        ("flow\n3,5\n1,2\n4,1\n", "decimal marks. Pass --separator"),
        ("Country,1960,1961,1962,1963,1964,1965\nA,3,1,4,1,5,9\nB,9,2,6,5,3,5\n", "Transpose"),
        ("", "No row holds a number"),
        ('[{"t": 1, "v": 2}]', "JSON"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_unclear_or_broken_files_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@settings(max_examples=50, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    cents=st.lists(st.integers(-(10**8), 10**8).filter(lambda n: n % 100) | st.none(), min_size=15, max_size=30),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u202f", ","), ("'", ".")]),
    form=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y %H:%M", "%b %d, %Y", "%Y%m%d"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Flow, 2001 to 2003\n\n", "# made by hand\n"]),
    turns=st.tuples(st.sampled_from([1, -1]), st.sampled_from([1, -1])),
)
def test_what_is_written_is_read_back(cents, separator, marks, form, encoding, title, turns):
    values = pd.Series([1234, *cents], pd.date_range("2001-01-05", periods=len(cents) + 1, freq="9D"), float) / 100
    text = values.map("{:,.2f}".format, na_action="ignore").str.translate({ord(","): marks[0], ord("."): marks[1]})
    table = pd.DataFrame({"when": values.index.strftime(form), "flow": text}).iloc[:: turns[0], :: turns[1]]
    series = read((title + table.to_csv(sep=separator, index=False)).encode(encoding))
    np.testing.assert_array_equal(series, values)
    assert series.index.tolist() == values.index.tolist()


@settings(max_examples=60, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.lists(st.tuples(st.integers(0, len(PLAIN)), st.text('019-.,;:"# \n\tQe', max_size=4)), max_size=4))
def test_a_damaged_file_is_read_or_refused_by_the_reader_itself(edits):
    text = PLAIN
    for at, typed in edits:
        text = text[:at] + typed + text[at + 1 :]
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = groups(text)[None]
    except ValueError as error:
        assert str(error).startswith(("Line ", "No ", "There "))
    else:
        assert frame.index.is_monotonic_increasing and frame.index.is_unique and not np.isinf(frame).any(axis=None)


@settings(max_examples=30, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(4, 40), st.sampled_from(["utf-8", "utf-16"]))
def test_blocks_of_any_size_give_the_same_text(size, encoding):
    text = PLAIN.replace("flow", "débit")
    raw = text.replace("\n", "\r\n").encode(encoding)
    assert "".join(decode((raw[at : at + size] for at in range(0, len(raw), size)), None)) == text
