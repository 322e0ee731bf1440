"""Problems solved and labelled, one member of a sweep at a time."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.pricing.schedules import SchedulePrices
from epiwidgets.analysis.pricing.units import costs_of_cuts, unit_coords
from epiwidgets.analysis.scheduling.goal import Goal
from epiwidgets.analysis.scheduling.problem import Problem
from epiwidgets.analysis.scheduling.search import Found, Search
from epiwidgets.core import limits, progress
from epiwidgets.core.batch import Batch, select
from epiwidgets.core.measures import Distancing, Policy, as_policy
from epiwidgets.core.population import AGE_ATTRS
from epiwidgets.core.schedule import schedule_policy
from epiwidgets.models.capabilities import calendar_of
from epiwidgets.models.metrics import METRICS

DAYS_AFTER = 730
STRESSES = {
    "R0 is 10% lower": (0.9, 1),
    "R0 is 10% higher": (1.1, 1),
    "Cuts are 10% weaker": (1, 0.9),
    "Cuts are 25% weaker": (1, 0.75),
}
"""Factors on transmission and on every cut."""
_SAVING = {
    True: "Share by which targeting costs less while the plan lasts",
    False: "Share of the outcome that targeting saves, counting both rebounds",
}
SWEPT = ("model", "limit", "budget", "background", "initial")


def solve(problem: Problem, quick: bool = False) -> xr.Dataset:
    """The result of `best_schedule`. Each member of a sweep also starts from the one before."""
    given = {name: getattr(problem, name) for name in SWEPT}
    batch = Batch(given)
    earlier: list[Found | None] = [None, None]

    def one(where: Any) -> xr.Dataset:
        member = dataclasses.replace(problem, **select(given, where))
        search = Search(goal := goal_of(member), quick)
        with progress.part(0, 0.3):
            alike = search.alike(earlier[0])
        with progress.part(0.3, 1):
            by_age = search.by_age(alike, earlier[1])
        earlier[:] = alike, by_age
        return as_result(goal, by_age, alike)

    return batch.gather(progress.each(one, batch.points())).assign_attrs(problem.model.provenance)


def gradients_of(problem: Problem) -> Any:
    gradients = problem.model.schedule_gradients(
        problem.ages,
        problem.edges,
        problem.outcomes,
        problem.settings,
        problem.background,
        problem.initial,
    )
    ends = problem.low, (problem.low + problem.high) / 2, problem.high
    gradients.tune([np.broadcast_to(cuts, problem.shape) for cuts in ends])
    return gradients


def goal_of(problem: Problem, gradients: Any = None) -> Goal:
    cuts = problem.ages, problem.edges, problem.settings
    prices = SchedulePrices(problem.model, *cuts, problem.background)
    return Goal(problem, gradients or gradients_of(problem), prices)


def extremes(problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
    """The outcomes under the least cuts allowed, and under the greatest."""
    exact = goal_of(problem).gradients.exact
    least, most = (np.broadcast_to(end, problem.shape) for end in (problem.low, problem.high))
    return exact(least), exact(most)


def policy_of(problem: Problem, cuts: Any) -> Policy:
    """Cuts by (block, cohort) as a policy, without the idle ones and with equal ones joined."""
    every = [*schedule_policy(cuts, problem.ages, problem.edges, problem.settings)]
    if isinstance(cuts, xr.DataArray):
        return Policy(*every)
    joined: list[Distancing] = []
    for cohort in range(len(problem.ages)):
        for cut in every[cohort :: len(problem.ages)]:
            if joined and (joined[-1].end, joined[-1].reduction) == (cut.start, cut.reduction):
                joined[-1] = joined[-1].replace(end=cut.end)
            else:
                joined.append(cut)
    return Policy(*(cut for cut in joined if cut.reduction > 0))


def _lifted(problem: Problem, found: Found) -> tuple[Policy, int]:
    """A schedule on its background, and a run's length that takes in its rebound."""
    policy = as_policy(problem.background) + policy_of(problem, found.cuts)
    return policy, min(problem.days + DAYS_AFTER, limits.DAYS)


def _with_rebound(problem: Problem, found: Found, outcome: str) -> float:
    policy, days = _lifted(problem, found)
    whole = problem.model.measure(outcome, policy, days=days, initial=problem.initial)
    return max(float(whole), found.outcomes[outcome])


