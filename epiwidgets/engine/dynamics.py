"""The right-hand side that every declared model shares."""

from typing import Any

import numpy as np

from epiwidgets.engine import layout as L
from epiwidgets.engine.compiled import inlined
from epiwidgets.engine.lanes import broad, least, load_like, spread, spread_like, store
from epiwidgets.engine.layout import BROAD, LANES, System, Work


@inlined
def multiply(columns: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """out = matrix @ x, for a matrix stored a column at a time."""
    n = len(x)
    for i in range(0, n - n % BROAD, BROAD):
        store(out, i, _product(columns, x, i, broad(0.0)))
    for i in range(n - n % BROAD, n, LANES):
        store(out, i, _product(columns, x, i, spread(0.0)))


@inlined
def _product(columns: np.ndarray, x: np.ndarray, i: int, zero: Any) -> Any:
    """The rows of matrix @ x from `i` on, in as many lanes as `zero` has."""
    n, even, odd = len(x), zero, zero
    for pair in range(n // 2):
        at = 2 * pair * n + i
        even = even + load_like(columns, at, zero) * spread_like(x[np.uint64(2 * pair)], zero)
        odd = odd + load_like(columns, at + n, zero) * spread_like(x[np.uint64(2 * pair + 1)], zero)
    return even + odd


@inlined
def derivative(system: System, work: Work, y: np.ndarray, dy: np.ndarray) -> None:
    """The change per day of the state `y`."""
    n = len(system.shares)
    for i in range(0, n - n % BROAD, BROAD):
        _spread(system, work, y, i, broad(0.0))
    for i in range(n - n % BROAD, n, LANES):
        _spread(system, work, y, i, spread(0.0))
    for i in range(0, n - n % BROAD, BROAD):
        _flow(system, work, y, dy, i, broad(0.0))
    for i in range(n - n % BROAD, n, LANES):
        _flow(system, work, y, dy, i, spread(0.0))


@inlined
def _spread(system: System, work: Work, y: np.ndarray, i: int, zero: Any) -> None:
    """Fill LOAD with the infectiousness of the ages from `i` on."""
    n, total = len(system.shares), zero
    for k in range(len(system.spreaders)):
        people = load_like(y, system.spreaders[k] * n + i, zero)
        total = total + load_like(work.weights, k * n + i, zero) * people
    store(work.by_age, L.LOAD * n + i, total)


@inlined
def _flow(system: System, work: Work, y: np.ndarray, dy: np.ndarray, i: int, zero: Any) -> None:
    n, by_age = len(system.shares), work.by_age
    force = _product(work.matrix, by_age[L.LOAD], i, zero)
    store(by_age, L.FORCE * n + i, force)
    force = force + load_like(by_age, L.IMPORTED * n + i, zero)
    most = spread_like(1.0 if system.daily else np.inf, zero)
    for c in range(len(work.leaving)):
        store(dy, c * n + i, zero)
    for f in range(len(system.source)):
        source, target = system.source[f] * n + i, system.target[f] * n + i
        rate = load_like(work.rates, f * n + i, zero)
        if f < system.infections:
            rate = least(rate * force, most)
        flow = rate * load_like(y, source, zero)
        store(dy, source, load_like(dy, source, zero) - flow)
        store(dy, target, load_like(dy, target, zero) + flow)
        if system.tally[f] >= 0:
            tally = system.tally[f] * n + i
            store(dy, tally, load_like(dy, tally, zero) + flow)
