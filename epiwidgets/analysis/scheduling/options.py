"""The options of a search for the best schedule, as the value that panels share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiwidgets.analysis.comparison.background import check_background
from epiwidgets.analysis.pricing.units import check_cost
from epiwidgets.analysis.scheduling.best import best_schedule
from epiwidgets.analysis.scheduling.over_draws import toll
from epiwidgets.analysis.scheduling.problem import USUAL_BOUNDS, check_outcome
from epiwidgets.analysis.scheduling.schedule import Schedule
from epiwidgets.core import checks, limits
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Distancing, Policy, as_measures, check_settings
from epiwidgets.core.value import Value
from epiwidgets.models.capabilities import Differentiable, is_under_way
from epiwidgets.models.metrics import METRICS

USUAL_SHARE = 0.25


def _by_outcome(what: str, given: Any, most: float) -> dict[str, float]:
    given = checks.instance(what, {} if given is None else given, Mapping, '{"deaths": 0.5}')
    return {
        check_outcome("a limit", name): checks.scalar(f"{what}[{name!r}]", x, 0, most, above=True)
        for name, x in given.items()
    }


def _pair(what: str, given: Any) -> tuple[float, float]:
    if (ends := checks.array(what, given, 0, 1)).shape != (2,) or ends[0] > ends[1]:
        raise InputError(f"{what} must be (least, greatest), not {given!r}.")
    return float(ends[0]), float(ends[1])


class PlanOptions(Value):
    """The options of `best_schedule`, as the one value that panels and studies share.

    With no limit, share or budget, deaths are limited to a quarter of those with no cuts.

    Parameters
    ----------
    limit : mapping, optional
        The most allowed of each outcome, in people or years.
    shares : mapping, optional
        Limits that follow the model: each a share of that outcome with no cuts, rounded to two
        figures. In an outbreak that is under way, it is a share of what cuts could still avert.
    budget : float, optional
        The most that may be spent, in the units of `cost`.
    objective : str
        The outcome that a budget is spent on.
    cost : str or Curve
        What cuts are priced in.
    days : int
        The length of the plan, in days.
    block_days : float
        The days for which a cut stays the same.
    reduction : (float, float)
        The least and greatest share of contacts cut.
    bounds : mapping, optional
        Another such pair for some cohorts, by their names.
    settings : sequence of str, optional
        Where contacts are cut; by default everywhere.
    smoothing : float
        The penalty on changes, in days.
    background : Policy or measure, optional
        Measures in force anyway, such as a vaccination campaign or seasons.
    keep : float
        From a reconstructed today, the share of its draws in which the limits are to be kept.

    Examples
    --------
    >>> dict(ew.PlanOptions().followed)
    {'deaths': 0.25}
    """

    limit: Mapping[str, float]
    shares: Mapping[str, float]
    budget: float | None
    objective: str
    cost: str | Curve
    days: int
    block_days: float
    reduction: tuple[float, float]
    bounds: Mapping[str, tuple[float, float]]
    settings: tuple[str, ...] | None
    smoothing: float
    background: Policy | None
    keep: float

    def __init__(
        self,
        limit: Mapping[str, float] | None = None,
        *,
        shares: Mapping[str, float] | None = None,
        budget: float | None = None,
        objective: str = "deaths",
        cost: str | Curve = "person_days",
        days: int = 364,
        block_days: float = 14,
        reduction: tuple[float, float] = USUAL_BOUNDS,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        settings: Sequence[str] | None = None,
        smoothing: float = 0,
        background: Policy | None = None,
        keep: float = 0.9,
    ) -> None:
        most, parts = _by_outcome("limit", limit, np.inf), _by_outcome("shares", shares, 1)
        for name in most.keys() & parts.keys():
            raise InputError(f"{name} has both a limit and a share. Give one or the other.")
        own = checks.instance("bounds", bounds or {}, Mapping, '{"Children": (0, 0.2)}')
        refuse_sweep(background := check_background(background), "A plan has one background")
        self._keep(
            limit=most,
            shares=parts,
            budget=None if budget is None else checks.scalar("budget", budget),
            objective=check_outcome("objective", objective),
            cost=check_cost(cost),
            days=checks.whole("days", days, 10, limits.STUDY_DAYS),
            block_days=checks.scalar("block_days", block_days, 1),
            reduction=_pair("reduction", reduction),
            bounds={checks.text("A cohort", n): _pair(f"The cut for {n}", own[n]) for n in own},
            settings=check_settings(settings),
            smoothing=checks.scalar("smoothing", smoothing),
            background=background,
            keep=checks.scalar("keep", keep, 0, 1, above=True),
        )

    @property
    def followed(self) -> Mapping[str, float]:
        """The shares in force: those given, or the usual one if nothing else is asked."""
        asked = self.limit or self.shares or self.budget is not None
        return self.shares if asked else {"deaths": USUAL_SHARE}


def _limits(options: PlanOptions, model: Any, swept: Any) -> dict[str, float]:
    """Every limit as a number. Over draws, outcomes are taken at the quantile `keep`."""
    if not options.followed:
        return dict(options.limit)
    span, names = np.array([0.0, options.days]), tuple(options.followed)
    gradients = model.schedule_gradients(
        np.zeros(1), span, names, options.settings, options.background, None
    )

    def outcomes(cut: float) -> dict[str, float]:
        if swept is None:
            return gradients.exact(np.full((1, 1), cut))
        policy = Distancing(cut, settings=options.settings) + as_measures(options.background)
        summary = toll(swept, policy, options.days)
        return {n: float(np.quantile(METRICS[n].read(summary), options.keep)) for n in names}

    # Under way, there is a toll that even the greatest cuts cannot avert.
    due = outcomes(options.reduction[1]) if is_under_way(model) else dict.fromkeys(names, 0.0)
    uncut = outcomes(0.0)
    most = {}
    for name, share in options.followed.items():
        wanted = due[name] + share * max(uncut[name] - due[name], 0)
        rounded = float(f"{wanted:.2g}")
        most[name] = (
            rounded if rounded > (due[name] + wanted) / 2 else float(f"{wanted * 1.005:.3g}")
        )
    return {name: x if x > 0 else 1.0 for name, x in most.items()} | dict(options.limit)


def plan(model: Any, cohorts: Cohorts, options: PlanOptions, swept: Any = None) -> Schedule:
    """`best_schedule` with these options. `swept` is the same model over its draws."""
    if not isinstance(model, Differentiable):
        raise InputError(
            f"A plan cannot be found for {model.name}. Choose a named disease, or a model with "
            "compartments, such as SEIR."
        )
    chosen: Any
    shown: Any
    chosen, shown = (swept, model) if swept else (model, None)
    refuse_sweep(model, "A plan is for one model")
    for name in options.bounds.keys() - set(cohorts.names):
        raise InputError(f"The plan has bounds for “{name}”, which is not one of the cohorts.")
    return best_schedule(
        chosen,
        cohorts,
        _limits(options, model, swept),
        options.cost,
        budget=options.budget,
        objective=None if options.budget is None else options.objective,
        days=options.days,
        block_days=options.block_days,
        reduction=[options.bounds.get(name, options.reduction) for name in cohorts.names],
        settings=options.settings,
        smoothing=options.smoothing,
        background=options.background,
        keep=swept and options.keep,
        shown=shown,
    )
