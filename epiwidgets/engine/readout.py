"""Recording a run's state on a whole day."""

from typing import Any

import numpy as np
from numpy import uint64 as u

from epiwidgets.engine import layout as L
from epiwidgets.engine import reproduction
from epiwidgets.engine.blocks import over_ages
from epiwidgets.engine.compiled import inlined, kernel
from epiwidgets.engine.lanes import (
    added,
    flat,
    greatest,
    load,
    load_like,
    prefetch,
    spread,
    store,
)
from epiwidgets.engine.layout import LANES, Request, System, Work

_DAYS_AHEAD = 4
"""Results go to memory that is not in the cache, so it is fetched this long before."""
_SURELY = 1 + 1e-13
"""A peak of whole people is dated by its first day, whatever the rounding."""


@kernel
def record(
    system: System, request: Request, work: Work, b: int, p: int, day: int, y: np.ndarray
) -> None:
    if request.mode == L.TRAJECTORY:
        record_day(system, request, work, b, p, day, y)
        return
    if day == 0 or day == request.days:
        _outputs(request, work, b, p, min(day, 1), y)
    for output in range(request.beds.shape[1]):
        watch_peak(request, b, p, output, day, _everyone(request, output, p, y))


@inlined
def record_day(
    system: System, request: Request, work: Work, b: int, p: int, day: int, y: np.ndarray
) -> None:
    """A trajectory's outputs."""
    _outputs(request, work, b, p, day, y)
    if request.radius.size or request.by_age.size:
        _reproduction(system, request, work, b, day, y)


@inlined
def watch_peak(request: Request, b: int, p: int, output: int, day: int, level: float) -> None:
    """Bring a summary's peak, and its days over capacity, up to this day."""
    summary, at = flat(request.summary), b * request.summary.shape[1] + output * L.PER_PEAK
    if level > summary[u(at + L.PEAK)] * _SURELY:
        summary[u(at + L.PEAK)], summary[u(at + L.PEAK_DAY)] = level, day
    before, excess = summary[u(at + L.LAST_EXCESS)], level - request.beds[u(p), u(output)]
    if day > 0 and max(before, excess) > 0:  # along a straight line from the day before
        part = 1.0 if min(before, excess) >= 0 else max(before, excess) / abs(excess - before)
        summary[u(at + L.DAYS_OVER)] += part
    summary[u(at + L.LAST_EXCESS)] = excess


@inlined
def _everyone(request: Request, output: int, p: int, y: np.ndarray) -> float:
    n, products = len(request.band), spread(0.0)
    for term in range(request.first_term[u(output)], request.first_term[u(output + 1)]):
        weights, people = (p * len(request.reads) + term) * n, request.reads[u(term)] * n
        for i in range(0, n, LANES):
            products = products + load(request.weights, weights + i) * load(y, people + i)
    return added(products)


@kernel
def _outputs(request: Request, work: Work, b: int, p: int, row: int, y: np.ndarray) -> None:
    n, (outputs, members, times, bands) = len(request.band), request.series.shape
    directly = _fits(request, times - row, bands)
    _write(n, request, work, b, p, row, y, directly)
    for output in range(0 if directly else outputs):
        at = ((output * members + b) * times + row) * bands
        _add_up(request, work.readings[u(output)], flat(request.series), at, bands)


@over_ages
def _write(
    zero: Any,
    i: int,
    n: int,
    request: Request,
    work: Work,
    b: int,
    p: int,
    row: int,
    y: np.ndarray,
    directly: bool,
) -> None:
    """Each output, straight into the series or else into `work.readings`."""
    outputs, members, times, bands = request.series.shape
    for output in range(outputs):
        at = ((output * members + b) * times + row) * bands + i
        for line in range(3):
            prefetch(request.series, at + _DAYS_AHEAD * bands + 8 * line)
        found = _read(request, work, output, p, row, y, i, zero)
        if directly:
            store(request.series, at, found)
        else:
            store(work.readings, output * n + i, found)


@inlined
def _read(
    request: Request, work: Work, output: int, p: int, row: int, y: np.ndarray, i: int, zero: Any
) -> Any:
    """An output for the ages from `i` on."""
    n, level, reading = len(request.band), zero, request.readings[u(output)]
    for term in range(request.first_term[u(output)], request.first_term[u(output + 1)]):
        weights = load_like(request.weights, (p * len(request.reads) + term) * n + i, zero)
        level = level + weights * greatest(zero, load_like(y, request.reads[u(term)] * n + i, zero))
    if reading == L.LEVEL:
        return level
    base = load_like(work.bases, output * n + i, zero) if row else level
    store(work.bases, output * n + i, level if reading == L.CHANGE else base)
    return greatest(zero, level - base)


@inlined
def _fits(request: Request, rows_left: int, bands: int) -> bool:
    """Whether ages can be written as they are. Their padding spills into the rows to come."""
    return request.unsplit and len(request.band) <= rows_left * bands


@inlined
def _add_up(request: Request, by_age: np.ndarray, out: np.ndarray, at: int, bands: int) -> None:
    """Sum values over the ages in each band, into `out` from position `at`."""
    for band in range(bands):
        out[u(at + band)] = 0.0
    for i in range(len(request.band)):
        out[u(at + request.band[u(i)])] += by_age[u(i)]


@kernel
def _reproduction(
    system: System, request: Request, work: Work, b: int, day: int, y: np.ndarray
) -> None:
    reproduction.find_risk(system, work, y)
    if request.by_age.size:
        n, (_, times, bands) = len(request.band), request.by_age.shape
        out, at = flat(request.by_age), (b * times + day) * bands
        reproduction.find_offspring(system, work, request.per_share)
        if _fits(request, times - day, bands):
            for i in range(0, n, LANES):
                prefetch(out, at + _DAYS_AHEAD * bands + i)
                store(out, at + i, load(work.by_age, L.RESULT * n + i))
        else:
            _add_up(request, work.by_age[L.RESULT], out, at, bands)
    if request.radius.size:
        reproduction.anticipate(work)
        request.radius[b, day] = reproduction.spectral_radius(work, 1e-6)
