"""A case series: a Dataset of daily `cases`, and perhaps `deaths`, along `date`."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.errors import InputError


def case_dataset(
    start: Any, cases: Any, deaths: Any = None, name: str = "", notes: str = ""
) -> xr.Dataset:
    """Daily counts from the date `start`."""
    variables = {}
    for key, counts in (("cases", cases), ("deaths", deaths)):
        if counts is not None:
            values = checks.array(key, counts, -math.inf).copy()
            if values.shape != (len(cases),):
                raise InputError(
                    f"{key} must be a flat list with one count for each of {len(cases)} days."
                )
            attrs = {"long_name": f"Reported {key}", "units": "people per day"}
            variables[key] = ("date", values, attrs)
    limits.check_count("The series has", len(cases), limits.DAYS, "days")
    first = np.datetime64(pd.Timestamp(start).date(), "D")
    if not np.datetime64("1700") < first < np.datetime64("2150"):
        raise InputError(f"A series must start between 1700 and 2150, not on {first}.")
    days = (first + np.arange(len(cases))).astype("datetime64[ns]")
    return xr.Dataset(variables, {"date": days}, {"name": name, "notes": notes})


def check_cases(series: Any) -> xr.Dataset:
    """A Dataset, DataArray or Series of counts by date, as a case series."""
    if isinstance(series, pd.Series):
        series = series.rename_axis("date").to_xarray()
    if isinstance(series, xr.DataArray):
        series = series.to_dataset(name="cases")
    if (
        not isinstance(series, xr.Dataset)
        or "cases" not in series
        or series["cases"].dims != ("date",)
    ):
        raise InputError(
            "cases must be what ew.read_cases returns, or counts along a date dimension."
        )
    days = series["date"].values
    if not len(days):
        raise InputError("cases is empty: it has no days.")
    if days.dtype.kind != "M" or (np.diff(days) != np.timedelta64(1, "D")).any():
        raise InputError("cases needs dates one day apart, in order. ew.read_cases fills gaps.")
    words = {key: str(series.attrs.get(key, "")) for key in ("name", "notes")}
    deaths = series["deaths"].values if "deaths" in series else None
    return case_dataset(days[0], series["cases"].values, deaths, **words)
