"""Difference equations: y(t + 1) = y(t) + the day's flows, with rates turned into chances."""

import numpy as np

from epiwidgets.engine import course, readout, timing
from epiwidgets.engine import layout as L
from epiwidgets.engine.compiled import Entry
from epiwidgets.engine.dynamics import derivative
from epiwidgets.engine.layout import INSTANT, Plan, Request, System, Work


@Entry
def members(system: System, plan: Plan, request: Request, work: Work, first: int, stop: int) -> int:
    y, change = work.states[L.Y], work.states[0]
    for b in range(first, stop):
        p = course.begin(plan, work, b)
        day = course.arrive(system, plan, request, work, b, p, 0.0, 0)
        while day <= request.days:
            t = day - 1.0
            until = np.ceil(course.next_stop(plan, work, t, day) - INSTANT)
            changing = len(plan.varying) or timing.is_ramping(plan, work, t)
            until = min(t + 1 if changing else until, request.days)
            while True:
                for k in range(len(y)):
                    work.stages[0, k] = y[k]
                derivative(system, work, 0)
                for k in range(len(y)):
                    y[k] = max(y[k] + change[k], 0.0)
                if day >= until:
                    break
                readout.record(system, request, work, b, p, day, y)
                day += 1
            day = course.arrive(system, plan, request, work, b, p, until, day)
        course.finish(system, plan, request, work, b, p)
    return L.NONE
