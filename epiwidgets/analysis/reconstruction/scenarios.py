"""Runs by date, and several of them side by side, paired draw by draw."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from epiwidgets.core import progress
from epiwidgets.core.measures import Contacts, Distancing, Lockdown, Policy
from epiwidgets.core.words import listed

_COMPARED = ("infections", "deaths")
LEVEL = (
    "A lockdown sets contacts to the level that was measured. It does not add to the care that "
    "people take today, so a mild one can do worse than going on as now. Its effect also hangs on "
    "the variants and doses that the fit was told of."
)
FURTHER = (
    "Other cuts are on top of what people were fitted to be doing, and assume that contacts are "
    "still shared among the settings as usual."
)


def by_date(run: xr.Dataset) -> xr.Dataset:
    """A dated run along `date`, with its draws numbered."""
    run = run.assign_coords(date=run["date"].astype("datetime64[ns]")).swap_dims(time="date")
    attrs = {name: words for name, words in run.attrs.items() if name != "policy"}
    return (
        run.assign_coords(draw=range(run.sizes["draw"])).drop_attrs(deep=False).assign_attrs(attrs)
    )


def assumed_of(policies: Iterable[Policy]) -> list[str]:
    """How these policies' cuts meet the fitted transmission."""
    measures = [measure for policy in policies for measure in policy]
    is_level = any(isinstance(measure, Lockdown | Contacts) for measure in measures)
    is_further = any(isinstance(measure, Distancing) for measure in measures)
    return [LEVEL] * is_level + [FURTHER] * is_further


def worse(found: xr.Dataset) -> str:
    """The scenarios that bring more deaths than the first in most draws, as a list in words."""
    is_worse = (found["deaths_averted"] < 0).mean("draw").values > 0.5
    names = [f"“{name}”" for name in found["scenario"].values[is_worse]]
    return listed(names) if names else ""


def side_by_side(
    scenarios: Mapping[str, tuple[Any, Policy]],
    days: Any,
    outputs: Iterable[str] | None,
    ages: Any,
    assumptions: Sequence[str],
) -> xr.Dataset:
    """Each model's run under its policy, and what each averts of the first one's totals."""
    asked = [outputs] if isinstance(outputs, str) else outputs

    def run(scenario: tuple[Any, Policy]) -> xr.Dataset:
        model, policy = scenario
        usual = [name for name in model.outputs if name != "r_t_by_age"]
        names = list(dict.fromkeys([*(usual if asked is None else asked), *_COMPARED]))
        found = by_date(model.run(policy, days, outputs=names, ages=ages))
        return found.drop_dims("measure", errors="ignore")

    runs = progress.each(run, scenarios.values())
    found = xr.concat(
        runs, "scenario", data_vars="all", coords="minimal", compat="override", join="override"
    )
    found["population"] = runs[0]["population"]
    for name in _COMPARED:
        totals = found[name].isel(date=-1, drop=True).sum("age")
        averted = totals.isel(scenario=0) - totals
        words = {"long_name": f"{name.capitalize()} averted", "units": "people"}
        found[f"{name}_averted"] = averted.transpose("scenario", ...).assign_attrs(words)
    found = found.assign_coords(scenario=list(scenarios))
    if LEVEL in assumptions and (names := worse(found)):
        assumptions = [*assumptions, f"Here {names} would bring more deaths."]
    words = {"assumptions": " ".join([*assumptions, found.attrs.get("assumptions", "")]).strip()}
    words["behaviour"] = " ".join(assumptions)
    policies = [repr(policy) for _, policy in scenarios.values()]
    return found.assign_coords(policy=("scenario", policies)).assign_attrs(words)
