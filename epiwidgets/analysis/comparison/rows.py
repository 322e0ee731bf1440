"""A table's rows and columns: checked, evaluated and labelled."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.labels import labelled
from epiwidgets.core import checks, limits
from epiwidgets.core.errors import InputError
from epiwidgets.core.grades import AnyGrades, Grades, NamedGrades, horizontal
from epiwidgets.core.levers import LEVERS, Lever, one_to_one
from epiwidgets.core.measures import Measure
from epiwidgets.core.plain import strategy_from_json, strategy_to_json
from epiwidgets.core.strategy import Strategy

CELL = ("strategy", "grade")
LOCKDOWNS = horizontal([0.8, 0.5, 0.2], names=["High", "Medium", "Low"])


def check_strategies(strategies: Any) -> list[Strategy]:
    """One strategy or several, as a list."""
    given = [strategies] if isinstance(strategies, Strategy) else strategies
    if not (rows := checks.items("strategies", given)):
        raise InputError("strategies is empty; give at least one to compare.")
    checks.whole("The number of strategies", len(rows), 1, limits.STRATEGIES)
    return [checks.instance("A strategy", s, Strategy, "ew.Strategy(distancing=...)") for s in rows]


def check_grades(against: Any) -> AnyGrades:
    """Levels of one lever, or policies by name, which may come as a plain mapping."""
    if isinstance(against, NamedGrades | Mapping):
        return NamedGrades(against) if isinstance(against, Mapping) else against
    example = 'ew.presets.LOCKDOWNS, ew.horizontal([0.8, 0.5, 0.2]) or {"Mine": policy}'
    return checks.instance("against", against, Grades, example)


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


def is_by_r(table: xr.Dataset) -> bool:
    """Whether a table judges by R0, or by R from some state."""
    return table.attrs["metric_label"] in ("R0", "R")


def as_quoted(strategy: Strategy, settings: Mapping[str, float]) -> dict[str, float]:
    """A match's settings for a sentence or a table: rounded so that they still match."""
    return {v.setting: v.rounded(settings[v.setting], *strategy.range(v)) for v in strategy.levers}


def edges(strategy: Strategy, settings: Mapping[Lever, float]) -> dict[Lever, bool]:
    """The free levers that are at an end of their range, and whether that is the strong end.

    A share of 0 is no edge, as no range could go further.
    """
    found = {}
    for lever in strategy.free_levers:
        low, high = strategy.range(lever)
        for end, strong in ((low, not lever.is_share), (high, lever.is_share)):
            if end > 0 and math.isclose(settings[lever], end, abs_tol=1e-6 * (high - low)):
                found[lever] = strong
    return found


def grade_targets(
    question: Question, against: AnyGrades, tolerance: float | None = None
) -> np.ndarray:
    """The metric at each grade, after any dimensions that the model sweeps."""
    if isinstance(against, NamedGrades):
        policies = (against.policy(name, question.window) for name in against.names)
        each = [question.estimate(policy, tolerance).variable for policy in policies]
        return np.stack([found.transpose(*each[0].dims).values for found in each], -1)
    levels = {against.lever.setting: xr.DataArray(np.array(against.levels), dims="_grade")}
    policy = against.strategy.policy(window=question.window, **levels)
    return question.estimate(policy, tolerance).transpose(..., "_grade").values


def is_gradable(question: Question, against: AnyGrades, targets: np.ndarray) -> bool:
    """Whether the metric is one-to-one on the grades' lever. For R0, equal grades are an error."""
    if isinstance(against, NamedGrades):
        return True  # they have no lever, and claim no order
    if not question.is_r0:
        graded, lever = against.strategy, against.lever
        sweep = xr.DataArray(np.linspace(*graded.range(lever), 41), dims="_setting")
        values = question.answer(graded.policy(window=question.window, **{lever.setting: sweep}))
        return one_to_one(values.transpose(..., "_setting").data)
    if not one_to_one(targets):
        raise InputError(
            f"Two grades have equal R0 ({', '.join(f'{t:.6g}' for t in targets)}): "
            f"{against.strategy.label!r} is not gradable on {question.model.name} at these levels."
        )
    return True


def row_coords(strategies: Sequence[Strategy]) -> dict[str, Any]:
    """Each row's label, its ages for each lever, and its whole definition as JSON."""
    used = [lever for lever in LEVERS if any(s.ages(lever) for s in strategies)]
    return {
        "strategy": row_labels(strategies),
        "definition": ("strategy", [strategy_to_json(s) for s in strategies]),
        **{v.name: ("strategy", [str(s.ages(v) or "") for s in strategies]) for v in used},
    }


def grade_coords(against: AnyGrades) -> dict[str, Any]:
    """Each grade's name, and its `level` or else its `measures` in words."""
    if isinstance(against, NamedGrades):
        words = ["; ".join(map(_grade_words, policy)) for policy in against.policies.values()]
        return {"grade": list(against.names), "measures": ("grade", words)}
    level = labelled("grade", list(against.levels), against.lever.label, against.lever.units)
    return {"grade": list(against.names), "level": level}


def _grade_words(measure: Measure) -> str:
    """A measure's words, without what goes without saying in a grade."""
    return (
        measure.words.replace(", all ages", "")
        .replace(", from day 0,", ",")
        .removesuffix(", from day 0")
    )
