"""The names, units and layout of what a run gives."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core import checks
from epiwidgets.core.batch import Batch
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.population import AGE_ATTRS

_MEANINGS = {
    "infectious": ("Infectious people", "people"),
    "incidence": ("New infections in the day up to this time", "people per day"),
    "infections": ("Infections since day 0", "people"),
    "deaths": ("Deaths since day 0", "people"),
    "hospital": ("People in hospital", "people"),
    "admissions": ("Hospital admissions since day 0", "people"),
    "intensive_care": ("People in intensive care", "people"),
    "peak_intensive_care": ("Most people in intensive care on one day", "people"),
    "peak_intensive_care_day": ("Day of the peak in intensive care", "day"),
    "days_over_intensive_care": ("Days with more people in intensive care than its beds", "days"),
    "doses": ("Rollouts' doses since day 0", "doses"),
    "eventual_admissions": ("Admissions that those infected since day 0 will come to", "people"),
    "eventual_deaths": ("Deaths that those infected since day 0 will come to", "people"),
    "life_years": ("Years of life lost since day 0", "years"),
    "life_years_by_age": ("Years of life lost since day 0", "years"),
    "onsets": ("People who have fallen ill since day 0", "people"),
    "days_over_capacity": ("Days with more people in hospital than beds", "days"),
    "awaiting_admission": ("Infections in the wait before any admission", "people"),
    "awaiting_outcome": ("Infections in the wait before any discharge or death", "people"),
    "r_t": ("Reproduction number on the day", "1"),
    "r_t_by_age": ("People infected by one case of this age", "1"),
    "infections_by_age": ("Infections since day 0", "people"),
    "deaths_by_age": ("Deaths since day 0", "people"),
    "peak_infectious": ("Most people infectious on one day", "people"),
    "peak_day": ("Day of that peak", "day"),
    "peak_hospital": ("Most people in hospital on one day", "people"),
    "peak_hospital_day": ("Day of the hospital peak", "day"),
    "ended": ("Under one in a million is infected at the end, and that cannot grow again", "1"),
    "in_force": ("Share of its strength that a triggered measure has on the day", "1"),
    "days_in_force": ("Days for which a triggered measure was in force, at full strength", "days"),
    "r0": ("Basic reproduction number", "1"),
    "matrix": ("People of this age infected by one case of contact_age", "1"),
    "offspring": ("People infected by one case of this age", "1"),
    "contribution": ("This age's part of R0", "1"),
    "population": ("People", "people"),
    "S": ("Susceptible", "people"),
    "V": ("Vaccinated, not yet immune", "people"),
    "E": ("Exposed", "people"),
    "P": ("Infectious before symptoms", "people"),
    "A": ("Infectious without symptoms", "people"),
    "I": ("Infectious", "people"),
    "H": ("In hospital", "people"),
    "R": ("Recovered or immune", "people"),
    "M": ("Dead", "people"),
    "e": ("Exposed", "people per year of age"),
    "a": ("Infectious without symptoms", "people per year of age"),
    "i": ("Infectious with symptoms", "people per year of age"),
}
TIME_ATTRS = {"long_name": "Time", "units": "day"}
MEASURE_ATTRS = {"long_name": "Place of the measure in the policy, from 0", "units": "1"}


def meaning(name: str) -> dict[str, str]:
    long_name, units = _MEANINGS.get(name, (name, "people"))
    return {"long_name": long_name, "units": units}


def check_outputs(
    outputs: Iterable[str] | str | None, usual: tuple[str, ...], on_request: tuple[str, ...] = ()
) -> tuple[str, ...]:
    if outputs is None:
        return usual
    known = (*usual, *on_request)
    wanted = [outputs] if isinstance(outputs, str) else checks.items("outputs", outputs)
    if not wanted:
        raise InputError("outputs is empty; name at least one, or use summary().")
    for name in wanted:
        if name not in known:
            raise unknown("output", name, known)
    return tuple(dict.fromkeys(wanted))


@functools.lru_cache(maxsize=32)
def _blank(variables: tuple[Any, ...], days: int | None, ages: tuple[float, ...]) -> xr.Dataset:
    """Building a Dataset takes longer than a run, so the last few are kept, without their data."""
    coords: dict[str, Any] = {"age": ("age", np.array(ages), AGE_ATTRS)}
    if days is not None:
        coords = {"time": ("time", np.arange(days + 1), TIME_ATTRS), **coords}
    blanks = {
        name: (dims, np.broadcast_to(0.0, shape), meaning(name)) for name, dims, shape in variables
    }
    return xr.Dataset(blanks, coords)


def dataset(
    variables: Mapping[str, tuple[tuple[str, ...], np.ndarray]],
    batch: Batch,
    days: int | None,
    ages: np.ndarray,
    attrs: Mapping[str, Any],
    people: np.ndarray | None = None,
) -> xr.Dataset:
    """Arrays with one row per member of the batch, each with its other dimensions, labelled."""
    used = {*variables, "population", *(dim for dims, _ in variables.values() for dim in dims)}
    for dim in set(batch.dims) & used:
        raise InputError(f"A sweep cannot be over {dim!r}: the result uses it. Rename it.")
    data = {name: x.reshape(batch.shape + x.shape[1:]) for name, (_, x) in variables.items()}
    shapes = [(name, (*batch.dims, *variables[name][0]), x.shape) for name, x in data.items()]
    if people is not None:
        data["population"] = people
        shapes.append(("population", ("age",), people.shape))
    result = _blank(tuple(shapes), days, tuple(ages.tolist())).copy(data=data)
    result.attrs = dict(attrs)
    return result.assign_coords(batch.coords) if batch.coords else result
