"""Continuous time: an embedded Runge–Kutta pair, restarted at each switch of a measure.

A step of length h takes seven slopes k_s = f(t + c_s h, y + h Σ_r a_sr k_r), with the nodes c and
stages a of `tableau`. The last stage's argument is the new state, and a second weighting of the
slopes estimates its error, which sets the next h. Days inside a step come from its interpolant.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64 as u

from epiwidgets.engine import (
    coefficients,
    course,
    dynamics,
    force,
    readout,
    reproduction,
    timing,
    varying,
)
from epiwidgets.engine import layout as L
from epiwidgets.engine.blocks import over_ages
from epiwidgets.engine.compiled import Entry, inlined, kernel
from epiwidgets.engine.lanes import (
    added,
    greatest,
    highest,
    load,
    load_like,
    spread,
    spread_like,
    store,
    where,
)
from epiwidgets.engine.layout import (
    INSTANT,
    LANES,
    MOST_STEPS,
    Plan,
    Request,
    System,
    Work,
    Y,
)
from epiwidgets.engine.tableau import CAUTION, DENSE, ERROR, NODES, WEIGHTS

# The row of Work.states, after the seven slopes and the state, that has a day inside a step.
NOW = Y + 1
# Rows of Work.stages. The stages take turns in them, and leave the new state and its error.
NEW, EXTRA = range(2)


@Entry
def members(system: System, plan: Plan, request: Request, work: Work, first: int, stop: int) -> int:
    for b in range(first, stop):
        p, t, step = course.begin(plan, work, b), 0.0, 0.25
        day = course.arrive(system, plan, request, work, b, p, t, 0)
        while day <= request.days:
            switch = course.next_stop(plan, work, t, day)
            day, step = _step(system, plan, request, work, b, p, day, t, switch, step)
            if step == 0:
                return b
            t = min(switch, request.days)
            day = course.arrive(system, plan, request, work, b, p, t, day)
        course.finish(system, plan, request, work, b, p)
    return L.NONE


@kernel
def _step(
    system: System,
    plan: Plan,
    request: Request,
    work: Work,
    b: int,
    p: int,
    day: int,
    t: float,
    switch: float,
    step: float,
) -> tuple[int, float]:
    """Integrate up to `switch`, recording the days before it. Gives the next day and step."""
    n, now = len(system.shares), work.states[NOW]
    since, stop = t, min(switch, request.days)
    ramping = timing.is_ramping(plan, work, t)
    # Errors in the infected are judged against their own number, because a rebound from very
    # few would magnify them. Once no rebound is possible, a fraction of the peak will do.
    fading = 0.0 if system.replenishes or len(plan.varying) or switch < math.inf else 0.01
    floor, first = 1e-200, 0
    longest = coefficients.stable_step(system, work)
    for _ in range(MOST_STEPS):
        step = min(step, longest)
        h = stop - t if t + 1.02 * step >= stop else step
        _set_out(work, first, h)
        for stage in range(first, 7):
            if stage < 6:  # the last two stages are at the same time
                _update(system, plan, work, p, t + NODES[u(stage)] * h, since, ramping)
            force.find_loads(n, system, work, work.stages, stage % 2 * work.stages.shape[1])
            _stage(n, system, work, stage)
        first = 1

        worst, worst_infected, level = _sizes(system, work)
        error = CAUTION * max(worst * 3, worst_infected / max(level, floor)) / request.tolerance
        error = error if math.isfinite(worst) else math.inf
        if not error <= 1:
            step = h * max(0.1, 0.85 * error**-0.2)
            continue
        floor = max(floor, fading * level)
        if h >= step:  # worked out here, so that it is ready by the end of the days below
            step = h * min(4.0, 0.9 * max(error, 1e-10) ** -0.2)

        end = stop if h == stop - t else t + h
        after = max(day, math.ceil(min(end + INSTANT, stop - INSTANT)))
        if day < after:
            _find_quartic(n, work, request.watched)
            if request.mode == L.SUMMARY:
                _watch_peaks(request, work, b, p, day, after, t, h)
                day = after
        while day < after:
            _interpolate(n, work, request.watched, (day - t) / h, h)
            if request.radius.size or request.by_age.size:
                _update(system, plan, work, p, float(day), since, ramping)
                if ramping or len(plan.varying):
                    reproduction.find_yields(system, work)
                if ramping:
                    reproduction.transpose(work)
            readout.record_day(system, request, work, b, p, day, now)
            day += 1

        if _accept(work):
            _restore_positivity(system, work.states[Y])
            first = 0
        t = end
        if t >= stop:
            return day, step
    return day, 0.0


@inlined
def _update(
    system: System, plan: Plan, work: Work, p: int, t: float, since: float, ramping: bool
) -> None:
    """The coefficients at time `t`, where they change between switches."""
    if ramping:
        coefficients.prepare(system, plan, work, p, t, since)
    elif len(plan.varying):
        varying.apply(plan, work, t, since, False)


@inlined
def _set_out(work: Work, stage: int, h: float) -> None:
    """Scale the weights, and find stage 0's argument, or stage 1's if the first slope is known."""
    for j in range(0, WEIGHTS.size, LANES):
        store(work.weighting, j, spread(h) * load(WEIGHTS, j))
    k, size, ahead = work.states, work.states.shape[1], spread(h * WEIGHTS[u(stage), 0])
    for j in range(0, size, LANES):
        y = load(k, Y * size + j)
        store(work.stages, stage * work.stages.shape[1] + j, y + ahead * load(k, j) if stage else y)


@over_ages
def _stage(zero: Any, i: int, n: int, system: System, work: Work, stage: int) -> None:
    """Take a slope, and with it find the next stage's argument, or after the last the error."""
    k, size = work.states, work.states.shape[1]
    here, out = stage % 2 * work.stages.shape[1], (stage + 1) % 2 * work.stages.shape[1]
    dynamics.infect(zero, i, n, system, work, here)
    passed = zero
    for c in range(len(work.leaving)):
        j = c * n + i
        slope, passed = dynamics.change_in(zero, i, system, work, here, c, passed)
        store(k, stage * size + j, slope)
        if stage >= 5 or system.drained[u(c)]:  # the other compartments matter only in the end
            start = load_like(k, Y * size + j, zero) if stage + 1 < ERROR else zero
            last = spread_like(work.weighting[u(stage + 1), u(stage)], zero)
            store(work.stages, out + j, _weighted(start, work, stage + 1, stage, j) + last * slope)


