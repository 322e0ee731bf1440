"""bqplot figures in one style, whose marks are updated in place."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bqplot as bq
import contourpy
import ipywidgets
import numpy as np

from epiwidgets.analysis.wording import rough
from epiwidgets.core.errors import unknown
from epiwidgets.files.export.fans import date_ticks
from epiwidgets.files.export.figures import HEAT, short
from epiwidgets.files.saving import as_path, write_atomically
from epiwidgets.panels.kit import chart_files, theme
from epiwidgets.panels.kit.controls import swatch
from epiwidgets.panels.kit.updates import Latest
from epiwidgets.panels.kit.view import Element, el


def update(widget: ipywidgets.Widget, **traits: Any) -> None:
    """Set several traits in one message."""
    with widget.hold_sync():
        for name, value in traits.items():
            setattr(widget, name, value)


def padded(rows: Iterable[Sequence[float] | np.ndarray]) -> np.ndarray:
    """Rows of different lengths as one array, each filled out with its last value.

    bqplot logs an error for a line that ends in NaN.
    """
    given = list(rows)
    result = np.full((len(given), max(map(len, given), default=0)), np.nan)
    for target, row in zip(result, given, strict=True):
        target[: len(row)], target[len(row) :] = row, row[-1]
    return result if result.size else np.empty(0)


class Chart(bq.Figure):
    """A figure with two named axes. Add each mark once, then `update` it."""

    def __init__(self, height: int, caption: str, *, left: int = 62, right: int = 18) -> None:
        self.caption, self.subject = caption, ""  # a file's title is the subject, if there is one
        self.key: list[tuple[str, str, str]] = []
        self.x = bq.LinearScale(allow_padding=False)
        self.y = bq.LinearScale(allow_padding=False)
        common: dict[str, Any] = {"grid_lines": "solid", "label_color": theme.INK}
        self.x_axis = bq.Axis(scale=self.x, label_offset="34px", num_ticks=None, **common)
        self.y_axis = bq.Axis(scale=self.y, side="left", label_offset=f"{left - 16}px", **common)
        super().__init__(
            axes=[self.x_axis, self.y_axis],
            scale_x=self.x,
            scale_y=self.y,
            padding_y=0,
            fig_margin={"top": 12, "bottom": 42, "left": left, "right": right},
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
            layout=ipywidgets.Layout(width="100%", height=f"{height}px"),
            _dom_classes=["ew-chart"],
        )

    def frame(self, axis: str, label: str, low: float, high: float, style: str = ",~r") -> None:
        """Name the "x" or "y" axis, and set its range and d3 tick format."""
        high = high if high > low else low + 1
        self._frame(
            axis, low, high, ticks(low, high), label=label, tick_format=style, tick_labels={}
        )

    def frame_named(
        self, axis: str, label: str, low: float, high: float, names: dict[Any, str]
    ) -> None:
        """The same with words at given positions."""
        words = {f"{at:.12g}": name for at, name in names.items()}
        self._frame(axis, low, high, list(names), label=label, tick_labels=words)

    def _frame(self, axis: str, low: float, high: float, marks: list[float], **words: Any) -> None:
        scale, drawn = (self.x, self.x_axis) if axis == "x" else (self.y, self.y_axis)
        update(drawn, **words)  # first and apart: new ticks keep the format they were drawn with
        drawn.tick_values = np.array(marks, float)
        update(scale, min=float(low), max=float(high))

    def frame_counts(self, label: str, top: float, log: bool = False) -> Callable[[Any], Any]:
        """Frame the y axis from 0, or over powers of ten. Gives the map from values to it."""
        if not log:
            self.frame("y", label, 0, top * 1.05, count_style(top))
            return np.asarray
        high = int(np.ceil(np.log10(max(top, 1e-9))))
        low = max(high - 7, min(0, high - 2))
        names = {float(power): short(10.0**power) for power in range(low, high + 1)}
        self.frame_named("y", label, low, high, names)
        return lambda values: np.log10(np.maximum(values, 10.0 ** (low - 1)))

    def frame_dates(self, days: np.ndarray) -> None:
        """Frame the x axis for values at 0, 1, 2, …, one for each of these days or weeks."""
        names = date_ticks(np.arange(len(days)), days)
        self.frame_named("x", "Date", 0, max(len(days) - 1, 1), names)

    def legend(self) -> Element:
        """The markup for `key`, a list of (name, colour, line style) that exports carry too."""
        return el(
            "div.legend",
            [el("span", swatch(color, style), name) for name, color, style in self.key],
        )

    def render(self, kind: str) -> bytes:
        """The chart as it is now, as "svg" or "png"."""
        return chart_files.describe(self).render(kind)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chart as an .svg or .png file. It needs no browser."""
        if (ending := as_path(path).suffix.lower()) not in (".svg", ".png"):
            raise unknown("file ending", ending, [".svg", ".png"])
        write_atomically(path, self.render(ending[1:]))

    def add(self, kind: type, **traits: Any) -> Any:
        scales = {"x": self.x, "y": self.y, **traits.pop("scales", {})}
        mark = kind(scales=scales, **traits)
        self.marks: list[bq.Mark] = [*self.marks, mark]
        return mark

    def lines(self, **traits: Any) -> Any:
        return self.add(bq.Lines, **{"x": [], "y": [], "stroke_width": 2, **traits})

    def heat(self) -> Any:
        """A heat map, to fill with `shade`."""
        shades = {"color": bq.ColorScale(colors=list(HEAT))}
        self.add_class("ew-heat")
        return self.add(bq.HeatMap, x=[0, 1], y=[0, 1], color=np.zeros((2, 2)), scales=shades)

    def labels(self, **traits: Any) -> Any:
        style = {"default_size": 12, "font_weight": "normal", "colors": [theme.INK]}
        return self.add(bq.Label, **{"x": [], "y": [], "align": "middle", **style, **traits})

    def handles(self, moved: Callable[[int, float, float, bool], object], **traits: Any) -> Any:
        """Points to drag. `moved` gets the index, x, y and whether the drag is over."""
        style = {"colors": [theme.PAPER], "stroke": theme.INK, "stroke_width": 2}
        traits = {"x": [], "y": [], "default_size": 170, **style, **traits}
        mark = self.add(bq.Scatter, enable_move=True, apply_clip=False, **traits)
        latest = Latest(moved)

        def where(event: dict[str, Any]) -> tuple[int, float, float]:
            return event["index"], event["point"]["x"], event["point"]["y"]

        mark.on_drag(lambda _, event: latest(*where(event), False))
        mark.on_drag_end(lambda _, event: latest.last(*where(event), True))
        return mark

    def spread_labels(
        self, curves: Sequence[tuple[np.ndarray, np.ndarray, str]]
    ) -> list[tuple[float, float, str]]:
        """A spot on each (x, y, name) curve, away from the frame and from the other spots."""
        low = np.array([self.x.min, self.y.min])
        size = np.array([self.x.max, self.y.max]) - low
        spots: list[tuple[float, float, str]] = []
        taken = np.full((1, 2), 9.0)
        for x, y, name in curves:
            line = (np.column_stack([x, y]) - low) / size
            line = np.concatenate([line[:-1] + np.diff(line, axis=0) * t for t in (0.2, 0.5, 0.8)])
            if len(line := line[np.isfinite(line).all(1)]):
                apart = np.abs(line[:, None] - taken).max(-1).min(1)
                room = np.minimum(np.minimum(line, 1 - line).min(1), 0.1)
                spot = line[np.argmax(np.minimum(apart, 0.15) + room - 0.01 * line[:, 1])]
                spot = spot.clip([0.05, 0.035], [0.95, 0.965])
                taken = np.vstack([taken, spot])
                x, y = low + spot * size
                spots.append((float(x), float(y), name))
        return spots


