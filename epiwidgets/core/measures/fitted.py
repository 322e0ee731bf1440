"""What a reconstruction found, as measures."""

import math
from typing import Any

import numpy as np

from epiwidgets.core.checks import Number
from epiwidgets.core.measures.base import Action, Measure, Numbers, register
from epiwidgets.core.measures.fields import Day, Nested, Quantity, RateName
from epiwidgets.core.measures.timed import TimedMeasure
from epiwidgets.core.value import Value


@register
class Habit(TimedMeasure):
    """Multiply the exposure of some ages by `factor`, as people were last found to be doing.

    A measured level of contact, such as a `Lockdown`, takes its place in the contacts that it
    reaches.
    """

    action = Action.FITTED
    factor = Quantity("Factor")

    @property
    def does(self) -> str:
        return f"Transmission as fitted, times {float(self.factor):.2g}"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {}


class Steps(Value):
    """Sets of `factors` by (set, step, band), which change on `days` and at `ages`."""

    factors: np.ndarray
    days: np.ndarray
    ages: np.ndarray

    def __init__(self, factors: np.ndarray, days: np.ndarray, ages: np.ndarray) -> None:
        self._keep(factors=factors, days=days, ages=ages)

    def __repr__(self) -> str:
        return f"<{len(self.days)} steps>"


class FittedPath(Measure):
    """A `Habit` that changes in steps. `which` picks the set, and sweeping it sweeps them."""

    action = Action.FITTED
    ages = None
    steps = Nested("Steps", kind=Steps)
    which = Quantity("Set")
    start = Day("From day", 0)

    @property
    def edges(self) -> tuple[float, ...]:
        return tuple(self.steps.ages.tolist())

    @property
    def period(self) -> tuple[Number, Number]:
        return self.start, math.inf

    @property
    def numbers(self) -> Numbers:
        return Numbers(self.which, *self.period, 0)


class FittedRate(FittedPath):
    """The same for one of a model's `rate_names`."""

    action = Action.SCALE_BY_TABLE
    rate = RateName("Rate")
