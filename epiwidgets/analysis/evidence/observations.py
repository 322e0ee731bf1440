"""Observed counts, lined up with a run's days and ages."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core import limits
from epiwidgets.core.ages import spans_of
from epiwidgets.core.counts import (
    TOTALS,
    apart,
    checked_counts,
    days_of,
    is_running,
    named_series,
    period_in_days,
)
from epiwidgets.core.dates import check_date
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.models.capabilities import HasPopulation, more_outputs

Spans = Sequence[tuple[float, float]]
_NOT_PEOPLE = ("r_t", "r_t_by_age", "life_years", "awaiting_admission", "awaiting_outcome")
_DAY = np.timedelta64(1, "D")


@dataclasses.dataclass(frozen=True)
class Series:
    """Counts by (time, band). Events are those after day `since`, up to day `times`."""

    name: str
    output: str
    times: np.ndarray
    since: np.ndarray
    period: int
    counts: np.ndarray
    labels: np.ndarray | None
    spans: list[tuple[float, float]]

    @property
    def source(self) -> str:
        """What to ask a run for."""
        return TOTALS.get(self.output, self.output)

    def extended(self, last: int) -> "Series":
        """With empty periods up to day `last`."""
        more = np.arange(self.times[-1] + self.period, last + 1, self.period)
        return dataclasses.replace(
            self,
            times=np.r_[self.times, more],
            since=np.r_[self.since, more - self.period],
            counts=np.vstack([self.counts, np.full((len(more), len(self.spans)), np.nan)]),
        )

    def read(self, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """A run's `source` by (draw, day, age from `edges`), as these counts would have it."""
        found = values[:, self.times]
        if self.output in TOTALS:
            found = found - values[:, self.since]
        return found @ members(self.spans, edges)


def band_edges(each: Iterable[Spans]) -> np.ndarray:
    """The ages at which a run is split, so that every series' bands can be added up from it."""
    ends = {end for spans in each for span in spans for end in span}
    return np.array(sorted({0.0, *ends} - {math.inf}))


def members(spans: Spans, edges: np.ndarray) -> np.ndarray:
    """By (age from `edges`, band): 1 where that age is in that band."""
    return np.array([(low <= edges) & (edges < high) for low, high in spans], float).T


def observable(model: Any) -> list[str]:
    """The outputs of a model that count people."""
    outputs = (*model.outputs, *more_outputs(model))
    return [name for name in outputs if name not in _NOT_PEOPLE]


def line_up(
    model: Any, observed: Any, output: Any, start: Any, today: Any = None
) -> tuple[list[Series], Any]:
    """Each series on the model's clock, and the date of day 0 if they are dated."""
    named = each_series(observed, output if isinstance(output, str) else "observed")
    arrays = {name: _checked(name, given) for name, given in named.items()}
    outputs = _outputs(model, list(arrays), output)
    dated = {array.dims[0] == "date" for array in arrays.values()}
    if len(dated) > 1:
        raise InputError("observed mixes dates and days. Give every series by date, or by time.")
    if dated == {False} and start is not None:
        raise InputError("start is the date of day 0, but observed is by time, not by date.")
    days = {name: days_of(name, array) for name, array in arrays.items()}
    periods = {
        name: period_in_days(name, a, days[name], outputs[name]) for name, a in arrays.items()
    }
    zero, start = 0, today if start is None and dated == {True} else start
    if start is not None:
        zero = int(np.datetime64(check_date("start", start)).astype(int))
    elif dated == {True}:
        zero = min(int(days[name][0]) - periods[name] for name in arrays)
    series = [
        _series(model, name, array, outputs[name], days[name] - zero, periods[name])
        for name, array in arrays.items()
    ]
    return series, np.datetime64(zero, "D") if dated == {True} else None


def each_series(observed: Any, unnamed: str) -> dict[str, Any]:
    if not (named := named_series(observed, unnamed)):
        raise InputError(
            "observed must be a DataArray of counts by time or date, a Dataset or mapping of "
            "several, or what ew.read_cases returns."
        )
    return named


