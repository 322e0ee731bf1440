"""Reproduction numbers, from the same flows that are integrated.

The next-generation matrix is similar to `work.matrix` times the diagonal RISK: each age's
susceptible share, times the infectiousness that one infection there goes on to have.
"""

import numpy as np

from epiwidgets.engine import layout as L
from epiwidgets.engine.coefficients import total_leaving
from epiwidgets.engine.compiled import inlined, kernel
from epiwidgets.engine.dynamics import multiply
from epiwidgets.engine.lanes import added, greatest, highest, load, spread, store, where
from epiwidgets.engine.layout import LANES, System, Work

_ITERATIONS = 400


@kernel
def find_yields(system: System, work: Work) -> None:
    """For each infected compartment, the infectiousness that someone entering it has to come."""
    n, yields, total = len(system.shares), work.yields, work.by_age[L.LOAD]
    total_leaving(system, work)
    for c in range(len(yields)):
        for i in range(n):
            yields[c, i] = 0.0
    for _ in range(100_000):  # one sweep is exact unless people can go round
        change = 0.0
        for c in system.infected:
            for i in range(n):
                total[i] = 0.0
            for k in range(len(system.spreaders)):
                if system.spreaders[k] == c:
                    for i in range(n):
                        total[i] += work.weights[k * n + i]
            for f in range(system.infections, len(system.source)):
                if system.source[f] == c:
                    for i in range(n):
                        total[i] += work.rates[f * n + i] * yields[system.target[f], i]
            for i in range(n):
                value = total[i] / max(work.leaving[c, i], 1e-30)
                change = max(change, value - yields[c, i] * (1 + 1e-13))
                yields[c, i] = value
        if change <= 0 or not system.cyclic:
            break


@inlined
def find_risk(system: System, work: Work, y: np.ndarray) -> None:
    """Fill RISK for the state `y`, and LOAD with the susceptible share behind it."""
    n = len(system.shares)
    for i in range(0, n, LANES):
        risk = open_share = spread(0.0)
        for f in range(system.infections):
            people = load(work.rates, f * n + i) * load(y, system.source[f] * n + i)
            open_share = open_share + people
            risk = risk + people * load(work.yields, system.target[f] * n + i)
        store(work.by_age, L.RISK * n + i, risk)
        store(work.by_age, L.LOAD * n + i, open_share)


@inlined
def find_offspring(system: System, work: Work, scale: np.ndarray) -> None:
    """Fill IMAGE with each age's `offspring` at all ages, times its `scale`."""
    n, by_age = len(system.shares), work.by_age
    for i in range(0, n, LANES):
        store(by_age, L.FORCE * n + i, load(system.shares, i) * load(by_age, L.LOAD * n + i))
    multiply(work.transposed, by_age[L.FORCE], by_age[L.IMAGE])
    for i in range(0, n, LANES):
        open_share = load(by_age, L.LOAD * n + i)
        first = load(work.yields, system.target[0] * n + i)
        mean = where(open_share, load(by_age, L.RISK * n + i) / open_share, first)
        store(by_age, L.IMAGE * n + i, load(by_age, L.IMAGE * n + i) * mean * load(scale, i))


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
    n = work.by_age.shape[1]
    for i in range(0, n, LANES):
        for row in (L.VECTOR, L.BEFORE, L.EARLIER):
            store(work.by_age, row * n + i, spread(1.0 / n))


@inlined
def anticipate(work: Work) -> None:
    """The eigenvector drifts smoothly, so start on the parabola through the last three."""
    n, by_age = work.by_age.shape[1], work.by_age
    for i in range(0, n, LANES):
        last, before = load(by_age, L.VECTOR * n + i), load(by_age, L.BEFORE * n + i)
        guess = spread(3.0) * (last - before) + load(by_age, L.EARLIER * n + i)
        store(by_age, L.EARLIER * n + i, before)
        store(by_age, L.BEFORE * n + i, last)
        store(by_age, L.VECTOR * n + i, greatest(guess, spread(0.5) * last))


@kernel
def spectral_radius(work: Work, tolerance: float) -> float:
    """Power iteration from the last eigenvector, until Collatz and Wielandt's bound agrees."""
    risk, v = work.by_age[L.RISK], work.by_age[L.VECTOR]
    scaled, image = work.by_age[L.FORCE], work.by_age[L.IMAGE]
    n, radius = len(v), 0.0
    for turn in range(_ITERATIONS + 1):
        if turn == _ITERATIONS:
            _square_repeatedly(work, radius)
        sizes = totals = excess = spread(0.0)
        for i in range(0, n, LANES):
            store(scaled, i, load(risk, i) * load(v, i))
            sizes = sizes + load(v, i)
        multiply(work.matrix, scaled, image)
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
def _square_repeatedly(work: Work, guess: float) -> None:
    """The eigenvector where iteration crawls or cycles: from (K / guess + 1) to a huge power."""
    a, b, n = work.squares[0], work.squares[1], work.by_age.shape[1]
    for i in range(n):
        for j in range(n):
            a[i, j] = work.matrix[j * n + i] * work.by_age[L.RISK, j] / guess + (i == j)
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
            work.by_age[L.VECTOR, i] = total


@kernel
def offspring(system: System, work: Work, infected: int, by: int) -> float:
    """Infections at one age per infection at another, times the latter's population share."""
    n, open_share = len(system.shares), work.by_age[L.LOAD]
    reached = system.shares[infected] * open_share[infected] * work.matrix[by * n + infected]
    return reached * mean_yield(system, work, by)


@kernel
def mean_yield(system: System, work: Work, age: int) -> float:
    """The infectiousness to come from one new infection at an age."""
    if work.by_age[L.LOAD, age] > 0:
        return work.by_age[L.RISK, age] / work.by_age[L.LOAD, age]
    return work.yields[system.target[0], age]
