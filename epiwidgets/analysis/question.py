"""What strategies are judged by."""

import reprlib
from typing import Any

import xarray as xr

from epiwidgets.core import checks
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy
from epiwidgets.core.value import FrozenMap, Value
from epiwidgets.models.protocol import Initial, Metric, Model, describe

Window = tuple[float, float | None]


def check_model(model: Any) -> Model:
    """`model`, which must follow the Model protocol."""
    if isinstance(model, type) or not hasattr(model, "measure"):
        raise InputError(f"model must be like ew.models.SVEAIR(), not {reprlib.repr(model)}.")
    return model


class Question(Value):
    """A model and a metric, with restrictions in force over `window` in a run of `days`."""

    model: Model
    metric: Metric
    window: Window
    days: int
    initial: Initial

    def __init__(
        self,
        model: Model,
        metric: Metric = "r0",
        window: Window = (0, None),
        days: int = 365,
        initial: Initial = None,
    ) -> None:
        describe(metric)
        days = checks.whole("days", days, 1)
        if len(ends := checks.items("window", window)) != 2:
            raise InputError(f"window must be (first day, last day or None), not {window!r}.")
        start = checks.scalar("The window's start", ends[0])
        end = None if ends[1] is None else checks.scalar("The window's end", ends[1])
        if end is not None and end <= start:
            raise InputError(f"The window must end after day {start:g}, not on day {end:g}.")
        if start >= days:
            raise InputError(f"The window starts on day {start:g}, but days is only {days}.")
        self._keep(
            model=check_model(model),
            metric=metric,
            window=(start, end),
            days=days,
            initial=None if initial is None else FrozenMap(initial),
        )

    @property
    def is_r0(self) -> bool:
        """R0 needs no run, and never rises as a lever is turned up."""
        return self.metric == "r0"

    @property
    def slack(self) -> float:
        """The relative difference below which two values of the metric count as equal."""
        return 1e-9 if self.is_r0 else 1e-6

    def answer(self, policy: Policy) -> xr.DataArray:
        """The metric under a policy."""
        return self.model.measure(self.metric, policy, days=self.days, initial=self.initial)
