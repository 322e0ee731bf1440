"""Fitting transmission and lethality through time to a case series (Campos et al. 2021)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.fitting import descent
from epiwidgets.analysis.fitting.fit import Fit
from epiwidgets.analysis.fitting.history import History
from epiwidgets.analysis.fitting.labelling import Labelling
from epiwidgets.analysis.fitting.periods import Periods, days_in
from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.cases import check_cases
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.models.protocol import PopulationModel

METHODS = {"least_squares": 300, "random": 5000}
"""Each method's default number of steps."""
_HIGHEST = 50.0  # in units of R0
_MOST_BLOCKS = 200
_FEW_BLOCKS = 40
"""Up to so many are fitted by SciPy. Cases leave a valley of settings that fit alike, and another
search would stop elsewhere in it than stored studies did."""


def usable_cases(cases: Any, days: int | None, shortest: int) -> xr.Dataset:
    """A series from its first case on, for the whole days or weeks within `days`."""
    series = check_cases(cases)
    counts = series["cases"].values
    if any((series[name] < 0).any() for name in series.data_vars):
        raise InputError("cases holds negative counts. Read it with negative='earlier' or 'zero'.")
    if not counts.any():
        raise InputError("cases is all zeros, so there is no outbreak to fit.")
    first = int(np.argmax(counts > 0))
    step = Periods.of(series).days
    last = None if days is None else first + checks.whole("days", days, 1) // step
    series = series.isel(date=slice(first, last))
    if (length := step * series.sizes["date"]) < shortest:
        raise InputError(
            f"The series is too short: {length} days from its first case, and a fit needs "
            f"{shortest}."
        )
    return series


