"""Integrals of a weight against a survival curve, cell by cell, in closed form."""

import numpy as np

GAUSS = np.array([0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3)])
"""Where in a cell, from 0 to 1, its two samples lie."""


class Survival:
    """Survival through consecutive cells of `widths`, under a `hazard` that is level in each.

    The last axis runs over the cells; the others broadcast.
    """

    def __init__(self, hazard: np.ndarray, widths: np.ndarray) -> None:
        z = np.maximum(hazard * widths, 1e-300)
        entering = np.exp(z - np.cumsum(z, axis=-1)) * widths
        # The mean and the first moment about the middle of exp(-z x), for x from 0 to 1.
        lost = -np.expm1(-z)
        mean = lost / z
        moment = np.where(z < 1e-4, -z / 12, (mean - 1 + lost / 2) / z)
        self._mean, self._moment = entering * mean, entering * moment

    def integrate(self, weight: np.ndarray) -> np.ndarray:
        """Each cell's integral of a weight sampled at GAUSS (its last axis); exact if linear."""
        first, second = weight[..., 0], weight[..., -1]
        return (first + second) / 2 * self._mean + (second - first) * np.sqrt(3) * self._moment
