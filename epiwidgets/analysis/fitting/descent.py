"""The searches behind a fit: bounded least squares, and the paper's random search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epiwidgets.core import progress
from epiwidgets.core.blas import on_one_thread

Residuals = Callable[[np.ndarray], np.ndarray]
"""From rows of unknowns to rows of residuals, so that many tries are one batch."""

_NUDGE = 1e-6
_TRIES_AT_ONCE = 16
_DAMPINGS = 4.0 ** np.arange(-3, 3)
_CORRECTIONS = 3


@dataclass
class Found:
    unknowns: np.ndarray
    converged: bool


def with_slopes(residuals: Residuals, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals at `x` and their Jacobian, from one batch."""
    nudges = _NUDGE * np.maximum(np.abs(x), 0.1)
    rows = residuals(np.vstack([x, x + np.diag(nudges)]))
    return rows[0], (rows[1:] - rows[0]).T / nudges


def least_squares(
    residuals: Residuals,
    start: np.ndarray,
    bounds: tuple[object, object],
    steps: int,
    tolerance: float,
    enough: Callable[[np.ndarray], bool] | None = None,
) -> Found:
    """Bounded trust-region least squares. It stops early once the residuals are `enough`."""
    from scipy import optimize

    last: list[np.ndarray] = []
    taken = 0

    def values(x: np.ndarray) -> np.ndarray:
        nonlocal taken
        progress.report(1 - 0.95 ** (taken := taken + 1))
        with progress.part(1 - 0.95**taken, 1 - 0.95**taken):
            last[:] = x.copy(), *with_slopes(residuals, x)
        if enough and enough(last[1]):
            raise StopIteration
        return last[1]

    def slopes(x: np.ndarray) -> np.ndarray:
        return last[2] if np.array_equal(x, last[0]) else with_slopes(residuals, x)[1]

    stops = {"max_nfev": steps, "ftol": tolerance, "xtol": 1e-9, "gtol": 1e-10}
    try:
        result = optimize.least_squares(values, start, slopes, bounds, x_scale="jac", **stops)
    except StopIteration:
        return Found(last[0], True)
    return Found(result.x, result.status > 0)


@on_one_thread
def along_valleys(
    residuals: Residuals, start: np.ndarray, highest: float, steps: int, tolerance: float
) -> Found:
    """Levenberg and Marquardt's method from 0 to `highest`, with each step bent to stay low.

    A small change in one block's transmission is multiplied through all the later ones, so straight
    steps crawl. Each is corrected, with the same slopes, until it gives the residuals that they
    predict. The count of steps then hardly grows with the length of the series.
    """
    x, damping = start, 1e-2
    for turn in range(steps):
        with progress.part(1 - 0.9**turn, 1 - 0.9 ** (turn + 1)):
            now, slopes = with_slopes(residuals, x)
            before, tried = now @ now, damping * _DAMPINGS
            points, costs = _bent_steps(residuals, x, now, slopes, tried, highest)
        if costs[best := costs.argmin()] < before:
            x, damping = points[best], max(tried[best], 1e-4)
            if before - costs[best] <= tolerance * before:
                return Found(x, True)
        elif (damping := tried.max() * 10) > 1e4:
            return Found(x, True)
    return Found(x, False)


def _bent_steps(
    residuals: Residuals,
    x: np.ndarray,
    now: np.ndarray,
    slopes: np.ndarray,
    dampings: np.ndarray,
    highest: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The best point found under each damping, and its sum of squares."""
    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)
    hessian, gradient = slopes.T @ slopes, now @ slopes
    dampers = (hessian + np.diag((damping * sizes) ** 2) for damping in dampings)
    steps, inverses = zip(*(_bounded(h, gradient, -x, highest - x) for h in dampers), strict=True)
    points = (x + np.array(steps)).clip(0, highest)
    wanted, best, least = now + (points - x) @ slopes.T, points.copy(), np.full(len(points), np.inf)
    for _ in range(_CORRECTIONS):
        found = residuals(points)
        better = (costs := (found**2).sum(1)) < least
        best[better], least[better] = points[better], costs[better]
        changes = np.einsum("kij,kj->ki", inverses, (wanted - found) @ slopes)
        points = (points + changes).clip(0, highest)
    return best, least


def _bounded(
    hessian: np.ndarray, gradient: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step, with whatever would pass a bound held there; and the inverse for the rest."""
    step, free = np.zeros(len(low)), np.where(gradient > 0, low < 0, high > 0)
    while True:
        inverse, scale = np.zeros_like(hessian), 1 / np.sqrt(hessian.diagonal()[free])
        among, scales = np.ix_(free, free), np.outer(scale, scale)
        inverse[among] = np.linalg.inv(hessian[among] * scales) * scales
        whole = step - inverse @ (gradient + hessian @ step)
        if not (over := free & ((whole < low) | (whole > high))).any():
            return whole, inverse
        step[over], free[over] = whole.clip(low, high)[over], False


def random_search(
    residuals: Residuals, start: np.ndarray, highest: float, steps: int, seed: int
) -> Found:
    """Matyas's method, as in Campos et al.: add noise, and keep what is better.

    Tries are made a batch at a time, and those after the first better one are not counted, so it
    is the same as trying one by one. The noise shrinks on failure and grows on success.
    """
    random, x, spread, taken = np.random.default_rng(seed), start, 0.05, 0
    best = late = np.linalg.norm(residuals(x[None]))
    while taken < steps:
        noise = random.normal(0, spread, (min(_TRIES_AT_ONCE, steps - taken), len(x)))
        noise *= random.random(noise.shape) < 0.3
        tries = np.clip(x + noise * np.maximum(x, 0.1), 0, highest)
        with progress.part(taken / steps, taken / steps):
            scores = np.linalg.norm(residuals(tries), axis=1)
        used = int(np.argmax(scores < best)) + 1 if (scores < best).any() else len(scores)
        taken, spread = taken + used, spread * 0.97**used
        if scores[used - 1] < best:
            x, best, spread = tries[used - 1], scores[used - 1], spread * 1.2
        spread = float(np.clip(spread, 0.003, 0.5))
        late = best if taken <= 0.8 * steps else late
    return Found(x, bool(late - best <= 0.002 * best))