@over_ages
def _find_quartic(zero: Any, i: int, n: int, work: Work, rows: np.ndarray) -> None:
    """Put in EXTRA what corrects Hermite's cubic in some compartments."""
    for place in range(len(rows)):
        j = rows[u(place)] * n + i
        store(work.stages, work.stages.shape[1] + j, _weighted(zero, work, DENSE, 7, j))


@inlined
def _weighted(total: Any, work: Work, row: int, slopes: int, j: int) -> Any:
    """A total, plus the first slopes at place `j` under a row of `work.weighting`."""
    for stage in range(slopes):
        weight = spread_like(work.weighting[u(row), u(stage)], total)
        total = total + weight * load_like(work.states, stage * work.states.shape[1] + j, total)
    return total


@inlined
def _basis(x: float, h: float) -> tuple[float, float, float, float]:
    """Hermite's cubic and a quartic: weights on the step's change, EXTRA, and the end slopes."""
    w = 1 - x
    return x * (1 + w * (x - w)), (x * w) ** 2, h * x * w * w, -h * x * x * w


@inlined
def _watch_peaks(
    request: Request, work: Work, b: int, p: int, first: int, stop: int, t: float, h: float
) -> None:
    """A summary needs only sums over ages, so those are interpolated, and not the state."""
    n, k, size = len(request.band), work.states, work.states.shape[1]
    for output in range(request.beds.shape[1]):
        old = new = extra = leaving = arriving = spread(0.0)
        for term in range(request.first_term[u(output)], request.first_term[u(output + 1)]):
            for i in range(0, n, LANES):
                weights = load(request.weights, (p * len(request.reads) + term) * n + i)
                j = request.reads[u(term)] * n + i
                old = old + weights * load(k, Y * size + j)
                new = new + weights * load(work.stages, j)
                extra = extra + weights * load(work.stages, work.stages.shape[1] + j)
                leaving = leaving + weights * load(k, j)
                arriving = arriving + weights * load(k, 6 * size + j)
        # The sums' polynomial in `_basis`, by powers of the fraction of the step.
        change, leaving, arriving = new - old, spread(h) * leaving, spread(h) * arriving
        cubic = leaving + arriving - change - change
        square, cube = added(change - leaving - cubic + extra), added(cubic - extra - extra)
        start, linear, fourth = added(old), added(leaving), added(extra)
        for day in range(first, stop):
            x = (day - t) / h
            level = start + x * (linear + x * (square + x * (cube + x * fourth)))
            readout.watch_peak(request, b, p, output, day, level)


