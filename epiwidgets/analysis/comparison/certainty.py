"""How sure a table is, when parameters are distributions."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import warned
from epiwidgets.analysis.checks import check_model
from epiwidgets.analysis.comparison import contours
from epiwidgets.analysis.comparison.accuracy.draws import best_by_draw, surfaces_by_draw
from epiwidgets.analysis.comparison.accuracy.endings import Endings
from epiwidgets.analysis.comparison.accuracy.evaluator import for_reporting
from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.analysis.comparison.optimum import best_settings
from epiwidgets.analysis.comparison.question import Question, Window
from epiwidgets.analysis.comparison.rows import (
    CELL,
    LOCKDOWNS,
    check_grades,
    check_strategies,
    grade_coords,
    grade_targets,
    row_coords,
)
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.analysis.labels import labelled
from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import Batch, leaves, refuse_sweep, select
from epiwidgets.core.curves import Curve, ScaledCurve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.grades import AnyGrades
from epiwidgets.core.measures import PolicyLike, as_measures
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.value import arguments
from epiwidgets.models.capabilities import ScalesToR0
from epiwidgets.models.metrics import Metric
from epiwidgets.models.protocol import Initial, Model

Distributions = Mapping[str, Any] | None
"""Frozen SciPy distributions by parameter name."""

QUANTILES = (0.05, 0.5, 0.95)
_ALONG = 21


def _quantiles(parameters: Distributions, factors: Distributions, draws: int, seed: int) -> Any:
    """Each name's scrambled Sobol points from 0 to 1."""
    from scipy.stats import qmc

    names = [*(parameters or ()), *(factors or ())]
    if not names:
        raise InputError(
            "Give at least one distribution, as in {'latent_days': stats.uniform(3, 2)}."
        )
    checks.names("The uncertain parameters", names, len(names))
    engine = qmc.Sobol(len(names), rng=checks.whole("seed", seed))
    with warnings.catch_warnings():  # a power of two is a little more even, but any count will do
        warnings.simplefilter("ignore", UserWarning)
        points = engine.random(checks.whole("draws", draws, 8, 1e6))
    return dict(zip(names, points.clip(1e-12, 1 - 1e-12).T, strict=True))


def _value(model: Any, name: str) -> Any:
    if name != "r0" and name not in model.parameters:
        raise unknown(f"{model.name} parameter", name, model.parameters)
    if name == "r0":
        return model.chosen_r0 if isinstance(model, ScalesToR0) else None
    return getattr(model, name)


def _drawn(
    model: Model, parameters: Distributions, factors: Distributions, quantiles: Mapping[str, Any]
) -> tuple[Model, list[np.ndarray]]:
    refuse_sweep(check_model(model), "Draws are taken around one model")
    changes: dict[str, Any] = {}
    columns = []
    for name, distribution in {**(parameters or {}), **(factors or {})}.items():
        inverse = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
        if inverse is None:
            raise InputError(f"{name} needs a SciPy distribution, not {distribution!r}.")
        columns.append(np.asarray(inverse(quantiles[name]), float))
        drawn, now = xr.DataArray(columns[-1], dims="draw"), _value(model, name)
        if name in (parameters or ()):
            changes[name] = drawn
        elif now is None:
            raise InputError(f"{model.name} has no {name} to multiply; give it in parameters=.")
        else:
            changes[name] = ScaledCurve(now, drawn) if isinstance(now, Curve) else now * drawn
    try:
        return model.replace(**changes), columns
    except InputError as error:
        raise InputError(f"A draw is out of range, so truncate its distribution: {error}") from None


def _drawn_already(model: Any, background: PolicyLike) -> tuple[list[np.ndarray], dict[str, Any]]:
    """The values that a model and its background sweep, and each name's ranks from 0 to 1."""
    from scipy.stats import rankdata

    named = dict(arguments(model))
    named |= {f"strength_{k}": measure for k, measure in enumerate(as_measures(background), 1)}
    columns = {}
    for name, value in named.items():
        if swept := [leaf for leaf in leaves(value) if "draw" in leaf.dims]:
            columns[name] = swept[0].mean(set(swept[0].dims) - {"draw"}).values
    ranks = {name: (rankdata(column) - 0.5) / len(column) for name, column in columns.items()}
    return list(columns.values()), ranks


