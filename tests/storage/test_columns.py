"""A column of a public result keeps its name, its place and its type. New ones come after the old."""

import json

import pytest

from .cases import STORE
from .results import columns_of_results

pytestmark = pytest.mark.filterwarnings("ignore")
RECORDS = {path.parent.name: json.loads(path.read_text("utf-8")) for path in sorted(STORE.glob("*/columns.json"))}


@pytest.fixture(scope="module")
def now():
    return columns_of_results()


@pytest.mark.parametrize("release", RECORDS)
def test_every_result_begins_with_the_columns_that_it_had(release, now):
    for name, recorded in RECORDS[release].items():
        if release == "format-1":
            # The next release reordered two results, and made one column a label; docs/upgrading.md has the steps.
            changed = {"channel": "object"} if name == "RobustNipalsDetector.describe(frame)" else {}
            assert now[name].items() >= (recorded | changed).items(), name
        else:
            assert list(now[name].items())[: len(recorded)] == list(recorded.items()), name


def test_the_current_format_has_a_record_of_every_result(now):
    assert list(RECORDS.values())[-1].keys() == now.keys()
