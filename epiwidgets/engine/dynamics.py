"""The right-hand side that every declared model shares."""

from typing import Any

import numpy as np
from numpy import uint64 as u

from epiwidgets.engine import force
from epiwidgets.engine.blocks import over_ages
from epiwidgets.engine.compiled import inlined
from epiwidgets.engine.lanes import least, load_like, spread_like, store
from epiwidgets.engine.layout import NONE, PER_ENTRY, System, Work


@inlined
def derivative(system: System, work: Work, slope: int) -> None:
    """The change per day of the state in `work.stages[0]`, into a row of `work.states`."""
    force.find_loads(len(system.shares), system, work, work.stages, 0)
    _derivative(len(system.shares), system, work, slope * work.states.shape[1])


@over_ages
def _derivative(zero: Any, i: int, n: int, system: System, work: Work, out: int) -> None:
    infect(zero, i, n, system, work, 0)
    passed = zero
    for c in range(len(work.leaving)):
        slope, passed = change_in(zero, i, system, work, 0, c, passed)
        store(work.states, out + c * n + i, slope)


@inlined
def infect(zero: Any, i: int, n: int, system: System, work: Work, state: int) -> None:
    """After the state at some place in `work.stages`, write how many take each infection a day."""
    y, at, size = work.stages, state + i, work.states.shape[1]
    most = spread_like(1.0 if system.daily else np.inf, zero)
    for strain in range(len(system.first_spreader) - 1):
        exposure = force.on_ages(zero, i, n, work, strain)
        for f in range(system.first_infection[u(strain)], system.first_infection[u(strain + 1)]):
            rate = least(load_like(work.rates, f * n + i, zero) * exposure, most)
            store(y, at + size + f * n, rate * load_like(y, at + system.source[u(f)] * n, zero))


@inlined
def change_in(zero: Any, i: int, system: System, work: Work, state: int, c: int, gain: Any) -> Any:
    """After `infect`: a compartment's gains less its losses, and the first of those losses.

    `gain` is that first loss of the compartment before, which usually leads here.
    """
    k, at, loss = PER_ENTRY * c, state + i, zero
    if system.products[u(k)] != NONE:
        gain = _product(zero, i, system, work, at, k)
    if system.products[u(k + 2)] != NONE:
        loss = _product(zero, i, system, work, at, k + 2)
    change, k = gain - loss, system.products[u(k + 4)]
    while k:
        change = change + _product(zero, i, system, work, at, k)
        change = change - _product(zero, i, system, work, at, k + 2)
        k = system.products[u(k + 4)]
    return change, loss


@inlined
def _product(zero: Any, i: int, system: System, work: Work, at: int, k: int) -> Any:
    rate = load_like(work.rates, system.products[u(k)] + i, zero)
    return rate * load_like(work.stages, system.products[u(k + 1)] + at, zero)
