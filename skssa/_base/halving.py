"""Refusing scikit-learn's halving searches where they would shuffle time."""

from typing import Any

from .callers import arguments_of_caller
from .panels import panel_format


def refuse_halving_of_rows(name: str) -> None:
    """Raise if a halving search that draws rows at random is copying the estimator ``name``, whose rows are time.

    Shuffled rows of an array look like any others, and errors in a fit become NaN scores. The first copy is made in
    the user's own process, before any fit.
    """
    call = arguments_of_caller("sklearn.model_selection._search_successive_halving", "fit")
    if call is None or call["self"].resource != "n_samples" or _samples_are_series(call["self"], call["X"]):
        return
    raise ValueError(
        f"{type(call['self']).__name__} with resource='n_samples' draws rows at random, which shuffles time, and "
        f"{name} reads its rows as time. Use GridSearchCV or RandomizedSearchCV, make an argument the resource, or "
        "make whole series the samples, with EachSeries or time_axis=1."
    )


def _samples_are_series(search: Any, X: Any) -> bool:
    parts = [search.estimator, *search.estimator.get_params().values()]
    is_wrapped = any(getattr(part, "_takes_list_of_series", False) for part in parts)
    return is_wrapped or panel_format(X) not in (None, "pd-multiindex")
