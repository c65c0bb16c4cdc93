"""The automatic grouping into trend and season. ``lines`` are the frequencies of the seasons, lowest first."""

from collections.abc import Callable

import numpy as np
from scipy import fft, linalg

from ...linalg.noise_floor import noise_edge, periodograms
from ...stats import sinusoids
from ...stats.autoregression import lag_one
from ..esprit import component_roots, periods, shift_matrix
from .polynomial import polynomials

# Parts with a smaller squared sine between them would be large and cancel.
_MIN_APART = 0.1
# Lines beyond this many are left to the components.
_MAX_LINES = 50
# The noise is judged in bands of this many Fourier frequencies, and raised by a factor for the error of that.
_BAND, _MAX_BANDS, _CAUTION = 32, 16, 1.5


def trend_cutoff(lines: np.ndarray, window_length: int) -> float:
    """Return the frequency that parts trend from season: well below the slowest season, or two cycles a window."""
    return float(min(0.25, 0.6 * lines[0] if len(lines) else 2 / window_length))


def _background(series: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return cautiously the noise spectrum, summed over channels: medians of bands, about an AR(1) (Mann and Lees)."""
    level = sinusoids.without_line(series, np.arange(len(series)))
    power, phi = periodograms(level), lag_one(level).clip(0, 1 - 2 / len(series))[:, None]

    def whitening(at: np.ndarray) -> np.ndarray:
        return (1 - phi) ** 2 + 4 * phi * np.sin(np.pi * at) ** 2

    own = np.arange(power.shape[1]) / len(series)
    bands = np.array_split(np.arange(1, len(own)), np.clip(len(own) // _BAND, 1, _MAX_BANDS))
    white, centres = power * whitening(own), [own[band].mean() for band in bands]
    medians = np.transpose([np.median(white[:, band], axis=1) for band in bands])
    levels = np.array([np.interp(frequencies, centres, channel) for channel in medians])
    return np.asarray(_CAUTION * (levels / whitening(frequencies)).sum(axis=0) / np.log(2))


def is_structured(values: np.ndarray, basis: np.ndarray, series: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Mark the components that are slow, that lie on the lines, or that stand out from the noise at their frequency."""
    n_obs, window_length = len(series), basis.shape[1]
    size = fft.next_fast_len(4 * window_length, real=True)
    frequencies = fft.rfftfreq(size)
    taper = np.sin(np.pi * (np.arange(window_length) + 0.5) / window_length)
    shapes = np.array([np.abs(fft.rfft(row * taper, size)) ** 2 for row in basis])
    shapes /= shapes.sum(axis=1, keepdims=True)
    peaks, cutoff = frequencies[shapes.argmax(axis=1)], trend_cutoff(lines, window_length)
    slow = peaks < np.clip(cutoff, 0.8 / window_length, 2 / window_length)
    if not len(lines):
        return slow

    background = _background(series, frequencies).clip(min=1e-30)
    edge = max(2.0, noise_edge(n_obs, window_length)) * max(window_length, n_obs - window_length + 1)
    excess = values**2 * (shapes @ (1 / background)) / edge
    known = orthonormal(np.vstack([polynomials(window_length, 2), waves(lines, window_length)]))
    # The weaker half of a sine's pair goes with the stronger.
    is_partner = (excess > 0.7) & (np.sqrt(shapes) @ np.sqrt(shapes[excess > 1]).T > 0.9).any(axis=1)
    marked = slow | (excess > 1) | is_partner | (np.square(basis @ known.T).sum(axis=1) > 0.75)
    # A slower swing that outweighs the season is too large to leave in the residual.
    return marked | ((peaks < cutoff) & (values > values[marked & (peaks >= cutoff)].max(initial=0.0)))


def trend_and_season(values: np.ndarray, basis: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal rows that span the trend, and others that span the season, from the components of both.

    What the components miss is added: a constant, so that the trend follows a new level, and the sines of a season
    that is proved but too weak to have components of its own.
    """
    window_length = basis.shape[1]
    cutoff = trend_cutoff(lines, window_length)
    slow, fast = _split_span(values, basis, cutoff)
    slow = _completed(slow, fast, polynomials(window_length, 1), 0.1)
    return slow, _completed(fast, slow, waves(lines, window_length), 0.5)


def _split_span(values: np.ndarray, basis: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    """Split the span of the basis into a slow and a fast part, each closed under shifts in time.

    Singular vectors blend a trend with a season of like size, and a line is not orthogonal to a sine. The invariant
    subspaces of ESPRIT's shift matrix suffer from neither (Golyandina, Dudnik and Shlemov, "Intelligent identification
    of trend components in singular spectrum analysis").
    """
    if not len(basis):
        return basis, basis
    if 3 * len(basis) > 2 * basis.shape[1]:
        # Nearly every vector is in the span, so the shift matrix says nothing.
        is_slow = periods(component_roots(values, basis)) > 1 / cutoff
        return basis[is_slow], basis[~is_slow]
    form, vectors, n_slow = linalg.schur(
        shift_matrix(basis), sort=lambda real, imaginary: abs(np.arctan2(imaginary, real)) < 2 * np.pi * cutoff
    )
    slow, fast = np.split(vectors.T, [n_slow])
    if len(slow) and len(fast):
        lean = linalg.solve_sylvester(form[:n_slow, :n_slow], -form[n_slow:, n_slow:], -form[:n_slow, n_slow:])
        if 1 / (1 + np.linalg.norm(lean, 2) ** 2) >= _MIN_APART:
            fast = orthonormal(fast + lean.T @ slow)
    return slow @ basis, fast @ basis


def _completed(own: np.ndarray, other: np.ndarray, wanted: np.ndarray, tolerated: float) -> np.ndarray:
    """Add to ``own`` each wanted row of which it misses more than the share ``tolerated``, unless ``other`` is near."""
    both = orthonormal(np.vstack([own, other]))
    for row in wanted:
        missed, new = row - (own @ row) @ own, row - (both @ row) @ both
        if missed @ missed > tolerated and new @ new > _MIN_APART * (missed @ missed):
            own, both = np.vstack([own, missed / np.linalg.norm(missed)]), np.vstack([both, new / np.linalg.norm(new)])
    return own


def invariant_spans(basis: np.ndarray, column_of: Callable[[complex], str]) -> dict[str, np.ndarray]:
    """Split the span of orthonormal rows into parts that are closed under shifts in time, by the names of its roots."""
    if not len(basis):
        return {}
    shift = shift_matrix(basis)
    roots = np.linalg.eigvals(shift)
    names = np.array([column_of(root) for root in roots])

    def coordinates(name: str) -> np.ndarray:
        # Roots move a little as the form is reordered, so each keeps the name of the nearest.
        _, vectors, count = linalg.schur(shift, sort=lambda x, y: names[np.abs(roots - x - 1j * y).argmin()] == name)
        return np.asarray(vectors.T[:count])

    spans = {str(name): coordinates(name) for name in dict.fromkeys(names)}
    rows = np.vstack(list(spans.values()))
    if len(rows) != len(basis) or np.linalg.svd(rows, compute_uv=False)[-1] ** 2 < _MIN_APART / 2:
        stops = np.cumsum([len(span) for span in spans.values()])[:-1]
        spans = dict(zip(spans, np.split(np.linalg.qr(rows.T, mode="complete")[0].T, stops), strict=True))
    return {name: span @ basis for name, span in spans.items()}


def orthonormal(rows: np.ndarray) -> np.ndarray:
    """Return orthonormal rows with the same span, less the directions that are barely in it."""
    squares, mixing = np.linalg.eigh(rows @ rows.T)
    present = squares > 1e-6 * squares.max(initial=0.0)
    return (mixing[:, present] / np.sqrt(squares[present])).T @ rows


def waves(lines: np.ndarray, window_length: int) -> np.ndarray:
    """Return, as rows of length 1, the cosine and the sine of each line that has about a cycle in the window."""
    lines = lines[lines * window_length > 0.9][:_MAX_LINES]
    rows = sinusoids.waves(np.arange(window_length) - (window_length - 1) / 2, lines).T
    norms = np.linalg.norm(rows, axis=1)
    # Near the highest frequency there is, one of the two vanishes.
    present = norms > 0.3 * np.sqrt(window_length)
    return rows[present] / norms[present, None]
