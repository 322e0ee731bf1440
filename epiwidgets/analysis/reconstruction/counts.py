"""A series or a survey, as data that a study can hold."""

import datetime
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.analysis.evidence.observations import each_series
from epiwidgets.core import checks, limits
from epiwidgets.core.ages import spans_of
from epiwidgets.core.counts import by_period, named_series
from epiwidgets.core.dates import check_date, check_dates
from epiwidgets.core.errors import InputError, InputWarning, unknown
from epiwidgets.core.value import Value

SERIES = ("cases", "admissions", "hospital", "deaths")
SURVEYS = ("swabs", "antibodies")
_ALSO_CALLED = {"pcr": "swabs", "swab": "swabs", "antibody": "antibodies", "serology": "antibodies"}
_DAY = np.timedelta64(1, "D")

Grid = Sequence[Sequence[float | None]]


class Counts(Value):
    """People by (date, band), with None for a gap. Dates are `days` after the `first`."""

    name: str
    first: str
    days: np.ndarray
    period: int
    ages: tuple[str | float, ...] | None

    def __init__(
        self,
        name: str,
        first: str,
        days: Sequence[int],
        people: Grid,
        period: int = 7,
        ages: Sequence[str | float] | None = None,
        tested: Grid | None = None,
        age_first: bool = False,
    ) -> None:
        if name not in (known := SERIES if tested is None else SURVEYS):
            raise unknown("series" if tested is None else "survey", name, known)
        offsets = checks.ascending(f"The days of {name}", days, limits.DAYS).astype(int)
        shape = len(offsets), 1 if ages is None else len(ages)
        grids = [np.array(grid, float) for grid in (people, people if tested is None else tested)]
        if any(grid.shape != shape for grid in grids) or period not in (1, 7):
            raise InputError(f"{name} must have a count for each day or week, and for each band.")
        plain = [np.where(np.isnan(grid), None, grid).tolist() for grid in grids]  # type: ignore[call-overload]
        self._keep(
            name=name,
            first=str(check_date(name, first)),
            days=offsets,
            people=plain[0],
            period=period,
            ages=None if ages is None else tuple(ages),
            tested=None if tested is None else plain[1],
            age_first=age_first,
        )
        self.__dict__.update(values=grids[0], samples=None if tested is None else grids[1])
        self.__dict__["spans"] = [(0, math.inf)] if ages is None else spans_of(name, np.array(ages))

    values: np.ndarray
    samples: np.ndarray | None
    spans: list[tuple[float, float]]
    age_first: bool

    def __repr__(self) -> str:
        return f"<{self.name} from {self.first} to {self.dates[-1]}>"

    @property
    def dates(self) -> np.ndarray:
        return np.datetime64(self.first) + self.days * _DAY

    @property
    def last(self) -> datetime.date:
        """The last date that has a count."""
        return self.dates[np.isfinite(self.values).any(1)][-1].item()

    @property
    def first_seen(self) -> datetime.date:
        """The first date by which there were a few counts, and not just a stray one."""
        so_far = np.nansum(self.values, 1).cumsum()
        enough = so_far >= max(min(20, so_far[-1] / 100), 1e-9)
        return self.dates[enough.argmax() if enough.any() else -1].item()

    def labelled(self, values: np.ndarray, *dims: str) -> xr.DataArray:
        """Values by (*dims, date, band), in the shape that the counts came in."""
        coords: dict[str, Any] = {"date": self.dates.astype("datetime64[ns]")}
        per = (
            ""
            if self.name in ("hospital", *SURVEYS)
            else " per week"
            if self.period == 7
            else " per day"
        )
        attrs = {"long_name": self.name.capitalize(), "units": f"people{per}"}
        if self.ages is None:
            return xr.DataArray(values[..., 0], coords, (*dims, "date"), self.name, attrs)
        found = xr.DataArray(
            values, coords | {"age": [*self.ages]}, (*dims, "date", "age"), self.name, attrs
        )
        return found.transpose(*dims, "age", "date") if self.age_first else found

    def until(self, date: datetime.date) -> "Counts | None":
        """What was known by a date, if anything."""
        kept = self.dates <= np.datetime64(date)
        if not np.isfinite(self.values[kept]).any():
            return None
        tested = None if self.samples is None else self.samples[kept]
        return self.replace(days=self.days[kept], people=self.values[kept], tested=tested)


def _counts(name: str, array: xr.DataArray, **more: Any) -> Counts:
    dates = array["date"].values.astype("datetime64[D]")
    if "age" in array.dims and "age" not in array.coords:
        raise InputError(f"{name} needs an age coordinate: labels, or the first age of each band.")
    ages = array["age"].values.tolist() if "age" in array.dims else None
    days, values = (dates - dates[0]) // _DAY, array.values.reshape(len(dates), -1)
    return Counts(name, str(dates[0]), days, values.tolist(), ages=ages, **more)


def read_series(observed: Any) -> list[Counts]:
    """Each series of a mapping, a Dataset or a lone array, in the order of `SERIES`."""
    found = []
    for name, given in (every := each_series(observed, "cases")).items():
        if isinstance(given, xr.DataArray | pd.Series) and len(every) > 1 and not given.count():
            warnings.warn(f"{name} has no counts, and is left out.", InputWarning, stacklevel=4)
            continue
        if isinstance(given, xr.Dataset) and len(given.data_vars) == 1:
            [given] = named_series(given).values()
        if isinstance(given, xr.DataArray):  # a Dataset gives each series' bands their own name
            given = given.rename({d: "age" for d in given.dims if str(d).startswith("age_")})
        array, period = by_period(name, given, "hospital" if name == "hospital" else "incidence")
        if not array.count():
            raise InputError(f"{name} has no counts.")
        if "age" in array.dims:
            array = array.dropna("age", how="all")
        age_first = getattr(given, "dims", ("date",))[0] == "age"
        found.append(_counts(name, array, period=period, age_first=age_first))
    if not any((counts.values > 0).any() for counts in found):
        raise InputError("There is no count above 0, so there is no outbreak to reconstruct.")
    return sorted(found, key=lambda counts: SERIES.index(counts.name))


def read_surveys(surveys: Any) -> list[Counts]:
    """Those `positive` of those `tested`, from a table with a column `test`, or by name."""
    if surveys is None:
        return []
    if isinstance(surveys, pd.DataFrame) and "test" in surveys:
        surveys = dict(list(surveys.groupby("test")))
    checks.instance("surveys", surveys, Mapping, '{"swabs": table, "antibodies": table}')
    found = []
    for name, table in surveys.items():
        if isinstance(table, xr.Dataset):
            table = table.to_dataframe()
        table = table.reset_index() if isinstance(table, pd.DataFrame) else pd.DataFrame()
        if not {"date", "positive", "tested"} <= {*table} or table.empty:
            raise InputError(
                f"The survey {name!r} needs a date, positive and tested, and perhaps age."
            )
        table = table.assign(date=check_dates(f"the dates of {name}", table["date"]))
        table = table.dropna(subset=["positive", "tested"])
        if not ((table["positive"] >= 0) & (table["positive"] <= table["tested"])).all():
            raise InputError(f"In the survey {name!r}, positive must be from 0 to tested.")
        keys = [key for key in ("date", "age") if key in table]
        both = table.groupby(keys)[["positive", "tested"]].sum().to_xarray()
        tested = both["tested"].values.reshape(both.sizes["date"], -1)
        kind = _ALSO_CALLED.get(str(name).casefold(), name)
        found.append(
            _counts(kind, both["positive"].where(both["tested"] > 0), period=1, tested=tested)
        )
    return found
