"""The logistic curve of a variant's share, fitted to typed cases."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core import checks
from epiwidgets.core.counts import labelled_array, on_calendar
from epiwidgets.core.errors import InputError

_STRAY = 0.002  # the share of cases taken to be mistyped or imported
_MOST_TELLING = 300  # cases, beyond which a period's share is hardly better known


def _counts(name: str, counts: Any) -> xr.DataArray:
    counts = labelled_array(counts) if isinstance(counts, pd.Series) else counts
    dims = counts.dims if isinstance(counts, xr.DataArray) else ()
    if dims not in (("date",), ("time",)) or dims[0] not in counts.coords:
        raise InputError(f"{name} must be a DataArray or Series of typed cases by date or time.")
    checks.array(name, counts.fillna(0).values)
    return on_calendar(counts).sortby(dims[0])


def fit_take_over(cases: Any, others: Any, lag: float) -> tuple[float | datetime.date, float]:
    """When half of new infections are the variant's, and its advantage a day."""
    from scipy.optimize import least_squares
    from scipy.special import expit, xlogy

    own: Any
    own, rest = _counts("cases", cases), _counts("others", others)
    if own.dims != rest.dims:
        raise InputError("cases and others must both be by date, or both by time.")
    own, rest = xr.align(own, rest)
    when, dated = own[own.dims[0]].values, own.dims == ("date",)
    days = (when.astype("datetime64[D]") if dated else when).astype(float)
    days = days - (np.diff(days).min(initial=7) - 1) / 2  # the middle of each period
    total = (own + rest).values
    days, total, own = (x[total > 0] for x in (days, total, own.values))
    if len(days) < 3 or not 0 < own.sum() < total.sum():
        raise InputError("A take-over needs three or more dates, with cases of both kinds.")
    share, weight = own / total, total / (1 + total / _MOST_TELLING)

    # If `others` holds a later variant, the share falls again. That is no part of this take-over.
    last = (own / (total + 20)).argmax()
    kept = (np.arange(len(days)) <= last) | (share >= 0.9 * share[last])
    days, share, weight = days[kept], share[kept], weight[kept]

    def residuals(point: np.ndarray) -> np.ndarray:
        p = _STRAY + (1 - 2 * _STRAY) * expit(np.exp(point[1]) * (days - point[0]))
        deviance = 2 * weight * (xlogy(share, share / p) + xlogy(1 - share, (1 - share) / (1 - p)))
        return np.sign(share - p) * np.sqrt(np.abs(deviance))

    halfways = np.linspace(days[0], days[-1] + 60, 80)
    starts = [np.array([day, np.log(rate)]) for day in halfways for rate in (0.03, 0.08, 0.2)]
    start = min(starts, key=lambda point: np.log1p(residuals(point) ** 2 / 4).sum())
    bounds = [days[0] - 365, np.log(1e-3)], [days[-1] + 730, np.log(2)]
    best = least_squares(residuals, start, bounds=bounds, loss="cauchy", f_scale=2, x_scale=[10, 1])
    if best.active_mask[0] or best.x[1] < np.log(2e-3):
        raise InputError("The share of these cases does not rise, so they show no take-over.")
    halfway, advantage = best.x[0] - lag, float(np.exp(best.x[1]))
    return np.datetime64(round(halfway), "D").item() if dated else float(halfway), advantage
