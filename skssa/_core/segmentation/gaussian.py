"""The cost of describing lagged vectors by one Gaussian law, from sums that can be added up.

The sums for a window of w lags form a matrix of side w + 2, of which the lower triangle is used: products of a
constant, the w entries of the vector, and time. Vectors with a gap in them are left out.
"""

import numpy as np

from ..jit import vector_kernel

# A straight line in time must gain this many times the logarithm of the length.
_TREND_PRICE = 2.0


@vector_kernel
def _add_run(x: np.ndarray, first: int, stop: int, sums: np.ndarray) -> None:
    """Add the vectors that start at ``first ... stop - 1``, none of which has a gap."""
    lags, count = len(sums) - 2, stop - first
    run = x[first:]
    total = moment = 0.0
    for r in range(count):
        total += run[r]
        moment += r * run[r]
    middle = first + (count - 1) / 2 - len(x) / 2
    sums[0, 0] += count
    sums[lags + 1, 0] += count * middle
    sums[lags + 1, lags + 1] += count * (middle**2 + (float(count) ** 2 - 1) / 12)
    for i in range(lags):
        sums[i + 1, 0] += total
        sums[lags + 1, i + 1] += moment + (first - len(x) / 2) * total
        later, product = run[i:], 0.0
        for r in range(count):
            product += run[r] * later[r]
        # Down a diagonal, each sum is the one before with its first term swapped for a new last one.
        for j in range(lags - i):
            sums[i + j + 1, j + 1] += product
            if i + j + 1 < lags:
                product += run[count + j] * later[count + j] - run[j] * later[j]
        if i + 1 < lags:
            total += run[count + i] - run[i]
            moment += count * run[count + i] - total


@vector_kernel
def add_vectors(x: np.ndarray, first: int, stop: int, sums: np.ndarray) -> None:
    """Add the complete vectors among those that start at ``first ... stop - 1``."""
    lags = len(sums) - 2
    end = stop + lags - 1
    start = first
    for i in range(first, end + 1):
        if i == end or np.isnan(x[i]):
            if i - start >= lags:
                _add_run(x, start, i - lags + 1, sums)
            start = i + 1


@vector_kernel
def cost(sums: np.ndarray, floor: float, trend_price: float, work: np.ndarray) -> float:
    """Return -2 log likelihood of the later half of the vectors given the earlier half, for one entry of that half.

    The bias of the variances is taken out. A straight line in time is fitted too where it gains ``trend_price``.
    ``floor`` is added to every variance. ``work`` has the shape of ``sums``.
    """
    side, count = len(sums), sums[0, 0]
    lags = side - 2
    given = lags // 2
    flat = pivot = 0.0
    for i in range(side):
        for j in range(i + 1):
            pivot = sums[i, j]
            for k in range(j):
                pivot -= work[i, k] * work[j, k]
            if j < i:
                work[i, j] = pivot * work[j, j]
        if 0 < i <= lags:
            pivot = max(pivot, 0.0) + count * floor
            if i > given:
                flat += np.log(pivot / (count - i - 1))
        pivot = max(pivot, 1e-300)
        work[i, i] = 1 / np.sqrt(pivot)
    # What time explains of the later half is what the later half explains of time.
    spread = pivot
    for k in range(given + 1, lags + 1):
        spread += work[side - 1, k] ** 2
    sloped = flat + np.log(max(pivot / spread, 1e-16) * (count - given - 2) / max(count - lags - 2, 0.5))
    return min(count * flat / (lags - given), count * sloped / (lags - given) + trend_price)


@vector_kernel
def _centre(x: np.ndarray, floor: float, share: float) -> tuple[np.ndarray, float, float]:
    """Return a stretch less its mean, ``floor`` raised by ``share`` of its variance, and the price of a trend in it."""
    total = count = squares = 0.0
    for value in x:
        if not np.isnan(value):
            total += value
            count += 1
    centred = np.empty(len(x))
    for i in range(len(x)):
        centred[i] = x[i] - total / max(count, 1)
        if not np.isnan(x[i]):
            squares += centred[i] ** 2
    return centred, floor + share * squares / max(count, 1), _TREND_PRICE * np.log(len(x))