@with_shared_help
def sample(
    model: Model,
    parameters: Distributions = None,
    *,
    factors: Distributions = None,
    draws: int = 256,
    seed: int = 0,
) -> Model:
    """The model swept over `draw`, with seeded quasi-random values from the distributions.

    Parameters
    ----------
    parameters : mapping, optional
        SciPy distributions that replace parameters, by name and in their units.
    factors : mapping, optional
        SciPy distributions that multiply parameters, which keeps a curve's shape by age.
    draws : int
        The number of draws, at least 8.

    Returns
    -------
    Model
        The model, whose results gain the dimension `draw`.

    Examples
    --------
    >>> from scipy.stats import uniform
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> ew.sample(model, {"r0": uniform(1.5, 1)}, draws=8).r0().sizes["draw"]
    8
    """
    return _drawn(model, parameters, factors, _quantiles(parameters, factors, draws, seed))[0]


def evenly_uncertain(model: Model, spread: float) -> dict[str, Any]:
    """Uniform `factors` within `spread` either way on every estimated parameter, and on R0."""
    from scipy.stats import uniform

    factors = {"r0": uniform(1 - spread, 2 * spread)} if _value(model, "r0") else {}
    for name, declared in model.parameters.items():
        largest = np.max(getattr(value := getattr(model, name), "values", value))
        if declared.uncertain and largest > 0:
            top = min(1 + spread, (1 if declared.units == "share" else declared.high) / largest)
            factors[name] = uniform(1 - spread, top - (1 - spread))
    return factors


@progress.shown("Comparing draws")
@warned
@with_shared_help
def certainty(
    model: Model,
    strategies: Iterable[Strategy] | Strategy,
    against: AnyGrades = LOCKDOWNS,
    metric: Metric = "r0",
    *,
    parameters: Distributions = None,
    factors: Distributions = None,
    draws: int = 256,
    seed: int = 0,
    window: Window = (0, None),
    days: int = 365,
    initial: Initial = None,
    resolution: int | None = None,
    background: PolicyLike = None,
) -> xr.Dataset:
    """Each cell's `probability` of being covered, bands on its curve, and what matters most.

    Parameters
    ----------
    model : Model
        The model, such as ``ew.models.SEIR(population)``. One that is swept over `draw`, such as a
        posterior's, brings its own draws, and takes no `parameters` or `factors`.
    parameters : mapping, optional
        SciPy distributions that replace parameters, by name and in their units.
    factors : mapping, optional
        SciPy distributions that multiply parameters, which keeps a curve's shape by age.
    draws : int
        The number of draws, at least 8.

    Returns
    -------
    Dataset
        `probability` (strategy, grade); `best` (draw, strategy); `target` (draw, grade), computed
        anew in each draw; and `value` (parameter, draw). On `band_*` (strategy, grade, chance,
        along), a setting matches with probability `chance`. `sensitivity` (parameter, strategy,
        grade) is the share of the variance in a cell's ranked margin that one parameter explains
        alone, and `importance` (parameter) is its mean, weighted by the cells' doubt.

        For a metric other than R0, `target_ended` (draw, grade) and `best_ended` (draw, strategy)
        say which outbreaks were over.

    Examples
    --------
    >>> from scipy.stats import uniform
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> young = ew.Strategy(distancing=ew.Ages(0, 20))
    >>> sure = ew.certainty(model, young, parameters={"r0": uniform(1.5, 1)}, draws=8)
    >>> sure["probability"].dims
    ('strategy', 'grade')
    """
    rows, swept = check_strategies(strategies), Batch(check_model(model), background)
    if swept.dims == ("draw",):
        if parameters or factors:
            raise InputError("This model is swept over draws already: give no distributions.")
        drawn, draws, model = model, swept.size, select(model, {"draw": 0})
        values, quantiles = _drawn_already(drawn, background)
    else:
        quantiles = _quantiles(parameters, factors, draws, seed)
        drawn, values = _drawn(model, parameters, factors, quantiles)
        refuse_sweep(background, "Draws are taken on one background")
    question = Question(drawn, metric, window, days, initial, background)
    if len(Batch(question).dims) > 1:
        raise InputError("initial must not sweep anything here: give one starting state.")
    stack = Stack(question, rows)
    steps = stack.steps(resolution, (21, 11, 7) if question.is_r0 else (21, 6, 4))
    stack = stack.gridded(steps, draws)
    limits.check_memory(32.0 * draws * len(rows) * steps ** len(stack.levers), "Take fewer draws.")
    targets = grade_targets(question, check_grades(against))
    with progress.part(0, 0.8):
        surfaces = surfaces_by_draw(stack, draws, steps)
    best, endings = surfaces.reshape(draws, len(rows), -1).min(-1), {}
    if not question.only_falls:  # the best setting may lie between the grid's nodes
        with progress.part(0.8, 1):
            usual = for_reporting(
                Stack(select(stack.question.replace(model=model), {"draw": 0}), rows)
            )
            _, where = best_settings(usual, usual.surfaces(usual.steps(None)))
            best, best_at, ended = best_by_draw(stack, surfaces, where, targets)
            endings = Endings(stack).of_table(against, best_at, ["draw"], ended)

    covered = question.covers(best[..., None], targets[:, None])
    probability = covered.mean(0)
    sensitivity = _sensitivity(_relative(best[..., None], targets[:, None]), quantiles)
    doubt = probability * (1 - probability) + 1e-9
    importance = (sensitivity * doubt).sum((1, 2)) / doubt.sum()
    variables = {
        "probability": labelled(CELL, probability, "Probability that the cell is covered"),
        "best": question.labelled(("draw", "strategy"), best, "at the best setting tried"),
        "target": question.labelled(("draw", "grade"), targets, "under the grade"),
        "value": labelled(("parameter", "draw"), np.array(values), "The value or factor drawn"),
        "sensitivity": labelled(("parameter", *CELL), sensitivity, "Share of variance explained"),
        "importance": labelled("parameter", importance, "Share of the table's doubt explained"),
        **endings,
        **stack.labelled(
            "band", (*CELL, "chance", "along"), _bands(stack, surfaces, targets), "on the band"
        ),
    }
    coords = row_coords(rows) | grade_coords(against)
    coords |= {"parameter": list(quantiles), "chance": list(QUANTILES)}
    return xr.Dataset(variables, coords, question.attrs | {"draws": draws, "seed": seed})


