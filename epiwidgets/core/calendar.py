"""The one owner of a run's time: the date of day 0, and what came before it."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.dates import check_date, days_from, is_date
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Measure, Policy, PolicyLike, TimedMeasure
from epiwidgets.core.measures.base import as_measures

_PEAKS = {"peak": "the peak", "peak_hospital": "the peak in hospital"}


@dataclass(frozen=True)
class Calendar:
    """Turns dates into days of a run, and a run's days into dates.

    Attributes
    ----------
    today : date or None
        The date of day 0.
    under_way : tuple
        Measures that began before day 0, each as it was given and as it is counted from day 0.
    """

    today: datetime.date | None = None
    under_way: tuple[tuple[Measure, Measure], ...] = ()

    def starting(self, start: Any) -> "Calendar":
        """The calendar of a call that may say the date of day 0."""
        if start is None:
            return self
        if self.today not in (None, first := check_date("start", start)):
            raise InputError(f"This model's day 0 is {self.today}, so start cannot be {first}.")
        return replace(self, today=first)

    def day(self, name: str, when: Any) -> Any:
        """A date, or a sweep of dates, as a day. Anything else is left as it is."""
        if not is_date(when):
            return when
        swept = isinstance(when, xr.DataArray) and when.ndim
        date = when if swept else check_date(name, when)
        if self.today is None:
            raise InputError(
                f"{name} is a date, so it needs the date of day 0. Give a run start=, or date the "
                "model, as in model.at('2020-03-01')."
            )
        if np.any((day := days_from(self.today, date)) < 0):
            raise InputError(f"{name} is before day 0, which is {self.today}.")
        return day

    def days(self, days: Any, end: Any = None) -> int:
        """A run's length, from `days` or the date of its `end`. `days` may be that date too."""
        if end is None:
            return checks.whole("days", self.day("days", days), 1, limits.DAYS)
        if (length := self.day("end", check_date("end", end))) == 0:
            raise InputError(f"end must be after start ({self.today}).")
        if days not in (365, length):
            raise InputError("days and end both say how long the run is. Give one.")
        return checks.whole("The days from start to end", length, 1, limits.DAYS)

    def policy(self, policy: PolicyLike) -> Policy:
        """A policy in days. A measure that is under way carries on by its own clock."""
        measures = as_measures(policy)
        if not (self.under_way or any(measure.dates for measure in measures)):
            return measures
        return Policy(*map(self._placed, measures))

    def _placed(self, measure: Measure) -> Measure:
        if measure.is_counted:
            return measure
        for given, carried_on in self.under_way:
            if measure == given:
                return carried_on
        if not measure.dates:
            return measure
        if self.today is None:
            measure._refuse_dates()
        assert self.today
        if not self.under_way:
            return measure.in_days(self.today)
        lasts = isinstance(measure, TimedMeasure)  # so it may have begun before today
        return (measure if lasts else measure.in_days(self.today)).shifted(0, self.today)

    def dates(self, days: xr.DataArray, label: str = "Date") -> xr.Variable:
        """The date of each day."""
        dates = np.datetime64(self.today) + np.floor(days.values) * np.timedelta64(1, "D")
        return xr.Variable(days.dims, dates.astype("datetime64[s]"), {"long_name": label})

    def dated(self, result: xr.Dataset) -> xr.Dataset:
        """A run with the `date` of each time, or a summary with those of its peaks."""
        if self.today is None:
            return result
        if "time" in result.coords:
            result = result.assign_coords(date=self.dates(result["time"]))
        for peak, words in _PEAKS.items():
            if f"{peak}_day" in result:
                date = self.dates(result[f"{peak}_day"], f"Date of {words}")
                result = result.assign({f"{peak}_date": date})
        return result.assign_attrs(start=str(self.today))
