"""The one reading of counts, which fits, forecasts, calibrations and reconstructions share.

It settles their dates, whether they are by day or by week, and whether they are running totals.
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core.dates import check_dates
from epiwidgets.core.errors import InputError, InputWarning, unknown

PERIOD_DAYS = {"day": 1, "week": 7}
TOTALS = {
    "incidence": "infections",
    "infections": "infections",
    "onsets": "onsets",
    "admissions": "admissions",
    "deaths": "deaths",
}
"""Outputs that count events, and the running total that a run gives for each."""


def labelled_array(series: pd.Series) -> xr.DataArray:
    """A Series by `time` if its index is of numbers, or else by `date`, with its name and attrs."""
    dim = "time" if series.index.dtype.kind in "iuf" else "date"
    index = series.index if dim == "time" else _calendar(series.index)
    numeric = series.dtype.kind in "iuf"
    values = series.to_numpy(float, na_value=np.nan) if numeric else series.to_numpy()
    weekly = isinstance(series.index, pd.PeriodIndex) and series.index.freqstr.startswith("W")
    attrs = ({"period": "week"} if weekly else {}) | series.attrs
    return xr.DataArray(values, {dim: index}, dim, series.name, attrs)


def _calendar(index: Any) -> np.ndarray:
    return check_dates("the dates", index).astype("datetime64[ns]")


def on_calendar(counts: xr.DataArray) -> xr.DataArray:
    """The counts with their `date` as calendar dates, whatever zone or type those had."""
    if "date" not in counts.indexes:
        return counts
    dates = _calendar(index := counts.indexes["date"])
    is_same = index.dtype == dates.dtype and (index.values == dates).all()
    return counts if is_same else counts.assign_coords(date=dates)


def named_series(observed: Any, unnamed: str = "cases") -> dict[str, Any]:
    """Each series of a mapping, a Dataset, a DataFrame or a lone array. Empty for anything else."""
    if isinstance(observed, xr.DataArray | pd.Series):
        return {str(observed.name or unnamed): observed}
    if isinstance(observed, pd.DataFrame) and "date" in observed:
        observed = observed.set_index("date")
    if not isinstance(observed, Mapping | pd.DataFrame):
        return {}
    named = {str(name): observed[name] for name in observed if name != "population"}
    if not isinstance(observed, xr.Dataset):
        return named
    shared = {k: v for k, v in observed.attrs.items() if k in ("period", "cumulative")}
    if shared.get("period") == "day":  # resampling to weeks keeps this attribute
        del shared["period"]
    return {name: array.assign_attrs(shared | array.attrs) for name, array in named.items()}


def checked_counts(
    name: str, array: Any, by_date: bool = False, besides: tuple[str, ...] = ("age",)
) -> xr.DataArray:
    """Finite numbers or NaN, in order by time or date, and perhaps by dimensions `besides`."""
    if isinstance(array, pd.Series):
        array = labelled_array(array) if array.index.nlevels == 1 else None
    is_array = isinstance(array, xr.DataArray)
    if is_array and by_date and "date" in array.coords and "time" in array.dims:
        array = array.swap_dims(time="date")
    along = set(array.dims) - {*besides} if is_array else None
    if along not in ({"time"}, {"date"}):
        has = f", but it is by {', '.join(map(str, array.dims))}" if along else ""
        raise InputError(
            f"{name} must be a DataArray by time or date, and perhaps {' and '.join(besides)}{has}."
        )
    dim = str(along.pop())
    if dim not in array.coords:
        raise InputError(f"{name} needs a {dim} coordinate, which says when each count was made.")
    if not array.size:
        raise InputError(f"{name} is empty: it has no counts.")
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers, with NaN for gaps.")
    if (wrong := np.abs(array.values) > 1e12).any():
        raise InputError(
            f"{name} has a count of {array.values[wrong][0]:g}. Counts are finite numbers of "
            "people; use NaN for a gap."
        )
    if dim == "time" and array["time"].dtype.kind in "MO":
        array, dim = array.drop_vars("date", errors="ignore").rename(time="date"), "date"
    if by_date and dim != "date":
        raise InputError(f"{name} is by time, and this needs dates. Give a run start=.")
    array = on_calendar(array).transpose(dim, ...)
    array = array if array.indexes[dim].is_monotonic_increasing else array.sortby(dim)
    return array if array.dtype == float else array.astype(float)


def days_of(name: str, array: xr.DataArray) -> np.ndarray:
    days = array[array.dims[0]].values
    if array.dims[0] == "date":
        days = days.astype("datetime64[D]")
    elif days.dtype.kind not in "iuf" or not np.isfinite(days).all() or (days % 1).any():
        raise InputError(f"The times of {name} must be whole days.")
    if (np.diff(days := days.astype(int)) <= 0).any():
        raise InputError(f"{name} has two counts for one day.")
    return days


def is_running(array: xr.DataArray, output: str) -> bool:
    """Whether the counts are running totals, as a run's own are."""
    if output not in TOTALS or "cumulative" in array.attrs:
        return output in TOTALS and bool(array.attrs["cumulative"])
    # A run's label survives `diff`, so the label alone proves nothing.
    on_day_0 = "time" in array.coords and array["time"].values.flat[0] == 0
    from_zero = on_day_0 and not np.nansum(array.values[0])
    if output == "infections" and not from_zero:
        raise InputError(
            "infections may be new ones or a running total. Give output='incidence' for new ones, "
            "or set attrs['cumulative'] to True."
        )
    as_run = output == "infections" or str(array.attrs.get("long_name")).endswith("since day 0")
    return bool(as_run and from_zero and not (np.diff(array.values, axis=0) < 0).any())


