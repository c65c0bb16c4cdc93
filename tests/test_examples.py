"""The examples run on shipped data; scripts that measure, or need outside data, at least start."""

import os
import runpy
import shutil
import sys
from pathlib import Path
from unittest import mock

import matplotlib
import pytest

from skssa.datasets import load_nile

EXAMPLES = Path(__file__).parents[1] / "examples"


def scripts(*folders):
    found = (path for folder in folders for path in (EXAMPLES / folder).glob("[!_]*.py"))
    return sorted(path.relative_to(EXAMPLES).as_posix() for path in found)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a script from a copy of the folder, so that whatever it writes stays out of the checkout."""
    copy = shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "docs" / "images").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)

    def run_script(script, *arguments):
        # A new interpreter for each script would spend most of its time on imports.
        monkeypatch.syspath_prepend((copy / script).parent)
        monkeypatch.setattr(sys, "argv", [str(copy / script), *arguments])
        with matplotlib.rc_context(), mock.patch.dict(os.environ):
            return runpy.run_path(sys.argv[0], run_name="__main__")

    return run_script


@pytest.mark.parametrize("script", scripts("."))
def test_an_example_runs_and_reports(script, run, capsys):
    run(script)
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("script", scripts("figures"))
def test_a_figure_script_draws_a_picture_of_the_manual(script, run, tmp_path):
    run(script)
    drawn = {path.name for path in tmp_path.rglob("*.png")}
    assert drawn
    assert drawn <= {path.name for path in (EXAMPLES.parent / "docs" / "images").iterdir()}


@pytest.mark.parametrize("script", scripts("benchmarks", "papers"))
def test_a_measuring_script_explains_itself(script, run, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        run(script, "--help")
    assert "usage:" in capsys.readouterr().out


def test_no_script_hides_a_module_of_the_standard_library():
    # A script's folder comes first on sys.path, so such a name would break every script beside it.
    assert not {path.stem for path in EXAMPLES.rglob("*.py")} & sys.stdlib_module_names


def test_the_quick_start_reads_a_file_with_absent_rows(run, tmp_path, capsys):
    load_nile().drop([1950, 1951]).to_csv(tmp_path / "flow.csv", sep=";")
    run("quickstart.py", "flow.csv")
    printed = capsys.readouterr().out
    assert "98 values from 1871 to 1970" in printed
    assert "1899" in printed