def table_certainty(
    model: Model, strategies: Any, against: AnyGrades, criteria: Criteria
) -> xr.Dataset:
    """`certainty` as the app asks for it: every parameter within the criteria's spread."""
    factors, draws = (
        evenly_uncertain(model, criteria.spread or 0),
        256 if criteria.metric == "r0" else 64,
    )
    outlook = criteria.outlook_on(model)
    return certainty(model, strategies, against, factors=factors, draws=draws, **outlook)


def _relative(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """How far values are above targets, as a share of them."""
    return (values - targets) / np.maximum(np.abs(targets), 1e-100)


def _sensitivity(margins: np.ndarray, quantiles: Mapping[str, np.ndarray]) -> np.ndarray:
    """First-order indices, from a cubic in each parameter's quantile fitted to ranked margins."""
    from scipy.stats import rankdata

    ranks = rankdata(margins.round(9).reshape(len(margins), -1), axis=0)
    ranks -= ranks.mean(0)
    total, shares = np.maximum((ranks**2).sum(0), 1e-300), []
    for points in quantiles.values():
        basis, _ = np.linalg.qr(np.vander(points, 4, increasing=True))
        shares.append(((basis.T @ ranks) ** 2).sum(0) / total)
    return np.reshape(shares, (len(shares), *margins.shape[1:]))


def _bands(stack: Stack, surfaces: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A setting matches with probability c where its margin's quantile c is 0."""
    shape = (len(stack.free), targets.shape[1], len(QUANTILES), _ALONG, len(stack.levers))
    bands = np.full(shape, np.nan)
    for grade, target in enumerate(targets.T):
        margins = _relative(np.moveaxis(surfaces, 0, -1), target)
        levels = np.quantile(margins, QUANTILES, axis=-1)
        if not stack.question.is_r0:
            levels = np.log(np.maximum(levels + 1, 1e-100))
        for chance, row in np.ndindex(levels.shape[:2]):
            if lines := contours.trace(levels[chance, row], stack.free[row], np.zeros(1))[0]:
                bands[row, grade, chance] = contours.resample([max(lines, key=len)], _ALONG)[0]
    return bands
