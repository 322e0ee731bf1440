"""The chart beside the coverage table: one row's surface, or one grade's curves."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from epiwidgets.analysis.comparison import wording as comparison_words
from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.comparison.rows import strategies_of
from epiwidgets.core import checks
from epiwidgets.core.levers import Lever
from epiwidgets.core.words import listed
from epiwidgets.panels.comparison.coverage_grid import Selection
from epiwidgets.panels.kit import charts, theme
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared import lever_controls

_PIXELS = 101
Curves = list[tuple[np.ndarray, np.ndarray, str]]


class StrategyMap(Panel):
    """A heat map with a contour per grade and a marker to drag, or every curve of one grade."""

    def __init__(self) -> None:
        super().__init__()
        self.chart = charts.Chart(300, "Map of settings")
        self._heat = self.chart.heat()
        self._bands = self.chart.lines(line_style="dashed", stroke_width=1)
        self._curves = self.chart.lines()
        self._names = self.chart.labels(font_weight="bold")
        self._marker = self.chart.handles(self._dragged, colors=["white"], stroke="black")
        self._table: xr.Dataset | None = None
        self._selected: Selection = ("strategy", 0)
        self.settings: dict[str, float] = {}
        """Where the marker is."""
        self._placed = False  # by the user, so that it stays there as the table changes
        self.title, self.form = self._view(self._title), self._view(self._form)
        self._arrange(self.title, self.chart, self.form)

    def show(self, table: xr.Dataset, question: Question | None, selected: Selection) -> None:
        """Draw a selection. With the `question` behind the table, the marker's value is exact."""
        moved = selected != self._selected
        self._placed &= not moved
        self._table, self._question, self._selected = table, question, selected
        self._strategies = strategies_of(table)
        self.chart.subject = str(table[selected[0]].values[selected[1]])
        if selected[0] == "grade":
            self._draw_grade(table.isel(grade=selected[1]))
        else:
            self._strategy, self._row = (
                self._strategies[selected[1]],
                table.isel(strategy=selected[1]),
            )
            self._axes = list(self._strategy.free_levers or self._strategy.levers)[:2]
            self._start_marker(keep=not moved and self._placed)
            self._draw_row()
        self._refresh()

    def show_bands(self, certainty: xr.Dataset | None) -> None:
        """Draw where the picked row's settings match with probability 5% and 95%."""
        series = []
        if certainty is not None and self._selected[0] == "strategy":
            row = certainty.isel(strategy=self._selected[1], chance=[0, -1])
            x, *y = (row[f"band_{lever.setting}"].values for lever in self._axes)
            for j, n in np.ndindex(x.shape[:2]) if len(self._strategy.free_levers) < 3 else ():
                rise = [self.chart.y.min, row["target"].values[:, j].mean()]
                series.append(
                    (x[j, n], y[0][j, n], "black") if y else (x[j, n, :2], rise, theme.GREY)
                )
        charts.draw(self._bands, series)

    def _start_marker(self, keep: bool) -> None:
        """Start on the strictest grade that the row can match, or else at its best setting."""
        matched = np.flatnonzero(self._row["curve_piece"].values[:, 0] >= 0)
        before, self.settings = self.settings if keep else {}, {}
        for lever in self._strategy.levers:
            name = lever.setting
            start = self._row[f"best_{name}"].values
            if len(matched):
                start = self._row[f"point_{name}"].values[matched[0], 1]
                if self._strategy.name:  # as in the sentence that names it
                    start = self._row[f"cheapest_{name}"].values[matched[0]]
            allowed = self._strategy.range(lever)
            setting = lever.rounded(float(start), *allowed) if len(matched) else start
            self.settings[name] = float(np.clip(before.get(name, setting), *allowed))

    def _sample(self, **over: np.ndarray) -> np.ndarray:
        """The row's surface at the marker, or `over` arrays of some settings."""
        surface, index = self._row["surface"].values, []
        for lever in comparison_words.levers_of(self._row):
            low, high = self._strategy.range(lever)
            at = over.get(lever.setting, self.settings.get(lever.setting, low))
            index.append(np.atleast_1d((at - low) / (high - low or 1) * (len(surface) - 1)))
        return ndimage.map_coordinates(
            surface, np.broadcast_arrays(*index), order=1, mode="nearest"
        )

    def _frame(self, axis: str, lever: Lever, low: float, high: float) -> np.ndarray:
        words, style = lever_controls.axis(lever)
        self.chart.frame(axis, words, low, high, style)
        return np.linspace(low, high, _PIXELS)

    def _draw_row(self) -> None:
        row, (first, *others) = self._row, self._axes
        x = self._frame("x", first, *self._strategy.range(first))
        targets, names = row["target"].values, row["grade"].values.tolist()
        if others:
            y = self._frame("y", others[0], *self._strategy.range(others[0]))
            values = self._sample(**{first.setting: x, others[0].setting: y[:, None]})
            self._range = charts.shade(self._heat, x, y, values, row.attrs["metric_label"])
            if len(self._strategy.free_levers) == 2:
                curves = [self._curve(row.isel(grade=j), name) for j, name in enumerate(names)]
            else:
                curves = [
                    (*charts.contour(x, y, values, t), n)
                    for t, n in zip(targets, names, strict=True)
                ]
            self._draw_curves(curves, ["black"] * len(curves), heat=True)
        else:
            values = self._sample(**{first.setting: x})
            top = max(values.max(), targets.max()) * 1.08
            self.chart.frame("y", row.attrs["metric_label"], 0, top, charts.count_style(top))
            levels = [
                (x[[0, -1]], np.array([t, t]), n) for t, n in zip(targets, names, strict=True)
            ]
            self._draw_curves(
                [(x, values, ""), *levels], [theme.ACCENT] + [theme.GREY] * len(names)
            )
        self._place_marker()

    def _curve(self, cell: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray, str]:
        """A cell's curve on the chart's axes, with gaps between its pieces."""
        gaps = np.flatnonzero(np.diff(cell["curve_piece"].values)) + 1
        x, y = (np.insert(cell[f"curve_{v.setting}"].values, gaps, np.nan) for v in self._axes)
        return x, y, name

    def _draw_grade(self, column: xr.Dataset) -> None:
        self._axes = comparison_words.levers_of(column)[:2]
        ends = [
            (float(column[v.setting].min()), float(column[v.setting].max())) for v in self._axes
        ]
        self._frame("x", self._axes[0], *ends[0])
        rows = np.flatnonzero(column["curve_piece"].values[:, 0] >= 0)
        curves: Curves = []
        if len(self._axes) == 1:
            self.chart.frame("y", "Strategy", 0.5, column.sizes["strategy"] + 0.5, "d")
            for i in rows:
                at = column[f"curve_{self._axes[0].setting}"].values[i, 0]
                curves.append((np.array([at, at]), i + np.array([0.55, 1.45]), str(i + 1)))
        else:
            self._frame("y", self._axes[1], *ends[1])
            for i in rows:
                x, y, name = self._curve(column.isel(strategy=i), str(i + 1))
                # A lever that a row does not use may be anywhere: its curve is a straight line.
                x, y = (
                    np.linspace(*end, len(v)) if np.isnan(v).all() else v
                    for v, end in zip((x, y), ends, strict=True)
                )
                if any(self._strategies[i].ages(lever) for lever in self._axes):
                    curves.append((x, y, name))
        self._draw_curves(curves, [theme.color(int(name) - 1) for *_, name in curves])
        self._marker.visible = False

    def _draw_curves(self, curves: Curves, colors: list[str], heat: bool = False) -> None:
        self._heat.visible = heat
        (self.chart.add_class if heat else self.chart.remove_class)("ew-heat")
        charts.draw(self._curves, [(x, y, k) for (x, y, _), k in zip(curves, colors, strict=True)])
        spots = self.chart.spread_labels([curve for curve in curves if curve[2]])
        charts.label(self._names, spots, colors=["black" if heat else theme.INK])

    def _value(self) -> float:
        if self._question is None:
            return float(self._sample()[0])
        policy = self._strategy.policy(window=self._question.window, **self.settings)
        return float(self._question.answer(policy))

    def _place_marker(self) -> None:
        x, *y = (self.settings[lever.setting] for lever in self._axes)
        charts.place(self._marker, [x], y or [self._value()])
        self._marker.visible = True

    def _dragged(self, _: int, x: float, y: float, over: bool) -> None:
        for lever, at in zip(self._axes, (x, y), strict=False):
            rounded = round(at, 2 if lever.is_share else 1)
            self.settings[lever.setting] = float(np.clip(rounded, *self._strategy.range(lever)))
        self._placed = True
        if over:
            self._place_marker()
        self._refresh()

    def _title(self) -> Any:
        if (table := self._table) is None:
            return None
        kind, index = self._selected
        metric = table.attrs["metric_label"]
        if kind == "grade":
            target = comparison_words.metric_value(table, float(table["target"][index]))
            return el("h2", f"Settings that match {table['grade'].values[index]} ({target})")
        legend = self._heat.visible and charts.ramp(metric, *self._range)
        return c.heading(f"{index + 1}. {table['strategy'].values[index]}", legend)

    def _field(self, lever: Lever) -> Any:
        def apply(value: float) -> None:
            low, high = self._strategy.range(lever)
            scale = 100 if lever.is_share else 1
            checks.scalar(lever.label, value * scale, low * scale, high * scale)
            self.settings[lever.setting], self._placed = value, True
            self._draw_row()
            self._refresh()

        value = self.settings[lever.setting]
        entry = lever_controls.setting(lever.setting, lever.label, lever, value, apply)
        return c.field(lever.label, entry, lever_controls.unit(lever))

    def _form(self) -> Any:
        if (table := self._table) is None:
            return None
        if self._selected[0] == "grade":
            return c.note(
                "Each numbered curve is one strategy's settings that do exactly as well as this "
                "grade. A strategy has none if it cannot match the grade, or always beats it."
            )
        value = self._value()
        targets, names = table["target"].values, table["grade"].values
        met = self._question.covers(value, targets) if self._question else value <= targets
        verdict = f"matches {listed(names[met].tolist())}" if met.any() else "matches none"
        words = comparison_words.instruction(self._strategy, self.settings)
        figure = ("" if self._question else "about ") + comparison_words.metric_value(table, value)
        return (
            el(
                "p.readout",
                f"{words}. That gives ",
                el("b", figure),
                f", which {verdict}.",
                role="status",
            ),
            c.line(map(self._field, self._strategy.free_levers), c.note("Or drag the marker.")),
        )
