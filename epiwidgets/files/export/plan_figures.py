"""A schedule's charts and tables, which the Plan page and the report both show."""

import numpy as np
import xarray as xr

from epiwidgets.analysis.scheduling.schedule import Schedule
from epiwidgets.analysis.wording import rough
from epiwidgets.core import limits
from epiwidgets.files.export.fans import time_axis
from epiwidgets.files.export.figures import PALETTE, Axis, Figure, Line
from epiwidgets.models.capabilities import calendar_of
from epiwidgets.models.metrics import METRICS

BY_AGE, ALIKE, UNCUT, LIMIT = "#2F7FD1", "#AA4499", "#8A8F98", "#D5452E"
_DAYS_AFTER = 365
_DRAWN = {
    "deaths": ("deaths", "Deaths so far"),
    "infections": ("infections", "Infections so far"),
    "admissions": ("admissions", "Admissions so far"),
    "peak_hospital": ("hospital", "People in hospital"),
    "peak_infectious": ("infectious", "People infectious"),
}
"""The output of a run that shows each outcome. Years of life lost have none."""


def drawn_outcomes(found: Schedule) -> dict[str, str]:
    """The outcomes that can be drawn through time, those that the plan is about first."""
    names = [name for name in (*found.problem.outcomes, *_DRAWN) if name in _DRAWN]
    return {name: _DRAWN[name][1] for name in names}


def outbreak(found: Schedule) -> xr.Dataset:
    """Runs along `plan` and `time`, carried on for a year after the cuts lift."""
    problem, outputs = found.problem, [output for output, _ in _DRAWN.values()]
    days = min(problem.days + _DAYS_AFTER, limits.DAYS)
    policies = {
        "No cuts": problem.background,
        "All alike": found.uniform_policy,
        "By age": found.policy,
    }
    runs = [
        problem.model.run(policy, days, problem.initial, outputs=outputs, ages=[0])[outputs]
        for policy in policies.values()
    ]
    joined = xr.concat(runs, "plan", combine_attrs="drop_conflicts")
    return joined.isel(age=0, drop=True).assign_coords(plan=list(policies))


def schedule_figure(found: Schedule) -> Figure:
    """A row for each cohort, filled as high as its cut, above the row for all alike."""
    people, edges = found["population"], found.problem.edges
    alike = (found["uniform_reduction"] * people).sum("age") / people.sum()
    rows = [*found["reduction"].values, alike.values]
    names = [*map(str, found["cohort"].values), "All alike"]
    colors = [*(PALETTE[i % len(PALETTE)] for i in range(len(rows) - 1)), ALIKE]
    floors = [*(np.arange(len(rows) - 1, 0, -1) + 0.3), 0.0]
    ticks = {float(floor): name[:16] for floor, name in zip(floors, names, strict=True)}
    figure = Figure(
        "The schedule",
        time_axis(calendar_of(found.problem.model).today, 0, edges[-1]),
        Axis("", (0, len(rows) + 0.4), dict(sorted(ticks.items()))),
    )
    for cuts, floor, color in zip(rows, floors, colors, strict=True):
        heights = np.concatenate([[0], np.repeat(cuts, 2), [0]])
        figure.lines.append(Line(np.repeat(edges, 2), floor + 0.9 * heights, color, fill=color))
        words = f"up to {cuts.max():.0%}" if cuts.max() >= 0.005 else "no cuts"
        figure.labels.append((0.88 * edges[-1], floor + 0.3, words))
    return figure


def outbreak_figure(found: Schedule, runs: xr.Dataset, outcome: str) -> Figure:
    """One outcome through time, against its limit if it has one."""
    (output, label), end = _DRAWN[outcome], found.problem.days
    curves, time = runs[output], runs["time"].values
    most = float(found["most"].sel(metric=outcome))
    top = 1.1 * float(np.nanmax([curves.max(), most, 1e-9]))
    figure = Figure(
        "The outbreak",
        time_axis(calendar_of(found.problem.model).today, 0, time[-1]),
        Axis(label, (0, top)),
    )
    for name, color in zip(runs["plan"].values, (UNCUT, ALIKE, BY_AGE), strict=True):
        figure.lines.append(Line(time, curves.sel(plan=name).values, color))
        figure.key.insert(0, (str(name), color, "solid"))
    figure.lines.append(Line([end, end], [0, 0.93 * top], UNCUT, "dashed"))
    figure.labels.append((end, 0.97 * top, "The plan ends"))
    if np.isfinite(most):
        figure.lines.append(Line([0, end], [most, most], LIMIT, "dashed"))
        figure.key.append(("Limit", LIMIT, "dashed"))
    return figure


def frontier_figure(found: Schedule, frontier: xr.Dataset) -> Figure:
    """Cost against outcome, for the schedules that kept their limits."""
    name, cost = frontier.attrs["outcome"], found["cost"].attrs["long_name"]
    scale = 1.0
    if found.result.attrs["cost"] == "person_days":
        scale, cost = float(found["population"].sum()), "Restricted days a person"
    figure = Figure("The frontiers", Axis(METRICS[name].label), Axis(cost))
    for prefix, words, color in (("", "By age", BY_AGE), ("uniform_", "All alike", ALIKE)):
        kept = frontier.isel(limit=frontier[f"{prefix}feasible"].values)
        points = list(zip(kept["limit"].values, kept[f"{prefix}cost"].values, strict=True))
        if found[f"{prefix}feasible"] and "kept_share" not in found.result:  # or it hedges
            points.append((float(found[prefix + name]), float(found[f"{prefix}cost"])))
        x, y = np.reshape(sorted(points), (-1, 2)).T
        figure.lines.append(Line(x, y / scale, color))
        figure.key.append((words, color, "solid"))
    figure.lines.append(Line([float(found[name])], [float(found["cost"]) / scale], BY_AGE, ""))
    figure.key.append(("This plan", BY_AGE, ""))
    figure.x.limits = 0, 1.03 * max(np.max(line.x, initial=0) for line in figure.lines)
    figure.y.limits = 0, 1.05 * max(np.max(line.y, initial=0) for line in figure.lines)
    return figure


def price_rows(found: Schedule) -> list[list[str]]:
    """Every price of both schedules, under a header."""
    rows = [["Price", "By age", "All alike"]]
    for unit, label in zip(found["unit"].values, found["price_label"].values, strict=True):
        both = (float(found[name].sel(unit=unit).sum()) for name in ("price", "uniform_price"))
        rows.append([str(label), *(f"{x:.1%}" if unit == "contacts" else rough(x) for x in both)])
    return rows


def stress_rows(found: Schedule) -> list[list[str]]:
    """The outcomes that the plan is about, as planned and if it is misjudged, under a header."""
    names = found.problem.outcomes

    def cell(name: str, value: float) -> str:
        words = rough(value if value < 1 else round(value))
        if np.isnan(most := float(found["most"].sel(metric=name))):
            return words
        if value <= most:
            return f"{words} ✓"
        excess = value / most - 1
        over = f"{rough(value / most)} × the limit" if excess >= 1 else f"{excess:.0%} over"
        return f"{words} ✗ {over if excess >= 0.005 else 'just over'}"

    rows = [["If", *(METRICS[name].label for name in names)]]
    rows.append(["All goes as planned", *(cell(name, float(found[name])) for name in names)])
    for case in found["case"].values:
        stressed = found["stressed"].sel(case=case)
        rows.append([str(case), *(cell(n, float(stressed.sel(metric=n))) for n in names)])
    return rows