@vector_kernel
def split_gains(
    x: np.ndarray, lags: int, splits: np.ndarray, least: int, floor: float, share: float, gains: np.ndarray
) -> tuple[float, float]:
    """Fill ``gains`` for ascending ``splits``; return the cost of one law for all of ``x``, and its vector count.

    The first row of ``gains`` is what two laws gain over one, or -inf where a side has fewer than ``least`` vectors.
    The second is the part of it that is due to unequal variances. Vectors that straddle the split count on neither
    side of the comparison.
    """
    x, floor, price = _centre(x, floor, share)
    side, n_vectors = lags + 2, len(x) - lags + 1
    right = np.zeros((len(splits) + 1, side, side))
    stop = n_vectors
    for s in range(len(splits) - 1, -1, -1):
        for i in range(side):
            for j in range(i + 1):
                right[s, i, j] = right[s + 1, i, j]
        if splits[s] < stop:
            add_vectors(x, splits[s], stop, right[s])
            stop = splits[s]
    left, work, whole = np.zeros((side, side)), np.zeros((side, side)), right[0].copy()
    first = np.int64(0)
    add_vectors(x, first, stop, whole)
    for s in range(len(splits)):
        if splits[s] - lags + 1 > first:
            add_vectors(x, first, splits[s] - lags + 1, left)
            first = splits[s] - lags + 1
        n_left, n_right = left[0, 0], right[s, 0, 0]
        gains[0, s], gains[1, s] = -np.inf, 0.0
        if min(n_left, n_right) >= least:
            before, after = cost(left, floor, price, work), cost(right[s], floor, price, work)
            variance = (n_left * np.exp(before / n_left) + n_right * np.exp(after / n_right)) / (n_left + n_right)
            for i in range(side):
                for j in range(i + 1):
                    right[s, i, j] += left[i, j]
            gains[0, s] = cost(right[s], floor, price, work) - before - after
            gains[1, s] = (n_left + n_right) * np.log(variance) - before - after
    return cost(whole, floor, price, work) if whole[0, 0] >= least else np.inf, whole[0, 0]


@vector_kernel
def scan_stretches(
    x: np.ndarray, lags: int, spans: np.ndarray, splits: np.ndarray, least: int, floor: float, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Call `split_gains` on each stretch (a row of ``spans``) with its row of ``splits``, counted from its start."""
    gains, wholes = np.empty((len(spans), 2, splits.shape[1])), np.empty((len(spans), 2))
    for s in range(len(spans)):
        stretch = x[spans[s, 0] : spans[s, 1]]
        wholes[s, 0], wholes[s, 1] = split_gains(stretch, lags, splits[s], least, floor, share, gains[s])
    return gains, wholes


@vector_kernel
def piece_gains(
    x: np.ndarray, lags: int, spans: np.ndarray, edges: np.ndarray, floor: float, share: float
) -> np.ndarray:
    """Return for each stretch what one law for each piece gains over one for all its pieces.

    A row of ``edges`` bounds the starts of the pieces' vectors, counted from the start of the stretch.
    """
    side = lags + 2
    gains, work = np.zeros(len(spans)), np.zeros((side, side))
    for s in range(len(spans)):
        stretch, raised, price = _centre(x[spans[s, 0] : spans[s, 1]], floor, share)
        whole = np.zeros((side, side))
        for piece in range(edges.shape[1] - 1):
            sums = np.zeros((side, side))
            add_vectors(stretch, edges[s, piece], edges[s, piece + 1], sums)
            gains[s] -= cost(sums, raised, price, work)
            for i in range(side):
                for j in range(i + 1):
                    whole[i, j] += sums[i, j]
        gains[s] += cost(whole, raised, price, work)
    return gains
