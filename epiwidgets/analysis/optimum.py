"""The best setting of each strategy, wherever in its range it lies."""

import itertools

import numpy as np
from scipy import ndimage

from epiwidgets.analysis.stack import Stack
from epiwidgets.core import progress

_ROUNDS = 8
_STARTS = 2


def _dips(surface: np.ndarray, strongest: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The positions of the deepest separate local minima of one row's surface."""
    lowest = surface == ndimage.minimum_filter(surface, size=3, mode="nearest")
    regions, count = ndimage.label(lowest, np.ones((3,) * surface.ndim))
    nodes = [np.argwhere(regions == label)[0] for label in range(1, count + 1)]
    nodes.sort(key=lambda node: surface[tuple(node)])
    return np.where(free, np.array(nodes[:_STARTS]) / (len(surface) - 1), strongest)


def best_settings(stack: Stack, surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's lowest metric and its position.

    R0 is lowest with every lever at its strongest. An outcome need not be, because a hard
    lockdown can rebound, so a pattern search with halving steps starts from the surface's dips.
    """
    count, steps = len(surfaces), surfaces.shape[-1]
    if stack.question.is_r0:
        corner = (stack.strongest * (steps - 1)).astype(int)
        return surfaces[(slice(None), *corner)], np.tile(stack.strongest, (count, 1))

    starts = [_dips(s, stack.strongest, free) for s, free in zip(surfaces, stack.free, strict=True)]
    rows = np.repeat(np.arange(count), [len(s) for s in starts])
    points = np.concatenate(starts)
    values = surfaces[(rows, *np.rint(points.T * (steps - 1)).astype(int))]
    moves = np.array([m for m in itertools.product((-1, 0, 1), repeat=points.shape[1]) if any(m)])
    allowed = (stack.free[rows, None] | (moves == 0)).all(-1)
    each = np.arange(len(rows))
    for turn in range(1, _ROUNDS + 1):
        tries = points[:, None] + moves * 0.5**turn / (steps - 1)
        inside = allowed & ((tries >= 0) & (tries <= 1)).all(-1)
        if not inside.any():
            break
        found = np.full(inside.shape, np.inf)
        with progress.part((turn - 1) / _ROUNDS, turn / _ROUNDS):
            found[inside] = stack.at(rows[inside.nonzero()[0]], tries[inside])
        pick = found.argmin(1)
        better = found[each, pick] < values
        points[better], values[better] = tries[each, pick][better], found[each, pick][better]
    winners = [min(np.flatnonzero(rows == row), key=values.__getitem__) for row in range(count)]
    return values[winners], points[winners]
