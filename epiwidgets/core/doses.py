"""A table of doses, and who has had how many by each day."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.ages import spans_of
from epiwidgets.core.counts import labelled_array
from epiwidgets.core.dates import check_date, check_dates
from epiwidgets.core.errors import InputError
from epiwidgets.core.value import Value

MOST_DOSES = 6


class Doses(Value):
    """People dosed, by (period, dose, band). Periods are in days from the first one's start."""

    people: np.ndarray
    since: np.ndarray
    until: np.ndarray
    spans: tuple[tuple[float, float | None], ...] | None

    def __init__(
        self,
        people: Sequence[Sequence[Sequence[float]]],
        since: Sequence[float],
        until: Sequence[float],
        spans: Sequence[tuple[float, float | None]] | None = None,
    ) -> None:
        counts = checks.array("doses", people, 0, 1e12)
        starts, ends = (
            checks.ascending("The days of doses", d, limits.DAYS) for d in (since, until)
        )
        shape = len(ends), *counts.shape[1:2], 1 if spans is None else len(spans)
        if counts.shape != shape or starts.shape != ends.shape or (ends <= starts).any():
            raise InputError("doses must have a count for each period, dose and band of ages.")
        limits.check_count("doses has", shape[1], MOST_DOSES, "doses for each person")
        limits.check_count("doses has", shape[2], limits.AGE_GROUPS, "bands")
        bands = None if spans is None else tuple(tuple(span) for span in spans)
        self._keep(people=counts, since=starts, until=ends, spans=bands)

    def __repr__(self) -> str:
        return f"<{self.people.sum():,.0f} doses over {self.until[-1]:g} days>"

    @classmethod
    def read(cls, doses: Any) -> tuple["Doses", float | datetime.date]:
        """Counts by `date` or `time`, and perhaps `age` and `dose`, and the day that they begin."""
        if isinstance(doses, pd.DataFrame):
            doses = xr.concat(
                [labelled_array(doses[age]) for age in doses], pd.Index(doses.columns, name="age")
            )
        if isinstance(doses, pd.Series):
            doses = labelled_array(doses) if doses.index.nlevels == 1 else doses.to_xarray()
        along = {*doses.dims} - {"age", "dose"} if isinstance(doses, xr.DataArray) else None
        if along not in ({"date"}, {"time"}) or not {*doses.dims} - {"dose"} <= {*doses.coords}:
            raise InputError(
                "doses must be what ew.read_doses returns, or a DataArray of people by date (or "
                "time), and perhaps by age and dose, with those coordinates."
            )
        [dim] = along
        if doses.isnull().any():
            raise InputError("doses has gaps (NaN). If no doses were given then, use .fillna(0).")
        dated = dim == "date" or doses[dim].dtype.kind not in "iuf"
        days = check_dates("the dates of doses", doses.indexes[dim]) if dated else doses[dim].values
        doses = doses.assign_coords({dim: days.astype(float)}).sortby(dim)
        ends = doses[dim].values
        if ((steps := np.diff(ends)) == 0).any():
            raise InputError("doses has two counts for one day.")
        period = steps.min() if len(steps) else 1 if doses.attrs.get("period") == "day" else 7
        since = ends - np.r_[period, np.where(steps < 1.5 * period, steps, period)]
        spans = None
        if "age" in doses.dims:
            found = spans_of("doses", doses["age"].values)
            spans = [(low, None if high == math.inf else high) for low, high in found]
        lone = [name for name in ("dose", "age") if name not in doses.dims]
        doses = doses.drop_vars(lone, errors="ignore").expand_dims(lone)
        if "dose" in doses.coords and doses["dose"].dtype.kind in "iuf":
            doses = doses.sortby("dose")
        table = cls(
            doses.transpose(dim, "dose", "age").values, since - since[0], ends - since[0], spans
        )
        return table, check_date("doses", np.datetime64(int(since[0]), "D")) if dated else since[0]


class Ledger(NamedTuple):
    """The share of each age that has had each dose, in straight lines between some days."""

    days: np.ndarray  # (knots,)
    had: np.ndarray  # (knots, doses, ages)

    def on(self, days: Any) -> np.ndarray:
        """`had` on any days."""
        place = np.interp(days, self.days, np.arange(len(self.days)))
        low = np.minimum(place.astype(int), len(self.days) - 2)
        part = (place - low)[..., None, None]
        return self.had[low] + part * (self.had[low + 1] - self.had[low])

    def plus(self, other: "Ledger") -> "Ledger":
        days = np.union1d(self.days, other.days)
        return Ledger(days, self.on(days) + other.on(days))

    def until(self, last: float) -> "Ledger":
        """With no doses after a day."""
        days = np.r_[min(self.days[0], last) - 1, self.days[self.days < last], last]
        return Ledger(days, self.on(days))

    def within(self, most: "Ledger") -> "Ledger":
        """Held down to another ledger, with a knot wherever the two cross."""
        days = np.union1d(self.days, most.days)
        room = most.on(days) - self.on(days)
        if room.min() >= -1e-12:
            return self
        knot, *_ = where = np.nonzero(room[:-1] * room[1:] < -1e-24)
        part = room[:-1][where] / (room[:-1] - room[1:])[where]
        days = np.unique(np.r_[days, days[knot] + part * np.diff(days)[knot]].round(9))
        return Ledger(days, np.minimum(self.on(days), most.on(days)))


def as_given(doses: Doses, start: float, ages: np.ndarray, people: np.ndarray) -> Ledger:
    """Doses by age, spread evenly over the `people` of the groups that start at `ages`."""
    assert doses.spans
    inside = np.array([(low <= ages) & (ages < (high or math.inf)) for low, high in doses.spans])
    totals = np.maximum(inside @ people, 1e-30)
    after = (doses.people / totals @ inside).cumsum(0)
    before = np.concatenate([0 * after[:1], after[:-1]])
    days, first = np.unique(np.r_[doses.since, doses.until], return_index=True)
    return Ledger(start + days, np.concatenate([before, after])[first])


def by_priority(
    doses: Doses,
    start: float,
    groups: Sequence[np.ndarray],
    uptake: np.ndarray,
    people: np.ndarray,
    had: np.ndarray,
) -> Ledger:
    """A supply, given to each group in turn until it has all that it will take.

    `had` (dose, age) is what other rollouts give. Doses that nobody is left to take go unused.
    """
    empty = Ledger(start + np.array([0.0, 1]), np.zeros((2, *had.shape)))
    ledger, earlier = empty, empty
    for dose, supply in enumerate(doses.people[:, :, 0].T):
        days, given = [start], [np.zeros(len(people))]
        for count, since, until in zip(
            supply, start + doses.since, start + doses.until, strict=True
        ):
            if since > days[-1]:
                days, given = [*days, since], [*given, given[-1]]
            willing = had[dose - 1] + earlier.on(since)[dose - 1] if dose else uptake
            left = count
            for group in groups:
                room = np.maximum(willing - had[dose] - given[-1], 0) * group
                if left > 1e-9 * count and (wanted := room @ people) > 1e-9 * count > 0:
                    left -= (taken := min(left, wanted))
                    days.append(until - (until - since) * left / count)
                    given.append(given[-1] + room * taken / wanted)
        shares = np.zeros((len(days) + 1, *had.shape))
        shares[:, dose] = [*given, given[-1]]
        ledger = ledger.plus(earlier := Ledger(np.r_[days, days[-1] + 1], shares))
    return ledger