def period_in_days(name: str, array: xr.DataArray, days: np.ndarray, output: str) -> int:
    steps, said = np.diff(days), array.attrs.get("period")
    if said is not None:
        if said not in PERIOD_DAYS:
            raise unknown(f"period of {name}", said, PERIOD_DAYS)
        return PERIOD_DAYS[said]
    if not len(steps):
        return 1
    if not (steps % 7).any():
        return 7
    if steps.min() > 1 and output in TOTALS and not is_running(array, output):
        raise InputError(
            f"The counts of {name} are at least {steps.min()} days apart, so they are neither "
            "daily nor weekly. If each is one day's, set its attrs['period'] to 'day'."
        )
    return 1


def apart(name: str, times: np.ndarray, known: np.ndarray, period: int) -> np.ndarray:
    """Of the `known` counts, those whose periods do not overlap, from the last one back."""
    kept, limit = np.zeros_like(known), math.inf
    for k in np.flatnonzero(known)[::-1]:
        if times[k] <= limit:
            kept[k], limit = True, times[k] - period
    if (kept != known).any():
        words = f"The weeks of {name} overlap, so only {kept.sum()} separate ones are used."
        warnings.warn(words, InputWarning, stacklevel=2)
    return kept


def by_period(
    name: str, given: Any, output: str = "incidence", besides: tuple[str, ...] = ("age",)
) -> tuple[xr.DataArray, int]:
    """Each day's or week's own count by date, and the days in that period. Corrections are kept."""
    array = checked_counts(name, given, by_date=True, besides=besides)
    days = days_of(name, array)
    period, running = period_in_days(name, array, days, output), is_running(array, output)
    if output in TOTALS and (np.diff(days) < period).any():
        known = np.isfinite(array.values).reshape(len(days), -1).any(1)
        array, days = array[kept := apart(name, days, known, period)], days[kept]
    if running:  # a rise across missing dates is no one period's
        array = array.diff("date").where(xr.DataArray(np.diff(days) == period, dims="date"))
        array = checked_counts(name, array.drop_attrs(), besides=besides)
    return array, period
