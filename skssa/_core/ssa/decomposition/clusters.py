"""Grouping by hierarchical clustering of the w-correlations."""

import numpy as np
from scipy.cluster import hierarchy

# The two halves of a sine correlate at nearly 1, and separable series at nearly 0.
_LEAST_CORRELATION = 0.3


def clustered_groups(correlations: np.ndarray, n_groups: int | None) -> dict[str, list[int]]:
    """Join components by average linkage: into ``n_groups``, or for as long as two groups are correlated.

    Groups are numbered in the order of their first components.
    """
    labels = np.zeros(1, int)
    if len(correlations) > 1:
        tree = hierarchy.linkage(1 - np.abs(correlations[np.triu_indices(len(correlations), 1)]), "average")
        apart = 1 + int((tree[:, 2] > 1 - _LEAST_CORRELATION).sum())
        count = n_groups or apart
        labels = np.arange(count) if count == len(correlations) else hierarchy.cut_tree(tree, count)[:, 0]
    return {f"group_{at}": np.flatnonzero(labels == label).tolist() for at, label in enumerate(dict.fromkeys(labels))}
