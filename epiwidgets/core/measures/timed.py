"""Measures that are in force between two days."""

import datetime
import inspect
import math
from typing import Any, Self

import numpy as np

from epiwidgets.core.checks import Number
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures.base import TRIGGER, Measure, Numbers
from epiwidgets.core.measures.fields import Cycle, Day, Quantity
from epiwidgets.core.shared_help import HEADING, with_help

_HELP = """
ages : Ages, optional
    Whom it applies to; by default everyone.
start, end : float or date, optional
    It is in force from day `start` until just before day `end`; by default for good.
ramp : float, default 0
    Days that it takes to reach full strength.
cycle : (float, float), optional
    Days on and days off, repeated from `start`.
trigger : Trigger, optional
    The levels of the outbreak at which it turns on and off.
"""


class TimedMeasure(Measure):
    """A measure in force from day `start` until day `end` (None: for good).

    It grows to full strength over `ramp` days. `cycle=(on, off)` repeats it in days. With a
    `trigger`, it is in force only while that is on.
    """

    start = Day("From day", 0)
    end = Day("Until day", None, blank="end")
    ramp = Quantity("Build-up", 0, "days")
    cycle = Cycle("Days on and off", None)
    trigger = TRIGGER

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if HEADING in inspect.cleandoc(cls.__doc__ or ""):
            with_help(_HELP)(cls)

    def _check_together(self) -> None:
        if self.end is None:
            return
        if dated := self.dates.keys() & {"start", "end"}:
            single = all(isinstance(day, datetime.date) for day in (self.start, self.end))
            if len(dated) == 2 and single and self.end < self.start:
                raise InputError(
                    f"A measure cannot end on {self.end}, before its start on {self.start}."
                )
            return  # the rest is checked in days
        if getattr(early := self.end < self.start, "chunks", None) is None and np.any(early):
            raise InputError(
                f"A measure cannot end on day {np.min(self.end):g}, before its start on day "
                f"{np.max(self.start):g}."
            )

    def _under_way(self, days: dict[str, Any]) -> dict[str, Any]:
        if "end" in days:
            days = days | {"end": np.maximum(days["end"], 0)}
        start = days.get("start", 0)
        early = start < 0
        if not np.any(early) or self.cycle or np.any(early & (start + self.ramp > 0)):
            return days
        return days | {"start": np.maximum(start, 0), "ramp": self.ramp * (start >= 0)}

    @property
    def scope(self) -> dict[str, Any]:
        """Its ages and timing, as keywords for the measures in its `effects`."""
        return {name: getattr(self, name) for name in TimedMeasure.fields}

    @property
    def period(self) -> tuple[Number, Number]:
        self._refuse_dates()
        return self.start, math.inf if self.end is None else self.end

    @property
    def numbers(self) -> Numbers:
        return Numbers(self.strength, *self.period, self.ramp, *(self.cycle or (0, 0)))

    def spanning(self, start: float, end: float) -> Self:
        return self.replace(start=start, end=None if end == math.inf else end)

    @property
    def when(self) -> str:
        words = super().when + f", building up over {self.ramp:g} days" * bool(self.ramp)
        return words + (", {:g} days on and {:g} off".format(*self.cycle) if self.cycle else "")
