"""Draw cohorts over the age profile."""

from typing import Any

import numpy as np

from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.errors import InputError
from epiwidgets.models import Model
from epiwidgets.panels import traits
from epiwidgets.panels.kit import charts, theme
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el


class CohortEditor(Panel):
    """Drag, type, add, remove and name cohorts, over the age profile.

    Parameters
    ----------
    value : Cohorts, optional
        The cohorts to start from; by default those of Bitsouni et al.
    model : Model, optional
        The model whose age profile is drawn; by default ``ew.models.SVEAIR()``.
    resting : bool
        Whether the panel is out of sight. This one has no computation to put off.
    **widget
        The traits of any ipywidgets Box, such as `layout`.

    Attributes
    ----------
    value : Cohorts
        The cohorts as edited.
    model : Model
        The model in use.

    Examples
    --------
    >>> editor = ew.panels.CohortEditor(ew.Cohorts([0, 18, 65]))
    >>> editor.value = editor.value.split(40)
    >>> len(editor.value)
    4
    """

    value = traits.field("cohorts")
    model = traits.field("model")

    def __init__(
        self,
        value: Cohorts | None = None,
        *,
        model: Model | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(value=value, model=model, resting=resting, **widget)
        self.chart = charts.Chart(124, "Cohorts", left=52, right=8)
        self._areas = self.chart.lines(fill="inside", stroke_width=0, close_path=True)
        self._edges = self.chart.lines(colors=[theme.INK], stroke_width=1)
        self._numbers = self.chart.labels()
        self._handles = self.chart.handles(self._dragged, restrict_x=True, default_size=120)
        self._dragging = False
        self.title, self.form = self._view(self._title), self._view(self._form)
        self._arrange(self.title, self.chart, self.form)
        self.observe(self._changed, ["value", "model"])
        self._draw()

    def _changed(self, _: Any = None) -> None:
        self._refresh()
        soon(self._draw, CHART)

    def _draw(self) -> None:
        profile, edges = self.model.age_profile(), np.array(self.value.edges)
        ages, heights = profile["age"].values, profile.values
        oldest, top = max(ages[-1], edges[-1] + 5), heights.max() * 1.3
        self.chart.frame("x", "Age (years)", 0, oldest)
        self.chart.frame("y", profile.attrs["long_name"], 0, top, "~s" if top > 100 else ",~r")
        self.chart.y_axis.tick_values = charts.ticks(0, top, 2)
        spans = list(zip(edges, [*edges[1:], oldest], strict=True))
        xs = [[a, a, *ages[(ages > a) & (ages < b)], b, b] for a, b in spans]
        ys = [[0, *np.interp(x[1:-1], ages, heights), 0] for x in xs]
        colors = [theme.color(i) for i in range(len(edges))]
        charts.update(
            self._areas,
            x=charts.padded(xs),
            y=charts.padded(ys),
            fill_colors=colors,
            fill_opacities=[0.8] * len(edges),
        )
        inner, knob = edges[1:], top * 0.9
        charts.update(
            self._edges,
            x=charts.padded([e, e] for e in inner),
            y=charts.padded([0, knob] for _ in inner),
        )
        numbers = [((a + b) / 2, top * 0.12, str(i + 1)) for i, (a, b) in enumerate(spans)]
        charts.label(self._numbers, numbers)
        if not self._dragging:
            charts.place(self._handles, inner, np.full(len(inner), knob))

    def _dragged(self, index: int, age: float, _: float, over: bool) -> None:
        edges = [*self.value.edges, self.chart.x.max]
        if index + 2 < len(edges):
            low, high = edges[index], edges[index + 2]
            gap = min(1, (high - low) / 2)
            self._dragging = not over
            self.value = self.value.moved(index + 2, min(max(round(age), low + gap), high - gap))
        if over:
            self._changed()

    def _add(self) -> None:
        """Split the widest cohort in the middle."""
        edges = np.array([*self.value.edges, self.chart.x.max])
        widest = np.diff(edges).argmax()
        if edges[widest + 1] - edges[widest] < 2:
            raise InputError("No cohort is wide enough to split.")
        self.value = self.value.split(round(edges[widest : widest + 2].mean()))

    def _row(self, n: int) -> Any:
        cohorts, apply = self.value, self._set("value")
        return el(
            "div.line.tight",
            el("span.ticks", el("b", str(n), style=f"--c:{theme.color(n - 1)}")),
            c.text(
                f"name.{n}",
                f"Name of cohort {n}",
                cohorts.names[n - 1],
                lambda name: apply(cohorts.renamed(n, name or None)),
            ),
            el("i", "from"),
            c.number(
                f"edge.{n}",
                f"First age of cohort {n}",
                cohorts.edges[n - 1],
                lambda edge: apply(cohorts.moved(n, edge)),
                disabled=n == 1,
            ),
            c.icon(
                f"remove.{n}",
                "remove",
                f"Merge cohort {n} with its neighbour",
                lambda: apply(cohorts.without(n)),
                disabled=len(cohorts) == 1,
            ),
        )

    def _title(self) -> Any:
        add = c.button("add", "Add a cohort", self._add)
        return c.heading("Cohorts", add)

    def _form(self) -> Any:
        return el("div.cohorts", map(self._row, range(1, len(self.value) + 1)))
