"""Draws around the most probable epidemic.

Laplace's approximation is normal, and would cut off the heavy tails of the walks' steps. So those
steps are drawn by Gibbs sampling, each a normal with a precision of its own, and the rest follows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiwidgets.analysis.reconstruction.fitting import NEAR_ENOUGH, Linearised, Noise
from epiwidgets.analysis.reconstruction.problem import Problem
from epiwidgets.core.blas import on_one_thread

_CORRECTIONS = 8
_WARM_UP = 20
_LOST = 1.0  # a draw that misses by the counts' own noise is no draw of their posterior
_STAGES = (0.2, 0.4, 0.55, 0.7, 0.85, 1)


class Drawn(NamedTuple):
    """Points by (draw, unknown), their centre, and the share that stopped short of their aim."""

    points: np.ndarray
    centre: np.ndarray
    short: float


@on_one_thread
def draws_around(
    problem: Problem,
    mode: np.ndarray,
    spreads: Sequence[Noise],
    count: int,
    rng: np.random.Generator,
) -> Drawn:
    """Draws of the linear problem, each `followed` along the valley until it fits the counts."""
    from scipy import linalg

    means = [logs[0] for logs in problem.log_means(mode[None])]
    near = Linearised(problem, mode, means, problem.slopes(mode), spreads, anchored=False)
    half = rng.standard_normal((len(mode), (count + 1) // 2))
    offsets = linalg.solve_triangular(near.root.T, np.hstack([half, -half])[:, :count]).T

    heavy = np.isfinite(near.freedom) & (near.freedom > 1)  # a late week's Cauchy is one-sided
    rows = near.rows[heavy].toarray()
    together = near.solve(rows.T)
    precision, at_mode = np.linalg.inv(rows @ together), rows @ mode - near.means[heavy]
    weights = near.prior_weights[heavy] ** 2
    steps = heavy_tailed(at_mode, precision, weights, near.freedom[heavy], count, rng)
    offsets += (steps - at_mode - offsets @ rows.T) @ precision @ together.T
    offsets = np.vstack([offsets, offsets.mean(0)])
    points, _, misses = near.followed(offsets, _CORRECTIONS, NEAR_ENOUGH)
    short = 0
    if (lost := misses > _LOST).any():
        points[lost], short = _in_stages(near, offsets[lost])
    return Drawn(points[:-1], points[-1:], short / len(points))


def _in_stages(near: Linearised, offsets: np.ndarray) -> tuple[np.ndarray, int]:
    """Points as far along their offsets as the counts can be fitted, and how many fell short.

    Each stage starts from the last one's correction, which grows as the square of the distance.
    """
    points, going = np.tile(near.point, (len(offsets), 1)), np.arange(len(offsets))
    bends = np.zeros_like(offsets)
    for part in _STAGES:
        straight, bend = part * offsets[going], part**2 * bends[going]
        found, _, misses = near.followed(straight, _CORRECTIONS, NEAR_ENOUGH, bend)
        bends[going] = (found - near.point - straight) / part**2
        going = going[kept := misses <= _LOST]
        points[going] = found[kept]
        if not len(going):
            break
    return points, len(offsets) - len(going)


def heavy_tailed(
    mean: np.ndarray,
    precision: np.ndarray,
    weights: np.ndarray,
    freedom: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws of a normal posterior, with Student's t in place of its priors' `weights` on 0.

    Each sweep gives a pair that lie opposite each other.
    """
    from scipy import linalg

    sizes, axes = np.linalg.eigh(precision - np.diag(weights))
    of_data = axes * sizes.clip(min=0) @ axes.T  # rounding can leave some below 0
    pull, steps, found = (of_data + np.diag(weights)) @ mean, mean, []
    for _ in range(_WARM_UP + (count + 1) // 2):
        weights = rng.gamma((freedom + 1) / 2, 2 / (freedom + steps**2))
        root = linalg.cholesky(of_data + np.diag(weights), check_finite=False)
        middle = linalg.cho_solve((root, False), pull, check_finite=False)
        apart = linalg.solve_triangular(root, rng.standard_normal(len(mean)), check_finite=False)
        found += [steps := middle + apart, middle - apart]
    pairs = np.array(found[2 * _WARM_UP :])
    return np.vstack([pairs[::2], pairs[1::2]])[:count]
