"""The comparison table of Bitsouni, Gialelis and Tsilidis (2024), section 2.2."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis import contours
from epiwidgets.analysis.optimum import best_settings
from epiwidgets.analysis.question import Question, Window
from epiwidgets.analysis.stack import Stack
from epiwidgets.core import checks, progress
from epiwidgets.core.batch import Batch, select
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy
from epiwidgets.core.plain import strategy_from_json, strategy_to_json
from epiwidgets.core.strategy import Grades, Strategy, horizontal, one_to_one
from epiwidgets.models.protocol import Initial, Metric, Model, describe

CELL = ("strategy", "grade")
LOCKDOWNS = horizontal([0.8, 0.5, 0.2], names=["High", "Medium", "Low"])
_REPRESENTATIVE = np.array([0.2, 0.5, 0.8])
_LARGEST_TABLE = 50_000_000


def compare(
    model: Model,
    strategies: Iterable[Strategy] | Strategy,
    against: Grades = LOCKDOWNS,
    metric: Metric = "r0",
    *,
    window: Window = (0, None),
    days: int = 365,
    initial: Initial = None,
    resolution: int | None = None,
) -> xr.Dataset:
    """Which strategies can do as well as each grade, and at which settings.

    A cell is covered when some allowed setting gives a metric at or under the grade's.
    `resolution` is the number of steps per lever in each row's surface.
    """
    question = Question(model, metric, window, days, initial)
    rows = check_strategies(strategies)
    check_grades(against)
    batch = Batch(question)
    if not batch.dims:
        return _table(question, rows, against, resolution)
    tables = progress.each(
        lambda where: _table(select(question, where), rows, against, resolution), batch.points()
    )
    return batch.gather(tables).assign_attrs(model.provenance)


def check_strategies(strategies: Any) -> list[Strategy]:
    """One strategy or several, as a list."""
    given = [strategies] if isinstance(strategies, Strategy) else strategies
    if not (rows := checks.items("strategies", given)):
        raise InputError("strategies is empty; give at least one to compare.")
    return [checks.instance("A strategy", s, Strategy, "ew.Strategy(distancing=...)") for s in rows]


def check_grades(against: Any) -> Grades:
    return checks.instance("against", against, Grades, "ew.horizontal([0.8, 0.5, 0.2])")


def row_labels(strategies: Sequence[Strategy]) -> list[str]:
    """Each strategy's label, numbered where it would repeat."""
    labels: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for strategy in strategies:
        label = base = strategy.label
        while label in labels:
            seen[base] += 1
            label = f"{base} ({seen[base] + 1})"
        labels[label] = None
    return list(labels)


def strategies_of(table: xr.Dataset) -> list[Strategy]:
    """The strategies that a table's rows stand for."""
    return [strategy_from_json(text) for text in table["definition"].values]


def grade_targets(question: Question, against: Grades) -> np.ndarray:
    """The metric at each grade, after any dimensions that the model sweeps."""
    levels = {against.lever.setting: xr.DataArray(np.array(against.levels), dims="_grade")}
    policy = against.strategy.policy(window=question.window, **levels)
    return question.answer(policy).transpose(..., "_grade").values


def covers(question: Question, values: np.ndarray | float, targets: np.ndarray) -> np.ndarray:
    """Whether values are at or under targets, allowing for rounding."""
    return values <= targets + question.slack * np.abs(targets)


def default_steps(question: Question, levers: int) -> int:
    """Steps per lever: as many as the model can afford at an interactive pace."""
    if question.is_r0 and question.model.closed_form_r0:
        return 101
    by_levers = (101, 21, 11) if question.is_r0 else (41, 11, 7)
    return by_levers[levers - 1]


def _gradable(question: Question, against: Grades, targets: np.ndarray) -> bool:
    if not question.is_r0:
        return against.strategy.is_gradable(
            question.model,
            question.metric,
            window=question.window,
            days=question.days,
            initial=question.initial,
        )
    if not one_to_one(targets):
        raise InputError(
            f"Two grades have equal R0 ({', '.join(f'{t:.6g}' for t in targets)}): "
            f"{against.strategy.label!r} is not gradable on {question.model.name} at these levels."
        )
    return True


