"""Whether a table's quoted settings still match under other assumptions, and which would."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.comparison import answer
from epiwidgets.analysis.comparison.coverage import compare
from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.comparison.rows import CELL, grade_targets
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.analysis.labels import labelled
from epiwidgets.core.batch import Batch, select
from epiwidgets.core.lazy import lazy_when_chunked
from epiwidgets.core.levers import DETECTION
from epiwidgets.core.value import arguments

Asked = tuple[Question, Any, Any]
"""A comparison under one assumption: its question, rows and grades."""

_EACH = ("assumption", *CELL)
_STEPS = np.arange(1, 9) / 8
_ROUNDS = 4


class _Judge:
    """The table under one assumption. A cell is (row, grade); a point is a position per lever."""

    def __init__(self, question: Question, rows: Any, against: Any) -> None:
        self.stack, self.targets = Stack(question, rows), grade_targets(question, against)

    def values(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        return self.stack.at_distinct(cells[:, 0], points) if len(cells) else np.empty(0)

    def matches(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        return self.stack.question.covers(self.values(cells, points), self.targets[cells[:, 1]])


@lazy_when_chunked
def robustness(every: Sequence[Asked], cost: Any, resolution: int | None) -> xr.Dataset:
    """The first comparison's cheapest settings, tried under all of them."""
    if (batch := Batch(every)).dims:
        return batch.gather([_of_one(select(every, at), cost, resolution) for at in batch.points()])
    return _of_one(every, cost, resolution)


def _of_one(every: Sequence[Asked], cost: Any, resolution: int | None) -> xr.Dataset:
    question, rows, against = every[0]
    outlook = {name: v for name, v in arguments(question).items() if name != "estimates"}
    table = compare(
        strategies=rows,
        against=against,
        cost=cost,
        resolution=resolution,
        outcomes=False,
        **outlook,
    )
    judges = [_Judge(*asked) for asked in every]
    stack, covered = judges[0].stack, table["covered"].values
    cells, matched = np.indices(covered.shape).reshape(2, -1).T, covered.ravel()
    points = _positions(stack, table).reshape(len(cells), -1)
    points[matched] = _as_quoted(judges[:1], cells[matched], points[matched])

    values = np.array([judge.values(cells, points) for judge in judges])
    targets = np.array([judge.targets[cells[:, 1]] for judge in judges])
    gaps = (values - targets) / np.maximum(np.abs(targets), 1e-100)
    # An unrounded setting is on its grade only as nearly as it was found.
    slack = np.maximum(gaps[0], 0) * np.abs(targets)
    holds = matched & question.covers(values - slack, targets)
    moved = ~np.isclose(gaps, gaps[0], 1e-9, 1e-9 if question.is_r0 else 1e-6)

    safe = np.where(holds.all(0)[:, None], points, np.nan)
    if (failing := matched & ~holds.all(0)).any():
        hardest = [judges[k] for k in np.argsort(-gaps[:, failing].mean(1), kind="stable")]
        safe[failing] = _safe(hardest, cells[failing], points[failing])
    quoted = np.where(matched[:, None], points, np.nan)
    headline = np.zeros_like(covered)
    if (grade := answer.headline_grade(table)) is not None:
        headline[answer.cheapest_row(table, grade), grade] = not answer.needs_nothing(table, grade)

    each, by_lever = (len(judges), *covered.shape), (*covered.shape, -1)
    variables = {
        "holds": labelled(
            _EACH, holds.reshape(each), "The cheapest setting, unchanged, still matches"
        ),
        "could_change": labelled(
            _EACH, moved.reshape(each), "The assumption moves the strategy relative to the grade"
        ),
        "headline": labelled(CELL, headline, "The cheapest match for the strictest grade matched"),
        **stack.labelled(
            "quoted", CELL, quoted.reshape(by_lever), "at the cheapest match as given"
        ),
        **stack.labelled("safe", CELL, safe.reshape(by_lever), "matching under every assumption"),
    }
    return xr.Dataset(variables)


