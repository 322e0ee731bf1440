"""Comparing a model's days with a series' days or weeks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from epiwidgets.analysis.fitting.history import trailing_mean
from epiwidgets.core.cases import period_of
from epiwidgets.core.counts import PERIOD_DAYS
from epiwidgets.core.errors import InputError


@dataclass(frozen=True)
class Periods:
    """A series' unit of time, "day" or "week", and how many of them make a trailing mean.

    The model's days are added up into weeks. A week's count is never spread over days.
    """

    name: str
    in_mean: int = 1

    @classmethod
    def of(cls, series: xr.Dataset, mean_days: int | None = None) -> Self:
        """Those of a series, or of a fit's result, which knows its own `mean_days`."""
        name = period_of(series)
        mean_days, step = mean_days or series.attrs.get("mean_days", 1), PERIOD_DAYS[name]
        if mean_days > step and mean_days % step:
            raise InputError(
                f"The series is weekly, so mean_days must be 7, 14, 21 or 28, not {mean_days}."
            )
        return cls(name, max(mean_days // step, 1))

    @property
    def days(self) -> int:
        return PERIOD_DAYS[self.name]

    @property
    def units(self) -> str:
        return f"people per {self.name}"

    def describe(self, what: str) -> str:
        """A variable's long name."""
        return f"{what}, mean" if self.name == "day" or self.in_mean > 1 else f"{what} in the week"

    def axis(self, what: str) -> str:
        """The title of a chart's axis."""
        return f"{what} a {self.name}" + f", {self.in_mean}-{self.name} mean" * (self.in_mean > 1)

    def covering(self, days: int) -> int:
        """How many periods it takes to cover `days`."""
        return -(-days // self.days)

    def totals(self, daily: np.ndarray) -> np.ndarray:
        """Each period's sum, along the last axis."""
        return daily.reshape(*daily.shape[:-1], -1, self.days).sum(-1)

    def ends(self, daily: np.ndarray) -> np.ndarray:
        """The value on each period's last day, along the first axis."""
        return daily[self.days - 1 :: self.days]

    def mean(self, counts: np.ndarray) -> np.ndarray:
        """Trailing means of counts by period."""
        return trailing_mean(counts, self.in_mean)

    def modelled(self, daily: np.ndarray) -> np.ndarray:
        """A model's daily counts, as they are compared with the data."""
        return self.mean(self.totals(daily))


def days_in(series: xr.Dataset) -> int:
    """The days that a series covers."""
    return series.sizes["date"] * PERIOD_DAYS[period_of(series)]
