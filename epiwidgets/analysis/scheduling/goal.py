"""A problem as numbers: what to minimise, what to keep at or under 0, and their slopes.

Outcomes enter as logarithms, because cuts act on them roughly exponentially.
"""

from typing import Any, NamedTuple

import numpy as np

from epiwidgets.analysis.pricing.schedules import SchedulePrices
from epiwidgets.analysis.pricing.units import describe_cost
from epiwidgets.analysis.scheduling.problem import Problem
from epiwidgets.core.errors import InputError

_SHARPNESS = 200
"""The highest of several logarithms is smoothed, so that one 1% lower still counts for e⁻²."""
_TIE_BREAK = 1e-3
_NOBODY = 1e-9
_DAILY_WEIGHT = 0.3
"""Of each day's excess over a limit on a peak, as many days then push together."""
_BUDGET_WEIGHT = 10


class Point(NamedTuple):
    """A schedule's `value` and `excess` over each limit, with what its slopes need."""

    value: float
    excess: np.ndarray
    levels: np.ndarray
    outcomes: np.ndarray
    weights: np.ndarray
    cost_slopes: np.ndarray


class Goal:
    """The least cost within limits, or with an `objective` the least of that within a budget.

    Costs are shares of a full cut for everyone throughout. `margins` are logarithms by which each
    outcome is kept under its limit.
    """

    def __init__(self, problem: Problem, gradients: Any, prices: SchedulePrices) -> None:
        self.problem, self.gradients, self.prices = problem, gradients, prices
        self.price = describe_cost(problem.cost)
        self.full = float(prices.charge(self.price, np.ones(problem.shape))[0].sum())
        if self.full <= 0:
            raise InputError(
                f"These cuts cost nothing in “{self.price.label}”, so no schedule is cheapest. "
                'Choose a cost that they bear on, such as "person_days".'
            )
        self._time = np.outer(np.diff(problem.edges), prices.people)
        self._time /= self._time.sum()
        limits = np.array([problem.limit.get(name, np.nan) for name in problem.outcomes], float)
        self._limited = np.flatnonzero(~np.isnan(limits[gradients.rows]))
        self._most = limits[gradients.rows[self._limited]]
        daily = np.bincount(gradients.rows)[gradients.rows[self._limited]] > 1
        self._weight = np.where(daily, _DAILY_WEIGHT, 1)
        self._minimised = np.flatnonzero((gradients.rows == 0) & bool(problem.objective))
        self.budget = np.inf if problem.budget is None else float(problem.budget) / self.full
        self.margins = np.zeros(len(limits))
        self.reaching = False
        """Whether it minimises the worst excess instead, to see how near the limits can be."""

    def cuts(self, levels: np.ndarray) -> np.ndarray:
        """One level for all is as near to alike as each cohort's bounds allow."""
        return levels.clip(self.problem.low, self.problem.high)

    def bounds(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.problem.low, self.problem.high
        return (low, high) if levels.shape[1] == len(low) else (low.min(), high.max())

    def size_of(self, value: float) -> float:
        """What to judge a change in the value against. That of a logarithm is relative already."""
        return 1.0 if self.reaching or self.problem.objective else abs(value)

    def scale(self, levels: np.ndarray) -> np.ndarray:
        """Factors on levels that make a step in each about equally dear."""
        share = self._time.sum(0) if levels.shape[1] > 1 else np.ones(1)
        return 3 * np.sqrt(np.maximum(share, 0.01) / len(levels))

    def cost(self, cuts: np.ndarray) -> tuple[float, np.ndarray]:
        """The price with the penalty on changes, and its slopes."""
        borne, slopes = self.prices.charge(self.price, cuts)
        value, slopes = borne.sum() / self.full, slopes / self.full
        if self.problem.smoothing:
            change = np.diff(cuts, axis=0)
            push = self.problem.smoothing / self.problem.days * self._time.sum(0) * change
            value += (push * change).sum()
            slopes = slopes - 2 * np.diff(push, axis=0, prepend=0, append=0)
        return float(value), slopes

    def at(self, levels: np.ndarray) -> Point:
        cuts, problem = self.cuts(levels), self.problem
        outcomes = np.maximum(self.gradients.values(cuts), 0) + _NOBODY
        cost, cost_slopes = self.cost(cuts)
        excess = np.log(outcomes[self._limited] / self._most)
        excess += self.margins[self.gradients.rows[self._limited]]
        value, weights = cost, excess[:0]
        if self.reaching:
            (value, weights), excess = _highest(excess), excess[:0]
        else:
            excess *= self._weight
            if problem.objective:
                value, weights = _highest(np.log(outcomes[self._minimised]))
        if problem.objective:
            excess = np.append(excess, _BUDGET_WEIGHT * (cost - self.budget))
        # A cut that is free in the chosen unit still costs a little, which breaks ties.
        if problem.cost != "person_days":
            value += _TIE_BREAK * float((self._time * cuts).sum())
        return Point(value, excess, levels, outcomes, weights, cost_slopes)

    def slopes(self, point: Point, of_excess: np.ndarray) -> np.ndarray:
        """The gradient of the value plus a weighted sum of the excesses, at the last point."""
        problem, adjoint = self.problem, np.zeros(len(point.outcomes))
        if self.reaching:
            adjoint[self._limited] = point.weights
        else:
            adjoint[self._limited] = of_excess[: len(self._limited)] * self._weight
            adjoint[self._minimised] += point.weights
        slopes = self.gradients.slopes(adjoint / point.outcomes)
        if problem.objective:
            slopes += _BUDGET_WEIGHT * of_excess[-1] * point.cost_slopes
        elif not self.reaching:
            slopes += point.cost_slopes
        if problem.cost != "person_days":
            slopes += _TIE_BREAK * self._time
        if point.levels.shape == slopes.shape:
            return slopes
        free = (point.levels >= problem.low - 1e-12) & (point.levels <= problem.high + 1e-12)
        return (slopes * free).sum(1, keepdims=True)

    def risk_order(self) -> np.ndarray:
        """Cohorts by how much their own cuts spare for each day that they bear, most first."""
        outcomes = self.gradients.values(np.broadcast_to(self.problem.low, self.problem.shape))
        first = np.flatnonzero(self.gradients.rows == 0)
        worst = np.arange(len(outcomes)) == first[outcomes[first].argmax()]
        return np.argsort(self.gradients.slopes(1.0 * worst).sum(0) / (self._time.sum(0) + 1e-12))


def _highest(logs: np.ndarray) -> tuple[float, np.ndarray]:
    """A smooth maximum, and its slope in each."""
    top = logs.max()
    weights = np.exp(_SHARPNESS * (logs - top))
    return float(top + np.log(weights.sum()) / _SHARPNESS), weights / weights.sum()
