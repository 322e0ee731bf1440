"""A case series: a Dataset of `cases`, and perhaps `deaths`, along `date` and perhaps `age`.

Counts are by day or by week, as the attribute `period` says. A week is dated by its last day.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.counts import PERIOD_DAYS, by_period, named_series
from epiwidgets.core.errors import InputError, InputWarning

_OCCUPANCIES = ("E", "I", "A", "infectious", "hospital", "intensive_care", "in_bed", "prevalence")


def case_dataset(
    start: Any,
    cases: Any,
    deaths: Any = None,
    name: str = "",
    notes: str = "",
    period: str = "day",
    ages: Sequence[str] | None = None,
) -> xr.Dataset:
    """Counts for each `period`, the first ending on `start`; by (date, age) if `ages` are given."""
    if not isinstance(period, str) or period not in PERIOD_DAYS:
        raise InputError(f"period must be 'day' or 'week', not {period!r}.")
    labels = {} if ages is None else {"age": [str(age) for age in ages]}
    shape = (len(cases), *map(len, labels.values()))
    if labels and not 0 < len(set(labels["age"])) == shape[1]:
        raise InputError("ages must name one or more age groups, each once.")
    variables = {}
    for key, counts in (("cases", cases), ("deaths", deaths)):
        if counts is not None:
            values = checks.array(key, counts, -math.inf).copy()
            if values.shape != shape:
                form = f"a row of {shape[1]} counts" if labels else "a flat list with one count"
                verb = "have" if labels else "be"
                raise InputError(f"{key} must {verb} {form} for each of {len(cases)} {period}s.")
            attrs = {"long_name": f"Reported {key}", "units": f"people per {period}"}
            variables[key] = (("date", *labels), values, attrs)
    step = PERIOD_DAYS[period]
    limits.check_count("The series has", step * len(cases), limits.DAYS, "days")
    first = np.datetime64(pd.Timestamp(start).date(), "D")
    if not np.datetime64("1700") < first < np.datetime64("2150"):
        raise InputError(f"A series must start between 1700 and 2150, not on {first}.")
    days = (first + step * np.arange(len(cases))).astype("datetime64[ns]")
    words = {"name": name, "notes": notes, "period": period}
    return xr.Dataset(variables, {"date": days, **labels}, words)


def period_of(series: xr.Dataset | xr.DataArray) -> str:
    """Tell "day" from "week" by the spacing of the dates, or for a lone date by the attribute."""
    steps, said = np.diff(series["date"].values), series.attrs.get("period")
    if not len(steps):
        return "week" if said == "week" else "day"
    if (steps == np.timedelta64(7, "D")).all():
        if said == "day":  # resampling keeps the attribute
            words = "The dates are a week apart, so each count is taken as a week's, not a day's."
            warnings.warn(words, InputWarning, stacklevel=2)
        return "week"
    if (steps != np.timedelta64(1, "D")).any():
        raise InputError(
            "cases needs dates one day apart or one week apart. ew.read_cases fills gaps."
        )
    return "day"


def refuse_occupancy(name: Any) -> None:
    """Refuse counts of those in a state on each day, which are not new cases."""
    if name in _OCCUPANCIES:
        raise InputError(
            f"These counts are of “{name}”: the people in that state on each day. Adding them up "
            "by week would count each person several times, so this takes new cases or deaths."
        )


def cases_and_deaths(given: Any, besides: tuple[str, ...] = ("age",)) -> xr.Dataset:
    """New `cases` and `deaths`, as far as they are given, on one unbroken run of dates.

    A lone series is of cases, unless it is named deaths. Bands that differ are added up.
    """
    named, attrs = named_series(given), getattr(given, "attrs", {})
    if isinstance(given, xr.DataArray | pd.Series):
        refuse_occupancy(attrs.get("output", given.name))
        named = {"deaths" if str(given.name).casefold() == "deaths" else "cases": given}
    if not (names := [name for name in ("cases", "deaths") if name in named]):
        raise InputError(
            "cases must be what ew.read_cases returns, or a Dataset of cases and deaths by date."
        )
    arrays, periods = zip(*(by_period(n, named[n], besides=besides) for n in names), strict=True)
    if len({*periods}) > 1:
        raise InputError("cases and deaths must both be daily, or both be weekly.")
    if not arrays[0].indexes["date"].equals(arrays[-1].indexes["date"]):
        is_table = isinstance(given, xr.Dataset | pd.DataFrame)  # so a running total lost its first
        arrays = xr.align(*arrays, join="inner" if is_table else "outer", exclude=besides)
    if len({tuple(array["age"].values) for array in arrays if "age" in array.dims}) > 1:
        arrays = tuple(array.sum("age", skipna=False) for array in arrays)
    bare = (array.reset_coords(drop=True) for array in arrays)
    series = xr.Dataset(dict(zip(names, bare, strict=True)), attrs=attrs)
    said = {"period": "week"} if periods[0] == 7 and "period" not in attrs else {}
    return series.assign_attrs(period=period_of(series.assign_attrs(said)))


def check_cases(given: Any, keep_ages: bool = False) -> xr.Dataset:
    """Counts by date as a case series. Those by age are added up, unless `keep_ages`."""
    if "cases" not in (series := cases_and_deaths(given)):
        raise InputError("These counts are deaths, and this needs cases too.")
    by_age = keep_ages and "age" in series["cases"].dims
    counts = {
        name: array.values if by_age else array.values.reshape(len(array), -1).sum(1)
        for name, array in series.items()
    }
    return case_dataset(
        series["date"].values[0],
        counts["cases"],
        counts.get("deaths"),
        name=str(series.attrs.get("name", "")),
        notes=str(series.attrs.get("notes", "")),
        period=series.attrs["period"],
        ages=list(series["age"].values) if by_age else None,
    )
