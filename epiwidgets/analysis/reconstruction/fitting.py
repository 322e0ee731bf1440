"""The most probable epidemic, by Gauss–Newton steps.

Counts become deviance residuals. The bands of one week share some of their noise. Heavy tails, in
the counts and in the walk's steps, are weights that are set afresh before each step. The slopes of
the runs are costly and change slowly, so several steps use each set of them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwidgets.analysis.evidence import noise
from epiwidgets.analysis.reconstruction.problem import Problem
from epiwidgets.analysis.reconstruction.streams import Stream
from epiwidgets.core import progress
from epiwidgets.core.blas import on_one_thread

_ANCHORING = 6
_FREEDOM = 8  # of the residuals' tails
_LEAST_NOISE = 0.02**2
_ROUGH_SD = 0.3  # of log counts, while the fit is still far off
_LENGTHS = np.array([1, 0.4, 0.1])
_MOST_ROUNDS, _SETTLED, _STEADY_NOISE = 14, 1.0, 0.005
NEAR_ENOUGH = 0.1  # a mean square, in units of the counts' own noise


class Noise(NamedTuple):
    """The variances of a count's logarithm beyond Poisson's: its own, and its week's."""

    own: float
    shared: float


class _Cells:
    """One series' residuals near a point, with their weights held fixed."""

    def __init__(self, stream: Stream, spread: Noise | None, log_mean: np.ndarray) -> None:
        self.counts, self.spread, self.week = stream.counts[stream.seen], spread, stream.week
        mean = np.exp(log_mean)
        if spread is None:
            self.weights = 1 / np.sqrt(_ROUGH_SD**2 + 1 / (self.counts + 1))
            self.slope = self.weights * mean / (mean + 1)
            return
        plain = noise.residuals(self.counts, mean, 1 / spread.own)
        self.information = np.sqrt(1 / (1 / mean + spread.own))
        self.firsts = np.flatnonzero(np.diff(self.week, prepend=-1))
        self.sizes = np.diff(self.firsts, append=len(mean))
        self.weights = np.ones(len(mean))
        self._correlate()
        self.weights = np.sqrt((_FREEDOM + 1) / (_FREEDOM + self.whitened(plain) ** 2))
        self._correlate()
        score = (self.counts - mean) / (1 + spread.own * mean)
        self.slope = self.weights * np.divide(
            score, plain, self.information.copy(), where=np.abs(plain) > 1e-3
        )

    def _correlate(self) -> None:
        assert self.spread
        self.loading = self.weights * self.information
        total = np.add.reduceat(self.loading**2, self.firsts)
        self.shrink = (1 - 1 / np.sqrt(1 + self.spread.shared * total)) / total

    def whitened(self, values: np.ndarray) -> np.ndarray:
        """Values by (..., cell), without what the cells of a week would share."""
        if self.spread is None or not self.spread.shared:
            return values
        shared = self.shrink * np.add.reduceat(values * self.loading, self.firsts, -1)
        return values - self.loading * np.repeat(shared, self.sizes, -1)

    def residuals(self, log_means: np.ndarray) -> np.ndarray:
        mean = np.exp(log_means.clip(max=40))
        if self.spread is None:
            return self.weights * (np.log1p(self.counts) - np.log1p(mean))
        return self.whitened(self.weights * noise.residuals(self.counts, mean, 1 / self.spread.own))


