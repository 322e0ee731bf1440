"""The comparison table, with a chart of the picked row or grade."""

from typing import Any

import xarray as xr

from epiwidgets.analysis import wording
from epiwidgets.analysis.coverage import compare
from epiwidgets.analysis.question import Question
from epiwidgets.core.errors import InputError
from epiwidgets.files import coverage_text
from epiwidgets.panels import traits
from epiwidgets.panels.coverage_grid import CoverageGrid, Sorting
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Held, Panel, box
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.strategy_map import StrategyMap


def _check_table(table: Any) -> xr.Dataset:
    if not isinstance(table, xr.Dataset) or "covered" not in table:
        raise InputError(f"value must be a result of ew.compare, not {type(table).__name__}.")
    if table["covered"].dims != ("strategy", "grade"):
        raise InputError(
            f"value must be one table, but it has {table['covered'].dims}: select one."
        )
    return table


class CoverageTable(Panel):
    """Ticks, margins and coverages. `value` is the Dataset that `ew.compare` returns.

    It is computed again when `model`, `strategies` or `grades` change; setting it shows any
    other table. `selected` is ("strategy", row) or ("grade", column), from 0.
    """

    value = Held(None, _check_table)
    model = traits.model()
    strategies = traits.strategies()
    grades = traits.grades()
    cohorts = traits.cohorts()
    selected = Held(("strategy", 0))

    def __init__(self, value: xr.Dataset | None = None, **linked: Any) -> None:
        super().__init__(value=value, **linked)
        self._sorting: Sorting = ("number", False)
        self._computed: tuple[xr.Dataset, Question] | None = None
        self.worker, self.map = Worker(), StrategyMap()
        self.answer, self.grid = self._view(self._answer), self._view(self._grid)
        self._arrange(self.answer, self.worker, box("split", self.grid, self.map))
        self.observe(lambda _: soon(self._compute), ["model", "strategies", "grades"])
        self.observe(lambda _: soon(self._show), ["value", "selected"])
        self.observe(self._refresh, "cohorts")
        soon(self._compute if value is None else self._show)

    def wait(self) -> xr.Dataset:
        """`value`, once any computation under way has finished."""
        self.worker.wait()
        return self.value

    def _compute(self) -> None:
        model, strategies, grades = self.model, self.strategies, self.grades

        def done(table: xr.Dataset) -> None:
            self._computed = table, Question(model)
            self.value = table

        self.worker.submit(lambda: _check_table(compare(model, strategies, grades)), done)

    def _show(self) -> None:
        if self.value is None:
            return
        kind, index = self.selected
        if index >= self.value.sizes[kind]:
            self.selected = (kind, self.value.sizes[kind] - 1)
            return
        own = self._computed and self._computed[0] is self.value
        question = self._computed[1] if self._computed and own else None
        self._refresh()
        soon(lambda: self.map.show(self.value, question, self.selected), CHART)

    def _answer(self) -> Any:
        return self.value is not None and el("p.answer", wording.summary(self.value), role="status")

    def _grid(self) -> Any:
        if (table := self.value) is None:
            return None
        grid = CoverageGrid(
            table,
            self.cohorts,
            self.selected,
            self._sorting,
            self._set("selected"),
            self._set("_sorting"),
        )
        metric = table.attrs["metric_label"]
        key = (
            f"✓ means some allowed setting does as well as the lockdown. The percentage is how far "
            f"the row's best setting lands from it. With no measures: {metric} "
            f"{wording.amount(float(table['baseline']))}. Pick a row or a column to see its chart."
        )

        def download() -> None:
            self.grid.download("coverage.csv", coverage_text.to_csv(table, self.cohorts))

        return grid.markup(), el(
            "div.line.tight", c.note(key), c.button("csv", "Download CSV", download)
        )
