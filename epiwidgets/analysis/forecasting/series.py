"""Counts by date, and perhaps by place, as the arrays that a forecast works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.cases import cases_and_deaths
from epiwidgets.core.counts import PERIOD_DAYS
from epiwidgets.core.errors import InputError


@dataclass(frozen=True)
class Counts:
    """`values` by (target, place, date), NaN where unknown; `per_week` is 7 or 1 dates."""

    values: np.ndarray
    dates: np.ndarray
    per_week: int
    targets: list[str]
    places: np.ndarray | None
    name: str
    complete: bool

    def labelled(self, data: xr.Dataset) -> xr.Dataset:
        """`data` with the places named, or without that dimension if none were given."""
        data = data.assign_attrs(name=self.name)
        return data.isel(place=0) if self.places is None else data.assign_coords(place=self.places)


def read_counts(given: Any, complete: bool = False) -> Counts:
    """Cases and deaths, with their ages added up."""
    series = cases_and_deaths(given, besides=("place", "age"))
    if len({"place" in counts.dims for counts in series.values()}) > 1:
        raise InputError("cases and deaths must be for the same places.")
    totals = (counts.sum({"age"} & {*counts.dims}, skipna=False) for counts in series.values())
    values = np.stack([np.atleast_2d(counts.values.T) for counts in totals])
    per_week = 7 // PERIOD_DAYS[series.attrs["period"]]
    if values.shape[-1] < per_week:
        raise InputError(f"A forecast needs a whole week of counts, not {values.shape[-1]} days.")
    places = series["place"].values if "place" in series.dims else None
    targets, name = [*map(str, series)], str(series.attrs.get("name", ""))
    return Counts(values, series["date"].values, per_week, targets, places, name, bool(complete))


def by_week(values: np.ndarray, per_week: int) -> np.ndarray:
    """`values` with the last axis folded into (week, day), counted back from its end."""
    weeks = values.shape[-1] // per_week
    whole = values[..., values.shape[-1] - weeks * per_week :]
    return whole.reshape(*values.shape[:-1], weeks, per_week)


def reported_totals(values: np.ndarray, per_week: int) -> np.ndarray:
    """Each week's total as reported, NaN if any of it is unknown."""
    return by_week(values, per_week).sum(axis=-1)


def weekly_totals(cases: Any) -> xr.Dataset:
    """The reported totals by date, of weeks counted back from the last date."""
    counts = read_counts(cases)
    totals = reported_totals(counts.values, counts.per_week)
    dates = by_week(counts.dates, counts.per_week)[:, -1]
    variables = {key: (("place", "date"), totals[i]) for i, key in enumerate(counts.targets)}
    return counts.labelled(xr.Dataset(variables, {"date": dates}))