def _table(
    question: Question, strategies: list[Strategy], against: Grades, resolution: int | None
) -> xr.Dataset:
    stack = Stack(question, strategies)
    steps = default_steps(question, len(stack.levers))
    if resolution is not None:
        steps = checks.whole("resolution", resolution, 2)
    if (size := len(strategies) * steps ** len(stack.levers)) > _LARGEST_TABLE:
        raise InputError(
            f"The surfaces would hold {size:,} points, and the limit is {_LARGEST_TABLE:,}. "
            "Use fewer strategies or a lower resolution."
        )
    with progress.part(0, 0.03):
        targets = grade_targets(question, against)
        gradable = _gradable(question, against, targets)
        baseline = float(question.answer(Policy()))
    with progress.part(0.03, 0.5):
        surfaces = stack.surfaces(steps)
    with progress.part(0.5, 0.65):
        best, best_at = best_settings(stack, surfaces)
    covered = covers(question, best[:, None], targets)
    with progress.part(0.65, 1):
        curves, pieces = _curves(stack, surfaces, targets, covered, (best, best_at))

    info = describe(question.metric)
    gap = targets - best[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = np.where(covered == (gap >= 0), np.where(gap, gap / np.abs(targets), 0), 0)

    def metric(dims: Any, data: Any, what: str) -> tuple[Any, ...]:
        return dims, data, {"long_name": f"{info.label} {what}", "units": info.units}

    def share(dims: Any, data: Any, long_name: str) -> tuple[Any, ...]:
        return dims, data, {"long_name": long_name, "units": "1"}

    axes = [f"{lever.setting}_step" for lever in stack.levers]
    variables = {
        "covered": share(CELL, covered, "Some allowed setting matches the grade"),
        "margin": share(CELL, margin, "Share by which the best setting is under the grade"),
        "best": metric("strategy", best, "at the best allowed setting"),
        "target": metric("grade", targets, "under the grade"),
        "baseline": metric((), baseline, "with no measures"),
        "gradable": share((), gradable, "The metric is one-to-one on the graded strategy"),
        "epidemiological_coverage": share("strategy", covered.mean(1), "Share of grades matched"),
        "social_coverage": share("grade", covered.mean(0), "Share of strategies that match"),
        "total_coverage": share((), covered.mean(), "Share of cells covered"),
        "surface": metric(("strategy", *axes), surfaces, "at each setting"),
        "curve_piece": share((*CELL, "along"), pieces, "Unbroken piece of the curve; -1 for none"),
    }
    coords: dict[str, Any] = {
        "strategy": row_labels(strategies),
        "definition": ("strategy", [strategy_to_json(s) for s in strategies]),
        "grade": list(against.names),
        "level": (
            "grade",
            list(against.levels),
            {"long_name": against.lever.label, "units": against.lever.units},
        ),
    }
    rows = np.arange(len(strategies))
    three = np.rint(_REPRESENTATIVE * (curves.shape[2] - 1)).astype(int)
    for k, lever in enumerate(stack.levers):
        name = lever.setting
        curve = stack.setting(k, rows[:, None, None], curves[..., k])
        grid = stack.setting(k, rows[:, None], np.linspace(0, 1, steps))
        for target, key, dims, data, what in (
            (coords, name, ("strategy", axes[k]), grid, ""),
            (
                variables,
                f"best_{name}",
                "strategy",
                stack.setting(k, rows, best_at[:, k]),
                ", best",
            ),
            (variables, f"curve_{name}", (*CELL, "along"), curve, ", matching the grade"),
            (variables, f"point_{name}", (*CELL, "point"), curve[..., three], ", matching it"),
        ):
            target[key] = dims, data, {"long_name": lever.label + what, "units": lever.units}
        coords[lever.name] = "strategy", [str(s.ages(lever) or "") for s in strategies]
    attrs = {
        **question.model.provenance,
        "metric": question.metric if isinstance(question.metric, str) else info.label,
        "metric_label": info.label,
        "against": against.strategy.label,
    }
    return xr.Dataset(variables, coords, attrs)


def _curves(
    stack: Stack,
    surfaces: np.ndarray,
    targets: np.ndarray,
    covered: np.ndarray,
    best: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's curve as positions, and the piece of the curve that each position is on.

    A cell has none when it is not covered, or when even its weakest setting beats the grade.
    """
    steps = surfaces.shape[-1]
    count = 21 if stack.question.is_r0 else 11
    gauge = contours.Gauge(stack, surfaces)
    curves = np.full((*covered.shape, count, len(stack.levers)), np.nan)
    pieces = np.full(curves.shape[:-1], -1)
    for row in np.flatnonzero(covered.any(1)):
        traced = contours.trace(gauge(surfaces[row]), stack.free[row], gauge(targets))
        for grade in np.flatnonzero(covered[row]):
            lines = traced[grade]
            if not lines and covers(stack.question, targets[grade], best[0][row]):
                lines = [best[1][row, None]]  # only the best setting gets there
            elif not lines and surfaces[row].min() > targets[grade]:
                lines = contours.around_dip(best[1][row], stack.free[row], steps)
            if lines:
                curves[row, grade], pieces[row, grade] = contours.resample(lines, count)
    if (there := pieces >= 0).any():
        rows, grades, _ = there.nonzero()
        curves[there] = contours.polish(
            stack, surfaces, gauge, rows, curves[there], targets[grades], best
        )
    return curves, pieces
