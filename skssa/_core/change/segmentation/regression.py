"""The gain of a split in one channel: a step, a bend, or a new season, variance or recurrence, in AR(1) noise.

Gains are deviances (twice a log likelihood ratio). A stretch is held as its observed ``rows``, counted from its start,
their values ``y``, and the ``weight`` of each innovation, which evens out a variance that follows the season.
"""

import math

import numpy as np

from ...runtime.jit import kernel

#: The models of a change. An onset is a bend that is flat on one side. The first five are changes of the trend.
STEP, STEP_ON_LINE, BEND, ONSET, STEP_AND_BEND, SEASON, VARIANCE, RECURRENCE = range(8)
#: The models without a change. A kernel would be compiled anew for each plain integer that it is given.
FLAT, LINE = np.int64(-2), np.int64(-1)


@kernel
def wave(frequency: float, rows: np.ndarray) -> np.ndarray:
    """Return exp(2 pi i frequency row) at ascending ``rows``, by turning, which is much faster than a sine each."""
    result = np.empty(len(rows), np.complex128)
    turn, value, at = complex(math.cos(2 * math.pi * frequency), math.sin(2 * math.pi * frequency)), 1 + 0j, 0
    for i in range(len(rows)):
        while at < rows[i]:
            value, at = value * turn, at + 1
        result[i] = value
    return result


@kernel
def remove_wave(y: np.ndarray, left: np.ndarray, turns: np.ndarray) -> None:
    """Take the least-squares sinusoid of the detrended values ``left`` out of those and out of ``y``."""
    total, squares = 0j, 0j
    for i in range(len(y)):
        total += left[i] * turns[i]
        squares += turns[i] * turns[i]
    # The ridge is for the highest frequency, whose sine vanishes.
    count = len(y) * (1 + 1e-9)
    weight = 2 * (total.conjugate() * count - total * squares.conjugate()) / (count**2 - abs(squares) ** 2)
    for i in range(len(y)):
        value = (weight * turns[i]).real
        left[i] -= value
        y[i] -= value


@kernel
def fit_trend(
    y: np.ndarray, rows: np.ndarray, weight: np.ndarray, rho: float, model: int, split: int, residuals: np.ndarray
) -> np.ndarray:
    """Return the generalised least-squares level, slope, step and bend, and fill ``residuals``.

    The level is that at the last row before ``split``, which counts observed values.
    """
    count, origin = len(y), rows[max(split - 1, 0)]
    has_line = 1.0 if model != FLAT and model != STEP else 0.0
    has_step = 1.0 if model in (STEP, STEP_ON_LINE, STEP_AND_BEND) else 0.0
    has_bend = 1.0 if model in (BEND, ONSET, STEP_AND_BEND) else 0.0
    g = np.zeros((4, 5))
    uu = uv = vv = uz = vz = 0.0
    first = math.sqrt(1 - rho * rho)
    # Past the split, the step is the constant and the bend is the line, so their sums are those of the later rows.
    for i in range(count - 1, -1, -1):
        w, kept = (weight[i], rho) if i else (weight[0] * first, 0.0)
        u, v, z = w * (1 - kept), w * (rows[i] - origin - kept * (rows[i - 1] - origin)), w * (y[i] - kept * y[i - 1])
        if i == split:
            g[0, 2], g[1, 2], g[2, 2], g[2, 4] = uu + w * u, uv + w * v, uu + w * w, uz + w * z
        uu, uv, vv, uz, vz = uu + u * u, uv + u * v, vv + v * v, uz + u * z, vz + v * z
        if i == split:
            g[0, 3], g[1, 3], g[2, 3], g[3, 3], g[3, 4] = uv, vv, g[1, 2], vv, vz
    g[0, 0], g[0, 1], g[1, 1], g[0, 4], g[1, 4] = uu, uv, vv, uz, vz
    used, terms = (1.0, has_line, has_step, has_bend), np.zeros(4)
    for j in range(4):
        for k in range(j + 1, 4):
            factor = g[j, k] / (g[j, j] + 1e-300) if used[j] else 0.0
            for column in range(k, 5):
                g[k, column] -= factor * g[j, column]
    for j in range(3, -1, -1):
        if used[j] and g[j, j] > 0:
            terms[j] = (g[j, 4] - g[j, 1] * terms[1] - g[j, 2] * terms[2] - g[j, 3] * terms[3]) / g[j, j]
    level, slope, step, bend = terms[0], terms[1], terms[2], terms[3]
    for i in range(count):
        time = rows[i] - origin
        residuals[i] = y[i] - level - slope * time - (step + bend * time if i >= split else 0.0)
    return terms


