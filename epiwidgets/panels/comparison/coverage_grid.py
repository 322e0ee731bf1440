"""The coverage table's markup."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis import wording
from epiwidgets.analysis.comparison import wording as comparison_words
from epiwidgets.analysis.comparison.answer import place_words
from epiwidgets.analysis.comparison.rows import is_by_r, strategies_of
from epiwidgets.analysis.comparison.sensitivity_wording import (
    brief_setting,
    cell_words,
    dissent,
    tally,
)
from epiwidgets.core.ages import EVERYONE
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.levers import DISTANCING, Lever
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.words import AWAY, share_words
from epiwidgets.panels.comparison.headline import goes_by_name
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import Element, el
from epiwidgets.panels.shared import lever_controls

Selection = tuple[str, int]
"""("strategy", row) or ("grade", column), from 0."""

Sorting = tuple[str, bool]
"""A column ("number", "coverage" or a grade's position), and whether it is reversed."""


def _margin(margin: float) -> str:
    """How far the best setting lands from the grade."""
    change = -margin * 100
    if -100 < change < -99:  # something is left
        return "−99%"
    if change > 999:
        return f"×{wording.amount(1 - margin)}" if change < 1e5 else "≫"
    return f"{change:+.{1 if abs(change) < 10 else 0}f}%".replace("-", "−")


def _fixed(cut: Any) -> str:
    """A cut that a row always makes: '+ school −100%'."""
    where = place_words(cut.settings) if cut.settings else "contacts"
    whose = "" if cut.reach == EVERYONE else f" at {cut.reach}"
    return f"+ {where} −{share_words(float(cut.strength))}{whose}"


def mark(covered: bool, words: str = "") -> Element:
    words = words or ("matches" if covered else "does not match")
    return el("b.yes" if covered else "b.no", "✓" if covered else "✗", role="img", aria_label=words)


@dataclass
class CoverageGrid:
    table: xr.Dataset
    cohorts: Cohorts
    selected: Selection
    sorting: Sorting
    select: Callable[[Selection], object]
    sort: Callable[[Sorting], object]
    certainty: xr.Dataset | None = None
    """With it, cells show probabilities instead of margins."""
    beside: xr.Dataset | None = None
    """With it, cells show this other table's ticks too."""
    sensitivity: xr.Dataset | None = None
    """With it, cells say so if their cheapest setting or their verdict hangs on an assumption."""
    explained: tuple[int, int] | None = None
    """The (row, grade) whose flipping assumptions are listed."""
    explain: Callable[[tuple[int, int]], object] = lambda _: None

    def __post_init__(self) -> None:
        self._data = {name: variable.values for name, variable in self.table.variables.items()}
        self._levers = comparison_words.levers_of(self.table)
        self._strategies = strategies_of(self.table)
        self._marks_growth = "stops_growth" in self._data
        self._is_named = goes_by_name(self.table)

    def _order(self) -> list[int]:
        column, reverse = self.sorting
        order = np.arange(len(self._strategies))
        if column == "coverage":
            order = np.lexsort((self._data["best"], -self._data["epidemiological_coverage"]))
        elif column.isdigit():
            order = np.argsort(self._data["best"], kind="stable")
        return order[:: -1 if reverse else 1].tolist()

    def _head(self, column: str, name: str, title: Any, below: str = "", kind: str = "") -> Element:
        active, reverse = self.sorting[0] == column, self.sorting[1]
        descending = reverse == (column == "number")
        arrow = c.button(
            f"sort.{column}",
            ("↓" if descending else "↑") if active else "↕",
            lambda: self.sort((column, active and not reverse)),
            "bare.sort",
            aria_label=f"Sort by {name}",
            title=f"Sort by {name}",
            tabindex=-1,
        )
        state = active and ("descending" if descending else "ascending")
        return el(f"th.{kind}", title, arrow, el("small", below), scope="col", aria_sort=state)

    def _grade_head(self, j: int) -> Element:
        name, picked = str(self._data["grade"][j]), self.selected == ("grade", j)
        title = c.button(
            f"grade.{j}",
            name,
            lambda: self.select(("grade", j)),
            "bare.link",
            aria_pressed=str(picked).lower(),
            title="Show every strategy's curve for this grade",
            tabindex=-1,
        )
        label = self.table.attrs["metric_label"]
        r0 = f"{label} " * (is_by_r(self.table) and not (j and self._is_named))
        target = f"{r0}≤ {wording.rough(self._data['target'][j])}"
        return self._head(str(j), name, title, target, "picked" if picked else "")

    def _cell(self, i: int, j: int) -> Element:
        covered, kind = self._data["covered"][i, j], "picked" * (self.selected == ("grade", j))
        verdict, figure = mark(covered), _margin(self._data["margin"][i, j])
        if self.beside is not None:
            other = self.beside.variables["covered"].values[i, j]
            kind = kind if other == covered else "differs"
            sign = el("span.between", "=" if other == covered else "≠")
            return el(f"td.{kind}", verdict, sign, mark(other))
        if self.certainty is not None:
            chance = self.certainty.variables["probability"].values[i, j]
            kind = "differs" if 0.05 < chance < 0.95 else kind
            figure = f"{chance:.0%}"
            if self.sensitivity is not None:
                # The draws leave out what "unsure" is about, so beside it "100%" would mislead.
                doubt, title = self._agreement(i, j), f"Matches in {figure} of draws"
                shown = not (doubt and figure in ("0%", "100%")) and el("span.margin", figure)
                return el(f"td.{kind}", doubt, shown, verdict, title=title)
        elif self.sensitivity is not None:
            return el(f"td.{kind}", self._agreement(i, j), verdict, title=f"Best setting: {figure}")
        return el(f"td.{kind}", el("span.margin", figure), verdict)

    def _flips(self, i: int, j: int) -> str:
        """Every assumption that goes against a cell, and the setting that is safe under all."""
        assert self.sensitivity is not None
        quoted = brief_setting(self.sensitivity, "quoted", i, j)
        words = cell_words(self.sensitivity, i, j, None, f"Its cheapest setting ({quoted})")
        return f"Against {self._data['grade'][j]}: {words}"

    def _agreement(self, i: int, j: int) -> Element | None:
        assert self.sensitivity is not None
        if not dissent(self.sensitivity)[:, i, j].any():
            return None
        return c.button(
            f"agreement.{i}.{j}",
            "unsure",
            lambda: self.explain((i, j)),
            "bare.agreement.doubted",
            title="Holds under {} of {} alternatives".format(*tally(self.sensitivity, i, j)),
            aria_expanded=str(self.explained == (i, j)).lower(),
            tabindex=-1,
        )

    def _explanation(self, i: int) -> Element | None:
        if self.sensitivity is None or self.explained is None or self.explained[0] != i:
            return None
        width = (
            2 + self._is_named + self._marks_growth + len(self._levers) + len(self._data["grade"])
        )
        words = self._flips(*self.explained)
        return el("tr.flips", el("td.left.wrap.differs", words, colspan=width))

    def _reach(self, strategy: Strategy, lever: Lever) -> Element:
        """Whom a lever acts on, and for a cut of contacts, where."""
        ages = strategy.ages(lever)
        places = strategy.settings if lever == DISTANCING and ages else None
        if lever == DISTANCING and strategy.cuts and len(strategy.cuts) < len(AWAY) + 1:
            spared = tuple(name for name in ("home", *AWAY) if name not in strategy.cuts)
            places = (f"not {place_words(spared)}",)
        where = places and el("span.where", place_words(places))
        also = (el("span.where.also", _fixed(cut)) for cut in strategy.also or ())
        dots = lever_controls.cohort_dots(self.cohorts, ages)
        return el("td.left", dots, where, lever == self._levers[0] and also)

    def _place(self, value: float) -> str:
        """Where a value of the metric lies on a gauge. Outcomes span orders of magnitude."""
        every = np.r_[value, self._data["best"], self._data["target"], self._data["baseline"]]
        logs = np.log(every + 1e-9 * every.max() + 1e-300)
        return f"left:{(logs[0] - logs.min()) / max(np.ptp(logs), 1e-9):.1%}"

    def _scale(self) -> Element:
        marks = zip(self._data["grade"], self._data["target"], strict=True)
        return el(
            "span.scale",
            (el("i", str(n)[0], style=self._place(t)) for n, t in marks),
            aria_hidden="true",
        )

    def _gauge(self, i: int) -> Element:
        """A dot at the row's best setting, among a tick for each grade."""
        best = self._data["best"][i]
        ticks = (el("i", style=self._place(target)) for target in self._data["target"])
        words = f"At best {comparison_words.metric_value(self.table, best)}"
        dot = el("b", style=self._place(best))
        return el("td.gauge", el("span", ticks, dot, role="img", aria_label=words, title=words))

    def _growth(self, i: int) -> Element:
        """Whether a row's strongest setting stops growth, and the R that it leaves."""
        stops, r = self._data["stops_growth"][i], wording.rough(self._data["best_r"][i])
        words = "stops growth" if stops else "does not stop growth"
        return el("td.growth", el("span.margin", r), mark(stops, words))

    def _row(self, i: int, tab_stop: int) -> Element:
        picked = self.selected == ("strategy", i)
        label = str(self._data["strategy"][i])
        name = el(
            "button.button.bare",
            el("span.count", str(i + 1)),
            el("span" if self._strategies[i].name else "span.spare", label),
            type="button",
            aria_pressed=str(picked).lower(),
            data_arrows="rows",
            tabindex=0 if i == tab_stop else -1,
        )
        dots = (self._reach(self._strategies[i], lever) for lever in self._levers)
        return el(
            "tr.picked" if picked else "tr",
            el("th", name, scope="row", title=label),
            dots,
            self._is_named and self._gauge(i),
            (self._cell(i, j) for j in range(len(self._data["grade"]))),
            self._marks_growth and self._growth(i),
            el("td", wording.percent(self._data["epidemiological_coverage"][i])),
            on=(f"row.{i}", lambda _: self.select(("strategy", i))),
        )

    def _foot(self, table: Any) -> Element:
        name = "Matching" if goes_by_name(self.table) else "Social coverage"
        name = name if self.beside is None else table.attrs["model"]
        return el(
            "tr",
            el("th", name, scope="row", colspan=1 + self._is_named + len(self._levers)),
            (el("td", wording.percent(share)) for share in table["social_coverage"].values),
            self._marks_growth and el("td.growth"),
            el("td", wording.percent(float(table["total_coverage"])), title="Total coverage"),
        )

    def markup(self) -> Element:
        order = self._order()
        tab_stop = self.selected[1] if self.selected[0] == "strategy" else order[0]
        head = el(
            "tr",
            self._head("number", "number", "Strategy"),
            (el("th.left", el("small", v.verb.capitalize()), scope="col") for v in self._levers),
            self._is_named
            and el("th.gauge", el("small", "How near it gets"), self._scale(), scope="col"),
            map(self._grade_head, range(len(self._data["grade"]))),
            self._marks_growth
            and el("th.growth", "Stops growth", el("small", "R ≤ 1"), scope="col"),
            self._head("coverage", "coverage", "Coverage", "of the grades"),
        )
        foot = map(self._foot, [self.table] + [self.beside] * (self.beside is not None))
        table = el(
            "table.table",
            el("thead", head),
            el("tbody", ((self._row(i, tab_stop), self._explanation(i)) for i in order)),
            el("tfoot", foot),
            aria_label="Coverage table. Arrow keys move among its controls",
            data_grid=True,
        )
        return el("div.scroll.coverage", table, kind="named" * goes_by_name(self.table))
