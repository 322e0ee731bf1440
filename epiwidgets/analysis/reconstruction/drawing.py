"""Draws around the most probable epidemic.

Laplace's approximation is normal, and would cut off the heavy tails of the walks' steps. So those
steps are drawn by Gibbs sampling, each a normal with a precision of its own, and the rest follows.
"""

from collections.abc import Sequence

import numpy as np

from epiwidgets.analysis.reconstruction.fitting import NEAR_ENOUGH, Linearised, Noise
from epiwidgets.analysis.reconstruction.problem import Problem
from epiwidgets.core.blas import on_one_thread

_CORRECTIONS = 8
_WARM_UP = 20


@on_one_thread
def draws_around(
    problem: Problem,
    mode: np.ndarray,
    spreads: Sequence[Noise],
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Points by (draw, unknown) and then their centre, each `followed` along the valley."""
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
    return near.followed(np.vstack([offsets, offsets.mean(0)]), _CORRECTIONS, NEAR_ENOUGH)[0]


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

    of_data, pull, steps, found = precision - np.diag(weights), precision @ mean, mean, []
    for _ in range(_WARM_UP + (count + 1) // 2):
        weights = rng.gamma((freedom + 1) / 2, 2 / (freedom + steps**2))
        root = linalg.cholesky(of_data + np.diag(weights), check_finite=False)
        middle = linalg.cho_solve((root, False), pull, check_finite=False)
        apart = linalg.solve_triangular(root, rng.standard_normal(len(mean)), check_finite=False)
        found += [steps := middle + apart, middle - apart]
    pairs = np.array(found[2 * _WARM_UP :])
    return np.vstack([pairs[::2], pairs[1::2]])[:count]
