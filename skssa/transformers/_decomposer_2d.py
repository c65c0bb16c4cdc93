"""Singular Spectrum Analysis of images and single fields."""

from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np

from .._base.errors import warn
from .._base.parameters import check_int, check_option
from .._base.progress import progress_bar
from .._base.table import Table
from .._base.transformer import InvertibleTransformer
from .._core.linalg import solvers
from .._core.ssa.decomposition.image import ImageTrajectory, image_parts
from .._core.ssa.decomposition.projection import level_group, numbered_groups
from .._core.ssa.reconstruction import weighted_correlation
from ._groups import listed_groups, stated_count
from ._window import check_output_size

_WORDS = ("signal", "elementary")
# The longest side of an automatic window. A larger one needs more components for anything but steady waves.
_MAX_AUTO_SIDE = 32
# Where cells are missing, an automatic window shrinks until its places cover this share of the observed cells.
_COVERED = 0.5
_FEWER_GROUPS = "Ask for fewer groups, or pass a smaller image."


class SSADecomposer2D(InvertibleTransformer):
    """Denoise an image or a field, or split it into groups of its 2-D SSA components.

    ``X`` is one image: a 2-D array or a frame, with any labels. A rectangular window slides over it, and the leading
    singular vectors of all those patches are the shapes that recur: a smooth background takes a few, and each plane
    wave a pair. A new image is projected on the fitted shapes. A 3-D array is a stack of images along its first axis.

    ``transform`` gives the denoised image or, with other ``groups``, the parts and then the residual side by side, in
    columns named like ``x0_trend``. `decompose` gives the same parts as separate images.

    NaN marks cells outside the field, such as land in a map of the sea. The parts are NaN there too, and only
    windows without one are used (shaped SSA). A cell that lies in no such window is taken from a filled image.

    Parameters
    ----------
    window_shape : (int, int), int or "auto", default="auto"
        Rows and columns of the window. "auto" takes half of each side, up to 32, and less where cells are missing.
        A new image that is too small for an automatic window gets a fit of its own, with a warning.
    n_components : int or "auto", default="auto"
        Leading components to compute. "auto" takes those above the noise, up to 100, or those that ``groups`` lists.
    groups : {"signal", "elementary"}, dict or list, default="signal"
        As in `SSADecomposer`. With "signal" and ``n_components="auto"`` the mean is taken out first and put back last,
        so that the result follows any change of units or offset. Otherwise a part is the plain sum of its components.
    solver : {"auto", "dense", "lanczos"}, default="auto"
        "dense" is the SVD of the trajectory matrix, up to 30 million entries. "lanczos" never forms the matrix.
    verbose : bool, default=False
        Show progress.

    Attributes
    ----------
    window_shape_ : (int, int)
    n_components_ : int
    singular_values_, explained_variance_ratio_ : ndarray of shape (n_components_,)
        Largest first, and each component's share of the whole trajectory matrix's sum of squares.
    components_ : ndarray of shape (n_components_, *window_shape_)
        The orthonormal shapes.
    groups_ : dict
        The components in each group.
    mean_ : float
        What was taken out first, or 0.

    References
    ----------
    Golyandina and Usevich, "2D-extension of singular spectrum analysis: algorithm and elements of theory".

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import SSADecomposer2D
    >>> rows, columns = np.indices((39, 47))
    >>> wave = np.sin(2 * np.pi * (rows / 5 + columns / 8))
    >>> ssa = SSADecomposer2D((20, 24), groups={"level": [0], "wave": [1, 2]}).fit(3 + wave)
    >>> np.allclose(ssa.decompose(3 + wave)["wave"], wave)
    True
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}

    def __init__(
        self,
        window_shape: Any = "auto",
        n_components: int | str = "auto",
        groups: Any = "signal",
        *,
        solver: str = "auto",
        verbose: bool = False,
    ) -> None:
        self.window_shape = window_shape
        self.n_components = n_components
        self.groups = groups
        self.solver = solver
        self.verbose = verbose
        super().__init__()
        self.set_tags(**{"capability:inverse_transform:exact": not self._keeps_shape()})

    def _keeps_shape(self) -> bool:
        return isinstance(self.groups, str) and self.groups == "signal"

    def _rows_are_time(self) -> bool:
        return False

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the shapes that recur in the image ``X``. Each image of a stack gets a fit of its own."""
        return super().fit(_turned(X))

    def transform(self, X: Any, y: Any = None) -> Any:
        """Return the denoised image, or its parts side by side."""
        return _turned(super().transform(_turned(X)))

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Add up the parts that ``transform`` laid side by side."""
        return _turned(super().inverse_transform(_turned(X)))

    def _settled_shape(self, image: np.ndarray) -> tuple[int, int]:
        if _is_auto(self.window_shape):
            return _auto_shape(image)
        shape = [self.window_shape] * 2 if isinstance(self.window_shape, Integral) else self.window_shape
        if not (isinstance(shape, list | tuple | np.ndarray) and len(shape) == 2):
            raise ValueError(f"window_shape={shape!r} is not valid. Pass (rows, columns), one number or 'auto'.")
        for side in shape:
            check_int("A side of window_shape", side)
        return int(shape[0]), int(shape[1])

    def _require_room(self, image: np.ndarray) -> None:
        shape = self.window_shape_
        if shape[0] > image.shape[0] or shape[1] > image.shape[1]:
            raise ValueError(f"window_shape={shape} does not fit in X, of shape {image.shape}. Use a smaller window.")

    def _trajectory(self, image: np.ndarray) -> ImageTrajectory:
        self._require_room(image)
        trajectory = ImageTrajectory(image - self.mean_, self.window_shape_)
        if not trajectory.shape[1]:
            raise ValueError(
                f"Every window of window_shape={self.window_shape_} holds a NaN. Use a smaller window, or fill "
                "scattered gaps with SSAImputer."
            )
        return trajectory

    def _fit_table(self, table: Table) -> None:
        check_int("n_components", self.n_components, also=("auto",))
        check_option("solver", self.solver, ("auto", "dense", "lanczos"))
        listed = listed_groups(self.groups, _WORDS)
        count, asked = stated_count(self.n_components, listed)
        image = table.values
        if np.isnan(image).all():
            raise ValueError("X is all NaN. Pass an image with observed cells.")
        self.window_shape_ = self._settled_shape(image)
        self.mean_ = float(np.nanmean(image)) if count is None and self._keeps_shape() else 0.0
        trajectory = self._trajectory(image)
        _check_work(trajectory.shape, count or 1, self.solver, f"{asked} with window_shape={self.window_shape_}")
        with progress_bar(self.verbose, "Decomposing") as bar:
            if count is None:
                values, basis = trajectory.above_noise(self.solver, bar.update)
            else:
                values, basis = trajectory.eigentriples(count, self.solver, bar.update)
        self.n_components_, self.singular_values_ = len(values), values
        self.components_ = basis.reshape(-1, *self.window_shape_)
        self.explained_variance_ratio_ = trajectory.shares(values)
        self.groups_ = listed or numbered_groups(self.groups, len(values))
        self._image = image

    def _parts(self, image: np.ndarray) -> dict[str, np.ndarray]:
        check_output_size(image.size * (len(self.groups_) + 1), _FEWER_GROUPS)
        if _is_auto(self.window_shape) and np.greater(self.window_shape_, image.shape).any():
            warn(
                f"X has shape {image.shape}, smaller than the fitted window of {self.window_shape_}, so it is refitted."
            )
            count = self.n_components if self._keeps_shape() else self.n_components_
            return self.clone().set_params(n_components=count).fit(image)._parts(image)
        self._require_room(image)
        basis = self.components_.reshape(self.n_components_, -1)
        parts = image_parts(image - self.mean_, self.window_shape_, basis, list(self.groups_.values()))
        if (owner := level_group(self.groups_)) is not None:
            parts[owner] += self.mean_
        return dict(zip(self.groups_, parts, strict=True)) | {"residual": image - parts.sum(axis=0)}

    def _transform_table(self, table: Table) -> np.ndarray:
        parts = self._parts(table.values)
        return parts["signal"] if self._keeps_shape() else np.hstack(list(parts.values()))

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        return X.reshape(len(X), -1, self.n_features_in_).sum(axis=1)

    def _output_names(self, input_names: list[str]) -> list[str]:
        if self._keeps_shape():
            return input_names
        return [f"{name}_{group}" for group in [*self.groups_, "residual"] for name in input_names]

    def decompose(self, X: Any) -> dict[str, Any]:
        """Return each group's image and then ``residual``, by name, in the shape and with the labels of ``X``.

        ``X`` may have any size that holds the window.
        """
        self._check_single_fit()
        table = self._read_unchecked(X)
        return {name: table.like_input(part) for name, part in self._parts(table.values).items()}

    def w_correlation(self) -> np.ndarray:
        """Return the weighted correlations between the components of the fitted image.

        Returns
        -------
        ndarray of shape (n_components_, n_components_)
        """
        self._check_single_fit()
        check_output_size(self._image.size * self.n_components_, "Fit with fewer components.")
        trajectory, count = self._trajectory(self._image), self.n_components_
        parts = trajectory.parts(self.components_.reshape(count, -1), [[at] for at in range(count)])
        return weighted_correlation(np.nan_to_num(parts, copy=False), trajectory.counts)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"n_components": 1, "solver": "lanczos"}]


def _is_auto(window_shape: Any) -> bool:
    return isinstance(window_shape, str) and window_shape == "auto"


def _turned(X: Any) -> Any:
    """Swap the last axes of a stack of images, since sktime reads each member of a 3-D array transposed."""
    return X.swapaxes(1, 2) if isinstance(X, np.ndarray) and X.ndim == 3 else X


def _auto_shape(image: np.ndarray) -> tuple[int, int]:
    rows, columns = (max(1, min((side + 1) // 2, _MAX_AUTO_SIDE)) for side in image.shape)
    observed = int((~np.isnan(image)).sum())
    while observed < image.size and max(rows, columns) > 3 and _covered(image, (rows, columns)) < _COVERED * observed:
        longest = max(3, max(rows, columns) * 3 // 4)
        rows, columns = min(rows, longest), min(columns, longest)
    return rows, columns


def _covered(image: np.ndarray, shape: tuple[int, int]) -> int:
    return int(np.count_nonzero(ImageTrajectory(image, shape).counts))


def _check_work(shape: tuple[int, int], count: int, solver: str, asked: str) -> None:
    if count > min(shape):
        raise ValueError(
            f"{asked} is too many: this image gives at most {min(shape)} components. Ask for fewer, or use a window "
            "nearer half of each side."
        )
    if count > (most := solvers.affordable_components(shape[0])):
        raise ValueError(f"{asked} needs too large a workspace, and the limit is {most} components. Ask for fewer.")
    if solver == "dense" and shape[0] * shape[1] > solvers.MAX_DENSE_ENTRIES:
        raise ValueError(
            f"solver='dense' would form a trajectory matrix of {shape[0] * shape[1]:,} entries, and its limit is "
            f"{solvers.MAX_DENSE_ENTRIES:,}. Use solver='auto', which does not form the matrix."
        )
