"""One row's matching settings and their price, as tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis import wording
from epiwidgets.analysis.comparison import answer
from epiwidgets.analysis.comparison import wording as comparison_words
from epiwidgets.analysis.comparison.rows import as_quoted
from epiwidgets.analysis.comparison.sensitivity_wording import brief_setting
from epiwidgets.core.ages import band_labels
from epiwidgets.core.plain import strategy_from_json
from epiwidgets.panels.comparison.coverage_grid import mark
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit import theme
from epiwidgets.panels.kit.view import el


def settings_in(row: xr.Dataset, prefix: str, index: Any) -> dict[str, float]:
    """A row's settings from the variables that start with `prefix`, for the levers it uses."""
    found = {
        v.setting: row.variables[f"{prefix}_{v.setting}"].values[index]
        for v in comparison_words.levers_of(row)
    }
    return {name: float(value) for name, value in found.items() if not np.isnan(value)}


def _cost(row: xr.Dataset, by_age: np.ndarray, largest: float) -> Any:
    """A cost, over a bar that shows which ages bear it."""
    parts = [
        (i, label, cost)
        for i, (label, cost) in enumerate(zip(band_labels(row["age"].values), by_age, strict=True))
        if cost > 0
    ]
    words = "; ".join(
        f"ages {label}: {comparison_words.price(row['cost'], cost)}" for _, label, cost in parts
    )
    bars = (
        el("span", style=f"width:{cost / largest:.1%};background:{theme.color(i)}")
        for i, _, cost in parts
    )
    shares = el("span.shares", bars, role="img", aria_label=words or "Nobody", title=words)
    return comparison_words.price(row["cost"], by_age.sum()), shares


def prices(row: xr.Dataset, to_timeline: Callable[[int], object] | None) -> Any:
    """Each grade's cheapest match, beside the cost of the lockdown that it replaces."""
    own, theirs = row["cost_by_age"].values, row["lockdown_cost_by_age"].values
    largest = max(np.nan_to_num(own).sum(1).max(), theirs.sum(1).max(), 1e-300)
    strategy = strategy_from_json(row["definition"].item())

    def cells(j: int, name: str) -> list[Any]:
        lockdown = _cost(row, theirs[j], largest)
        if not row["covered"].values[j]:
            return [name, "Out of reach", "–", lockdown]
        quoted = as_quoted(strategy, settings_in(row, "cheapest", j))
        words: Any = comparison_words.short_setting(quoted)
        if to_timeline:
            hint = f"Open on the Timeline, against the {name} lockdown"
            words = c.button(f"timeline.{j}", f"{words} ↗", lambda: to_timeline(j), title=hint)
        if "at_edge" in row and row["at_edge"].values[j]:
            words = (words, el("small", "at the edge of its range"))
        if "cheapest_ended" in row and not row["cheapest_ended"].values[j]:
            words = (words, el("small", "not yet over"))
        return [name, words, _cost(row, own[j], largest), lockdown]

    tested = float(row["people_tested"])
    what = comparison_words.cost_name(row["cost"])
    return (
        c.table(
            ["To match", "Cheapest setting", "Its cost", "Lockdown's"],
            (cells(j, str(name)) for j, name in enumerate(row["grade"].values)),
            "Prices",
        ),
        c.note(
            f"Cost is {what}; the bars show which cohorts bear it.",
            tested > 0 and f" This row puts {wording.people(tested)} people under testing.",
            to_timeline and " Press a setting to see it, unrounded, on the Timeline.",
        ),
    )


def side_by_side(table: xr.Dataset, grade: int, pick: Callable[[int], object]) -> Any:
    """Every price of one grade, above those of each strategy that matches it."""
    head, *rows = answer.price_grid(table, grade)
    grades = {str(j): str(name) for j, name in enumerate(table["grade"].values)}
    picker = c.choice("answer_for", "Lockdown to match", str(grade), grades, lambda j: pick(int(j)))
    yield c.heading("What it costs", picker)
    if len(head) > 1:
        yield c.table(head, rows, "Prices side by side", "bills")
    if len(rows) == 1:
        yield c.note("No strategy matches it.")
    elif table["at_edge"].values[:, grade].any():
        yield c.note("“At an edge” means that a lever is as weak or as strong as is allowed.")


def by_assumption(checked: xr.Dataset, row: int) -> Any:
    """Whether one row's cheapest settings hold under each assumption, and which are safe."""
    grades = checked["grade"].values.tolist()
    covered, holds, counted = (
        checked[name].values[:, row] for name in ("covered", "holds", "could_change")
    )

    def verdict(k: int, j: int) -> Any:
        if k and not counted[k, j]:
            return el("span.margin", "no effect")
        if not covered[0, j]:
            return el("span.margin", "flips") if covered[k, j] else "", mark(covered[k, j])
        remedy = "another setting would" if covered[k, j] else "no setting would"
        return "" if holds[k, j] else el("span.margin", remedy), mark(holds[k, j])

    def settings(name: str, which: str) -> list[str]:
        return [name, *(brief_setting(checked, which, row, j) for j in range(len(grades)))]

    rows = [
        settings("Cheapest setting", "quoted"),
        settings("Safe under all", "safe"),
        *(
            [str(name), *(verdict(k, j) for j in range(len(grades)))]
            for k, name in enumerate(checked["assumption"].values)
        ),
    ]
    return c.fold(
        "This row under each assumption",
        c.table(["Does it still match?", *grades], rows, "Verdicts by assumption"),
    )


def examples(row: xr.Dataset) -> Any:
    """Three matching settings per grade, as in the paper's Table 5."""

    def cells(j: int) -> Any:
        if not row["covered"].values[j]:
            return el("td.left", "Out of reach", colspan=3)
        found = (
            comparison_words.short_setting(settings_in(row, "point", (j, n))) for n in range(3)
        )
        different = dict.fromkeys(words or "Every allowed setting" for words in found)
        return (el("td.left.wrap", w, colspan=len(different) == 1 and 3) for w in different)

    rows = (
        el("tr", el("th", str(n), scope="row"), cells(j)) for j, n in enumerate(row["grade"].values)
    )
    head = el(
        "tr",
        el("th", "To match", scope="col"),
        el("th.left", "For example", scope="col", colspan=3),
    )
    return el("table.table.compact", el("thead", head), el("tbody", rows))
