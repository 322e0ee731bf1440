"""Quantiles through time, as the shapes of a figure."""

import datetime

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.files.export.figures import Axis, Line

BLUE, _PALE, _MEDIAN = "#4A90C8", "#A9CBE8", "#D55E00"


def fan(x: np.ndarray, quantiles: xr.DataArray, widest: float) -> list[Line]:
    """The central interval that holds the share `widest`, the 50% interval and the median."""

    def level(share: float) -> np.ndarray:
        return quantiles.sel(quantile=share, method="nearest").values

    def band(share: float, color: str) -> Line:
        edge = np.append(level(0.5 - share / 2), level(0.5 + share / 2)[::-1])
        return Line(np.append(x, x[::-1]), edge, fill=color)

    return [band(widest, _PALE), band(0.5, BLUE), Line(x, level(0.5), _MEDIAN)]


def fan_key(widest: float) -> list[tuple[str, str, str]]:
    """The key to a `fan`."""
    return [
        ("Median", _MEDIAN, "solid"),
        ("50% interval", BLUE, "solid"),
        (f"{widest:.0%} interval", _PALE, "solid"),
    ]


def time_axis(today: datetime.date | None, first: float, last: float) -> Axis:
    """Days of a run, as dates once there is a today."""
    if today is None:
        return Axis("Day", (first, last))
    days = np.arange(np.ceil(first), np.floor(last) + 1)
    return Axis("Date", (first, last), date_ticks(days, np.datetime64(today) + days.astype(int)))


def date_ticks(x: np.ndarray, dates: np.ndarray) -> dict[float, str]:
    """A few dates by their positions: over a long span, the firsts of months, quarters or years."""
    index = pd.DatetimeIndex(dates)
    margin = 0.03 * (index[-1] - index[0])  # a label at either end would be cut off
    firsts = pd.date_range((index[0] + margin).normalize(), index[-1] - margin, freq="MS")
    if len(firsts) < 4:
        step = -(-len(x) // 5)
        return {
            float(x[n]): f"{index[n].day} {index[n]:%b %Y}" for n in range(step // 2, len(x), step)
        }
    months = next((n for n in (1, 2, 3, 4, 6) if len(firsts) <= 5 * n), -(-len(firsts) // 60) * 12)
    firsts = firsts[(12 * firsts.year + firsts.month - 1) % months == 0]
    places = np.interp((firsts - index[0]).days, (index - index[0]).days, x)
    return {round(float(at), 3): f"{day:%b %Y}" for at, day in zip(places, firsts, strict=True)}
