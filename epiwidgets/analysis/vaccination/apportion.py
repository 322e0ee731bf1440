"""Splitting a fixed supply among groups, each within bounds, so as to minimise something."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epiwidgets.core import progress

Objective = Callable[[np.ndarray], np.ndarray]
"""From rows of coverages to a value for each, so that many tries are one batch."""

_RANDOM_ORDERS = 48
_STEPS = 4.0 ** np.arange(1.5, -3, -1)
_ROUNDS = 40
_MOST_NUDGED = 21


@dataclass(frozen=True)
class Supply:
    """Coverages from `low` to `high`, whose mean under `weights` is `total`."""

    weights: np.ndarray
    total: float
    low: np.ndarray
    high: np.ndarray

    def nearest(self, wanted: np.ndarray) -> np.ndarray:
        """Each row shifted evenly, and clipped, until it uses the supply exactly."""
        below, above = (self.low - wanted).min(-1), (self.high - wanted).max(-1)
        for _ in range(64):
            middle = (below + above) / 2
            short = (
                np.clip(wanted + middle[..., None], self.low, self.high) @ self.weights < self.total
            )
            below, above = np.where(short, middle, below), np.where(short, above, middle)
        return np.clip(wanted + above[..., None], self.low, self.high)

    def in_order(self, order: np.ndarray) -> np.ndarray:
        """Every group at its lower bound, and then each filled in turn."""
        room = ((self.high - self.low) * self.weights)[order]
        given = np.clip(self.total - self.low @ self.weights - (room.cumsum() - room), 0, room)
        coverage = self.low.copy()
        coverage[order] += given / np.maximum(self.weights[order], 1e-300)
        return np.minimum(coverage, self.high)

    def transfers(self, x: np.ndarray) -> np.ndarray:
        """`x` with as many doses as possible moved from one group to another, for each pair."""
        doses = np.minimum.outer((x - self.low) * self.weights, (self.high - x) * self.weights)
        giver, taker = np.nonzero((doses > 1e-9) & ~np.eye(len(x), dtype=bool))
        kept = np.argsort(-doses[giver, taker], kind="stable")[:200]
        giver, taker, moved = giver[kept], taker[kept], np.tile(x, (len(kept), 1))
        moved[np.arange(len(kept)), giver] -= doses[giver, taker] / self.weights[giver]
        moved[np.arange(len(kept)), taker] += doses[giver, taker] / self.weights[taker]
        return np.clip(moved, self.low, self.high)


def _worth(supply: Supply, objective: Objective, x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The objective's slope for each dose, by (row, group).

    While several rows still compete, only some of many groups are nudged, and the slopes of the
    ages between them are interpolated. The last row gets them all.
    """
    count, n = x.shape
    some = np.linspace(0, n - 1, n if count == 1 else min(n, _MOST_NUDGED)).round().astype(int)
    nudges = np.where(x[:, some] > 0.5, -1e-4, 1e-4)
    nudged = objective((x[:, None] + nudges[..., None] * np.eye(n)[some]).reshape(-1, n))
    slopes = (nudged.reshape(count, -1) - values[:, None]) / nudges
    per_dose = slopes / np.maximum(supply.weights[some], 1e-12)
    return np.array([np.interp(np.arange(n), some, row) for row in per_dose])


def _descend(
    supply: Supply, objective: Objective, x: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One projected-gradient step from each row, the best of several lengths."""
    count, n = x.shape
    per_dose = _worth(supply, objective, x, values)
    # Only groups that can still move set the scale of a step.
    inside = (x > supply.low + 1e-9) & (x < supply.high - 1e-9)
    spread = np.where(inside, per_dose, -np.inf).max(1) - np.where(inside, per_dose, np.inf).min(1)
    scale = (
        np.maximum(np.where(inside.sum(1) > 1, spread, 0), 0.02 * np.ptp(per_dose, axis=1)) + 1e-300
    )
    direction = (per_dose - per_dose.mean(1, keepdims=True)) / scale[:, None]
    tries = supply.nearest(x[:, None] - 0.2 * _STEPS[:, None] * direction[:, None])
    found = objective(tries.reshape(-1, n)).reshape(count, -1)
    rows, pick = np.arange(count), found.argmin(1)
    better = found[rows, pick] < values
    return np.where(better[:, None], tries[rows, pick], x), np.minimum(found[rows, pick], values)


def minimise(supply: Supply, objective: Objective, rules: np.ndarray) -> np.ndarray:
    """The best split found; never worse than any of `rules`.

    Optima often lie at corners, where groups are filled in some order, and there may be several.
    So it descends from the best of many corners and rules, and at the end of a descent tries
    moving doses between every pair of groups. It is deterministic, but not sure to be global.
    """
    random, n = np.random.default_rng(0), len(supply.weights)
    orders = [np.roll(np.arange(n)[::way], shift) for way in (1, -1) for shift in range(n)]
    orders += [random.permutation(n) for _ in range(_RANDOM_ORDERS)]
    x = np.vstack([rules, np.unique([supply.in_order(order) for order in orders], axis=0)])
    values = objective(x)
    kept = np.union1d(np.arange(len(rules)), values.argsort(kind="stable")[:3])
    x, values = x[kept], values[kept]
    for turn in range(_ROUNDS):
        with progress.part(1 - 0.85**turn, 1 - 0.85 ** (turn + 1)):
            before = values.min()
            x, values = _descend(supply, objective, x, values)
            kept = values.argsort(kind="stable")[: max(1, 5 - turn)]
            x, values = x[kept], values[kept]
            if len(x) > 1 or before - values[0] > 2e-5 * abs(before):
                continue
            if (
                not len(moved := supply.transfers(x[0]))
                or (found := objective(moved)).min() >= values[0]
            ):
                break
            x, values = moved[[found.argmin()]], found[[found.argmin()]]
    return x[0]
