"""Each row solved on a grid that suits its own levers, so that no other row can change it."""

from typing import NamedTuple

import numpy as np

from epiwidgets.analysis.comparison.accuracy import evaluator
from epiwidgets.analysis.comparison.matching import Matches, find_matches
from epiwidgets.analysis.comparison.optimum import best_settings
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.core import progress


class _Part(NamedTuple):
    """Some of a table's rows and levers, with their surfaces and best settings."""

    rows: list[int]
    levers: list[int]
    stack: Stack
    surfaces: np.ndarray
    best: tuple[np.ndarray, np.ndarray]


class Solutions:
    """A table's `surfaces`, and each row's `best` value and position.

    The surfaces share one grid, which is coarser the more levers the table has. A row with fewer
    levers is solved again on the grid that it would have alone. Where the metric `only_falls`,
    the best setting needs no grid, and nor does the match of a row with one free lever.
    """

    def __init__(
        self, stack: Stack, targets: np.ndarray, resolution: int | None, detail: bool
    ) -> None:
        self._stack, self._targets, falls = stack, targets, stack.question.only_falls
        steps = stack.steps(resolution)
        with progress.part(0, 0.7):
            self.surfaces = evaluator.surfaces(stack, steps if detail or not falls else 2, targets)
        groups: dict[tuple[object, ...], list[int]] = {}
        for row, strategy in enumerate(stack.strategies):
            on_any_grid = falls and not (detail and len(strategy.free_levers) > 1)
            alike = on_any_grid or stack.steps(resolution, levers=len(strategy.levers)) == steps
            groups.setdefault(() if alike else strategy.levers, []).append(row)

        def solved(key: tuple[object, ...]) -> _Part:
            rows = groups[key]
            if key:
                own = Stack(stack.question, [stack.strategies[row] for row in rows])
                surfaces = evaluator.surfaces(own, own.steps(resolution), targets)
            else:
                own, surfaces = stack.only(rows), self.surfaces[rows]
            levers = [stack.levers.index(lever) for lever in own.levers]
            return _Part(rows, levers, own, surfaces, best_settings(own, surfaces))

        with progress.part(0.7, 1):
            self._parts = progress.each(solved, list(groups))
        self.best = np.empty(len(stack.strategies))
        for part in self._parts:
            self.best[part.rows] = part.best[0]
        self.best_at = self._joined([part.best[1] for part in self._parts])

    def _joined(self, positions: list[np.ndarray]) -> np.ndarray:
        """The parts' positions by (row, ..., lever), as the table's. An unused lever is at 0."""
        stack = self._stack
        whole = np.empty((len(stack.strategies), *positions[0].shape[1:-1], len(stack.levers)))
        for part, own in zip(self._parts, positions, strict=True):
            widened = np.repeat(0 * own[..., :1], len(stack.levers), -1)  # keeps NaN for none
            widened[..., part.levers] = own
            whole[part.rows] = widened
        return whole

    def matches(self, slopes: np.ndarray) -> Matches:
        """Every cell's matches, given the cost per unit of setting by (row, lever)."""

        def of(part: _Part) -> Matches:
            steps = part.surfaces.shape[-1]
            every = 2 if steps > 80 and steps % 2 else 1  # polishing restores the accuracy
            coarser = part.surfaces[(slice(None), *[slice(None, None, every)] * len(part.levers))]
            own = slopes[np.ix_(part.rows, part.levers)]
            return find_matches(part.stack, coarser, self._targets, part.best, own)

        found = progress.each(of, self._parts)
        order = np.argsort(np.concatenate([part.rows for part in self._parts]))
        return Matches(
            self._joined([each.curves for each in found]),
            np.concatenate([each.pieces for each in found])[order],
            self._joined([each.cheapest for each in found]),
        )
