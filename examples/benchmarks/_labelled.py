"""Readers of the labelled sets, whose files are not shipped with skssa.

The data folder holds:

- ``tssb/<name>.txt``, one value a line, and ``tssb/index.json``: ``{name: {"change_points": [...]}}``;
- ``tcpd/<name>.json``: ``{"values": [...], "annotations": [[...], ...]}``, with ``null`` in gaps;
- ``labelled/<set>/<name>.npz``, with ``values`` (rows are time) and ``changes``.
"""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Labelled(NamedTuple):
    """A series (time down the rows, NaN in gaps) and one list of change points for each annotator."""

    values: np.ndarray
    annotations: list[list[int]]


def load_tssb(folder):
    """The Time Series Segmentation Benchmark (Ermshaus, Schäfer and Leser)."""
    index = json.loads((folder / "index.json").read_text())
    return {
        name: Labelled(np.loadtxt(folder / f"{name}.txt"), [index[name]["change_points"]]) for name in sorted(index)
    }


def load_tcpd(folder):
    """The Turing Change Point Dataset (van den Burg and Williams)."""
    records = {file.stem: json.loads(file.read_text()) for file in sorted(folder.glob("*.json"))}
    return {name: Labelled(np.array(it["values"], dtype=float), it["annotations"]) for name, it in records.items()}


def load_recordings(folder):
    records = {file.stem: np.load(file) for file in sorted(folder.glob("*.npz"))}
    return {name: Labelled(it["values"].astype(float), [it["changes"].tolist()]) for name, it in records.items()}


def load_sets(data, only=None):
    """Return ``{set: {name: Labelled}}`` for every set in the folder ``data``, or for those named in ``only``."""
    data = Path(data)
    readers = {"tssb": (load_tssb, data / "tssb"), "turing": (load_tcpd, data / "tcpd")}
    readers |= {folder.name: (load_recordings, folder) for folder in sorted(data.glob("labelled/*/"))}
    readers = {name: (read, folder) for name, (read, folder) in readers.items() if folder.is_dir()}
    if not readers or set(only or ()) - set(readers):
        raise SystemExit(f"{data} holds the sets {list(readers)}. Its layout is given in {Path(__file__).name}.")
    return {name: read(folder) for name, (read, folder) in readers.items() if not only or name in only}
