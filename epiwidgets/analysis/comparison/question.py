"""What strategies are judged by."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.checks import check_model
from epiwidgets.analysis.comparison.background import check_background, check_steady
from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.pricing.census import own_bands
from epiwidgets.core import checks
from epiwidgets.core.batch import leaves
from epiwidgets.core.calendar import Calendar
from epiwidgets.core.dates import counted
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy, PolicyLike
from epiwidgets.core.value import FrozenMap, Value
from epiwidgets.models.capabilities import Estimable, calendar_of, in_state, is_fitted, is_under_way
from epiwidgets.models.metrics import Metric, describe
from epiwidgets.models.protocol import Initial, Model, assumptions_of, stated

Window = tuple[float, float | None]

WORTH_ESTIMATING = 20_000
"""Runs times age bands."""


def check_window(window: Any, days: int, calendar: Calendar) -> Window:
    """A window in days."""
    if len(ends := checks.items("window", window)) != 2:
        raise InputError(f"window must be (first day, last day or None), not {window!r}.")
    ends = [calendar.day("The window", end) for end in ends]
    start = checks.scalar("The window's start", ends[0])
    end = None if ends[1] is None else checks.scalar("The window's end", ends[1])
    if end is not None and end <= start:
        raise InputError(f"The window must end after day {start:g}, not on day {end:g}.")
    if start >= days:
        raise InputError(f"The window starts on day {start:g}, but the run is only {days} days.")
    return counted(start) if calendar.under_way else start, end  # type: ignore[return-value]


class Question(Value):
    """A model and a metric, with restrictions in force over `window` in a run of `days`.

    The `background` is in force under every policy that it is asked about.
    """

    model: Model
    metric: Metric
    window: Window
    days: int
    initial: Initial
    background: Policy | None
    estimates: bool

    def __init__(
        self,
        model: Model,
        metric: Metric = "r0",
        window: Window = (0, None),
        days: int = 365,
        initial: Initial = None,
        background: PolicyLike = None,
        estimates: bool = False,
    ) -> None:
        describe(metric)
        model, initial = in_state(check_model(model), initial)
        days = (calendar := calendar_of(model)).days(days)
        self._keep(
            model=model,
            metric=metric,
            window=check_window(window, days, calendar),
            days=days,
            initial=None if initial is None else FrozenMap(initial),
            background=calendar.policy(check_background(background)) or None,
            estimates=estimates,
        )
        if self.background and self.is_r0:
            check_steady(self.background, *self.span)

    @property
    def span(self) -> tuple[float, float]:
        """The days of the run on which measures start and end."""
        start, end = self.window
        return start, min(self.days, end or self.days)

    @property
    def can_rebound(self) -> bool:
        """Whether measures may ease during the run. An outcome can then have narrow dips."""
        return self.span[1] < self.days or bool(self.background)

    @property
    def untouched(self) -> str:
        """What the baseline is, in words."""
        return "under the background alone" if self.background else "with no measures"

    def on_background(self, policy: Policy) -> Policy:
        """A policy, with what is already in force."""
        return self.background + policy if self.background else policy

    @property
    def is_r0(self) -> bool:
        """R0 needs no run."""
        return self.metric == "r0"

    @property
    def only_falls(self) -> bool:
        """Whether the metric never rises as a lever is turned up.

        An outcome can rebound. From today even R can rise, as a lockdown may allow some people more
        contacts than they have now.
        """
        return self.is_r0 and not is_fitted(self.model)

    @property
    def label(self) -> str:
        """The metric's name. In an outbreak that is under way, `r0` counts immunity."""
        return "R" if self.is_r0 and is_under_way(self.model) else describe(self.metric).label

    def covers(self, values: np.ndarray | float, targets: np.ndarray) -> np.ndarray:
        """Whether values are at or under targets, allowing for rounding and the solver's error."""
        return values <= targets + (1e-9 if self.is_r0 else 1e-6) * np.abs(targets)

    def labelled(self, dims: Any, data: Any, what: str) -> tuple[Any, ...]:
        """Values of the metric, as a Dataset takes them."""
        return labelled(dims, data, f"{self.label} {what}", describe(self.metric).units)

    @property
    def attrs(self) -> dict[str, Any]:
        """What a result should say about the question it answers."""
        label, (start, end) = self.label, self.window
        return {
            **self.model.provenance,
            **stated(assumptions_of(self.model)),
            "metric": self.metric if isinstance(self.metric, str) else label,
            "metric_label": label,
            "window_start": start,
            "window_end": float(self.days if end is None else end),
            "days": self.days,
            **({"under_way": 1} if is_under_way(self.model) else {}),
            **({"start": str(today)} if (today := calendar_of(self.model).today) else {}),
            **({"background": _in_words(self.background)} if self.background else {}),
        }

    def taking(self, runs: int) -> "Question":
        """The same, using estimates if the model has them and this many runs would be slow."""
        model: Any = self.model
        if self.is_r0 or not isinstance(model, Estimable):
            return self
        return self.replace(estimates=runs * len(own_bands(model)) >= WORTH_ESTIMATING)

    @property
    def estimated_from(self) -> str | None:
        """The number of a summary that the metric is, if that is to be estimated."""
        info = describe(self.metric)
        known = self.estimates and self.metric in self.model.metrics
        return info.source if known and info.derive is None else None

    def estimate(self, policy: Policy, tolerance: float | None) -> xr.DataArray:
        """The answer to about a relative `tolerance`, where that is quicker; exactly for None."""
        if tolerance and (name := self.estimated_from):
            model: Any = self.model
            whole = self.on_background(policy)
            found = model.estimate(name, whole, self.days, self.initial, tolerance)
            if found is not None:
                return found
        return self.answer(policy)

    def answer(self, policy: Policy) -> xr.DataArray:
        """The metric under a policy, on top of the background."""
        policy = self.on_background(policy)
        return self.model.measure(self.metric, policy, days=self.days, initial=self.initial)


def _in_words(policy: Policy) -> str:
    return "; ".join(repr(measure) if leaves(measure) else measure.words for measure in policy)
