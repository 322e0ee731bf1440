"""The efficacy of releasing the young early, over the day and the level of release."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.models import SEAIHR, Model
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.panels import traits
from epiwidgets.panels.kit import charts
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, held
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.assumption_list import assumption_list
from epiwidgets.papers import zhao_feng

_SHOWN = {
    "overall": "All deaths averted",
    "2": "Deaths averted, ages 65+",
    "1": "Deaths averted, ages 45–64",
    "0": "Deaths averted, ages 0–44",
    "peak_cut": "Peak cut",
}
_LEVELS = (zhao_feng.RESIDUAL, zhao_feng.STRICT)


def _share(value: float) -> str:
    return f"{round(value * 100)}%".replace("-", "−")


def _pick(result: xr.Dataset, name: str) -> xr.DataArray:
    return (result["efficacy"].isel(age=int(name)) if name.isdigit() else result[name]).fillna(0)


class ReleaseMap(Panel):
    """What releasing the young early averts, by day and level. Each argument is a trait.

    Parameters
    ----------
    model : Model, optional
        The model to run; by default SEAIHR.
    value : xarray.Dataset, optional
        The result of `papers.zhao_feng.release_map`, which the panel replaces whenever it runs.
    end : int, optional
        The day on which everyone is released; by default the paper's.
    infected : float, optional
        The share who have been infected when restrictions begin; by default the paper's.
    point : (float, float), default (30, 0.4)
        The marker's day, and its level of restriction from 0 to 1.
    resting : bool, default False
        Whether to put off computing, as when out of sight.
    **widget
        Traits that every ipywidget has, such as `layout`.

    Examples
    --------
    >>> ew.panels.ReleaseMap(point=(20, 0.5)).point
    (20.0, 0.5)
    """

    value = held(xr.Dataset, None, "ew.papers.zhao_feng.release_map()")
    model = traits.field("model", SEAIHR())
    end = traits.field("release_end")
    infected = traits.field("release_infected")
    point = traits.field("release_point")

    def __init__(
        self,
        model: Model | None = None,
        *,
        value: xr.Dataset | None = None,
        end: int | None = None,
        infected: float | None = None,
        point: tuple[float, float] | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(
            model=model,
            value=value,
            end=end,
            infected=infected,
            point=point,
            resting=resting,
            **widget,
        )
        self._shown, self._range = "overall", (0.0, 0.0)
        self._here: xr.Dataset | None = None
        self.worker, self._point_worker = Worker("Trying each release…"), Worker()
        self.chart = charts.Chart(380, "Efficacy of release")
        self._heat, self._contours = self.chart.heat(), self.chart.lines(stroke_width=1)
        self._names = self.chart.labels(colors=["black"], font_weight="bold")
        self._marker = self.chart.handles(self._dragged, colors=["white"], stroke="black")
        self.answer, self.form = self._view(self._answer), self._view(self._form)
        self._arrange(self.answer, self.worker, self._view(self._key), self.chart, self.form)
        self._computes(self._compute, "model", "end", "infected")
        self._computes(self._compute_point, "model", "end", "infected", "point")
        self.observe(lambda _: soon(self._draw, CHART), "value")
        self._compute()
        self._compute_point()

    def _job(self, day: Any, level: Any) -> Any:
        model, end, infected = self.model, self.end, self.infected
        return lambda: zhao_feng.release_map(model, day, level, end=end, infected=infected)

    def results(self) -> dict[str, Any]:
        return {"Release map": lambda: self.worker.current(self.value)}

    def _compute(self) -> None:
        job = self._job(np.linspace(0, self.end, 25), np.linspace(*_LEVELS, 13))
        self.worker.submit(job, self._set("value"))

    def _compute_point(self) -> None:
        day, level = self.point
        self._point_worker.submit(self._job(min(day, self.end), level), self._set("_here"))

    def _draw(self) -> None:
        from scipy.interpolate import RegularGridInterpolator  # slow to load

        values = _pick(self.value, self._shown).transpose("level", "day")
        day, level = values["day"].values, values["level"].values
        x, y = np.linspace(day[0], day[-1], 121), np.linspace(level[0], level[-1], 61)
        smooth = RegularGridInterpolator((level, day), values.values)((y[:, None], x))
        self.chart.frame("x", "Day on which ages 0–44 are released", x[0], x[-1])
        self.chart.frame("y", "Their restriction level from then", y[0], y[-1], ".0%")
        self._range = low, high = charts.shade(self._heat, x, y, smooth, _SHOWN[self._shown])
        levels = [t for t in charts.ticks(low, high + 1e-9) if t and low < t < high]
        curves = [(*charts.contour(x, y, smooth, t), f"{t:.1%}".replace(".0", "")) for t in levels]
        charts.draw(self._contours, [(a, b, "black") for a, b, _ in curves])
        charts.label(self._names, self.chart.spread_labels(curves))
        self._move(*self.point)
        self._refresh()

    def _move(self, day: float, level: float) -> None:
        self.point = float(np.clip(day, 0, self.end)), float(np.clip(level, *_LEVELS))
        charts.place(self._marker, self.point[:1], self.point[1:])

    def _dragged(self, _: int, day: float, level: float, over: bool) -> None:
        if over:
            self._move(round(day), round(level, 2))

    def _answer(self) -> Any:
        if (here := self._here) is None:
            return None

        def change(name: str) -> str:
            value = _pick(here, name).item()
            return f"{_share(abs(value))} {'lower' if value >= 0 else 'higher'}"

        words = (
            f"Easing restrictions on ages 0–44 to {_share(here['level'].item())} on day "
            f"{here['day'].item():g} "
            f"leaves deaths {change('overall')} ({change('2')} at 65+) and the peak "
            f"{change('peak_cut')} than releasing everyone together."
        )
        going = not here["ended"].item() and c.note("The outbreak is not over after 1,000 days.")
        return (
            el("p.answer", words, role="status"),
            going,
            assumption_list(assumptions_of(self.model)),
        )

    def _key(self) -> Any:
        def show(name: str) -> None:
            self._shown = name
            if self.value is not None:
                self._draw()

        ramp = charts.ramp("", *self._range, _share)
        return c.line(c.select("shown", "Show", self._shown, _SHOWN, show), el("span.grow"), ramp)

    def _form(self) -> Any:
        day, level = self.point
        infected = c.percent(
            "infected", "Infected at the start", self.infected, self._set("infected")
        )
        paper = self.model != SEAIHR() and c.button(
            "paper", "Use Zhao and Feng's model", lambda: self._set("model")(SEAIHR())
        )
        return (
            c.line(
                c.field(
                    "Release day",
                    c.number("day", "Release day", day, lambda d: self._move(d, level)),
                ),
                c.field(
                    "Level", c.percent("level", "Level", level, lambda s: self._move(day, s)), "%"
                ),
                c.field(
                    "Everyone out on day", c.number("end", "Last day", self.end, self._set("end"))
                ),
                c.field("Infected at the start", infected, "%"),
                paper,
            ),
            c.note(
                "After Zhao and Feng (2020). Everyone is restricted at level 80% from day 0, and "
                "at 20% after the general release. Level 100% would cut activity by 95%. The "
                "gain depends strongly on how many were infected at the start."
            ),
        )
