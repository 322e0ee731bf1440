"""The best setting of each strategy, wherever in its range it lies."""

import itertools
from collections.abc import Iterable

import numpy as np

from epiwidgets.analysis.comparison.accuracy.evaluator import for_reporting
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.core import progress

_ROUNDS = 9
_PROBES = 0.5 ** np.array([1, 3, 6])
_DIPS = 2
_LINES = 11


def _starts(surface: np.ndarray, free: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Nodes of one row's surface to search from, each with the levers that it may move.

    They are the deepest separate dips, and the lowest node of each grid line that dips inside
    its range. A peak is the higher of two waves, so its valleys have a crease that a search in
    fixed directions cannot follow; searching along lines crosses the crease at many places.
    """
    from scipy import ndimage

    grid = surface[tuple(slice(None) if f else slice(1) for f in free)]

    def deepest(nodes: Iterable[np.ndarray], count: int) -> list[np.ndarray]:
        return sorted(nodes, key=lambda node: grid[tuple(node)])[:count]

    lowest = grid == ndimage.minimum_filter(grid, size=3, mode="nearest")
    regions, count = ndimage.label(lowest, np.ones((3,) * grid.ndim))
    dips = (np.argwhere(regions == label)[0] for label in range(1, count + 1))
    starts = [(node, free) for node in deepest(dips, _DIPS)]
    for axis in np.flatnonzero(free) if free.sum() > 1 else ():
        inside = (grid < grid.take([0], axis)) & (grid < grid.take([-1], axis))
        nodes = np.argwhere(inside & (grid == grid.min(axis, keepdims=True)))
        starts += [(node, np.arange(len(free)) == axis) for node in deepest(nodes, _LINES)]
    return starts


def best_settings(stack: Stack, surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's lowest metric and its position.

    A metric that `only_falls` is lowest with every lever at its strongest. For any other, a pattern
    search with halving steps starts from the surface's dips.
    """
    count, steps = len(surfaces), surfaces.shape[-1]
    if stack.question.only_falls:
        corner = (stack.strongest * (steps - 1)).astype(int)
        return surfaces[(slice(None), *corner)], np.tile(stack.strongest, (count, 1))

    starts = list(map(_starts, surfaces, stack.free))
    rows = np.repeat(np.arange(count), [len(s) for s in starts])
    nodes, movable = map(np.array, zip(*itertools.chain(*starts), strict=True))
    points, values = nodes / (steps - 1), surfaces[(rows, *nodes.T)]
    moves = np.array([m for m in itertools.product((-1, 0, 1), repeat=points.shape[1]) if any(m)])
    allowed = (movable[:, None] | (moves == 0)).all(-1)
    each = np.arange(len(rows))

    def attempt(tries: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The metric at each start's tries, or infinity if not allowed or out of range."""
        inside = allowed & ((tries >= 0) & (tries <= 1)).all(-1)
        found = np.full(inside.shape, np.inf)
        if inside.any():
            found[inside] = for_reporting(stack).at(rows[inside.nonzero()[0]], tries[inside])
        return found

    if stack.question.estimated_from:  # most starts are corners that no step improves on
        tries = points[:, None, None] + moves[:, None] * _PROBES[:, None] / (steps - 1)
        allowed &= (attempt(tries, allowed[..., None]).min((1, 2)) < values)[:, None]
    for turn in range(1, _ROUNDS + 1) if allowed.any() else ():
        tries = points[:, None] + moves * 0.5**turn / (steps - 1)
        with progress.part((turn - 1) / _ROUNDS, turn / _ROUNDS):
            found = attempt(tries, allowed)
        pick = found.argmin(1)
        better = found[each, pick] < values
        points[better], values[better] = tries[each, pick][better], found[each, pick][better]
    winners = [min(np.flatnonzero(rows == row), key=values.__getitem__) for row in range(count)]
    if stack.question.estimated_from:
        values[winners] = stack.within(None).at(np.arange(count), points[winners])
    return values[winners], points[winners]
