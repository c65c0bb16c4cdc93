"""Readers of the two labelled benchmarks, whose files are not shipped with skssa.

Only NumPy is imported, so that a peer's interpreter can use this module too.
"""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Labelled(NamedTuple):
    """A series (time down the rows, NaN in gaps) and one list of change points for each annotator."""

    values: np.ndarray
    annotations: list[list[int]]


def load_tssb(folder: str | Path) -> dict[str, Labelled]:
    """The Time Series Segmentation Benchmark (Ermshaus, Schäfer and Leser).

    ``folder`` holds ``<name>.txt``, one value a line, and ``index.json``: ``{name: {"change_points": [...]}}``.
    """
    folder = Path(folder)
    index = json.loads((folder / "index.json").read_text())
    return {
        name: Labelled(np.loadtxt(folder / f"{name}.txt"), [index[name]["change_points"]]) for name in sorted(index)
    }


def load_tcpd(folder: str | Path) -> dict[str, Labelled]:
    """The Turing Change Point Dataset (van den Burg and Williams).

    ``folder`` holds ``<name>.json``: ``{"values": [...], "annotations": [[...], ...]}``, with ``null`` in gaps.
    """
    files = sorted(Path(folder).glob("*.json"))
    if not files:
        raise FileNotFoundError(f"{folder} holds no .json file. Pass the folder of the Turing series.")
    records = {file.stem: json.loads(file.read_text()) for file in files}
    return {name: Labelled(np.array(it["values"], dtype=float), it["annotations"]) for name, it in records.items()}
