"""Which states of a chain lead to which. A small chain does without scipy's graphs, which take long to import."""

import numpy as np
from scipy import sparse

from relspec.numerics.estimates import Indices, Mask

_SMALL = 32


def reached_from(rates: sparse.csr_array, starts: Indices) -> Indices:
    if rates.shape[0] <= _SMALL:
        return np.flatnonzero(_leads_to(rates)[starts].any(axis=0))
    from scipy.sparse.csgraph import dijkstra

    return np.flatnonzero(dijkstra(rates, indices=starts, unweighted=True, min_only=True) < np.inf)


def class_labels(rates: sparse.csr_array) -> Indices:
    """Equal for states that lead to each other."""
    if rates.shape[0] <= _SMALL:
        leads = _leads_to(rates)
        return np.asarray(np.argmax(leads & leads.T, axis=1))
    from scipy.sparse.csgraph import connected_components

    return connected_components(rates, connection="strong")[1].astype(np.intp)


def _leads_to(rates: sparse.csr_array) -> Mask:
    leads: Mask = (rates.toarray() > 0) | np.eye(rates.shape[0], dtype=bool)
    for _ in range(len(leads).bit_length()):
        leads = leads @ leads
    return leads
