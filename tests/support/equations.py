"""Solving equations that a test writes out, sharing no code with the package."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp


def solve(change, start, days, switches=(), jump=None, rtol=1e-12):
    """SciPy at tight tolerance, restarted at each switch. `change(t, since, *compartments)`."""
    y, rows = np.array(start, float), []
    for a, b in itertools.pairwise(sorted({0, days, *switches})):
        y = jump(a, y) if jump else y
        solution = solve_ivp(
            lambda t, flat, a=a, shape=y.shape: np.ravel(change(t, a, *flat.reshape(shape))),
            (a, b),
            y.ravel(),
            "DOP853",
            rtol=rtol,
            atol=1e-14,
            dense_output=True,
        )
        rows += [
            solution.sol(day).reshape(y.shape) for day in range(int(np.ceil(a)), int(np.ceil(b)))
        ]
        y = solution.y[:, -1].reshape(y.shape)
    return np.stack([*rows, y], 1)


def worst(run, names, expected, people):
    """The largest difference from a run, as a share of each age group."""
    return max(
        np.abs((run[n].values - e) / people).max() for n, e in zip(names, expected, strict=True)
    )


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()
