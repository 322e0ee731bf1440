"""What a policy averts against a benchmark, and the state in which restrictions begin."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.checks import check_model
from epiwidgets.core import checks, progress
from epiwidgets.core.batch import Batch
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import PolicyLike
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.models.capabilities import HasMoreOutputs
from epiwidgets.models.protocol import Initial, Model

_LONGEST_WAIT = 3650


def require(model: Model, metric: str, purpose: str) -> None:
    """Refuse a model that cannot give a metric."""
    if metric not in check_model(model).metrics:
        raise InputError(
            f"{model.name} gives no {metric}, which {purpose} needs. Pick another model."
        )


def carried(model: Model) -> tuple[str, ...]:
    """The outputs that make up a model's state, but for the compartment that takes the rest."""
    return model.carried if isinstance(model, HasMoreOutputs) else model.compartments[1:]


def state_of(
    model: Model, shares: dict[str, np.ndarray], ages: np.ndarray
) -> dict[str, xr.DataArray]:
    """The shares by age of the `carried` outputs, as an `initial`."""
    most = dict.fromkeys(model.compartments, 1)
    return {
        name: xr.DataArray(np.clip(shares[name], 0, most.get(name)), {"age": ages}, "age")
        for name in carried(model)
    }


def state_when(model: Model, infected: float) -> dict[str, xr.DataArray]:
    """The `initial` at which an unrestricted outbreak has infected this share of everyone."""
    from scipy.interpolate import CubicSpline
    from scipy.optimize import brentq

    infected = checks.scalar("infected", infected, 0, 1, above=True)
    require(model, "deaths", "a release study")
    if Batch(model).dims:
        raise InputError(
            "A starting state needs one model; select one of the sweep, or give initial=."
        )
    run = model.run(None, _LONGEST_WAIT, outputs=[*carried(model), "infections"])
    people = run["population"].values
    ever = run["infections"].values.sum(1) / people.sum()
    if ever[-1] <= infected:
        raise InputError(
            f"An unrestricted outbreak infects {ever[-1]:.2%}, so it never reaches {infected:.2%}."
        )
    day = int(np.argmax(ever > infected))
    near = np.arange(max(day - 4, 0), min(day + 4, len(ever)))
    moment = brentq(CubicSpline(near, ever[near] - infected), day - 1, day)
    shares = {
        name: CubicSpline(near, run[name].values[near] / np.maximum(people, 1e-300))(moment)
        for name in carried(model)
    }
    return state_of(model, shares, run["age"].values)


@progress.shown("Running")
@with_shared_help
def efficacy(
    model: Model,
    policy: PolicyLike,
    benchmark: PolicyLike = None,
    *,
    days: int = 730,
    initial: Initial = None,
    ages: Any = None,
) -> xr.Dataset:
    """The shares of a benchmark's deaths and peak that a policy averts (Zhao and Feng, eq. 6).

    Parameters
    ----------
    benchmark : Policy or measure, optional
        What to compare with; by default no measures.

    Returns
    -------
    Dataset
        By age: `efficacy`, the share of deaths averted, and `deaths` and `benchmark_deaths` in
        people. Scalars: `overall`, the share of all deaths averted; `peak_cut`, that of the most
        people in the compartment I (or infectious, in a model without one) on a day; and whether
        both runs `ended`. A negative share means worse.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> bool(ew.efficacy(model, ew.Distancing(0.3), days=100)["overall"] > 0)
    True
    """
    require(model, "deaths", "efficacy")
    ill = "I" if "I" in model.outputs else "infectious"

    def outcome(measures: PolicyLike) -> tuple[xr.Dataset, xr.DataArray]:
        run = model.run(measures, days, initial, outputs=[ill], ages=[0])
        return model.summary(measures, days, initial, ages=ages), run[ill].max(("time", "age"))

    (before, peak_before), (after, peak_after) = progress.each(outcome, [benchmark, policy])

    def cut(old: xr.DataArray, new: xr.DataArray, what: str) -> xr.DataArray:
        share = (old - new) / old.where(old > 0)
        return share.assign_attrs(long_name=f"Share of {what} averted", units="1")

    variables = {
        "efficacy": cut(before["deaths_by_age"], after["deaths_by_age"], "deaths"),
        "overall": cut(before["deaths"], after["deaths"], "all deaths"),
        "peak_cut": cut(peak_before, peak_after, "the peak"),
        "deaths": after["deaths_by_age"],
        "benchmark_deaths": before["deaths_by_age"],
        "ended": (before["ended"] & after["ended"]).assign_attrs(after["ended"].attrs),
    }
    return xr.Dataset(variables, attrs=after.attrs | {"benchmark": before.attrs["policy"]})