def _positions(stack: Stack, table: xr.Dataset) -> np.ndarray:
    """By (row, grade, lever): the cheapest match, or the row's best setting where it has none."""
    settings = [
        table[f"cheapest_{lever.setting}"].fillna(table[f"best_{lever.setting}"]).values
        for lever in stack.levers
    ]
    widths = np.where(stack.free, stack.high - stack.low, np.inf)
    return np.nan_to_num((np.stack(settings, -1) - stack.low[:, None]) / widths[:, None])


def _as_quoted(judges: Sequence[_Judge], cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points rounded as sentences round them, unless a judge would then fail them."""
    stack, rounded = judges[0].stack, points.copy()
    for n, k in zip(*stack.free[cells[:, 0]].nonzero(), strict=True):
        low, high = stack.low[cells[n, 0], k], stack.high[cells[n, 0], k]
        setting = stack.levers[k].rounded(low + points[n, k] * (high - low), low, high)
        rounded[n, k] = (setting - low) / (high - low)
    if stack.question.only_falls:  # a stronger setting is never worse
        return rounded
    return np.where(_passed(judges, cells, rounded)[:, None], rounded, points)


def _passed(judges: Sequence[_Judge], cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether every judge passes each point. One that has failed is tried no further."""
    passed = np.ones(len(cells), bool)
    for judge in judges:
        passed[passed] = judge.matches(cells[passed], points[passed])
    return passed


def _safe(judges: Sequence[_Judge], cells: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Points that every judge passes, or NaN: with testing sped up, and then the rest turned up."""
    stack = judges[0].stack
    faster = np.where([lever == DETECTION for lever in stack.levers], stack.strongest, starts)
    enough = _passed(judges, cells, faster)[:, None]
    starts = np.where(enough, starts, faster)
    ends = np.where(enough, faster, _nearest_passed(judges, cells, starts, stack.strongest[None]))
    # By R0 no setting beats the strongest. An outcome can be lower elsewhere, as after a rebound.
    if not stack.question.only_falls and (lost := np.isnan(ends[:, 0])).any():
        nodes = stack.nodes(stack.steps(None, (41, 11, 7)))
        ends[lost] = _nearest_passed(judges, cells[lost], starts[lost], nodes)
    if (found := ~np.isnan(ends[:, 0])).any():
        points = _first_passed_by_all(judges, cells[found], starts[found], ends[found])
        ends[found] = _as_quoted(judges, cells[found], points)
    return ends


def _first_passed_by_all(
    judges: Sequence[_Judge], cells: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """Each judge in turn moves the points that it fails towards `ends`, which they all pass."""
    points, content = starts.copy(), 0
    for judge in [*judges] * 3:
        if (failed := ~judge.matches(cells, points)).any():
            points[failed] = _first_passed(judge, cells[failed], points[failed], ends[failed])
        content = 1 if failed.any() else content + 1
        if content == len(judges):
            return points
    return np.where(_passed(judges, cells, points)[:, None], points, ends)


def _nearest_passed(
    judges: Sequence[_Judge], cells: np.ndarray, starts: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """For each cell, the node nearest to its start that every judge passes, or NaN."""
    pairs = cells.repeat(len(nodes), 0), np.tile(nodes, (len(cells), 1))
    passed = _passed(judges, *pairs).reshape(len(cells), -1)
    distances = np.where(passed, np.abs(nodes - starts[:, None]).sum(-1), np.inf)
    return np.where(passed.max(1)[:, None], nodes[distances.argmin(1)], np.nan)


def _first_passed(
    judge: _Judge, cells: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Between points that fail and points that match, the first that match."""
    index = np.arange(len(cells))
    for _ in range(_ROUNDS):
        line = low[:, None] + _STEPS[:, None] * (high - low)[:, None]
        passed = judge.matches(cells.repeat(len(_STEPS), 0), line.reshape(-1, line.shape[-1]))
        passed = passed.reshape(len(cells), -1) | (_STEPS == 1)
        step = (high - low) * _STEPS[0]
        high = line[index, passed.argmax(1)]
        low = high - step
    return high
