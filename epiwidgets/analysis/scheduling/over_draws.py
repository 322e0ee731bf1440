"""One schedule for a model that is swept over draws, which keeps its limits in a share of them.

It is searched for on the draw that is as hard as that share asks, and is then checked on them all.
Draws are hard in different ways, one by its toll already and another by its growth. So while too
few keep the limits, the next hardest joins the search, or once it is near the limits are tightened.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.scheduling import solving
from epiwidgets.analysis.scheduling.problem import Problem
from epiwidgets.analysis.scheduling.search import Found, Search
from epiwidgets.core import progress
from epiwidgets.core.batch import Batch, select
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Distancing, Policy, as_policy
from epiwidgets.models.capabilities import Gradients
from epiwidgets.models.metrics import METRICS
from epiwidgets.models.protocol import Initial

_DAYS_TO_RESOLVE = 150
_HALVINGS = 9
_ROUNDS = 6
_NEAR, _FAR = 0.02, 0.1
"""Logarithms of a ratio to a limit: one that will do, and one that calls for another draw."""


class _Jointly:
    """Several draws' `Gradients` as one. A limit binds each, and an outcome is their worst."""

    def __init__(self, each: Sequence[Gradients]) -> None:
        self.each, self.rows = each, np.concatenate([draw.rows for draw in each])
        self._edges = np.cumsum([len(draw.rows) for draw in each])[:-1]

    def values(self, cuts: np.ndarray) -> np.ndarray:
        return np.concatenate([draw.values(cuts) for draw in self.each])

    def slopes(self, adjoint: np.ndarray) -> np.ndarray:
        parts = zip(self.each, np.split(adjoint, self._edges), strict=True)
        return np.sum([draw.slopes(part) for draw, part in parts], 0)

    def by_outcome(self, values: np.ndarray) -> np.ndarray:
        return np.array([values[self.rows == k].max() for k in np.unique(self.rows)])

    def exact(self, cuts: np.ndarray) -> dict[str, float]:
        found = [draw.exact(cuts) for draw in self.each]
        return {name: max(outcomes[name] for outcomes in found) for name in found[0]}


def toll(model: Any, policy: Policy, days: int, initial: Initial = None) -> xr.Dataset:
    """A summary in which infection stops on the last day, and all those infected are counted."""
    return model.summary(policy + Distancing(1, start=days), days + _DAYS_TO_RESOLVE, initial)