@kernel
def correlation(residuals: np.ndarray, weight: np.ndarray, n_terms: float, floor: float) -> float:
    """Return the AR(1) coefficient without its bias. A negative one must be clear to count."""
    count = len(residuals)
    products, squares = 0.0, count * floor
    for i in range(1, count):
        before = residuals[i - 1] * weight[i] ** 2
        products += before * residuals[i]
        squares += before * residuals[i - 1]
    rho = products / squares
    rho += (n_terms + 3 * max(rho, 0.0)) / count
    return min(rho, 1 - 0.5 / count) if rho > 0 else max(min(rho + 1 / math.sqrt(count), 0.0), -0.95)


@kernel
def whiten(residuals: np.ndarray, weight: np.ndarray, rho: float, innovations: np.ndarray) -> float:
    """Fill ``innovations``, and return their sum of squares."""
    innovations[0] = weight[0] * math.sqrt(1 - rho * rho) * residuals[0]
    squares = innovations[0] ** 2
    for i in range(1, len(residuals)):
        innovations[i] = weight[i] * (residuals[i] - rho * residuals[i - 1])
        squares += innovations[i] ** 2
    return squares


@kernel
def deviance(squares: float, count: int, rho: float, floor: float) -> float:
    return (count - 2) * math.log(max(squares, 0.0) / count + floor) - math.log(1 - rho * rho)


@kernel
def trend_squares(y: np.ndarray, rows: np.ndarray, weight: np.ndarray, rho: float, squares: np.ndarray) -> None:
    """Fill the first five rows of ``squares`` with each model's sum of squared innovations at every split."""
    count = len(y)
    u, v, z = np.empty(count), np.empty(count), np.empty(count)
    all_uu = all_uv = all_vv = all_uz = all_vz = all_zz = 0.0
    for i in range(count):
        w, kept = (weight[i], rho) if i else (weight[0] * math.sqrt(1 - rho * rho), 0.0)
        u[i], v[i], z[i] = w * (1 - kept), w * (rows[i] - kept * rows[i - 1]), w * (y[i] - kept * y[i - 1])
        all_uu, all_uv, all_vv = all_uu + u[i] * u[i], all_uv + u[i] * v[i], all_vv + v[i] * v[i]
        all_uz, all_vz, all_zz = all_uz + u[i] * z[i], all_vz + v[i] * z[i], all_zz + z[i] * z[i]
    by_uu, v_on_u, z_on_u = 1 / all_uu, all_uv / all_uu, all_uz / all_uu
    by_vv = 1 / (all_vv - all_uv * v_on_u)
    z_on_v = (all_vz - all_uv * z_on_u) * by_vv
    flat = all_zz - all_uz * z_on_u
    line = flat - z_on_v * z_on_v / by_vv
    # Near an end, a bend's sum of squares is the difference of sums as large as all_vv, and is lost in their rounding.
    least = 1e-6 + 1e-11 * all_vv
    uu = uv = vv = uz = vz = 0.0
    for i in range(count - 1, 0, -1):
        # d is the step and h the bend. Each is cleared of the constant u, and then of the line v.
        w, origin = weight[i], float(rows[i - 1])
        du, dv, dd, dz = uu + w * u[i], uv + w * v[i], uu + w * w, uz + w * z[i]
        uu, uv, vv, uz, vz = uu + u[i] * u[i], uv + u[i] * v[i], vv + v[i] * v[i], uz + u[i] * z[i], vz + v[i] * z[i]
        hu, hv, hz, hd = uv - origin * uu, vv - origin * uv, vz - origin * uz, dv - origin * du
        hh = hv - origin * hu
        dv, dd, dz = dv - du * v_on_u, dd - du * du * by_uu, dz - du * z_on_u
        hv, hh, hz, hd = hv - hu * v_on_u, hh - hu * hu * by_uu, hz - hu * z_on_u, hd - hu * du * by_uu
        squares[STEP, i] = flat - dz * dz / max(dd, 1e-9)
        # The mirrored onset, a slope that ends, is the bend less the line.
        ending = (hz - z_on_v / by_vv) ** 2 / max(hh - 2 * hv + 1 / by_vv, least)
        squares[ONSET, i] = flat - max(hz * hz / max(hh, least), ending)
        dd, dz = max(dd - dv * dv * by_vv, 1e-9), dz - dv * z_on_v
        hh, hz, hd = max(hh - hv * hv * by_vv, least), hz - hv * z_on_v, hd - hv * dv * by_vv
        squares[STEP_ON_LINE, i] = line - dz * dz / dd
        squares[BEND, i] = line - hz * hz / hh
        squares[STEP_AND_BEND, i] = squares[STEP_ON_LINE, i] - (hz - hd * dz / dd) ** 2 / max(hh - hd * hd / dd, least)


