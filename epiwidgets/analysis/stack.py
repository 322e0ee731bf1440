"""Many strategies evaluated as one batch."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from epiwidgets.analysis.question import Question
from epiwidgets.core.ages import Ages
from epiwidgets.core.measures import Policy
from epiwidgets.core.strategy import DISTANCING, LEVERS, VACCINATION, Strategy


class Stack:
    """Strategies as rows, and their settings as positions from 0 (lowest) to 1 (highest).

    Each lever becomes one measure per group of ages that all rows treat alike, idle in the rows
    that leave those ages alone. Any mix of rows and positions is then a single sweep.
    """

    def __init__(self, question: Question, strategies: Sequence[Strategy]) -> None:
        self.question, self.strategies = question, strategies
        self.levers = [v for v in LEVERS if any(s.ages(v) for s in strategies)]
        ranges = np.array(
            [[s.range(v) if s.ages(v) else (np.nan,) * 2 for v in self.levers] for s in strategies]
        )
        self.low, self.high = ranges[..., 0], ranges[..., 1]
        self.free = self.high > self.low
        self.strongest = np.array([float(lever.is_share) for lever in self.levers])
        self._parts = [part for k in range(len(self.levers)) for part in self._split(k)]

    def _split(self, k: int) -> list[tuple[int, Strategy, Ages, np.ndarray]]:
        lever = self.levers[k]
        kinds: dict[object, dict[Ages, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, s in enumerate(self.strategies):
            if ages := s.ages(lever):
                kinds[{DISTANCING: s.settings, VACCINATION: s.efficacy}.get(lever)][ages].append(
                    row
                )
        parts = []
        for users in kinds.values():
            cuts = np.unique([0, *(edge for ages in users for edge in ages.edges)])
            member = np.zeros((len(cuts), len(self.strategies)), bool)
            for ages, rows in users.items():
                member[:, rows] = ages.mask(cuts)[:, None]
            spans = list(zip(cuts, [*cuts[1:], math.inf], strict=True))
            alike = defaultdict(list)
            for i in np.flatnonzero(member.any(1)):
                alike[member[i].tobytes()].append(i)
            for same in alike.values():
                example = self.strategies[int(member[same[0]].argmax())]
                parts.append((k, example, Ages.union(spans[i] for i in same), member[same[0]]))
        return parts

    def setting(self, k: int, rows: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Lever `k`'s settings at positions; NaN in rows that do not use it."""
        low, high = self.low[rows, k], self.high[rows, k]
        return np.clip(low * (1 - position) + high * position, low, high)

    def evaluate(self, rows: np.ndarray, positions: Sequence[np.ndarray]) -> np.ndarray:
        """The metric in `rows` at one array of positions per lever, all broadcast together.

        The dimensions that the model sweeps come first in the result.
        """
        shape = np.broadcast_shapes(rows.shape, *(p.shape for p in positions))
        dims = [f"_{axis}" for axis in range(len(shape))]
        settings = [self.setting(k, rows, p) for k, p in enumerate(positions)]
        measures = []
        for k, example, ages, member in self._parts:
            values = np.where(member[rows], settings[k], self.levers[k].idle)
            varying = [dim for dim, size in zip(dims, values.shape, strict=True) if size > 1]
            sweep = xr.DataArray(values.squeeze(), dims=varying)
            measures.append(example.measure(self.levers[k], sweep, ages, self.question.window))
        result = self.question.answer(Policy(*measures)).variable
        own = [dim for dim in result.dims if dim not in dims]
        sizes = {dim: result.sizes[dim] for dim in own} | dict(zip(dims, shape, strict=True))
        return result.set_dims(sizes).transpose(*own, *dims).values

    def at(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The metric at a list of points, each with a row and a position per lever."""
        return self.evaluate(rows, list(points.T))

    def corners(self) -> np.ndarray:
        """The metric in each row with every lever at its strongest."""
        rows = np.arange(len(self.strategies))
        return self.at(rows, np.tile(self.strongest, (len(rows), 1)))

    def surfaces(self, steps: int) -> np.ndarray:
        """The metric in each row on an even grid of `steps` positions per lever."""
        count = len(self.levers)
        result = None
        for pattern in np.unique(self.free, axis=0):
            rows = np.flatnonzero((self.free == pattern).all(1))
            axes = np.ix_(rows, *(np.linspace(0, 1, steps if free else 1) for free in pattern))
            values = self.evaluate(axes[0], axes[1:])
            if result is None:
                result = np.empty((*values.shape[: -count - 1], len(self.free), *[steps] * count))
            np.moveaxis(result, -count - 1, 0)[rows] = np.moveaxis(values, -count - 1, 0)
        assert result is not None
        return result
