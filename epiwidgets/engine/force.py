"""The force of infection, for smooth runs and for whole people. See the package's equation."""

from typing import Any

import numpy as np
from numpy import uint64 as u

from epiwidgets.engine import layout as L
from epiwidgets.engine.blocks import over_ages
from epiwidgets.engine.compiled import inlined, kernel
from epiwidgets.engine.lanes import load, load_like, spread_like, store
from epiwidgets.engine.layout import LANES, Stochastic, System, Work


@over_ages
def multiply(
    zero: Any, i: int, n: int, columns: np.ndarray, x: np.ndarray, out: np.ndarray
) -> None:
    """out = matrix @ x, for a matrix stored a column at a time."""
    store(out, i, _product(columns, x, 0, n, i, zero))


@inlined
def _product(columns: np.ndarray, x: np.ndarray, first: int, n: int, i: int, zero: Any) -> Any:
    """The rows of matrix @ x[first : first + n] from `i` on, in as many lanes as `zero` has."""
    even, odd = zero, zero
    for pair in range(n // 2):
        at, j = 2 * pair * n + i, u(first + 2 * pair)
        even = even + load_like(columns, at, zero) * spread_like(x[j], zero)
        odd = odd + load_like(columns, at + n, zero) * spread_like(x[j + u(1)], zero)
    return even + odd


@over_ages
def find_loads(
    zero: Any, i: int, n: int, system: System, work: Work, y: np.ndarray, at: int
) -> None:
    """Fill `work.loads` with each age's infectiousness in each strain, from the state at `at`."""
    for strain in range(len(system.first_spreader) - 1):
        total = zero
        for k in range(system.first_spreader[u(strain)], system.first_spreader[u(strain + 1)]):
            people = load_like(y, at + system.spreaders[u(k)] * n + i, zero)
            total = total + load_like(work.weights, k * n + i, zero) * people
        store(work.loads, strain * n + i, total)


@inlined
def on_ages(zero: Any, i: int, n: int, work: Work, strain: int) -> Any:
    """A strain's force on the ages from `i` on, given its loads. The first has any importation."""
    force = _product(work.matrix, work.loads, strain * n, n, i, zero)
    if strain == 0:
        force = force + load_like(work.by_age, L.IMPORTED * n + i, zero)
    store(work.forces, strain * n + i, force)
    return force


@over_ages
def _find_forces(zero: Any, i: int, n: int, work: Work, strain: int) -> None:
    on_ages(zero, i, n, work, strain)


@kernel
def among_people(system: System, stochastic: Stochastic, work: Work, counts: np.ndarray) -> None:
    """Fill `work.forces` for these numbers of people in each compartment."""
    n = len(system.shares)
    find_loads(n, system, work, counts, 0)
    for strain in range(len(system.first_spreader) - 1):
        for i in range(0, n, LANES):
            at = strain * n + i
            store(work.loads, at, load(work.loads, at) * load(stochastic.each, i))
        _find_forces(n, work, strain)
