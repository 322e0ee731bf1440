"""Reproduction numbers, from the same flows that are integrated.

The next-generation matrix is similar to `work.matrix` times the diagonal RISK: each age's
susceptible share, times the infectiousness that one infection there goes on to have.
"""

import numpy as np

from epiwidgets.engine import layout as L
from epiwidgets.engine.coefficients import total_leaving
from epiwidgets.engine.compiled import kernel
from epiwidgets.engine.dynamics import multiply
from epiwidgets.engine.layout import System, Work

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


@kernel
def find_risk(system: System, work: Work, y: np.ndarray) -> None:
    """Fill RISK for the state `y`, and LOAD with the susceptible share behind it."""
    n, risk, open_share = len(system.shares), work.by_age[L.RISK], work.by_age[L.LOAD]
    for i in range(n):
        risk[i] = open_share[i] = 0.0
    for f in range(system.infections):
        rates, people = work.rates[f * n :], y[system.source[f] * n :]
        yields = work.yields[system.target[f]]
        for i in range(n):
            open_share[i] += rates[i] * people[i]
            risk[i] += rates[i] * people[i] * yields[i]


@kernel
def restart(work: Work) -> None:
    """Forget the last eigenvector."""
    for i in range(work.by_age.shape[1]):
        work.by_age[L.VECTOR, i] = work.by_age[L.BEFORE, i] = 1.0 / work.by_age.shape[1]


@kernel
def spectral_radius(work: Work, tolerance: float) -> float:
    """Power iteration from the last eigenvector, until Collatz and Wielandt's bound agrees."""
    risk, v = work.by_age[L.RISK], work.by_age[L.VECTOR]
    scaled, image = work.by_age[L.FORCE], work.by_age[L.IMAGE]
    n, radius = len(v), 0.0
    for turn in range(_ITERATIONS + 1):
        if turn == _ITERATIONS:
            _square_repeatedly(work, radius)
        size = 0.0
        for i in range(n):
            scaled[i] = risk[i] * v[i]
            size += v[i]
        multiply(work.matrix, scaled, image)
        total = 0.0
        for i in range(n):
            total += image[i]
        radius = total / size
        if total < 1e-250:
            return 0.0
        bound, above = radius * (1 + tolerance), 0
        for i in range(n):
            above += image[i] > bound * v[i]
            v[i] = max(image[i] / total, 1e-40)
        if above == 0:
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
