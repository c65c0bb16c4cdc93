"""Many short series, one a row, each split on a basis of its own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.hankel import diagonal_counts
from ...linalg.solvers import Progress, stacked_bases
from ...runtime.jit import run, vector_kernel
from ...runtime.threads import for_each
from .fitting import Request, fit_projection
from .parts import split_series
from .projection import level_group
from .variants import Method

# Values of the lagged vectors in one stack: enough to hide Python's overhead, few enough to stay in the cache.
_STACK = 2**17
# Up to this window, a full eigendecomposition costs less than the overhead of treating a series by itself.
_SHORT_WINDOW = 80


def split_rows(
    rows: np.ndarray,
    method: Method,
    request: Request,
    n_groups: int,
    causal: bool,
    residual: bool,
    progress: Progress = None,
) -> np.ndarray:
    """Return the parts of each row, as ``(n_rows, n_groups + residual, n_obs)``."""
    n_rows, n_obs = rows.shape
    out = np.empty((n_rows, n_groups + residual, n_obs))
    window_length, count, groups = method.window_length, request.count, request.groups
    is_plain = method.kind == "basic" and method.solver == "auto" and not (method.minimum_variance or causal)
    is_plain &= not (any(method.polynomials) or request.refine or request.breaks or np.isnan(rows).any())
    fits = window_length <= _SHORT_WINDOW and n_obs * window_length <= _STACK
    if count and isinstance(groups, dict) and is_plain and fits:
        step = _STACK // (n_obs * window_length)

        def split_stack(start: int) -> None:
            stack = rows[start : start + step]
            _split_stack(stack, method, count, groups, out[start : start + step])
            if progress:
                progress(len(stack))

        for_each(split_stack, range(0, n_rows, step))
        return out
    for row, parts in zip(rows[:, :, None], out, strict=True):
        projection = fit_projection(row, method, request)
        parts[:] = split_series(row, projection, causal, residual, skip_gaps=method.solver == "nipals")[0]
        if progress:
            progress(1)
    return out


def _split_stack(rows: np.ndarray, method: Method, count: int, groups: dict[str, list[int]], out: np.ndarray) -> None:
    """Do what `Method.components` and `split_series` do, for a stack of series in each call of NumPy."""
    n_obs, window_length = rows.shape[1], method.window_length
    level = rows.mean(axis=1, keepdims=True) if method.center else np.zeros((len(rows), 1))
    centred = rows - level
    unit = np.abs(centred).max(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    matrices = np.ascontiguousarray(sliding_window_view(centred / unit, n_obs - window_length + 1, axis=1))
    bases = stacked_bases(matrices, count)
    pairs = np.array([(at, member) for at, members in enumerate(groups.values()) for member in members])
    out[:] = 0
    run(_add_diagonals, len(pairs) * matrices.size, bases, bases @ matrices, pairs, out, plain=_add_on_arrays)
    parts = out[:, : len(groups)]
    parts *= (unit / diagonal_counts(n_obs, window_length))[:, None]
    if (owner := level_group(groups)) is not None:
        parts[:, owner] += level
    if out.shape[1] > len(groups):
        np.subtract(rows, parts.sum(axis=1), out=out[:, -1])


def _add_on_arrays(bases: np.ndarray, scores: np.ndarray, pairs: np.ndarray, out: np.ndarray) -> None:
    for group, member in pairs:
        for lag in range(bases.shape[2]):
            out[:, group, lag : lag + scores.shape[2]] += bases[:, member, lag, None] * scores[:, member]


@vector_kernel
def _add_diagonals(bases: np.ndarray, scores: np.ndarray, pairs: np.ndarray, out: np.ndarray) -> None:
    """For each pair of a group and a component, add the component's diagonal sums to the group, in every series.

    With a short window this is several times faster than a convolution by FFT.
    """
    for series in range(len(out)):
        for pair in range(len(pairs)):
            group, member = pairs[pair, 0], pairs[pair, 1]
            along = scores[series, member]
            for lag in range(bases.shape[2]):
                weight, total = bases[series, member, lag], out[series, group, lag:]
                for at in range(len(along)):
                    total[at] += weight * along[at]
