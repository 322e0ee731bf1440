"""The best schedule of cuts by age and through time."""

from collections.abc import Mapping, Sequence

from epiwidgets.analysis.checks import check_model
from epiwidgets.analysis.comparison.background import check_background
from epiwidgets.analysis.pricing.units import Cost, check_cost, costs_of_cuts
from epiwidgets.analysis.scheduling import over_draws, solving
from epiwidgets.analysis.scheduling.problem import (
    USUAL_BOUNDS,
    Bounds,
    Problem,
    block_edges,
    check_bounds,
    check_limit,
    check_outcome,
)
from epiwidgets.analysis.scheduling.schedule import Schedule
from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import Batch, refuse_sweep
from epiwidgets.core.checks import Number
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import PolicyLike, check_settings
from epiwidgets.models.capabilities import Differentiable, calendar_of, in_state, is_under_way
from epiwidgets.models.protocol import Initial, Model


@progress.shown("Planning")
def best_schedule(
    model: Model,
    cohorts: Cohorts,
    limit: Mapping[str, Number] | None = None,
    cost: Cost = "person_days",
    *,
    budget: Number | None = None,
    objective: str | None = None,
    days: int = 364,
    block_days: float = 14,
    reduction: Bounds = USUAL_BOUNDS,
    settings: str | Sequence[str] | None = None,
    smoothing: float = 0,
    background: PolicyLike = None,
    initial: Initial = None,
    keep: float | None = None,
    shown: Model | None = None,
) -> Schedule:
    """The cut for each cohort in each block of days that keeps some limits at the least cost.

    With a `budget` it instead finds the best outcome for that cost. An outcome counts all that
    those infected by the last day have still to add to it. The search starts from suppression
    and from shielding, and what it finds is a local optimum. Sweeping a limit or the budget
    gives a frontier.

    Parameters
    ----------
    model : Model
        Any declared model.
    cohorts : Cohorts
        The ages that can be treated differently.
    limit : mapping, optional
        The most allowed of any of "deaths", "infections", "admissions", "peak_hospital" and
        "peak_infectious", in people, and "life_years", in years.
    cost : str or Curve, default "person_days"
        "person_days", "contacts", "working_days", "school_days", "workplace_days", "social_days",
        "shielding_days", or weights by age on person-days. It is for the whole population.
    budget : float or DataArray, optional
        The most that may be spent, in the units of `cost`.
    objective : str, optional
        The outcome that a budget is spent on; by default "deaths".
    days : int
        The length of the plan, in days.
    block_days : float
        The days for which a cut stays the same. The last block may be shorter.
    reduction : pair, sequence of pairs or mapping
        The least and greatest share of contacts cut: for all cohorts, for each, or for those
        named. Treating everyone alike then means as nearly alike as these allow.
    settings : str or list of str, optional
        Where contacts are cut; by default everywhere.
    smoothing : float
        A penalty on changes, in days: a change of x between blocks weighs like `smoothing` × x²
        days of a full cut for that cohort. It is no part of `cost`, but counts against a budget.
    background : Policy or measure, optional
        Measures in force anyway, such as a vaccination campaign or seasons. None may have a
        trigger.
    initial : mapping, optional
        The share of each age group in some compartments on day 0; by default the model's.
    keep : float, optional
        For a model that is swept over `draw`, asks for one schedule that keeps the limits in this
        share of the draws. For one from today, such as `past.today`, it is by default a half.
    shown : Model, optional
        With `keep`, the single model whose outcomes are reported, such as `past.best_today`.

    Returns
    -------
    Schedule
        Its `policy` and `uniform_policy` include the background. Its `result` has `reduction`
        (age, block), `cost`, `cost_by_age` (age), `price` (unit, age), each of the six outcomes,
        `feasible` and `converged`. If the limits were not kept, these are of the schedule that
        came nearest. `r_after`, `infections_after`, `deaths_after` and `rebounds` say what
        follows the last day. Each of those has a twin that begins `uniform_`. With a budget,
        `saving` is the share of the objective that targeting saves, counting the rebound of both.
        Otherwise it only compares the costs while the plan lasts. `most` (metric) holds the
        limits, and `allowance` any budget. `stressed` (case, metric) and `stress_kept` (case)
        are the outcomes if R0 is misjudged or people comply less. `population` is by age.

        With `keep`, those are of `shown`, or else of the middling draw. `kept_share` is the share
        of draws that keep the limits, and `least_kept_share` that with the least cuts.
        `deaths_by_draw` and so on give each draw's outcomes.

    Examples
    --------
    >>> model = ew.models.SEIR(ew.Population([0, 60], [7000, 3000], [[8, 1], [2, 4]]))
    >>> best = ew.best_schedule(model, ew.Cohorts([0, 60]), {"deaths": 30}, days=140)
    >>> best["reduction"].shape, bool(best["cost"] < best["uniform_cost"])
    ((2, 10), True)
    """
    model, initial = in_state(check_model(model), initial)
    if not isinstance(model, Differentiable):
        raise InputError(
            f"best_schedule needs a declared model, such as Respiratory, and {model.name} is not."
        )
    checks.instance("cohorts", cohorts, Cohorts, "ew.Cohorts([0, 20, 45, 65])")
    most, priced = check_limit(limit), check_cost(cost)
    if isinstance(priced, str) and priced not in costs_of_cuts():
        raise InputError(
            f"cost={priced!r} does not depend on how hard contacts are cut. Choose from: "
            f"{', '.join(costs_of_cuts())}."
        )
    if budget is None and objective is not None:
        raise InputError("objective is what a budget is spent on, so it needs budget= too.")
    if budget is None and not most:
        raise InputError('Give a limit, such as limit={"deaths": 50_000}, or a budget.')
    edges = block_edges(calendar_of(model).days(days), block_days, model.daily)
    limits.check_count("This schedule has", (len(edges) - 1) * len(cohorts), limits.CUTS, "cuts")
    low, high = check_bounds(reduction, cohorts)
    problem = Problem(
        model=model,
        cohorts=cohorts,
        limit=most,
        budget=None if budget is None else checks.number("budget", budget),
        objective=None if budget is None else check_outcome("objective", objective or "deaths"),
        cost=priced,
        edges=edges,
        low=low,
        high=high,
        settings=check_settings(settings),
        smoothing=checks.scalar("smoothing", smoothing),
        background=calendar_of(model).policy(check_background(background)) or None,
        initial=initial,
    )
    if keep is None and not (is_under_way(model) and Batch(model, most, budget).dims == ("draw",)):
        if shown is not None:
            raise InputError("shown is one model in place of many draws, so it needs keep= too.")
        found = Schedule(solving.solve(problem), problem)
    else:
        share = checks.scalar("keep", 0.5 if keep is None else keep, 0, 1, above=True)
        refuse_sweep(shown and check_model(shown), "shown is one model")
        found = Schedule(*over_draws.solve(problem, share, shown))
    found.result.attrs["warning"] = " ".join(found.warnings)
    return found
