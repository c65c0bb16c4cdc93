"""The command gives what the estimators give, in each format, and fails in one line without harming a file."""

import io
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import skssa
from skssa import SSADecomposer, SSAForecaster, SSASegmenter, homogenize
from skssa._cli import cells
from skssa._cli.main import main
from skssa.datasets import load_el_nino, load_nile
from tests.analysis.test_homogenization import moved, network

DAYS = pd.date_range("2024-01-01", periods=160, name="date")
NOISE = np.random.default_rng(0).normal(size=(160, 2))
TWO = pd.DataFrame({"steady": 50 + NOISE[:, 0], "=slower": 100 + NOISE[:, 1] + 10 * (np.arange(160) >= 120)}, DAYS)
STEP = "2024-04-30"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TWO.to_csv("two.csv")
    TWO.melt(var_name="test", value_name="seconds", ignore_index=False).to_csv("long.csv")

    def run_line(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return run_line


def test_python_m_runs_the_command_and_help_imports_nothing_slow():
    call = [sys.executable, "-X", "importtime", "-m", "skssa", "segment", "--help"]
    done = subprocess.run(call, capture_output=True, text=True, check=True, cwd=Path(skssa.__file__).parents[1])
    assert "skssa segment flow.csv" in done.stdout
    assert "pandas" not in done.stderr


def test_the_table_says_what_was_read_and_what_changed(run):
    load_nile().where(lambda flow: flow.index != 1940).drop([1950, 1951]).to_csv("nile.csv")
    read, header, row = run("segment nile.csv").out.splitlines()
    assert "98 rows of 'flow', year 1871 to 1970" in read and "1 missing and 2 absent" in read
    assert header.split() == ["date", "interval", "kind", "before", "after", "percent", "p-value"]
    assert row.split()[0] == "1899" and -25 < float(row.split()[-2].rstrip("%")) < -20


def test_json_and_csv_hold_the_columns_of_describe(run):
    expected = SSASegmenter().fit(TWO[["=slower"]]).describe(TWO[["=slower"]])
    (record,) = json.loads(run("segment two.csv --format json").out)
    assert list(record) == [*expected, "percent"]
    assert (record["time"], record["channel"], record["channel_iloc"]) == (STEP, "=slower", 1)
    assert record["size"] == expected["size"][0]
    table = pd.read_csv(io.StringIO(run("segment two.csv --format csv").out))
    assert table[["time", "channel"]].to_numpy().tolist() == [[STEP, "'=slower"]]
    assert json.loads(run("segment two.csv --column steady --format json").out) == []


def test_columns_together_and_long_tables(run):
    assert [row["time"] for row in json.loads(run("segment two.csv --together --format json").out)] == [STEP]
    with open("long.csv", "a") as file:
        file.write("2024-01-01,new,3\n")
    done = run("segment long.csv --by test --format json")
    assert [(row["test"], row["time"]) for row in json.loads(done.out)] == [("=slower", STEP)]
    assert "Left out new: " in done.err


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        *((flags, 1) for flags in ("", f"--since {STEP}", "--since 45d", "--min-change 8%", "--direction up")),
        *((flags, 0) for flags in ("--since 2024-05-01", "--since 4w", "--min-change 12%", "--direction down")),
        ("--min-change 8", 1),
        ("--min-change 12", 0),
    ],
)
def test_a_build_fails_only_on_a_wanted_change(run, flags, status):
    assert run(f"segment two.csv --column =slower --fail-on-change {flags}").status == status


def test_decompose_and_forecast_give_the_estimators_numbers(run):
    series = load_el_nino()[:72]
    series.to_csv("sea.csv")
    run("decompose sea.csv --window-length 24 -o parts.csv")
    parts, expected = pd.read_csv("parts.csv", index_col="time"), SSADecomposer(24).fit_transform(series)
    assert list(parts) == list(expected)
    np.testing.assert_allclose(parts, expected, atol=1e-9)
    ahead = pd.DataFrame(json.loads(run("forecast sea.csv --horizon 2 --format json").out))
    assert ahead["time"].tolist() == ["1956-01-01", "1956-02-01"]
    np.testing.assert_allclose(ahead["forecast"], SSAForecaster().fit(series).predict([1, 2]))
    assert ahead["forecast"].between(ahead["lower"], ahead["upper"], inclusive="neither").all()


