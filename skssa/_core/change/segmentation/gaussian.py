"""The cost of describing lagged vectors by one Gaussian law, from sums that can be added up.

The sums for a window of w lags form a matrix of side w + 2, of which the lower triangle is used: products of a
constant, the w entries of the vector, and time. Vectors with a gap in them are left out.
"""

import numpy as np

from ...runtime.jit import vector_kernel
from .lanes import LANES, subtract_dots

# A straight line in time must gain this many times the logarithm of the length.
_TREND_PRICE = 2.0


@vector_kernel
def _add_run(x: np.ndarray, first: int, stop: int, sums: np.ndarray) -> None:
    """Add the vectors that start at ``first ... stop - 1``, none of which has a gap."""
    lags, count = len(sums) - 2, stop - first
    run = x[first:]
    total = moment = 0.0
    # The casts are for speed: int32 becomes a float in vector instructions, and uint64 indices need no check of sign.
    for r in range(count):
        total += run[r]
        moment += np.int32(r) * run[r]
    middle = first + (count - 1) / 2 - len(x) / 2
    sums[0, 0] += count
    sums[lags + 1, 0] += count * middle
    sums[lags + 1, lags + 1] += count * (middle**2 + (float(count) ** 2 - 1) / 12)
    # Down a diagonal, each sum is the one before with its first term swapped for a new last one.
    beyond = run[count:]
    for i in range(lags):
        sums[i + 1, 0] += total
        sums[lags + 1, i + 1] += moment + (first - len(x) / 2) * total
        later, product = run[i:], 0.0
        for r in range(count):
            product += run[r] * later[r]
        for j in range(np.uint64(lags - i)):
            k = np.uint64(i) + j
            sums[k + np.uint64(1), j + np.uint64(1)] += product
            if k + np.uint64(1) < np.uint64(lags):
                product += beyond[j] * beyond[k] - run[j] * run[k]
        if i + 1 < lags:
            total += run[count + i] - run[i]
            moment += count * run[count + i] - total


@vector_kernel
def add_vectors(x: np.ndarray, first: int, stop: int, sums: np.ndarray) -> None:
    """Add the complete vectors among those that start at ``first ... stop - 1``."""
    lags = len(sums) - 2
    end = stop + lags - 1
    start, values, gaps = first, x[first:end], 0
    for i in range(len(values)):
        gaps += np.isnan(values[i])
    for i in range(first if gaps else end, end + 1):
        if i == end or np.isnan(x[i]):
            if i - start >= lags:
                _add_run(x, start, i - lags + 1, sums)
            start = i + 1


@vector_kernel
def costs(stack: np.ndarray, n_sums: int, floor: float, trend_price: float) -> np.ndarray:
    """Return -2 log likelihood of the later half of the vectors given the earlier half, for one entry of that half.

    ``stack`` comes from `_new_stack`, and is overwritten. The bias of the variances is taken out. A straight line in
    time is fitted too where it gains ``trend_price``. ``floor`` is added to every variance.
    """
    side = stack.shape[1]
    lags, time = side - 2, side - 1
    given, result = lags // 2, np.empty(n_sums)
    inverses, weights = np.empty((side, LANES)), np.empty((side, LANES))
    for group in range(len(stack)):
        sums = stack[group]
        # Gaussian elimination: each pivot is the sum of squares of an entry that those before it leave unexplained.
        for j in range(time):
            for k in range(j):
                for s in range(LANES):
                    weights[k, s] = sums[j, k, s] * inverses[k, s]
            for i in range(j, side):
                subtract_dots(sums, i, j, weights)
            for s in range(LANES):
                inverses[j, s] = 1 / (max(sums[j, j, s], 0.0) + (sums[0, 0, s] * floor if j else 1e-300))
        for s in range(min(LANES, n_sums - group * LANES)):
            count, spread, flat, product = sums[0, 0, s], sums[time, time, s], 0.0, 1.0
            for j in range(given + 1):
                spread -= sums[time, j, s] ** 2 * inverses[j, s]
            rest = spread
            for j in range(given + 1, time):
                rest -= sums[time, j, s] ** 2 * inverses[j, s]
                product *= inverses[j, s] * (count - j - 1)
                if j % 4 == 0 or j == lags:
                    flat, product = flat - np.log(product), 1.0
            # What time explains of the later half is what the later half explains of time.
            share = max(rest, 1e-300) / max(spread, 1e-300)
            sloped = flat + np.log(max(share, 1e-16) * (count - given - 2) / max(count - lags - 2, 0.5))
            result[group * LANES + s] = min(
                count * flat / (lags - given), count * sloped / (lags - given) + trend_price
            )
    return result