class Linearised:
    """The least-squares problem at one point. With no `spreads`, it is of log counts.

    With no survey, only the slowing of waves could tell how many were infected, and a model whose
    people all mix alike then finds too many. So the search is `anchored` to the assumed fatality.
    The draws are not, and have all the doubt of its prior.
    """

    def __init__(
        self,
        problem: Problem,
        point: np.ndarray,
        log_means: Sequence[np.ndarray],
        slopes: Sequence[np.ndarray],
        spreads: Sequence[Noise] | None,
        anchored: bool = True,
    ) -> None:
        from scipy import linalg

        self.problem, self.point, self.log_means = problem, point, log_means
        self.rows, self.means, freedom = problem.unknowns.prior()
        self.freedom = freedom
        prior = self.rows @ point - self.means
        self.prior_weights = np.sqrt((1 + 1 / freedom) / (1 + prior**2 / freedom))
        for stream in problem.streams:  # a last week can be late, but not early
            row = self.rows[:, stream.late].nonzero()[0]
            self.prior_weights[row] = 3 if prior[row] > 0 else self.prior_weights[row]
            self.prior_weights[row] *= 1 if spreads else 0.1
        if anchored and problem.anchor is not None:
            self.prior_weights[self.rows[:, [problem.anchor]].nonzero()[0]] *= _ANCHORING
        if spreads is None:
            self.prior_weights[freedom == problem.priors["walk_freedom"]] = 0.5
        weighted = self.rows.multiply(self.prior_weights[:, None]).tocsr()
        hessian, self.gradient = (
            (weighted.T @ weighted).toarray(),
            -weighted.T @ (self.prior_weights * prior),
        )

        self.cells, self.designs, self.places, self.jacobians = [], [], [], []
        for k, stream in enumerate(problem.streams):
            cells = _Cells(stream, spreads[k] if spreads else None, log_means[k])
            own = (
                stream.features
                * stream.share_slope(stream.features @ point[stream.places])[:, None]
            )
            own[:, -1] = stream.in_last_week
            jacobian = np.vstack([slopes[k].T, own.T])
            design, places = (
                cells.whitened(jacobian * cells.slope),
                np.r_[: problem.dynamic, stream.places],
            )
            hessian[np.ix_(places, places)] += design @ design.T
            self.gradient[places] += design @ cells.residuals(log_means[k])
            self.cells.append(cells)
            self.designs.append(design)
            self.places.append(places)
            self.jacobians.append(jacobian)
        self.root = linalg.cholesky(hessian, lower=True, overwrite_a=True, check_finite=False)

    def solve(self, gradients: np.ndarray) -> np.ndarray:
        from scipy import linalg

        return linalg.cho_solve((self.root, True), gradients, check_finite=False)

    def cost(self, points: np.ndarray, log_means: Sequence[np.ndarray]) -> np.ndarray:
        """Twice the negative log density, up to a constant, of each point."""
        prior = self.prior_weights * (points @ self.rows.T - self.means)
        fits = (cells.residuals(logs) for cells, logs in zip(self.cells, log_means, strict=True))
        return np.nan_to_num(sum((each**2).sum(-1) for each in (prior, *fits)), nan=np.inf)

    def step(self) -> tuple[np.ndarray, list[np.ndarray], float]:
        """The best of a few steps towards the minimum, its means, and the fall in cost."""
        change = self.solve(self.gradient)
        change /= max(np.abs(change[2 : self.problem.dynamic]).max(), 1)
        now = float(self.cost(self.point, self.log_means))
        for lengths in (_LENGTHS[:1], _LENGTHS[1:]):
            points, log_means, _ = self.followed(lengths[:, None] * change, 4, NEAR_ENOUGH / 20)
            best = (costs := self.cost(points, log_means)).argmin()
            if now - costs[best] > 0.3 * (change @ self.gradient) - _SETTLED:
                break
        if costs[best] >= now:
            return self.point, list(self.log_means), 0.0
        return points[best], [logs[best] for logs in log_means], now - float(costs[best])

    def spreads(self) -> list[Noise]:
        """Each series' noise, from its residuals, allowing for how much of them the fit absorbs."""
        covariance, usual, found = (
            self.solve(np.eye(len(self.point))),
            self.problem.priors["noise_sd"] ** 2,
            [],
        )
        for cells, jacobian, places, logs in zip(
            self.cells, self.jacobians, self.places, self.log_means, strict=True
        ):
            spread = cells.spread or Noise(_ROUGH_SD**2, 0)
            found.append(
                _spread(
                    cells, np.exp(logs), jacobian, covariance[np.ix_(places, places)], spread, usual
                )
            )
        return found

    def followed(
        self, offsets: np.ndarray, tries: int, near_enough: float, bend: Any = 0
    ) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """Points at some offsets, each moved until its run gives the means that the slopes predict.

        The posterior is a curved valley: more infections and less reporting fit alike, but only
        with just the right transmission. A straight step would leave it at once. `bend` is a first
        guess at each correction. With the points come their means, and each one's mean square miss.
        """
        parts = zip(self.log_means, self.places, self.jacobians, strict=True)
        wanted = [means + offsets[:, places] @ jacobian for means, places, jacobian in parts]
        best, least = self.point + offsets + bend, np.full(len(offsets), np.inf)
        points, towards, lengths = best.copy(), np.zeros_like(best), np.ones(len(best))
        todo, found = np.arange(len(best)), [np.zeros_like(means) for means in wanted]
        for _ in range(tries):
            gradients, misses = np.zeros((len(todo), len(self.point))), np.zeros(len(todo))
            for k, logs in enumerate(log_means := self.problem.log_means(points[todo])):
                gaps = self.cells[k].whitened((wanted[k][todo] - logs) * self.cells[k].slope)
                gradients[:, self.places[k]] += gaps @ self.designs[k].T
                misses += (gaps**2).mean(1) / len(self.cells)
            better = todo[is_better := misses < least[todo]]
            best[better], least[better] = points[better], misses[is_better]
            for kept, logs in zip(found, log_means, strict=True):
                kept[better] = logs[is_better]
            towards[better] = self.solve(gradients[is_better].T).T
            lengths[todo] = np.where(is_better, np.minimum(2 * lengths[todo], 1), lengths[todo] / 3)
            points = best + lengths[:, None] * towards
            if not len(todo := todo[least[todo] > near_enough]):
                break
        return best, found, least


