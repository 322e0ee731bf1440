"""What an outbreak is judged by. Comparisons, allocations, tables and pickers all read METRICS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from epiwidgets.core.errors import unknown

Metric = str | Callable[[xr.Dataset], Any]
"""A name from METRICS, or a function from one run to one number, lower being better."""


@dataclass(frozen=True)
class MetricInfo:
    """A number of which less is better.

    Attributes
    ----------
    label, units : str
        Its name in a picker or on an axis, and its units.
    source : str or None
        The variable of a model's summary that it is read from. None if a summary cannot give it.
    derive : callable or None
        From the summary to the metric, if that is not `source` itself.
    words, heading : str
        Its name within a sentence and over a narrow column, if `label` will not do.
    day : str or None
        The variable of the summary that tables show beside it, as the day on which it happens.
    in_report : bool
        Whether the report's table of scenarios has a column for it.
    """

    label: str
    units: str
    source: str | None = None
    derive: Callable[[xr.Dataset], xr.DataArray] | None = None
    words: str = ""
    heading: str = ""
    day: str | None = None
    in_report: bool = True

    @property
    def column(self) -> str:
        """Its name over a narrow column."""
        return self.heading or self.label

    def is_in(self, summary: xr.Dataset) -> bool:
        """Whether it can be read from this summary."""
        return self.source in summary

    def read(self, summary: xr.Dataset) -> xr.DataArray:
        """Its value, along whatever the summary sweeps."""
        if self.derive is None:
            return summary[self.source]
        return self.derive(summary).assign_attrs(long_name=self.label, units=self.units)


METRICS = {
    "r0": MetricInfo("R0", "1", words="R0"),
    "infections": MetricInfo("Infections", "people", "infections"),
    "deaths": MetricInfo("Deaths", "people", "deaths"),
    "peak_infectious": MetricInfo(
        "Peak infectious", "people", "peak_infectious", heading="Peak", day="peak_day"
    ),
    "peak_hospital": MetricInfo(
        "Peak hospital load", "people", "peak_hospital", heading="Hospital peak", in_report=False
    ),
    "life_years": MetricInfo("Life-years lost", "years", "life_years", heading="Life-years"),
    "admissions": MetricInfo(
        "Hospital admissions", "people", "admissions", heading="Admissions", in_report=False
    ),
    "days_over_capacity": MetricInfo(
        "Days over hospital capacity", "days", "days_over_capacity", heading="Days over capacity"
    ),
    "peak_intensive_care": MetricInfo(
        "Peak in intensive care",
        "people",
        "peak_intensive_care",
        heading="Intensive peak",
        in_report=False,
    ),
}


def outcomes() -> dict[str, MetricInfo]:
    """The metrics that are read from a summary."""
    return {name: info for name, info in METRICS.items() if info.source}


def describe(metric: Metric) -> MetricInfo:
    """A metric's declaration."""
    if callable(metric):
        name = getattr(metric, "__name__", "<lambda>")
        return MetricInfo("Outcome" if name == "<lambda>" else name, "1")
    if not isinstance(metric, str) or metric not in METRICS:
        raise unknown("metric", metric, METRICS)
    return METRICS[metric]


def in_sentence(label: str) -> str:
    """The label that a result carries, as it reads within a sentence: 'deaths', 'R0'."""
    declared = {info.label: info.words for info in METRICS.values()}
    return declared.get(label) or (label if label == "R" else label.lower())