@vector_kernel
def _new_stack(lags: int, n_sums: int) -> np.ndarray:
    """Return room for matrices of sums, in groups that lie side by side, so that one instruction serves several."""
    return np.zeros((-(-n_sums // LANES), lags + 2, lags + 2, LANES))


@vector_kernel
def _put(sums: np.ndarray, stack: np.ndarray, place: int) -> None:
    group, lane = place // LANES, place % LANES
    for i in range(len(sums)):
        for j in range(i + 1):
            stack[group, i, j, lane] = sums[i, j]


@vector_kernel
def _centre(x: np.ndarray, floor: float, share: float) -> tuple[np.ndarray, float, float]:
    """Return a stretch less its mean, ``floor`` raised by ``share`` of its variance, and the price of a trend in it."""
    total = count = squares = 0.0
    for i in range(len(x)):
        total += 0.0 if np.isnan(x[i]) else x[i]
        count += 0.0 if np.isnan(x[i]) else 1.0
    centred = np.empty(len(x))
    for i in range(len(x)):
        centred[i] = x[i] - total / max(count, 1)
        squares += 0.0 if np.isnan(x[i]) else centred[i] ** 2
    return centred, floor + share * squares / max(count, 1), _TREND_PRICE * np.log(len(x))


@vector_kernel
def _sums_around(x: np.ndarray, splits: np.ndarray, stack: np.ndarray) -> None:
    """Fill ``stack`` with the sums before each split, then those after each, then both together, then of all ``x``."""
    side, n_splits = stack.shape[1], len(splits)
    lags = side - 2
    sums, stop = np.zeros((side, side)), len(x) - lags + 1
    for s in range(n_splits - 1, -1, -1):
        if splits[s] < stop:
            add_vectors(x, splits[s], stop, sums)
            stop = splits[s]
        _put(sums, stack, n_splits + s)
    first = np.int64(0)
    add_vectors(x, first, stop, sums)
    _put(sums, stack, 3 * n_splits)
    sums = np.zeros((side, side))
    for s in range(n_splits):
        if splits[s] - lags + 1 > first:
            add_vectors(x, first, splits[s] - lags + 1, sums)
            first = splits[s] - lags + 1
        _put(sums, stack, s)
        (group, lane), (both, both_lane) = divmod(n_splits + s, LANES), divmod(2 * n_splits + s, LANES)
        for i in range(side):
            for j in range(i + 1):
                stack[both, i, j, both_lane] = sums[i, j] + stack[group, i, j, lane]


@vector_kernel
def scan_stretches(
    x: np.ndarray, lags: int, spans: np.ndarray, splits: np.ndarray, least: int, floor: float, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Score each stretch (a row of ``spans``) at its row of ascending ``splits``, which count from its start.

    The first result has two rows a stretch: what two laws gain over one, or -inf where a side has fewer than ``least``
    vectors, and the part of that which is due to unequal variances. Vectors that straddle the split count on neither
    side of the comparison. The second has the cost of one law for the whole stretch, and its number of vectors.
    """
    n_splits, whole = splits.shape[1], 3 * splits.shape[1]
    gains, wholes = np.zeros((len(spans), 2, n_splits)), np.empty((len(spans), 2))
    stack = _new_stack(lags, whole + 1)
    for k in range(len(spans)):
        stretch, raised, price = _centre(x[spans[k, 0] : spans[k, 1]], floor, share)
        _sums_around(stretch, splits[k], stack)
        counts = stack[:, 0, 0].flatten()
        cost = costs(stack, whole + 1, raised, price)
        wholes[k, 0], wholes[k, 1] = cost[whole] if counts[whole] >= least else np.inf, counts[whole]
        for s in range(n_splits):
            before, after, n_before, n_after = cost[s], cost[n_splits + s], counts[s], counts[n_splits + s]
            gains[k, 0, s] = -np.inf
            if min(n_before, n_after) >= least:
                count = n_before + n_after
                variance = (n_before * np.exp(before / n_before) + n_after * np.exp(after / n_after)) / count
                gains[k, 0, s] = cost[2 * n_splits + s] - before - after
                gains[k, 1, s] = count * np.log(variance) - before - after
    return gains, wholes


@vector_kernel
def piece_gains(
    x: np.ndarray, lags: int, spans: np.ndarray, edges: np.ndarray, floor: float, share: float
) -> np.ndarray:
    """Return for each stretch what one law for each piece gains over one for all its pieces.

    A row of ``edges`` bounds the starts of the pieces' vectors, counted from the start of the stretch.
    """
    side, n_pieces = lags + 2, edges.shape[1] - 1
    gains, stack = np.empty(len(spans)), _new_stack(lags, n_pieces + 1)
    for k in range(len(spans)):
        stretch, raised, price = _centre(x[spans[k, 0] : spans[k, 1]], floor, share)
        whole = np.zeros((side, side))
        for piece in range(n_pieces):
            sums = np.zeros((side, side))
            add_vectors(stretch, edges[k, piece], edges[k, piece + 1], sums)
            _put(sums, stack, piece)
            for i in range(side):
                for j in range(i + 1):
                    whole[i, j] += sums[i, j]
        _put(whole, stack, n_pieces)
        cost = costs(stack, n_pieces + 1, raised, price)
        gains[k] = cost[n_pieces]
        for piece in range(n_pieces):
            gains[k] -= cost[piece]
    return gains