def _spread(
    cells: _Cells,
    mean: np.ndarray,
    jacobian: np.ndarray,
    covariance: Any,
    spread: Noise,
    usual: float,
) -> Noise:
    """The variances at which the residuals are as large as they should be, within weeks and among
    them.
    """
    uncertain = covariance @ jacobian
    firsts = np.flatnonzero(np.diff(cells.week, prepend=-1))
    sizes = np.diff(firsts, append=len(mean))
    doubt, (own, shared) = (uncertain * jacobian).sum(0), spread
    by_band = sizes.max() > 1
    weights = 1 / (1 / mean + own)
    total = np.add.reduceat(weights, firsts)
    portion = weights / np.repeat(total, sizes)
    of_week = (
        np.add.reduceat(uncertain * portion, firsts, 1)
        * np.add.reduceat(jacobian * portion, firsts, 1)
    ).sum(0)
    errors = noise.residuals(cells.counts, mean, 1 / own).clip(-4, 4) / np.sqrt(weights)
    weekly = np.add.reduceat(errors * portion, firsts)

    def variance(
        squares: np.ndarray, floor: np.ndarray, absorbed: np.ndarray, start: float, prior: float
    ) -> float:
        """v, such that each square is about (floor + v) times the share of it that is left."""
        left, found = 1 - (absorbed / (floor + start)).clip(0, 0.95), start
        for _ in range(8):
            telling = (found / (floor + found)) ** 2
            found = ((squares - left * floor) @ telling + 2 * prior) / (left @ telling + 2)
            found = max(found, _LEAST_NOISE)
        return float(found)

    if not by_band:
        return Noise(variance(errors**2, 1 / mean, doubt, own, usual), 0.0)
    within = (errors - np.repeat(weekly, sizes)) ** 2
    absorbed = np.maximum(doubt - np.repeat(of_week, sizes), 0) + portion * (1 / mean + own)
    own = variance(within, 1 / mean, absorbed, own, usual)
    return Noise(own, variance(weekly**2, 1 / total, of_week, max(shared, usual / 4), usual / 4))


def _have_moved(before: Sequence[Noise], after: Sequence[Noise]) -> bool:
    return bool(np.abs(np.sqrt(before) - np.sqrt(after)).max() > _STEADY_NOISE)


@on_one_thread
def most_probable(
    problem: Problem, point: np.ndarray, spreads: Sequence[Noise] | None = None
) -> tuple[np.ndarray, list[Noise], bool]:
    """The mode, each series' noise, and whether the search settled. Given `spreads`, it starts
    near.
    """
    log_means = [logs[0] for logs in problem.log_means(point[None])]
    cells, usual = sum(len(logs) for logs in log_means), problem.priors["noise_sd"] ** 2
    for turn in range(_MOST_ROUNDS):
        progress.report(1 - 0.75**turn, "Fitting")
        slopes, falls = problem.slopes(point, by_age=spreads is not None), []
        for _ in range(3 if spreads is None else 8):
            here = Linearised(problem, point, log_means, slopes, spreads)
            point, log_means, fall = here.step()
            falls.append(fall)
            is_steady = True
            if spreads is not None and fall < cells / 10:  # before that, misfit is not noise
                spreads, before = here.spreads(), spreads
                is_steady = not _have_moved(before, spreads)
            if fall < _SETTLED and is_steady:
                break
        if spreads is None:
            if falls[0] < max(3 * cells, 20) or turn == _MOST_ROUNDS // 2:
                banded = (stream.seen.sum(1).max() > 1 for stream in problem.streams)
                spreads = [Noise(usual, usual * has_bands) for has_bands in banded]
        elif sum(falls) < _SETTLED + cells / 100:
            return point, list(spreads), True
    assert spreads
    return point, list(spreads), False