def _checked(name: str, given: Any) -> xr.DataArray:
    if not (array := checked_counts(name, given)).count():
        raise InputError(f"{name} has no counts.")
    for count in array.values[array.values < 0]:
        raise InputError(
            f"{name} has a count of {count:g}. Counts are finite and at least 0; use NaN for a gap."
        )
    return array


def _outputs(model: Any, names: list[str], output: Any) -> dict[str, str]:
    found = {name: "incidence" if name == "cases" else name for name in names}
    if isinstance(output, Mapping):
        for name in output.keys() - found.keys():
            raise unknown("observed series", name, names)
        found |= output
    elif output is not None:
        if len(names) > 1 and "cases" not in names:
            raise InputError(
                f"observed has {len(names)} series, so output must say which is which, as in "
                f"{{{names[0]!r}: {output!r}}}."
            )
        found["cases" if "cases" in names else names[0]] = output
    for name, wanted in found.items():
        if wanted not in (known := observable(model)):
            error = unknown(f"{model.name} output", wanted, known)
            raise InputError(f"Say with output= what {name!r} counts. {error}")
    return found


def _series(
    model: Any, name: str, array: xr.DataArray, output: str, times: np.ndarray, period: int
) -> Series:
    counts = array.values.reshape(len(times), -1)
    known = np.isfinite(counts).any(1)  # a gap counts towards day 0 and the period, and no more
    if output in TOTALS and not is_running(array, output):
        known = apart(name, times, known, period)
    counts, times, since = counts[known], times[known], times[known] - period
    if is_running(array, output):
        counts, since, times = np.diff(counts, axis=0), times[:-1], times[1:]
        if (counts < 0).any():
            raise InputError(
                f"{name} is taken as a running total, but it falls. New infections in each day or "
                "week are output='incidence'."
            )
    if output in TOTALS and len(times) and times[0] == 0 and not np.nansum(counts[0]):
        counts, since, times = counts[1:], since[1:], times[1:]  # as a run's incidence begins
    if not np.isfinite(counts).any():
        raise InputError(f"{name} has too few counts.")
    if (first := since[0] if output in TOTALS else times[0]) < 0:
        advice = "Give an earlier start" if array.dims[0] == "date" else f"Add {-first} to its time"
        raise InputError(f"The first count of {name} reaches back before day 0. {advice}.")
    limits.check_count(f"{name} runs for", int(times[-1]), limits.DAYS, "days")
    if "age" not in array.dims:
        return Series(name, output, times, since, period, counts, None, [(0, math.inf)])
    labels = array["age"].values
    if "age" not in array.coords:
        labels = model.population.ages if isinstance(model, HasPopulation) else np.array([])
        if len(labels) != array.sizes["age"]:
            raise InputError(f"{name} needs an age coordinate: the first age of each band.")
    return Series(name, output, times, since, period, counts, labels, spans_of(name, labels))


def as_dataset(
    series: list[Series], values: list[np.ndarray], start: Any, *dims: str
) -> xr.Dataset:
    """An array by (*dims, time, band) for each series. Other bands get their own dimension."""
    arrays, bands = {}, next((s.labels for s in series if s.labels is not None), np.array([]))
    for one, data in zip(series, values, strict=True):
        per = f" per {'week' if one.period == 7 else 'day'}" * (one.output in TOTALS)
        attrs = {"long_name": one.name, "units": f"people{per}", "output": one.output}
        coords: dict[str, Any] = {"time": one.times}
        if one.labels is None:
            data = data[..., 0]
        else:
            coords["age" if np.array_equal(one.labels, bands) else f"age_{one.name}"] = one.labels
        arrays[one.name] = xr.DataArray(data, coords, (*dims, *coords), one.name, attrs)
    result = xr.merge(arrays.values(), join="outer", compat="no_conflicts")
    result.attrs = {}
    result["time"].attrs = {"long_name": "Time", "units": "days"}
    if start is None:
        return result
    dates = (start + result["time"].values * _DAY).astype("datetime64[ns]")
    return result.assign_coords(date=("time", dates))
