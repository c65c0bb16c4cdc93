"""The examples' reader gives the right numbers or a clear refusal, whatever saved the file."""

import argparse
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

reader = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "_read_csv.py"))
PLAIN = "date,flow\n2020-01-12,1200.5\n2020-01-13,\n2020-01-14,-3\n"
EXPECTED = pd.Series([1200.5, np.nan, -3.0], index=pd.date_range("2020-01-12", periods=3))


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "series.csv").write_bytes(text.encode(encoding))
        return reader["read_series"](tmp_path / "series.csv", **options)

    return read_text


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((PLAIN.replace("flow", "débit"), {"encoding": e}) for e in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *((PLAIN.replace(",", separator), {}) for separator in (";", "\t", "|", " , ", "   ")),
        (PLAIN.replace("\n", "\r"), {}),
        (PLAIN.partition("\n")[2], {}),
        ("River gauge, daily\n# raw\n\n" + PLAIN + ",\n\n", {}),
        ("sep=;\nTag;Wert;\n12.01.2020;1.200,5;\n13.01.2020;NA;\n14.01.2020;\u22123;\n", {}),
        ('date,flow\n1/14/2020,-3\n1/13/2020,#N/A\n1/12/2020,"1,200.5"\n', {}),
        ('date,flow\n"Jan 12, 2020",1200.5\n"Jan 13, 2020",\n"Jan 14, 2020",-3\n', {}),
        ("date,flow\n20200112,1200.5\n20200113,-999.0\n20200114,-3\n", {"missing": "-999"}),
        ("flow,Date\n1200.5,2020-01-12\n,2020-01-13\n-3,2020-01-14\n", {}),
        ("site;date;flow;note\nA7;12.01.2020;1200,5;ice\nA7;13.01.2020\nA7;14.01.2020;-3;see 2\n", {}),
        ("Gauge 7\nDay,Month,Year,flow\n12,1,2020,1200.5\n13,1,2020,\n14,1,2020,-3\n", {}),
        ("date,flow\n43842,1200.5\n43843,\n43844,-3\n", {"date_format": "serial"}),
        ("date,a,b\n12/1/20,0,1200.5\n13/1/20,0,\n14/1/20,0,-3\n", {"column": "b", "date_format": "%d/%m/%y"}),
    ],
)
def test_other_spellings_give_the_same_series(read, text, options):
    series = read(text, **options)
    np.testing.assert_array_equal(series, EXPECTED)
    assert series.index.tolist() == EXPECTED.index.tolist()


def test_years_stay_integers_and_options_settle_what_is_unclear(read):
    assert read("year;v\n1871;1.120\n1872;963\n", decimal=",").to_dict() == {1871: 1120.0, 1872: 963.0}
    assert read("year,v\n1871,1.120\n1872,963\n").to_dict() == {1871: 1.12, 1872: 963.0}
    assert read("t,v\n01/01/2020,1\n01/02/2020,2\n", date_format="%d/%m/%Y").index.month.tolist() == [1, 2]


def test_years_may_come_second(read):
    assert read("flow,year\n900,1871\n1100,1872\n").to_dict() == {1871: 900.0, 1872: 1100.0}


@pytest.mark.parametrize(
    ("header", "form"), [("t,v", "{0.year}{0.month:02},1"), ("year,month,v", "{0.year},{0.month},1")]
)
def test_months_written_as_numbers_become_dates(read, header, form):
    months = pd.date_range("1999-06-01", periods=14, freq="MS")
    assert read("\n".join([header, *map(form.format, months)])).index.tolist() == months.tolist()


def test_likely_day_numbers_of_a_spreadsheet_earn_a_warning(read):
    with pytest.warns(UserWarning, match="43842 is read as a plain number.*--date-format serial"):
        read("date,flow\n43842,1\n43843,2\n")


def test_hours_stay_evenly_spaced_when_summer_time_begins(read):
    series = read("t,v\n2020-03-29T01:00+01:00,1\n2020-03-29T03:00+02:00,2\n")
    assert series.index[1] - series.index[0] == pd.Timedelta(hours=1)


def test_local_midnights_keep_their_dates(read):
    series = read("t,v\n2020-03-01 00:00:00+01:00,1\n2020-04-01 00:00:00+02:00,2\n")
    assert series.index.tolist() == [pd.Timestamp("2020-03-01"), pd.Timestamp("2020-04-01")]


def test_a_likely_code_for_gaps_earns_a_warning(read):
    with pytest.warns(UserWarning, match="-999 is read as a value"):
        read(PLAIN.replace("-3", "-999"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,v\n01/01/2020,1\n01/02/2020,2\n", "Line 3: '01/02/2020' can be read in two ways. Pass --date-format"),
        ("t;v\n1871;1.120\n1872;963\n", "Line 2: '1.120' can be read in two ways. Pass --decimal"),
        ("t,v\n1871,1,5\n1872,2,5\n", "Line 2 has 3 fields"),
        ("t,a,b\n1871,1,5\n", "Pass --column with one of 'a', 'b'"),
        ("t,flow,flag\n1871,,1\n1872,,2\n", "Pass --column with one of 'flow', 'flag'"),
        ("year,month,day,v\n2021,2,28,1\n2021,2,29,2\n", "Line 3: '2021-2-29' is not a date"),
        ("900,1871\n1100,1872\n950,1873\n", "Line 3: '950' is out of order"),
        ("t,v\n,5\n1872,6\n", "Line 2: '' is not a date"),
        (PLAIN.replace("-3", "inf"), "Line 4: 'inf' is not a number"),
        (PLAIN.replace("01-14", "01-13"), "Line 4: '2020-01-13' is there twice"),
        (PLAIN + "Total,1197.5\n", "Line 5: 'Total' is not a date"),
        ("t,v\n1871,NA\n1872,\n", "holds no number"),
        ("", "No row has a date"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_unclear_or_broken_files_are_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_script_ends_with_one_line_about_a_bad_file(tmp_path):
    parser = argparse.ArgumentParser()
    reader["add_csv_arguments"](parser)
    with pytest.raises(SystemExit, match=r"absent\.csv: .*No such file"):
        reader["read_series_from"](tmp_path / "absent.csv", parser.parse_args([]))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(range(1900, 1960, 5)),
        *(pd.date_range("2020-01-01", periods=12, freq=step) for step in ("MS", "QS", "YS", "W", "D", "B", "15min")),
        pd.date_range("2020-03-28 20:00", periods=12, freq="h", tz="Europe/Berlin"),
    ],
)
def test_absent_rows_become_gaps(index):
    series = pd.Series(range(12), index, float)
    filled = reader["with_absent_rows"](series.drop(index[[3, 4]]))
    assert filled.index.tolist() == index.tolist()
    assert filled.fillna(-1).tolist() == [0, 1, 2, -1, -1, *range(5, 12)]


@pytest.mark.parametrize(
    ("years", "message"), [([2000, 2002, 2004, 2005, 2007], "2005 follows 2004"), ([1, 2, 3, 4, 500], "500 follows 4")]
)
def test_times_off_the_usual_step_are_named(years, message):
    with pytest.raises(ValueError, match=message):
        reader["with_absent_rows"](pd.Series(1.0, years))


def test_a_row_of_units_is_not_taken_for_the_header(read):
    assert read("date,flow,stage\n-,m3/s,m\n2020-01-12,5,6\n", column="stage").tolist() == [6]
