"""Slow, obvious versions of the segmenter's kernels."""

import numpy as np

from skssa._core.change.segmentation.window import _DISTRUST, _SCALE


def vectors(x, lags, first, stop):
    """The complete lagged vectors that start at first ... stop - 1, and their starts."""
    starts = [start for start in range(first, stop) if not np.isnan(x[start : start + lags]).any()]
    return np.array([x[start : start + lags] for start in starts]).reshape(-1, lags), np.array(starts, dtype=float)


def unexplained(target, *regressors):
    design = np.column_stack([np.ones(len(target)), *regressors])
    return np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2)


def cost(rows, times, trend_price):
    """Regress each entry of the later half on all entries before it, without time and with it."""
    count, lags = rows.shape
    later = range(lags // 2, lags)
    flat = np.mean([np.log(unexplained(rows[:, j], rows[:, :j]) / (count - j - 2)) for j in later])
    sloped = np.mean([np.log(unexplained(rows[:, j], rows[:, :j], times) / (count - j - 3)) for j in later])
    return min(count * flat, count * sloped + trend_price)


def gain_of_parts(parts, trend_price):
    whole = (np.concatenate(column) for column in zip(*parts, strict=True))
    return cost(*whole, trend_price) - sum(cost(*part, trend_price) for part in parts)


def split_gain(x, lags, split, trend_price):
    sides = vectors(x, lags, 0, split - lags + 1), vectors(x, lags, split, len(x) - lags + 1)
    return gain_of_parts(sides, trend_price)


def error_kurtosis(x, starts, lags, floor):
    """Regress the last entry of the vectors on the others, with a ridge of ``floor``."""
    rows = x[starts[:, None] + np.arange(lags)]
    rows = rows - rows.mean(axis=0)
    earlier, last = rows[:, :-1], rows[:, -1]
    errors = last - earlier @ np.linalg.solve(
        earlier.T @ earlier + len(rows) * floor * np.eye(lags - 1), earlier.T @ last
    )
    return np.mean(errors**4) / np.mean(errors**2) ** 2


def window_scores(window, gains, splits, spans, inflation):
    """Wilson and Hilferty's normal scores of the deflated gains, over the bar."""
    shorter = np.maximum(np.minimum(splits, np.diff(spans) - splits), 1)
    usual = np.interp(shorter / _SCALE, window.sizes, window.usual)
    ratio = np.maximum(gains / window.mean + 1, 0) / np.maximum(inflation, usual) ** _DISTRUST
    variance = 2 * window.weight / (9 * window.mean**2)
    normal = (np.cbrt(ratio) - 1 + variance) / np.sqrt(variance)
    return normal / np.sqrt(2 * (window.bar + np.log(len(window.x) / (2 * shorter))))


def nearest_blocks(distances, first, stop, exclusion, count):
    """The nearest of the dips in each row, once the blocks that overlap its own are masked."""
    found = np.full((stop - first, count), -1)
    for i, row in enumerate(distances[first:stop], first):
        row = np.pad(np.where(np.abs(np.arange(len(row)) - i) > exclusion, row, np.inf), 1, constant_values=np.inf)
        dips = [j - 1 for j in np.argsort(row) if row[j] < row[j - 1] and row[j] <= row[j + 1]]
        inside = [j - first for j in dips if first <= j < stop][:count]
        found[i - first, : len(inside)] = inside
    return found


def crossing_scores(found, exclusion, cell):
    """Both scores from full matrices of the arcs and of their chances."""
    size = len(found)
    arcs = np.zeros((size, size))
    for (i, rank), j in np.ndenumerate(found):
        if j >= 0:
            arcs[i, j] += (rank + 1) ** -0.5
    arcs += arcs.T
    lengths = np.abs(np.arange(size)[:, None] - np.arange(size))
    allowed, degree, total = lengths > exclusion, arcs.sum(axis=1), arcs.sum()
    pull = degree / np.sqrt(total)
    for _ in range(3):
        pull = np.sqrt(pull * degree / (allowed @ pull))
    chances = np.outer(pull, pull) * allowed
    member = (np.arange(size) // cell == np.unique(np.arange(size) // cell)[:, None]).astype(float)
    apart = ~np.eye(len(member), dtype=bool)
    variance = np.sum((member @ (arcs - np.outer(pull, pull)) @ member.T)[apart] ** 2) / total
    shifted = np.array([arcs[lengths == length].mean() for length in range(size)])[lengths]
    scores = []
    for split in range(1, size):
        crossing, chance, drift = (matrix[:split, split:].sum() for matrix in (arcs, chances, shifted))
        share = split / size * (1 - split / size)
        spread = np.sqrt(variance * chance * share)
        scores.append([chance - crossing, (drift - crossing) * chance / np.sqrt(drift * total * share)] / spread)
    return np.transpose(scores)


def seeds(evidence, spans, grid, threshold, locate):
    """Work out every stretch, then accept the strongest splits of those that hold no change yet."""
    splits = [prospect.split(threshold) for prospect in evidence.prospects(spans, threshold, grid=grid)]
    changes = []
    for split, (start, stop) in sorted(pair for pair in zip(splits, spans.tolist(), strict=True) if pair[0])[::-1]:
        if not any(start < change < stop for change in changes):
            changes.append(locate((start, stop), split, rough=True))
    return sorted(changes)
