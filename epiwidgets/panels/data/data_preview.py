"""What a file was understood as: a sentence, a chart and a table."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.ages import band_labels
from epiwidgets.core.cases import period_of
from epiwidgets.core.curves import Curve
from epiwidgets.core.population import Population
from epiwidgets.core.words import capitalised, listed
from epiwidgets.panels.data.reading import span_words
from epiwidgets.panels.kit import charts, theme
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Held, Panel, box
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared import population_panel

_ROWS_SHOWN = 400
_AGES_DRAWN = 8  # more lines could not be told apart, so their total is drawn


def _as_totals(value: Any) -> Any:
    """Several series, or each dose or variant, as one Dataset with the ages added up."""
    if isinstance(value, xr.DataArray) and "dose" in value.dims:
        value = {f"of dose {k}": value.sel(dose=k, drop=True) for k in value["dose"].values}
    if isinstance(value, xr.DataArray) and "variant" in value.dims:
        value = {f"of {k}": value.sel(variant=k, drop=True) for k in value["variant"].values}
    if not isinstance(value, dict):
        return value
    each = (x.sum({"age"} & {*x.dims}, min_count=1).rename(name) for name, x in value.items())
    return xr.merge(each, join="outer").drop_attrs()


def _total_words(name: str, values: np.ndarray) -> str:
    """People in hospital are the same people from day to day, so they are not added up."""
    if name == "hospital":
        return f"up to {np.nanmax(values):,.0f} people in hospital"
    return f"{np.nansum(values):,.0f} {name}"


class DataPreview(Panel):
    """Show what a file was understood as: a sentence, a chart and a table.

    Parameters
    ----------
    value : Population, DataArray, Dataset or Curve, optional
        A population, contacts, cases or a curve, as the readers return them; by default nothing.

    Attributes
    ----------
    value : Population, DataArray, Dataset or Curve
        What is on show, or None. Link it to a FileReader's `value`.

    Examples
    --------
    >>> preview = ew.panels.DataPreview()
    >>> preview.value = ew.Population([0, 20], [3000, 7000])
    >>> int(preview.value.total)
    10000
    """

    value = Held()

    def __init__(self, value: Any = None) -> None:
        super().__init__(value=value)
        self.chart = charts.Chart(250, caption="The data as read")
        self._heat, self._area = self.chart.heat(), population_panel.profile_mark(self.chart)
        self._lines = self.chart.lines()
        self._words = ""
        self._key: Any = None
        self._rows: list[list[str]] = []
        self.answer, self.table = self._view(self._answer), self._view(self._table)
        self._body = box(
            "split", box("column", self.chart, self._view(lambda: self._key)), self.table
        )
        self.observe(self._draw, "value")
        self._draw()

    def _draw(self, _: Any = None) -> None:
        value, self._key = _as_totals(self.value), None
        self._heat.visible, self._area.visible = (
            isinstance(value, xr.DataArray),
            isinstance(value, Population),
        )
        self._lines.visible, self.chart.key = isinstance(value, Curve | xr.Dataset), []
        for kind, draw in (
            (Population, self._population),
            (xr.DataArray, self._contacts),
            (xr.Dataset, self._cases),
            (Curve, self._curve),
        ):
            if isinstance(value, kind):
                draw(value)
        self._arrange(self.answer, *[self._body] * (value is not None))

    def _population(self, people: Any) -> None:
        population_panel.draw_profile(self.chart, self._area, people)
        self._words = f"{people.total:,.0f} people in {len(people.ages)} age groups."
        pairs = zip(band_labels(people.ages), people.counts, strict=True)
        self._rows = [["Ages", "People"], *([label, f"{count:,.10g}"] for label, count in pairs)]

    def _contacts(self, contacts: Any) -> None:
        total = contacts.sum("setting") if "setting" in contacts.dims else contacts
        ages = total["age"].values.astype(float)
        extremes = population_panel.draw_contacts(self.chart, self._heat, ages, total.values)
        self._key = charts.ramp("Contacts a day", *extremes)
        where = (
            f", at {listed(contacts['setting'].values.tolist())}"
            if "setting" in contacts.dims
            else ""
        )
        self._words = f"Contacts among {len(ages)} age groups{where}."
        labels = (
            band_labels(ages)
            if "age" in total.coords
            else [f"Group {n + 1}" for n in range(len(ages))]
        )
        rows = (
            [label, f"{row.sum():.3g}", *(f"{v:.3g}" for v in row)]
            for label, row in zip(labels, total.values, strict=True)
        )
        self._rows = [["Person", "In all", *labels], *rows]

    def _cases(self, series: Any) -> None:
        days, period = series["date"].values, period_of(series)
        totals = {name: series[name].transpose("date", ...).values for name in series.data_vars}
        columns = {n.capitalize(): v.reshape(len(days), -1).sum(1) for n, v in totals.items()}
        colors = [theme.ACCENT, *map(theme.color, (4, 2, 3, 0, 1))]
        drawn = columns
        if "age" in series.dims:
            ages = map(str, series["age"].values)
            by_age = dict(zip(ages, totals["cases"].T, strict=True))
            columns = columns | by_age
            if len(by_age) <= _AGES_DRAWN:
                drawn, colors = by_age, [theme.color(n) for n in range(len(by_age))]
        lines = list(zip(drawn.items(), colors, strict=False))
        self.chart.frame_dates(days)
        self.chart.frame_counts(f"Reported a {period}", np.nanmax([*drawn.values()]))
        charts.draw(self._lines, [(np.arange(len(days)), v, color) for (_, v), color in lines])
        self.chart.key = [(name, color, "solid") for (name, _), color in lines]
        self._key = self.chart.legend()
        counts = listed([_total_words(name, values) for name, values in totals.items()])
        self._words = f"{capitalised(counts)} in {span_words(series)}."
        rows = zip(days.astype("datetime64[D]").astype(str), *columns.values(), strict=True)
        self._rows = [
            ["Date" if period == "day" else "Week ending", *columns],
            *([str(d), *("" if np.isnan(v) else f"{v:,.7g}" for v in vs)] for d, *vs in rows),
        ]

    def _curve(self, curve: Any) -> None:
        ages = np.linspace(0, max(90, curve.ages[-1] + 5), 400)
        self.chart.frame("x", "Age (years)", 0, ages[-1])
        self.chart.frame_counts("Value", curve.values.max())
        charts.draw(self._lines, [(ages, curve(ages), theme.ACCENT)])
        low, high = curve.values.min(), curve.values.max()
        self._words = f"{len(curve.ages)} values by age, from {low:.4g} to {high:.4g}."
        labels = band_labels(curve.ages) if curve.steps else [f"{age:.4g}" for age in curve.ages]
        self._rows = [
            ["Age", "Value"],
            *([a, f"{v:.6g}"] for a, v in zip(labels, curve.values, strict=True)),
        ]

    def _answer(self) -> Any:
        if self.value is None:
            return c.note(
                "Once a file is read, it is drawn here for you to check before you use it."
            )
        return el("p.answer", self._words, role="status")

    def _table(self) -> Any:
        if self.value is None:
            return None
        head, *rows = self._rows
        more = len(rows) > _ROWS_SHOWN and c.note(f"The first {_ROWS_SHOWN} of {len(rows):,} rows.")
        return c.table(head, rows[:_ROWS_SHOWN], "The data as read", kind="tall"), more
