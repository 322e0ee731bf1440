"""Reproduction numbers, from the same flows that are integrated.

With one strain, the next-generation matrix is similar to `work.matrix` times the diagonal
`work.risk`: each age's susceptible share, times the infectiousness that one infection there goes on
to have. With several, it has such a block for each strain that is spread after each that is caught.
"""

import numpy as np

from epiwidgets.engine import layout as L
from epiwidgets.engine.coefficients import total_leaving
from epiwidgets.engine.compiled import inlined, kernel
from epiwidgets.engine.force import multiply
from epiwidgets.engine.lanes import added, greatest, highest, load, spread, store, where
from epiwidgets.engine.layout import LANES, System, Work

_ITERATIONS = 400


@kernel
def find_yields(system: System, work: Work) -> None:
    """For each strain and infected compartment, the infectiousness that an arrival has to come."""
    total_leaving(system, work)
    for strain in range(len(system.first_spreader) - 1):
        _find_yields(system, work, strain)


@kernel
def _find_yields(system: System, work: Work, strain: int) -> None:
    n, rows, total = len(system.shares), len(work.leaving), work.by_age[L.SCRATCH]
    yields = work.yields[strain * rows : (strain + 1) * rows]
    for c in range(rows):
        for i in range(n):
            yields[c, i] = 0.0
    for _ in range(100_000):  # one sweep is exact unless people can go round
        change = 0.0
        for c in system.infected:
            for i in range(n):
                total[i] = 0.0
            for k in range(system.first_spreader[strain], system.first_spreader[strain + 1]):
                if system.spreaders[k] == c:
                    for i in range(0, n, LANES):
                        store(total, i, load(total, i) + load(work.weights, k * n + i))
            for f in range(system.infections, len(system.source)):
                if system.source[f] == c:
                    for i in range(0, n, LANES):
                        later = load(work.rates, f * n + i) * load(yields, system.target[f] * n + i)
                        store(total, i, load(total, i) + later)
            for i in range(n):
                value = total[i] / max(work.leaving[c, i], 1e-30)
                change = max(change, value - yields[c, i] * (1 + 1e-13))
                yields[c, i] = value
        if change <= 0 or not system.cyclic:
            break


@inlined
def find_risk(system: System, work: Work, y: np.ndarray) -> None:
    """Fill `work.risk` by (strain spread, strain caught, age), and `work.susceptible`."""
    n, strains = len(system.shares), len(system.first_spreader) - 1
    for pair in range(strains * strains):
        spreading, caught = divmod(pair, strains)
        for i in range(0, n, LANES):
            risk = open_share = spread(0.0)
            for f in range(system.first_infection[caught], system.first_infection[caught + 1]):
                people = load(work.rates, f * n + i) * load(y, system.source[f] * n + i)
                row = spreading * len(work.leaving) + system.target[f]
                open_share, risk = (
                    open_share + people,
                    risk + people * load(work.yields, row * n + i),
                )
            store(work.risk, pair * n + i, risk)
            store(work.susceptible, caught * n + i, open_share)


@inlined
def find_offspring(system: System, work: Work, scale: np.ndarray) -> None:
    """Fill RESULT with the people infected by one new infection at each age, times its `scale`."""
    n, strains, by_age = len(system.shares), len(system.first_spreader) - 1, work.by_age
    for strain in range(strains):
        for i in range(0, n, LANES):
            reached = load(system.shares, i) * load(work.susceptible, strain * n + i)
            store(by_age, L.SCRATCH * n + i, reached)
        multiply(n, work.transposed, by_age[L.SCRATCH], by_age[L.PRODUCT])
        for i in range(0, n, LANES):
            risk = open_share = spread(0.0)
            for caught in range(strains):
                risk = risk + load(work.risk, (strain * strains + caught) * n + i)
                open_share = open_share + load(work.susceptible, caught * n + i)
            first = load(work.yields, (strain * len(work.leaving) + system.target[0]) * n + i)
            mean = where(open_share, risk / open_share, first)
            caused = load(by_age, L.PRODUCT * n + i) * mean * load(scale, i)
            store(
                by_age,
                L.RESULT * n + i,
                caused + load(by_age, L.RESULT * n + i) if strain else caused,
            )


@kernel
def transpose(work: Work) -> None:
    """Make ready to `find_offspring` under the matrix now in force."""
    n = work.by_age.shape[1]
    for i in range(n):
        for j in range(n):
            work.transposed[i * n + j] = work.matrix[j * n + i]