def count_style(top: float) -> str:
    """A tick format that keeps large numbers short."""
    return "~s" if top >= 10_000 else ",~r"


def contour(x: Any, y: Any, values: Any, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Where `values[y, x]` cross `level`, as x and y with NaN between the pieces."""
    tracer = contourpy.contour_generator(x, y, values, line_type="ChunkCombinedNan")
    lines: Any = tracer.lines(level)
    points = np.full((1, 2), np.nan) if lines[0][0] is None else lines[0][0]
    return points[:, 0], points[:, 1]


def ramp(name: str, low: float, high: float, words: Callable[[float], str] = rough) -> Element:
    """The key to a heat map."""
    bar = el("span.ramp", style=f"background:linear-gradient(90deg,{','.join(HEAT)})")
    return el("div.legend", el("b", name), el("span.range", words(low), bar, words(high)))


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round numbers between the ends."""
    power = 10 ** np.floor(np.log10((high - low) / most))
    step = next(s * power for s in (1, 2, 5, 10) if (high - low) / (s * power) <= most + 1)
    first, last = np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9)
    return [float(f"{n * step:.12g}") + 0.0 for n in np.arange(first, last + 1)]


def label(mark: Any, points: Sequence[tuple[float, float, str]], **traits: Any) -> None:
    """Put (x, y, text) points on a Label mark."""
    xs, ys, texts = zip(*points, strict=True) if points else ((), (), ())
    update(mark, x=np.array(xs, float), y=np.array(ys, float), text=list(texts), **traits)


def shade(
    heat: Any, x: np.ndarray, y: np.ndarray, values: np.ndarray, name: str
) -> tuple[float, float]:
    """Show `values[y, x]` on evenly spaced axes, and give their range."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    update(heat.scales["color"], min=low, max=high + 1e-12)
    update(heat, labels=[name], x=x, y=y, color=np.nan_to_num(values).astype("float32"))
    return low, high


def draw(lines: Any, series: Sequence[tuple[Any, Any, str]]) -> None:
    """Put (x, y, colour) series on a Lines mark."""
    series = [(x, y, color) for x, y, color in series if np.isfinite(np.add(x, y)).any()]
    xs, ys = padded(x for x, _, _ in series), padded(y for _, y, _ in series)
    update(lines, x=xs, y=ys, colors=[color for _, _, color in series] or [theme.GREY])


def place(handles: Any, x: Any, y: Any) -> None:
    """Move handles, also when only the browser thinks they are elsewhere."""
    update(handles, x=np.array(x, float), y=np.array(y, float))
    handles.send_state(["x", "y"])
