"""Dividing a field into blocks of whole series, and running through the cells of one block."""

import math
import re
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from .._base.errors import describe_error, recorded_warnings
from .._core.runtime.jit import compiling
from .._core.runtime.threads import serial_blas
from .progress import Progress
from .results import Result, Variable
from .times import TEXT

# A cell takes milliseconds or more, so a block of this many outweighs the scheduler's cost and still shares out evenly.
_CELLS = 256
# Blocks grow beyond that to keep the graph of tasks small, but not beyond a size that any worker can hold.
_BLOCKS, _BYTES = 1000, 32_000_000
_JOINED_BYTES = 64_000_000
_STATUS = {"status": Variable(TEXT), "message": Variable(TEXT)}


def _of_cell(message: str) -> str:
    """Leave out the name under which an estimator was given the series, which the user has never seen."""
    return re.sub(r"Column ('x0'|0) of [Xy]\b", "The cell", message)


class BlockRunner:
    """Maps an array with time along its last axis to one array for each of ``variables``."""

    def __init__(self, result: Result, progress: Progress, stops_at_error: bool) -> None:
        self._result, self._progress, self._stops_at_error = result, progress, stops_at_error
        self.variables = result.variables | _STATUS
        self.__name__ = "apply_grid"  # Dask names the tasks by it.

    def __call__(self, block: np.ndarray) -> tuple[np.ndarray, ...]:
        cells = block.reshape(-1, block.shape[-1])
        arrays = {name: variable.missing(len(cells)) for name, variable in self.variables.items()}
        is_empty = np.isnan(cells).all(axis=1)
        arrays["status"][is_empty] = "empty"
        self._progress.advance(0)
        # Cells are shared out among workers, and the products of one cell are too small for threads.
        with serial_blas, compiling():
            for at in np.flatnonzero(~is_empty):
                for name, value in self._cell(cells[at]).items():
                    # A cell may have fewer changes than there is room for.
                    arrays[name][(at, slice(len(value))) if np.ndim(value) else at] = value
        self._progress.advance(len(cells))
        return tuple(array.reshape(block.shape[:-1] + array.shape[1:]) for array in arrays.values())

    def _cell(self, series: np.ndarray) -> dict[str, Any]:
        try:
            with recorded_warnings(silent=True) as warned:
                values = self._result(series.astype(np.result_type(series, float)))
        except Exception as error:
            error.args = tuple(_of_cell(part) if isinstance(part, str) else part for part in error.args)
            if self._stops_at_error:
                raise
            return {"status": "failed", "message": describe_error(error)}
        return values | {"status": "ok", "message": " ".join(dict.fromkeys(_of_cell(text) for text, _ in warned))}

    def in_memory(self, values: np.ndarray, n_jobs: int | None) -> tuple[np.ndarray, ...]:
        """Return the same as a call, with the cells shared out by joblib."""
        cells = values.reshape(-1, values.shape[-1])
        arrays = [variable.missing(len(cells)) for variable in self.variables.values()]
        size = int(np.clip(len(cells) // 64, 1, _CELLS))
        parts = [slice(start, start + size) for start in range(0, len(cells), size)]
        quiet = delayed(BlockRunner(self._result, Progress(0, False), self._stops_at_error))
        self._progress.advance(0)
        done = Parallel(n_jobs, return_as="generator")(quiet(cells[part]) for part in parts)
        for outputs, part in zip(done, parts, strict=True):
            for array, output in zip(arrays, outputs, strict=True):
                array[part] = output
            self._progress.advance(len(outputs[0]))
        return tuple(array.reshape(values.shape[:-1] + array.shape[1:]) for array in arrays)


def in_blocks(field: Any, dim: Any, variables: dict[str, Variable]) -> Any:
    """Return the field in chunks to work in: whole series, and its own chunks of cells, divided until they are small.

    Sizes are the same along each dimension, as Zarr requires.
    """
    n_obs, values = field.sizes[dim], field.variable
    sides = {name: max(chunks) for name, chunks in values.chunksizes.items() if name != dim}
    if len(values.chunksizes[dim]) > 1:
        # Joining along time moves one piece for each pair of an old and a new chunk, so it is done in large chunks.
        sides = _halved(sides, _JOINED_BYTES // (field.dtype.itemsize * n_obs))
        values = values.chunk(sides | {dim: -1})
    bytes_a_cell = 8 * (n_obs + sum(variable.length or 2 for variable in variables.values()))
    limit = min(max(_CELLS, field.size // n_obs // _BLOCKS), _BYTES // bytes_a_cell)
    return field.copy(deep=False, data=values.chunk(_halved(sides, limit)).data)


def _halved(sides: dict[Any, int], n_cells: int) -> dict[Any, int]:
    sides = dict(sides)
    while math.prod(sides.values()) > max(n_cells, 1):
        longest = max(sides, key=sides.__getitem__)
        sides[longest] = -(-sides[longest] // 2)
    return sides