def _afterwards(problem: Problem, found: Found) -> dict[str, Any]:
    """What follows when the cuts lift on the last day, with the background left as it is."""
    (policy, days), outputs = _lifted(problem, found), ["infections", "deaths", "r_t", "hospital"]
    run = problem.model.run(policy, days, problem.initial, outputs=outputs, ages=[0])
    infections, deaths, r_t, hospital = (run[n].values.ravel()[problem.days :] for n in outputs)
    more = infections[-1] - infections[0]
    later = max(deaths[-1] - found.outcomes["deaths"], 0)
    return {
        "r_after": labelled((), r_t[0], "Reproduction number once the cuts lift"),
        "infections_after": labelled((), more, "Infections in the next two years", "people"),
        "deaths_after": labelled((), later, "Deaths among those infected then", "people"),
        "peak_hospital_after": labelled((), hospital.max(), "Most in hospital then", "people"),
        "rebounds": labelled((), more >= 1 and r_t.max() > 1, "The outbreak can grow again"),
    }


def _of_schedule(goal: Goal, found: Found) -> dict[str, Any]:
    problem, price = goal.problem, goal.price
    borne = goal.prices.charge(price, found.cuts)[0]
    prices = [goal.prices.charge(each, found.cuts)[0] for each in costs_of_cuts().values()]
    return {
        "reduction": labelled(("age", "block"), found.cuts.T, "Share of contacts cut"),
        "cost": labelled((), borne.sum(), price.label, price.units),
        "cost_by_age": labelled(("age",), borne, price.label, price.units),
        "price": labelled(("unit", "age"), prices, "The price in each unit"),
        **{
            name: labelled((), found.outcomes[name], METRICS[name].label, METRICS[name].units)
            for name in problem.reported
        },
        "feasible": labelled((), found.feasible, "Every limit is kept"),
        "converged": labelled((), found.converged, "The search ended at a local optimum"),
        **_afterwards(problem, found),
    }


def as_result(goal: Goal, by_age: Found, alike: Found) -> xr.Dataset:
    problem = goal.problem
    variables = _of_schedule(goal, by_age)
    for name, (dims, data, attrs) in _of_schedule(goal, alike).items():
        words = f"{attrs['long_name']}, with everyone treated alike"
        variables[f"uniform_{name}"] = labelled(dims, data, words, attrs["units"])
    judged = problem.objective or "cost"
    ours, theirs = variables[judged][1], variables[f"uniform_{judged}"][1]
    if problem.objective and (variables["rebounds"][1] or variables["uniform_rebounds"][1]):
        ours, theirs = (_with_rebound(problem, each, judged) for each in (by_age, alike))
    saving = 1 - ours / theirs if theirs > 0 else 0.0
    tried = [goal.gradients.exact(by_age.cuts * k, factor) for factor, k in STRESSES.values()]
    stressed = np.array([[outcomes[name] for name in problem.reported] for outcomes in tried])
    most = np.array([problem.limit.get(name, np.nan) for name in problem.reported], float)
    variables |= {
        "saving": labelled((), saving if alike.feasible else np.nan, _SAVING[judged == "cost"]),
        "most": labelled(("metric",), most, "The limit on each outcome"),
        "stressed": labelled(("case", "metric"), stressed, "Outcomes if the plan is misjudged"),
        "stress_kept": labelled(("case",), ~(stressed > most).any(1), "Every limit is still kept"),
        "population": labelled(("age",), goal.prices.people, "People", "people"),
    }
    if problem.objective:
        variables["allowance"] = labelled((), problem.budget, "The budget", goal.price.units)
    coords = {
        "age": ("age", problem.ages, AGE_ATTRS),
        "cohort": ("age", list(problem.cohorts.names)),
        "block": np.arange(problem.shape[0]),
        "start": labelled("block", problem.edges[:-1], "First day of the block", "day"),
        "end": labelled("block", problem.edges[1:], "Day after its last", "day"),
        **unit_coords(costs_of_cuts()),
        "metric": list(problem.reported),
        "case": list(STRESSES),
    }
    attrs = {
        "objective": judged,
        "cost": problem.cost if isinstance(problem.cost, str) else "weights",
        "days": problem.days,
        "smoothing": problem.smoothing,
        "settings": ", ".join(problem.settings or ["all"]),
        **({"background": repr(problem.background)} if problem.background else {}),
    }
    result = xr.Dataset(variables, coords, attrs)
    if (calendar := calendar_of(problem.model)).today:
        result = result.assign_coords(
            date=calendar.dates(result["start"], "Date on which the block starts")
        )
    return calendar.dated(result)
