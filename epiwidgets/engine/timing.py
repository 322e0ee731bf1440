"""When each measure is in force, and when that next changes. A day before 0 is in the past."""

import math

from numpy import uint64 as u

from epiwidgets.engine import layout as L
from epiwidgets.engine.compiled import inlined, kernel
from epiwidgets.engine.layout import INSTANT, Plan, Work


@inlined
def number(work: Work, measure: int, which: int) -> float:
    return work.numbers[u(L.MEASURES + measure * L.NUMBERS + which)]


@kernel
def next_switch(plan: Plan, work: Work, day: float) -> float:
    """The first moment after `day` at which some measure starts, stops, or changes its pace."""
    after, soonest = day + INSTANT, math.inf
    for m in range(len(plan.kinds)):
        start, end = number(work, m, L.START), number(work, m, L.END)
        if len(plan.knots):
            following = plan.first_knot[m] + knot_of(plan, m, day) + 1
            if following < plan.first_knot[m + 1]:
                soonest = min(soonest, plan.knots[following])
        if start > after:
            soonest = min(soonest, start)
        elif end > after:
            soonest = min(soonest, end)
            if start + number(work, m, L.RAMP) > after:
                soonest = min(soonest, start + number(work, m, L.RAMP))
            on, off = number(work, m, L.ON), number(work, m, L.OFF)
            if off > 0:
                began = start + math.floor((after - start) / (on + off)) * (on + off)
                soonest = min(soonest, began + on if began + on > after else began + on + off)
    return soonest


@inlined
def in_force(work: Work, m: int, day: float, since: float) -> float:
    """The share of its strength that a measure has on `day`; all of it when that is NaN.

    Whether it is on at all is read at the last switch, `since`, so that a step's final stage
    does not see the next switch.
    """
    if math.isnan(day):
        return 1.0
    start, ramp = number(work, m, L.START), number(work, m, L.RAMP)
    after = since + INSTANT
    if after < start or after >= number(work, m, L.END):
        return 0.0
    on, off = number(work, m, L.ON), number(work, m, L.OFF)
    if off > 0 and (after - start) % (on + off) >= on:
        return 0.0
    return max(0.0, min(1.0, (day - start) / ramp)) if after < start + ramp else 1.0


@kernel
def is_ramping(plan: Plan, work: Work, since: float) -> bool:
    for m in range(len(plan.kinds)):
        start = number(work, m, L.START)
        if start <= since + INSTANT < min(start + number(work, m, L.RAMP), number(work, m, L.END)):
            return True
    return False


@inlined
def knot_of(plan: Plan, m: int, day: float) -> int:
    """The part of its table that a measure is in. The first reaches back for ever."""
    low, high = plan.first_knot[m], plan.first_knot[m + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if plan.knots[middle] <= day + INSTANT else (low, middle)
    return low - plan.first_knot[m]
