"""Every way of assigning cohorts to levers, and the best of them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import warned
from epiwidgets.analysis.comparison.accuracy.endings import Endings
from epiwidgets.analysis.comparison.accuracy.screening import screened
from epiwidgets.analysis.comparison.question import Question, Window
from epiwidgets.analysis.comparison.rows import (
    CELL,
    LOCKDOWNS,
    check_grades,
    grade_coords,
    grade_targets,
    row_coords,
)
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.analysis.comparison.table_prices import TablePrices
from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.pricing.units import Cost, check_cost, describe_cost
from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.grades import AnyGrades
from epiwidgets.core.levers import LEVERS
from epiwidgets.core.measures import Policy, PolicyLike
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.core.strategy import Strategy
from epiwidgets.models.metrics import Metric
from epiwidgets.models.protocol import Initial, Model


@progress.shown("Searching")
@warned
@with_shared_help
def search(
    model: Model,
    cohorts: Cohorts,
    against: AnyGrades = LOCKDOWNS,
    metric: Metric = "r0",
    *,
    levers: Sequence[str] = ("distancing", "detection"),
    cost: Cost = "people",
    window: Window = (0, None),
    days: int = 365,
    initial: Initial = None,
    resolution: int | None = None,
    ranges: Mapping[str, Any] | None = None,
    background: PolicyLike = None,
) -> xr.Dataset:
    """Try every assignment of cohorts to levers, up to 4,096 of them.

    Parameters
    ----------
    cohorts : Cohorts
        The age groups to assign.
    levers : sequence of str
        Some of "distancing", "detection" and "vaccination".
    ranges : mapping, optional
        Keywords of `Strategy`, such as its allowed `days`, its `settings` or `found`.

    Returns
    -------
    Dataset
        Along `strategy` are all assignments but the empty one: `member` (strategy, lever, cohort),
        `people` (each counted once) and `best`. By (strategy, grade): `covered`, and `minimal`
        where no part can be spared. By grade: `target`, and `smallest`, the match with fewest
        people. `baseline` is a scalar.

        Along `point` are the settings that nothing beats on both cost and outcome:
        `frontier_strategy`, `frontier_cost`, `frontier_outcome`, and `frontier_*` for each lever.

        For a metric other than R0, `target_ended` (grade), `best_ended` (strategy) and
        `frontier_ended` (point) say which outbreaks were over, and the `warning` attr says so in
        words.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model = ew.models.SEIR(town, r0=2)
    >>> ew.search(model, ew.Cohorts([0, 20]), levers=["distancing"])["people"].values.tolist()
    [3000.0, 7000.0, 10000.0]
    """
    question, price = Question(model, metric, window, days, initial, background), check_cost(cost)
    checks.instance("cohorts", cohorts, Cohorts, "ew.Cohorts([0, 18, 65])")
    refuse_sweep(question, "search takes one model")
    member, rows = _assignments(cohorts, levers, dict(ranges or {}))
    stack, edges = Stack(question, rows), np.array(cohorts.edges)
    against = check_grades(against)
    targets = grade_targets(question, against)
    prices, info = TablePrices(stack, against, (), by_runs=False).rows, describe_cost(price)

    # If the metric only falls, a lever that costs no more for being turned up goes all the way.
    steps = stack.steps(resolution, (21, 21, 11) if question.is_r0 else (21, 5, 4))
    stack = stack.gridded(steps)
    varied: Any = prices.slopes(info).any(0) | (not question.only_falls)
    axes = [
        np.linspace(0, 1, steps) if v else np.array([s])
        for v, s in zip(varied, stack.strongest, strict=True)
    ]
    nodes = np.array(list(itertools.product(*axes)))
    settings = stack.settings(np.broadcast_to(nodes, (len(rows), *nodes.shape)))
    costs = prices.cost(info, settings, edges[:1])[..., 0]

    counts = model.census(edges).counts
    people, reached = (member.any(1) * counts).sum(1), (member.sum(1) * counts).sum(1)
    if stack.question.estimated_from:
        size = np.lexsort((reached, people)).argsort()
        outcomes, ended = screened(stack, steps, costs, targets, size)
        known = ended[np.arange(len(rows)), outcomes.argmin(1)]
    else:
        outcomes, known = stack.grid(axes).reshape(len(rows), -1), None
    best, baseline = outcomes.min(1), float(question.answer(Policy()))
    covered = question.covers(best[:, None], targets)
    # Among strategies that reach the same people, the smaller puts fewer levers on them.
    order = np.lexsort((best, reached, people))
    row, node = np.unravel_index(_frontier(question, costs, outcomes, order.argsort()), costs.shape)
    endings = Endings(stack)
    coords = row_coords(rows) | grade_coords(against)
    names = np.array(coords["strategy"])
    smallest = np.where(covered.any(0), names[order[covered[order].argmax(0)]], "")
    variables = {
        "member": labelled(("strategy", "lever", "cohort"), member, "The lever acts on the cohort"),
        "people": labelled("strategy", people, "People under a measure", "people"),
        "best": question.labelled("strategy", best, "at the best setting tried"),
        "target": question.labelled("grade", targets, "under the grade"),
        "baseline": question.labelled((), baseline, question.untouched),
        "covered": labelled(CELL, covered, "Some setting tried matches the grade"),
        "minimal": labelled(
            CELL, _minimal(member, covered), "It matches, and no part can be spared"
        ),
        "smallest": labelled("grade", smallest, "The matching strategy with fewest people"),
        "frontier_strategy": labelled("point", names[row], "The strategy at this point"),
        "frontier_cost": labelled("point", costs[row, node], info.label, info.units),
        "frontier_outcome": question.labelled("point", outcomes[row, node], "at this point"),
        **endings.of_table(against, nodes[outcomes.argmin(1)], known=known),
        **endings.at("frontier", "point", row, nodes[node], "at this point"),
        **{
            f"frontier_{v.setting}": labelled("point", settings[row, node, k], v.label, v.units)
            for k, v in enumerate(stack.levers)
        },
    }
    coords |= {"lever": [lever.name for lever in stack.levers], "cohort": list(cohorts.names)}
    return xr.Dataset(variables, coords, question.attrs | {"assignments": len(rows) + 1})


def _assignments(
    cohorts: Cohorts, levers: Sequence[str], ranges: dict[str, Any]
) -> tuple[np.ndarray, list[Strategy]]:
    """Row r holds the binary digits of r + 1, by lever and cohort."""
    known, wanted = [lever.name for lever in LEVERS], checks.items("levers", levers)
    for name in set(wanted) - set(known):
        raise unknown("lever", name, known)
    if not (used := [name for name in known if name in wanted]):
        raise InputError("levers is empty; name at least one.")
    if (count := 2 ** (bits := len(used) * len(cohorts))) > limits.ASSIGNMENTS:
        most = (limits.ASSIGNMENTS.bit_length() - 1) // len(used)
        raise InputError(
            f"{len(cohorts)} cohorts and {len(used)} levers make {count:,} assignments, and the "
            f"limit is {limits.ASSIGNMENTS:,}. Merge cohorts down to {most}, or drop a lever."
        )
    digits = (np.arange(count)[:, None] >> np.arange(bits) & 1).astype(bool)
    subsets = [None, *(cohorts.pick(*np.flatnonzero(d) + 1) for d in digits[1 : 2 ** len(cohorts)])]
    choices: Any = itertools.islice(itertools.product(subsets, repeat=len(used)), 1, None)
    rows = [Strategy(**ranges | dict(zip(used, reversed(ages), strict=True))) for ages in choices]
    return digits[1:].reshape(count - 1, len(used), len(cohorts)), rows


def _minimal(member: np.ndarray, covered: np.ndarray) -> np.ndarray:
    codes, spare = np.arange(1, len(member) + 1), np.zeros_like(covered)
    by_code = np.vstack([np.zeros_like(covered[:1]), covered])
    for bit in 1 << np.arange(member[0].size):
        spare |= (codes & bit > 0)[:, None] & by_code[codes & ~bit]
    return covered & ~spare


def _frontier(
    question: Question, costs: np.ndarray, outcomes: np.ndarray, rank: np.ndarray
) -> list[int]:
    """Flat indices by rising cost and falling outcome. Ties go to the row of lower `rank`."""
    scale = [np.round(a / max(np.abs(a).max(), 1e-300), 10).ravel() for a in (outcomes, costs)]
    order = np.lexsort((np.repeat(rank, costs.shape[1]), *scale))
    values = outcomes.ravel()[order]
    beaten = question.covers(np.minimum.accumulate(values)[:-1], values[1:])
    return order[np.append(True, ~beaten)].tolist()
