"""Herd immunity, and who is vaccinated first."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.checks import check_model
from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.vaccination import apportion
from epiwidgets.analysis.vaccination.campaign import with_vaccine_help
from epiwidgets.analysis.vaccination.priority import best_order
from epiwidgets.analysis.vaccination.trials import DISCOUNT, OBJECTIVES, RULES, Trials, untriggered
from epiwidgets.analysis.wording import day_words
from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import Batch
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.measures import PolicyLike, Rollout
from epiwidgets.core.value import same
from epiwidgets.models.protocol import Initial, PopulationModel


def _best_split(trials: Trials, stock: apportion.Supply, objective: str) -> xr.Dataset:
    ages = trials.people.ages
    orders = (np.arange(len(ages))[::-1], np.argsort(-trials.spread(), kind="stable"))
    rules = np.array([stock.nearest(np.zeros(len(ages))), *map(stock.in_order, orders)])
    best = apportion.minimise(
        stock, lambda x: trials.value(objective, trials.measures(x)).values, rules
    )
    result = trials.outcomes(np.vstack([best, rules]), RULES)
    result["outcome"] = result[objective]
    if "draw" in Batch(trials.model, trials.policy, trials.initial).dims:
        tried = trials.measures(result["rule_coverage"].values, "rule")
        result["outcome_by_draw"] = trials.by_draw(objective, tried).transpose("draw", ...)
    result["coverage"] = labelled("age", best, "Share vaccinated in the best split")
    result["doses"] = labelled(
        "age", best * trials.people.counts, "People vaccinated in it", "people"
    )
    return result.assign_attrs(supply=stock.total, campaign=repr(trials.campaign))


@progress.shown("Allocating")
@with_vaccine_help
def allocate_vaccines(
    model: PopulationModel,
    policy: PolicyLike = None,
    supply: float | Rollout = 0.15,
    bounds: Any = (0, 1),
    days: int | None = 365,
    *,
    objective: str = "infections",
    initial: Initial = None,
    efficacy: Any = 1,
    leaky: bool = False,
    severe_efficacy: Any = 0,
    day: float = 0,
    over_days: float = 0,
    discount: float = DISCOUNT,
    ages: Any = None,
) -> xr.Dataset:
    """The best `coverage` by age for a supply, or the best order for one that comes through time.

    Parameters
    ----------
    supply : float or Rollout
        The doses, as a share of the population. Or a `Rollout` of doses by date, whose order of
        priority is then found.
    bounds : pair
        The lowest and highest coverage: each a share, or one share per age group.
    over_days : float
        The days that vaccination takes.
    discount : float
        What a death a year later counts for, from 0 to 1.
    ages : Cohorts or sequence of float, optional
        The bands to allocate by, in years; by default the model's.

    Returns
    -------
    Dataset
        By age: the best `coverage` (a share) and its `doses` (people). By `rule` (optimal, uniform,
        oldest first, spreaders first): the `outcome` kept lowest, and the totals and peaks of the
        model's summary with `ended`, `discounted_deaths` and `r0`. By (rule, age): `rule_coverage`.
        For a `Rollout`, coverage is in doses a person, `rank` (rule, age) is each age's place in
        the order, and the attr `order` names the best. Every order of up to four bands is tried.

        A model swept over `draw`, such as a posterior's, gets the one split that is best on
        average. Totals are then means, and `outcome_by_draw` (draw, rule) shows the spread.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> best = ew.allocate_vaccines(model, supply=0.2, objective="r0", days=30)
    >>> round(float(best["doses"].sum()))
    2000
    """
    objective = "peak_infectious" if objective == "peak" else objective
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    if objective == "peak_intensive_care" and objective not in check_model(model).metrics:
        raise InputError(
            f"This model has no {objective}. Give its Severity a share in intensive_care."
        )
    trials = Trials(
        model,
        policy,
        days=days,
        initial=initial,
        efficacy=efficacy,
        leaky=leaky,
        severe_efficacy=severe_efficacy,
        day=day,
        over_days=over_days,
        discount=discount,
        ages=ages,
    )
    if objective == "r0" and untriggered(trials.policy) != trials.policy:
        raise InputError(
            "A measure with a trigger has no part in R0 until a run turns it on. Leave it out, or "
            'choose an objective that comes from a run, such as "deaths".'
        )
    if isinstance(supply, Rollout):
        options = bounds, efficacy, leaky, severe_efficacy, day, over_days
        if not same(options, ((0, 1), 1, False, 0, 0, 0)):
            raise InputError(
                "A Rollout has its own efficacy, dates and uptake, so it takes no bounds, "
                "efficacy, leaky, severe_efficacy, day or over_days here."
            )
        result = best_order(trials, supply, objective)
    else:
        result = _best_split(trials, trials.supply(supply, bounds), objective)
    result.attrs |= {"objective": objective, "policy": repr(trials.policy)}
    if objective != "r0" and not result["ended"].sel(rule="optimal"):
        last = day_words(result.attrs.get("start"), result.attrs["days"])
        result.attrs["warning"] = (
            f"The outbreak has not ended by {last}, so part of the gain may be mere delay."
        )
    return result


@progress.shown("Running")
@with_vaccine_help
def herd_immunity(
    model: PopulationModel,
    policy: PolicyLike = None,
    days: int | None = None,
    *,
    steps: int = 101,
    initial: Initial = None,
    efficacy: Any = 1,
    leaky: bool = False,
    severe_efficacy: Any = 0,
    day: float = 0,
    over_days: float = 0,
    discount: float = DISCOUNT,
) -> xr.Dataset:
    """Outcomes by the `coverage` of uniform vaccination, and the `threshold` for herd immunity.

    Parameters
    ----------
    steps : int
        The number of coverages, evenly spaced from 0 to 1.
    over_days : float
        The days that vaccination takes.
    discount : float
        What a death a year later counts for, from 0 to 1.

    Returns
    -------
    Dataset
        By `coverage`: the totals and peaks of the model's summary with `ended`, `discounted_deaths`
        and `r0`. `r0` is the starting state's reproduction number, so people who are immune already
        count. The scalar `threshold` is the coverage at which it is 1, or NaN when vaccinating
        everyone is not enough.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> round(float(ew.herd_immunity(model, days=30, steps=2)["threshold"]), 2)
    0.5
    """
    from scipy.optimize import brentq

    trials = Trials(
        model,
        policy,
        days=days,
        ages=[0],
        initial=initial,
        efficacy=efficacy,
        leaky=leaky,
        severe_efficacy=severe_efficacy,
        day=day,
        over_days=over_days,
        discount=discount,
    )
    shares = np.linspace(0, 1, checks.whole("steps", steps, 2, limits.STEPS))
    result = trials.outcomes(shares[:, None], shares).drop_dims("age").rename(rule="coverage")

    def excess(share: float) -> float:
        return trials.value("r0", trials.measures(np.array([[share]]))).item() - 1

    threshold = 0.0 if excess(0) <= 0 else np.nan if excess(1) > 0 else brentq(excess, 0, 1)
    words = "The coverage at which the reproduction number is 1"
    words += ", with triggered measures off" * (untriggered(trials.policy) != trials.policy)
    result["threshold"] = labelled((), threshold, words)
    return result