@pytest.mark.parametrize("flags", ["", "--together"])
def test_the_parts_of_each_column_add_up_to_it(run, flags):
    parts = pd.DataFrame(json.loads(run(f"decompose two.csv --format json {flags}").out))
    sums = parts.set_index(["time", "channel"])[["trend", "seasonal", "residual"]].sum(axis=1).unstack()
    np.testing.assert_allclose(sums[TWO.columns], TWO)


def test_an_alarm_is_printed_before_the_next_row_is_read(run, monkeypatch):
    lines, printed, seen = TWO["=slower"].to_csv().encode().splitlines(keepends=True), io.StringIO(), []

    def read1(size):
        seen.append(printed.getvalue())
        return lines.pop(0) if lines else b""

    from_file = json.loads(run("monitor two.csv --column =slower --fit-rows 90 --alpha 0.01 --format json").out)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read1=read1)))
        patch.setattr(sys, "stdout", printed)
        assert run("monitor - --fit-until 2024-03-30 --alpha 0.01 --format json --fail-on-change").status == 1
    (alarm,) = json.loads(printed.getvalue())
    assert [pytest.approx(alarm)] == from_file and abs(alarm["iloc"] - 120) <= 2
    # The header is one read, and the read after the alarm's row finds it printed.
    assert [bool(text) for text in seen].index(True) == alarm["alarm_iloc"] + 2


@pytest.mark.parametrize("command", ["segment", "decompose", "forecast", "monitor --fit-rows 90"])
def test_each_command_draws(run, command):
    TWO.rename(columns={"steady": "$cost^$"}).to_csv("two.csv")
    assert run(f"{command} two.csv --plot picture.svg").status == 0
    assert "$cost^$" in Path("picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("segment absent.csv", "absent.csv: No such file"),
        ("segment two.csv --column speed", "'steady', '=slower'"),
        ("segment two.csv --min-length 900", "--min-length=900"),
        ("segment two.csv --since yesterday", "--since yesterday"),
        ("segment two.csv --min-change much", "--min-change"),
        ("segment two.csv --plot picture.doc", ".png"),
        ("segment two.csv --plot nowhere/picture.png", "folder"),
        ("segment two.csv --plot two.csv", "different files"),
        ("segment long.csv", "--by 'test'"),
        ("forecast two.csv --horizon 1000000000", "at most"),
        ("monitor two.csv --fit-until 2030", "nothing was monitored"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_alone(run, line, cause):
    Path("kept.csv").write_text("earlier")
    done = run(f"{line} --output kept.csv")
    assert done.status == 2 and cause in done.err and done.err.count("\n") == 1
    assert Path("kept.csv").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["kept.csv", "long.csv", "two.csv"]


def test_too_large_a_file_is_refused_unread(run):
    with open("large.csv", "wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    assert "larger than 100 MB" in run("segment large.csv").err


@pytest.mark.parametrize("is_long", [False, True])
def test_homogenize_reports_corrects_and_draws(run, is_long):
    stations = moved(network(), B=(200, 2.0)).rename_axis("date")
    (stations.melt(var_name="site", ignore_index=False) if is_long else stations).to_csv("net.csv")
    flags = "--known C=1970-01 --adjusted fixed.csv --plot report.svg --format json" + " --by site" * is_long
    records, expected = json.loads(run(f"homogenize net.csv {flags}").out), homogenize(stations, known={"C": "1970"})
    assert [(row["station"], row["time"]) for row in records] == [("B", "1977-09-01"), ("C", "1970-01-01")]
    np.testing.assert_allclose(pd.read_csv("fixed.csv", index_col="date"), expected.adjusted)
    assert "B less" in Path("report.svg").read_text(encoding="utf-8")