class _Draws:
    def __init__(self, problem: Problem, keep: float) -> None:
        self.problem, self.keep = problem, keep
        self.swept = {name: getattr(problem, name) for name in solving.SWEPT}
        if Batch(self.swept).dims != ("draw",) or Batch(problem.limit, problem.budget).dims:
            raise InputError(
                "One plan for many draws needs a model that is swept over draw, such as "
                "past.today, and nothing else that is swept."
            )

    def member(self, draw: int) -> Problem:
        return dataclasses.replace(self.problem, **select(self.swept, {"draw": draw}))

    def outcomes(self, cuts: np.ndarray) -> dict[str, np.ndarray]:
        """Each outcome, by draw."""
        problem = self.problem
        policy = as_policy(problem.background) + solving.policy_of(problem, cuts)
        summary = toll(problem.model, policy, problem.days, problem.initial)
        return {name: METRICS[name].read(summary).values for name in problem.reported}

    def excess(self, cuts: np.ndarray) -> np.ndarray:
        """By draw, the log of the worst ratio to a limit, or else of the objective."""
        outcomes, problem = self.outcomes(cuts), self.problem
        most = problem.limit or {problem.outcomes[0]: 1}
        return np.max([np.log((outcomes[name] + 1e-9) / most[name]) for name in most], 0)

    def hard_enough(self, cuts: np.ndarray, share: float, last: Any = False) -> tuple[int, float]:
        """The draw that a share of them are no harder than, and its excess. Some may go `last`."""
        excess = self.excess(cuts)
        order = np.lexsort((excess, np.broadcast_to(last, excess.shape)))
        draw = int(order[max(int(np.ceil(share * len(excess) - 1e-9)), 1) - 1])
        return draw, float(excess[draw])

    def searched(self, find: Callable[..., Found], guess: np.ndarray) -> Found:
        """The cheapest that `find(search, earlier)` gives for a few draws, and that enough keep."""
        problem, joined, tried = self.problem, dict[int, Gradients](), list[Found]()
        hopeless = bool(problem.limit) & (self.excess(guess * 0 + problem.high) > 0)
        (draw, _), excess, margin = self.hard_enough(guess, self.keep, hopeless), np.inf, 0.0
        for turn in range(_ROUNDS):
            if excess > _FAR and draw not in joined:
                joined[draw] = solving.gradients_of(self.member(draw))
            else:
                margin += excess + _NEAR / 2
            limit = {name: most * np.exp(-margin) for name, most in problem.limit.items()}
            member = dataclasses.replace(self.member(draw), limit=limit)
            goal = solving.goal_of(member, _Jointly([*joined.values()]))
            with progress.part(1 - 0.6**turn, 1 - 0.6 ** (turn + 1)):
                found = find(Search(goal, quick=turn > 0), tried[-1] if tried else None)
            if problem.objective:  # a budget is spent on the one draw
                return self.kept(found)
            draw, excess = self.hard_enough(found.cuts, self.keep, hopeless)
            tried.append(found._replace(excess=excess))
            if -_NEAR < excess < 0 or not found.feasible or (excess < 0 and not found.cuts.any()):
                break
        nearest = self.kept(min(tried, key=lambda found: abs(found.excess)))
        tried.append(nearest._replace(value=goal.cost(nearest.cuts)[0]))
        return min(tried, key=lambda found: found.rank)

    def kept(self, found: Found) -> Found:
        """The schedule, deepened by as little as keeps the limits: where it cuts, or else all."""
        problem = self.problem
        if not problem.limit:
            return found

        def moved(part: float) -> Found:
            deeper = np.minimum(found.cuts * (1 + part), problem.high)
            cuts = deeper + max(part - 1, 0) * (problem.high - deeper)
            return found._replace(cuts=cuts, excess=self.hard_enough(cuts, self.keep)[1])

        if (as_found := moved(0)).feasible or problem.budget is not None:
            return as_found
        low, high = 0.0, 2.0
        if not (best := moved(high)).feasible:
            return as_found
        for _ in range(_HALVINGS):
            if (tried := moved(middle := (low + high) / 2)).feasible:
                best, high = tried, middle
            else:
                low = middle
        return best


def solve(problem: Problem, keep: float, shown: Any = None) -> tuple[xr.Dataset, Problem]:
    """The result of `best_schedule` with all the draws' outcomes, and the problem that it is of.

    That is of the model `shown`, or else of the middling draw.
    """
    draws = _Draws(problem, keep)
    middle = np.broadcast_to((problem.low + problem.high) / 2, problem.shape)
    with progress.part(0, 0.3):
        alike = draws.searched(Search.alike, middle)
    with progress.part(0.3, 1):
        by_age = draws.searched(lambda search, before: search.by_age(alike, before), alike.cuts)
    if not problem.objective and alike.rank < by_age.rank:
        by_age = alike

    middling = draws.member(draws.hard_enough(by_age.cuts, 0.5)[0])
    goal = solving.goal_of(dataclasses.replace(middling, model=shown or middling.model))
    both = [found._replace(outcomes=goal.gradients.exact(found.cuts)) for found in (by_age, alike)]
    result = solving.as_result(goal, *both)
    for prefix, found in zip(("", "uniform_"), both, strict=True):
        outcomes = draws.outcomes(found.cuts)
        for name, values in outcomes.items():
            info = METRICS[name]
            result[f"{prefix}{name}_by_draw"] = labelled("draw", values, info.label, info.units)
        within = np.all([outcomes[name] <= most for name, most in problem.limit.items()], 0)
        words = "Share of draws in which every limit is kept"
        result[f"{prefix}kept_share"] = labelled((), np.mean(within), words)
    if problem.limit:
        least = draws.excess(np.broadcast_to(problem.low, problem.shape)) <= 0
        result["least_kept_share"] = labelled((), least.mean(), f"{words}, with the least cuts")
    return result.assign_attrs(problem.model.provenance, keep=keep), goal.problem
