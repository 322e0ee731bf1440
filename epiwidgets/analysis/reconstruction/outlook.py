"""The coming weeks' reports: each draw's transmission walks on, and its counts scatter.

The quantiles are then averaged with those of `forecast_quantiles`, as the two err in different
ways.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from epiwidgets.analysis.evidence import noise
from epiwidgets.analysis.forecasting.quantiles import forecast_quantiles
from epiwidgets.analysis.forecasting.scoring import LEVELS
from epiwidgets.analysis.reconstruction.counts import Counts
from epiwidgets.analysis.reconstruction.fitting import Noise
from epiwidgets.analysis.reconstruction.problem import WALK_DAYS, Problem
from epiwidgets.analysis.reconstruction.streams import DRIFT_DAYS
from epiwidgets.core.errors import InputError

_REPEATS = 20
_FREEDOM = 5
_TREND_WEEKS = 3  # of whole counts, without which there is no trend


def weekly_totals(counts: Counts, ends: np.ndarray) -> np.ndarray:
    """The total of each week that ends on those dates, or the people in hospital then."""
    totals = counts.values[:, np.isfinite(counts.values).any(0)].sum(1)
    days = 1 if counts.name == "hospital" else 7 // counts.period
    wanted = ends[:, None] - np.arange(days) * np.timedelta64(1, "D")
    by_date = dict(zip(counts.dates.tolist(), totals, strict=True))
    return np.array([sum(by_date.get(day, np.nan) for day in week) for week in wanted.tolist()])


def from_counts(totals: dict[str, np.ndarray], ends: np.ndarray, weeks: int) -> np.ndarray:
    """`forecast_quantiles` of each series. It takes deaths with cases, and the others as cases."""
    found = []
    for name in totals:
        given = {"cases": totals[name]}
        if name == "deaths":
            given = {key: totals[key] for key in ("cases", "deaths") if key in totals}
        series = xr.Dataset(
            {k: ("date", v) for k, v in given.items()}, {"date": ends.astype("M8[ns]")}
        )
        try:
            ahead = forecast_quantiles(series, weeks)[list(given)[-1]].values
        except InputError:  # the series had not begun
            ahead = np.full((weeks, len(LEVELS)), np.nan)
        found.append(ahead)
    return np.array(found)


def _walked_on(
    problem: Problem, points: np.ndarray, r: np.ndarray, weeks: int, rng: np.random.Generator
) -> np.ndarray:
    """Log transmission with more steps, which wander, and return towards an R of 1."""
    logs, priors = problem.log_transmission(points), problem.priors
    half = rng.standard_t(_FREEDOM, (weeks, (len(points) + 1) // 2))
    steps = priors["forecast_sd"] * np.hstack([half, -half])[:, : len(points)]
    as_now, changes = np.log(r.clip(0.05)), [np.zeros(len(points))]
    for step, left_alone in zip(steps, as_now.T, strict=True):
        changes.append(changes[-1] - priors["forecast_return"] * (left_alone + changes[-1]) + step)
    ahead = logs[:, -1:] + np.transpose(changes[1:])[..., None]
    return np.concatenate([logs, ahead], 1)


def _combined(ours: np.ndarray, theirs: np.ndarray, weight: float) -> np.ndarray:
    """The mean of two forecasts' log quantiles. `theirs` has the `weight`.

    Where it is over twice as wide as ours it has lost its way, as after a sharp turn, and its
    weight falls with its variance.
    """
    logs = np.log1p([ours, theirs])
    variances = logs.var(-1, keepdims=True) + 1e-6
    share = weight * np.minimum(4 * variances[0] / variances[1], 1)
    return np.expm1(logs[0] + share * (logs[1] - logs[0]))


def forecast(
    problem: Problem,
    points: np.ndarray,
    spreads: Sequence[Noise],
    r: np.ndarray,
    weeks: int,
    rng: np.random.Generator,
) -> xr.Dataset:
    """Each series' total by (week, quantile).

    `r` is by (draw, week): the reproduction number on today's immunity, as known measures and
    variants would make it if people went on as now.
    """
    ahead = np.arange(1, weeks + 1)
    times, days = problem.days + 7 * ahead, problem.days + 7 * weeks
    steps = np.r_[problem.step_days, problem.days + WALK_DAYS * (ahead - 1)]
    path = problem.path(_walked_on(problem, points, r, weeks, rng), steps)
    daily = problem.daily(problem.model, problem.policy + path, days, problem.initial(points))
    ends = np.datetime64(problem.today) - np.arange(problem.days // 7)[::-1] * np.timedelta64(
        7, "D"
    )
    totals = {s.name: weekly_totals(s.given, ends) for s in problem.streams if not s.is_survey}
    trends, variables = dict(zip(totals, from_counts(totals, ends, weeks), strict=True)), {}
    for stream, spread in zip(problem.streams, spreads, strict=True):
        if stream.is_survey:
            continue
        operator = stream.operator_at(times, stream.period, days)
        mean = problem.in_full(stream, points, daily, operator) * stream.shares(points, times)
        mean = np.tile(mean * stream.seen.any(0), (_REPEATS, 1, 1))
        drift = problem.priors[f"{stream.name}_drift_sd"] ** 2 * 7 * ahead / DRIFT_DAYS
        variance = (spread.shared + drift) * (_FREEDOM - 2) / _FREEDOM
        shared = rng.standard_t(_FREEDOM, mean.shape[:2]) * np.sqrt(variance)
        counts = noise.draw(
            rng, (mean * np.exp(shared)[..., None]).clip(1e-9, 1e12), 1 / spread.own
        )
        units = "people" if stream.name == "hospital" else "people per week"
        attrs = {"long_name": f"Forecast of reported {stream.name}", "units": units}
        quantiles = np.quantile(counts.sum(-1), LEVELS, axis=0).T
        if np.isfinite(totals[stream.name][-_TREND_WEEKS:]).all():
            quantiles = _combined(quantiles, trends[stream.name], problem.priors["forecast_trend"])
        variables[stream.name] = ("week", "quantile"), quantiles.round(), attrs
    origin = np.datetime64(problem.today, "ns")
    dates = "week", origin + ahead * np.timedelta64(7, "D")
    coords = {"week": ahead, "quantile": LEVELS.copy(), "date": dates, "origin": origin}
    return xr.Dataset(variables, coords, {"notes": "", "name": problem.model.population.name or ""})
