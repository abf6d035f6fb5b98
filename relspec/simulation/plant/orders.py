"""The spares that are on their way to each stock."""

import numpy as np

from relspec.simulation.basics import Array, Indices


class Orders:
    """Each method takes at most one stock of a history, and gives when its next spare comes."""

    def __init__(self, stocks: int, count: int) -> None:
        self._arrivals = np.full((stocks, count, 2), np.inf)

    def keep(self, columns: Indices) -> None:
        self._arrivals = self._arrivals.take(columns, axis=1)

    def place(self, stocks: Indices, columns: Indices, arrivals: Array) -> Array:
        open_orders = self._arrivals[stocks, columns]
        if (open_orders.max(axis=1) < np.inf).any():
            self._arrivals = np.concatenate([self._arrivals, np.full(self._arrivals.shape, np.inf)], axis=2)
            open_orders = self._arrivals[stocks, columns]
        self._arrivals[stocks, columns, open_orders.argmax(axis=1)] = arrivals
        return np.asarray(np.minimum(open_orders.min(axis=1), arrivals))

    def deliver(self, stocks: Indices, columns: Indices) -> Array:
        self._arrivals[stocks, columns, self._arrivals[stocks, columns].argmin(axis=1)] = np.inf
        return np.asarray(self._arrivals[stocks, columns].min(axis=1))