@kernel
def restart(work: Work) -> None:
    """Forget the last eigenvectors."""
    n = work.eigen.shape[1]
    for i in range(0, n, LANES):
        for row in (L.VECTOR, L.BEFORE, L.EARLIER):
            store(work.eigen, row * n + i, spread(1.0 / n))


@inlined
def anticipate(work: Work) -> None:
    """The eigenvector drifts smoothly, so start on the parabola through the last three."""
    n, eigen = work.eigen.shape[1], work.eigen
    for i in range(0, n, LANES):
        last, before = load(eigen, L.VECTOR * n + i), load(eigen, L.BEFORE * n + i)
        guess = spread(3.0) * (last - before) + load(eigen, L.EARLIER * n + i)
        store(eigen, L.EARLIER * n + i, before)
        store(eigen, L.BEFORE * n + i, last)
        store(eigen, L.VECTOR * n + i, greatest(guess, spread(0.5) * last))


@kernel
def spectral_radius(work: Work, tolerance: float) -> float:
    """The reproduction number, once `find_risk` has been called."""
    n, size = work.by_age.shape[1], work.eigen.shape[1]
    for column in range(size * (size > n)):
        caught, j = divmod(column, n)
        for spreading in range(size // n):
            risk = work.risk[spreading * size + caught * n + j]
            for i in range(n):
                work.joint[column * size + spreading * n + i] = work.matrix[j * n + i] * risk
    matrix, diagonal = (work.joint, work.eigen[L.ONES]) if size > n else (work.matrix, work.risk)
    return _dominant(work, matrix, diagonal, tolerance)


@inlined
def _dominant(work: Work, matrix: np.ndarray, diagonal: np.ndarray, tolerance: float) -> float:
    """Power iteration from the last eigenvector, until Collatz and Wielandt's bound agrees."""
    v, scaled, image = work.eigen[L.VECTOR], work.eigen[L.SCALED], work.eigen[L.IMAGE]
    n, radius = len(v), 0.0
    for turn in range(_ITERATIONS + 1):
        if turn == _ITERATIONS:
            _square_repeatedly(work, matrix, diagonal, radius)
        sizes = totals = excess = spread(0.0)
        for i in range(0, n, LANES):
            store(scaled, i, load(diagonal, i) * load(v, i))
            sizes = sizes + load(v, i)
        multiply(n, matrix, scaled, image)
        for i in range(0, n, LANES):
            totals = totals + load(image, i)
        total = added(totals)
        if total < 1e-250:
            return 0.0
        radius = total / added(sizes)
        bound, scale = spread(radius * (1 + tolerance)), spread(1 / total)
        for i in range(0, n, LANES):
            excess = greatest(load(image, i) - bound * load(v, i), excess)
            store(v, i, greatest(load(image, i) * scale, spread(1e-40)))
        if highest(excess) <= 0:
            break
    return radius


@kernel
def _square_repeatedly(work: Work, matrix: np.ndarray, diagonal: np.ndarray, guess: float) -> None:
    """The eigenvector where iteration crawls or cycles: from (K / guess + 1) to a huge power."""
    a, b, n = work.squares[0], work.squares[1], len(diagonal)
    for i in range(n):
        for j in range(n):
            a[i, j] = matrix[j * n + i] * diagonal[j] / guess + (i == j)
    for _ in range(44):
        largest = 0.0
        for i in range(n):
            for j in range(n):
                total = 0.0
                for k in range(n):
                    total += a[i, k] * a[k, j]
                b[i, j], largest = total, max(largest, total)
        for i in range(n):
            total = 1e-40
            for j in range(n):
                a[i, j] = b[i, j] / largest
                total += a[i, j]
            work.eigen[L.VECTOR, i] = total


@kernel
def offspring(system: System, work: Work, infected: int, by: int) -> float:
    """Infections of one (strain, age) per infection of another, times the latter's share."""
    n, size = len(system.shares), len(work.susceptible)
    (strain, i), (caught, j) = divmod(infected, n), divmod(by, n)
    reached = system.shares[i] * work.susceptible[infected] * work.matrix[j * n + i]
    if work.susceptible[by] > 0:
        return reached * work.risk[strain * size + by] / work.susceptible[by]
    first = system.target[system.first_infection[caught]]
    return reached * work.yields[strain * len(work.leaving) + first, j]
