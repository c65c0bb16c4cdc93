"""Every Python block of the README and the manual runs, and the manual leaves nothing out."""

import re
import textwrap
from pathlib import Path

import matplotlib
import pytest
import yaml

import skssa

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"^( *)``` ?(?:python3?|py)\b[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def python_blocks(page):
    """Yield each block, moved down to its own line so that a traceback points into the page."""
    text = page.read_text(encoding="utf-8")
    for match in BLOCK.finditer(text):
        yield "\n" * text.count("\n", 0, match.start(2)) + textwrap.dedent(match[2])


def run_page(page):
    namespace = {"__name__": "__main__"}
    with matplotlib.rc_context():
        for block in python_blocks(page):
            exec(compile(block, str(page), "exec"), namespace)


@pytest.mark.parametrize(
    "page", [page for page in [ROOT / "README.md", *PAGES] if any(python_blocks(page))], ids=lambda page: page.name
)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)


def test_a_broken_block_fails_at_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nzero = 0\n```\n\n```sh\nls\n```\n\n- Then:\n\n    ```python\n    1 / zero\n    ```\n")
    with pytest.raises(ZeroDivisionError) as caught:
        run_page(page)
    assert caught.traceback[-1].frame.raw.f_lineno == 12


def test_the_reference_has_every_public_name():
    packages = [skssa, skssa.datasets, skssa.evaluation, skssa.plotting]
    public = {f"{package.__name__}.{name}" for package in packages for name in package.__all__}
    listed = re.findall(r"^::: (\S+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(public - {package.__name__ for package in packages})


def test_the_menu_has_every_page():
    menu = yaml.safe_dump(yaml.safe_load((ROOT / ".mkdocs.yml").read_text(encoding="utf-8"))["nav"])
    assert sorted(re.findall(r"[\w-]+\.md", menu)) == sorted(page.name for page in PAGES)