@kernel
def season_gains(innovations: np.ndarray, turns: np.ndarray, parts: float, gains: np.ndarray) -> float:
    """Fill ``gains`` with the share of the innovations that a jump of one sinusoid explains at each split.

    Return the share that a steady drift of its amplitude and phase explains. ``parts`` is 2, for a cosine and a sine,
    or 1 at the highest frequency.
    """
    count = len(innovations)
    total, moment, squares = 0j, 0j, 1e-300
    for i in range(count):
        total += innovations[i] * turns[i]
        moment += innovations[i] * turns[i] * (i - (count - 1) / 2)
        squares += innovations[i] ** 2
    before, mean, unit = 0j, total / count, parts * count / squares
    for i in range(1, count):
        before += innovations[i - 1] * turns[i - 1] - mean
        gains[i] = unit * (before.real**2 + before.imag**2) / (i * (count - i))
    return 12 * parts * abs(moment) ** 2 / float(count) ** 3 / squares


@kernel
def variance_gains(innovations: np.ndarray, floor: float, stride: int, gains: np.ndarray) -> None:
    """Fill ``gains`` with what a variance for each side gains, at every ``stride``-th split."""
    count, total, before = len(innovations), 0.0, 0.0
    for value in innovations:
        total += value * value
    pooled = (count - 2) * math.log(total / count + floor)
    for i in range(stride, count, stride):
        for j in range(i - stride, i):
            before += innovations[j] ** 2
        after = max(total - before, 0.0) / (count - i)
        gains[i] = pooled - (i - 1) * math.log(before / i + floor) - (count - i - 1) * math.log(after + floor)


@kernel
def _residual_squares(gram: np.ndarray, floor: float) -> float:
    """Return what the other variables of ``gram``, of which the first is 1, leave of the last. Overwrites it."""
    size, count = len(gram), gram[0, 0]
    for j in range(size - 1):
        inverse = 1 / (gram[j, j] + count * floor * (j > 0))
        for i in range(j + 1, size):
            factor = gram[i, j] * inverse
            for k in range(j + 1, i + 1):
                gram[i, k] -= factor * gram[k, j]
    return max(gram[-1, -1], 0.0) + count * floor


@kernel
def recurrence_gains(y: np.ndarray, order: int, floor: float, margin: int, stride: int, gains: np.ndarray) -> None:
    """Fill ``gains`` with what weights of an autoregression for each side gain, at every ``stride``-th split."""
    count, size = len(y), order + 2
    n_blocks = (count - 1) // stride + 1
    sums, work = np.zeros((n_blocks + 1, size, size)), np.empty((size, size))
    for block in range(n_blocks):
        first, stop = max(block * stride, order), min((block + 1) * stride, count)
        sums[block + 1, 0, 0] = sums[block, 0, 0] + max(stop - first, 0)
        for i in range(order + 1):
            later, total = y[first - order + i : max(stop - order + i, 0)], 0.0
            for t in range(len(later)):
                total += later[t]
            sums[block + 1, i + 1, 0] = sums[block, i + 1, 0] + total
            for j in range(i + 1):
                earlier, total = y[first - order + j :], 0.0
                for t in range(len(later)):
                    total += later[t] * earlier[t]
                sums[block + 1, i + 1, j + 1] = sums[block, i + 1, j + 1] + total
    pooled = 0.0
    for block in range(n_blocks, 0, -1):
        if block == n_blocks or margin <= block * stride <= count - margin:
            sides = 0.0
            for side in range(1 if block == n_blocks else 2):
                for i in range(size):
                    for j in range(i + 1):
                        work[i, j] = sums[n_blocks, i, j] - sums[block, i, j] if side else sums[block, i, j]
                sides += _residual_squares(work, floor)
            if block == n_blocks:
                pooled = sides
            else:
                gains[block * stride] = (count - 3 * size) * math.log(pooled / sides)