@over_ages
def _interpolate(
    zero: Any, i: int, n: int, work: Work, rows: np.ndarray, x: float, h: float
) -> None:
    """NOW = the state at the fraction `x` of a step."""
    k, size, basis = work.states, work.states.shape[1], _basis(x, h)
    across, bulge = spread_like(basis[0], zero), spread_like(basis[1], zero)
    leaving, arriving = spread_like(basis[2], zero), spread_like(basis[3], zero)
    for place in range(len(rows)):
        j = rows[u(place)] * n + i
        y = load_like(k, Y * size + j, zero)
        now = y + across * (load_like(work.stages, j, zero) - y)
        now = now + bulge * load_like(work.stages, work.stages.shape[1] + j, zero)
        now = now + leaving * load_like(k, j, zero)
        store(k, NOW * size + j, now + arriving * load_like(k, 6 * size + j, zero))


@inlined
def _magnitude(values: Any) -> Any:
    return greatest(values, spread(0.0) - values)


@inlined
def _sizes(system: System, work: Work) -> tuple[float, float, float]:
    """The largest error, or NaN; the largest among the infected; and their largest share."""
    n, size, errors = len(system.shares), work.states.shape[1], EXTRA * work.stages.shape[1]
    worst = poison = theirs = level = spread(0.0)
    for j in range(0, size, LANES):
        error = _magnitude(load(work.stages, errors + j))
        worst, poison = greatest(worst, error), poison + error
    for place in range(len(system.infected)):
        for i in range(0, n, LANES):
            j = system.infected[u(place)] * n + i
            theirs = greatest(theirs, _magnitude(load(work.stages, errors + j)))
            both = greatest(load(work.states, Y * size + j), _magnitude(load(work.stages, j)))
            level = greatest(level, both)
    return highest(worst) + 0 * added(poison), highest(theirs), highest(level)


@inlined
def _accept(work: Work) -> bool:
    """Move on to NEW, whose slope starts the next step. True if some share has gone below 0."""
    k, size, none = work.states, work.states.shape[1], spread(0.0)
    below = none
    for j in range(0, size, LANES):
        new = load(work.stages, j)
        below = greatest(below, none - new)
        store(k, Y * size + j, where(_magnitude(new) - spread(1e-250), new, none))
        store(k, j, load(k, 6 * size + j))
    return highest(below) > 0


@kernel
def _restore_positivity(system: System, y: np.ndarray) -> None:
    """Undo overshoots below 0, which are within the tolerance, keeping each age's total."""
    n = len(system.shares)
    for i in range(n):
        owed, fullest = 0.0, i
        for j in range(i, len(y), n):
            if j < system.compartments * n:
                owed += min(y[j], 0.0)
                fullest = j if y[j] > y[fullest] else fullest
            y[j] = max(y[j], 0.0)
        y[fullest] += owed