@progress.shown("Fitting")
@with_shared_help
def fit_cases(
    model: PopulationModel,
    cases: Any,
    *,
    days: int | None = None,
    block_days: int = 10,
    mean_days: int = 7,
    smoothing: float = 0,
    method: str = "least_squares",
    steps: int | None = None,
    seed: int = 0,
    ages: Any = None,
    lead_in: int = 30,
    seeds: float = 10,
    constant: Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    reported: Any = None,
) -> Fit:
    """Fit transmission in blocks of days to the first `days` of a series, from its first case.

    Parameters
    ----------
    cases : Dataset
        Daily or weekly `cases`, and perhaps `deaths`, by `date`, as from `read_cases`. Weeks are
        compared with the model's weekly totals. Counts by age are added up.
    days : int, optional
        The days of the series to use, from its first case; by default all. Weeks are kept whole.
    block_days : int
        The days for which transmission stays the same; at least 7 for a weekly series.
    mean_days : int
        The days in the trailing means by which data and model are compared. A weekly series takes
        whole weeks, and is not smoothed at 7 or fewer.
    smoothing : float
        The penalty on jumps between blocks: 0, or from about 0.001 to 1.
    method : str
        "least_squares", or "random" for the paper's seeded search.
    steps : int, optional
        The most steps of the search; by default 300, or 5,000 if random.

    Returns
    -------
    Fit
        With `misfit`, `converged`, `warnings` (each a str with a `kind`), `faults`, a `model` that
        starts from the last day, and a `result`.

        The result has, by date: `cases`, `fitted_cases`, `infections` and `hidden` (people per
        day), `r0` and `r_t`. By (date, age): `r0_by_age` and `r_t_by_age`. Also `transmission`
        (block, setting), `lead_in_transmission` (setting) and `identified` (block). If the series
        has deaths: `deaths`, `fitted_deaths` and `lethality` (date), and `block_lethality` (block).
        For a weekly series, a date is a week's last day and counts are people per week.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3e5, 7e5], [[8, 4], [2, 6]])
    >>> model = ew.models.DailySIR(town)
    >>> cases = ew.papers.campos.simulated_outbreak(model, reported=0.5)
    >>> fit = ew.fit_cases(model, cases, days=30, reported=0.5)
    >>> fit["transmission"].sizes["block"]
    3
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    refuse_sweep(model, "fit_cases takes one model")
    mean_days, weight = (
        checks.whole("mean_days", mean_days, 1, 28),
        checks.scalar("smoothing", smoothing),
    )
    series = usable_cases(
        cases, days, max(2 * checks.whole("block_days", block_days, 1), 2 * mean_days)
    )
    periods = Periods.of(series, mean_days)
    if block_days < periods.days:
        raise InputError(
            f"The series is weekly, so it cannot tell blocks of {block_days} days apart. Give each "
            "block at least 7 days."
        )
    history = History(
        model,
        days_in(series),
        block_days=block_days,
        lead_in=lead_in,
        seeds=seeds,
        constant=constant,
        fixed=fixed,
        reported=reported,
    )
    limits.check_count(
        "With this block_days, the fit has", len(history.starts), _MOST_BLOCKS, "blocks"
    )
    total, people = float(series["cases"].sum()), model.population.total
    if total > people:
        raise InputError(
            f"There are more cases ({total:,.0f}) than people ({people:,.0f}). Scale the "
            "population to the place."
        )

    data = periods.mean(series["cases"].values)
    first_block = len(history.constant) + 1

    def modelled(tries: np.ndarray) -> np.ndarray:
        run = history.run(tries, ["incidence"], tolerance=1e-9)
        return periods.modelled(history.cases(run))

    def residuals(tries: np.ndarray) -> np.ndarray:
        jumps = np.diff(tries[:, first_block:]) * np.sqrt(weight / len(history.starts))
        return np.hstack([(modelled(tries) - data) / np.linalg.norm(data), jumps])

    floor = 0.01 * data.mean()

    def with_guesses(misses: np.ndarray, tries: np.ndarray) -> np.ndarray:
        steady, blocks = tries[:, : first_block - 1], tries[:, first_block:]
        return np.hstack([misses, 0.3 * np.diff(blocks), steady - 1])

    def by_growth(tries: np.ndarray) -> np.ndarray:
        """Growth in a block depends mostly on that block, so this finds a start from anywhere."""
        misses = np.log((modelled(tries) + 1e-200) / (data + floor))
        return with_guesses(np.diff(misses[:, :: block_days // periods.days], prepend=0), tries)

    def by_level(tries: np.ndarray) -> np.ndarray:
        """On a log scale the problem is still nearly linear."""
        return with_guesses(np.log((modelled(tries) + floor) / (data + floor)), tries)

    limit = METHODS[method] if steps is None else checks.whole("steps", steps, 1)
    start, is_long = np.full(history.count, 1.5), len(history.starts) > _FEW_BLOCKS
    with progress.part(0, 0.3):
        if is_long:
            start = descent.along_valleys(by_growth, start, _HIGHEST, 8, 1e-2).unknowns
            start = descent.along_valleys(by_level, start, _HIGHEST, 40, 1e-2).unknowns
        else:
            start = descent.least_squares(by_level, start, (0, _HIGHEST), 40, 1e-3).unknowns
    with progress.part(0.3, 1):
        if method == "random":
            found = descent.random_search(
                residuals, start, _HIGHEST, limit, checks.whole("seed", seed)
            )
        elif is_long:
            found = descent.along_valleys(residuals, start, _HIGHEST, limit, 1e-5)
        else:
            found = descent.least_squares(residuals, start, (0, _HIGHEST), limit, 1e-5)
    fitted, slopes = descent.with_slopes(modelled, found.unknowns)
    identified = _identified(history, found.unknowns, slopes, data, fitted, periods.in_mean)
    return Labelling(model, history, series, periods, found, identified, ages).fit(method)


def _identified(
    history: History,
    x: np.ndarray,
    slopes: np.ndarray,
    data: np.ndarray,
    fitted: np.ndarray,
    in_mean: int,
) -> np.ndarray:
    """Whether each unknown's standard error is under half of it, or of what gives R0 = 1.

    Noise is the residuals', at least Poisson's, counted once per trailing mean. A block's error
    takes the constant settings as known, because they shift all blocks alike.
    """
    noise = np.sqrt(max(((fitted - data) ** 2).mean() * in_mean, data.mean()))

    def errors(columns: np.ndarray) -> np.ndarray:
        _, sizes, directions = np.linalg.svd(columns, full_matrices=False)
        return noise * np.linalg.norm(
            directions / np.maximum(sizes, 1e-12 * sizes[0] + 1e-100)[:, None], axis=0
        )

    steady = len(history.constant)
    return np.append(errors(slopes)[:steady], errors(slopes[:, steady:])) < np.maximum(x, 1) / 2
