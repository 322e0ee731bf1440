"""Measures as bars on a calendar, a row per cohort."""

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.measures import Distancing, Measure, Policy, Seasonality
from epiwidgets.core.measures.base import Action
from epiwidgets.files.export.fans import time_axis
from epiwidgets.panels.kit import charts, theme
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import Element, Handler, el

_LANE = 23  # pixels
_MANY = 6  # plain cuts for the same people, from which they are drawn as the steps of a schedule


def _steps(policy: Policy) -> set[int]:
    """The places of the cuts that make up a schedule."""
    plain = {
        index: (m.reach, m.settings)
        for index, m in enumerate(policy)
        if isinstance(m, Distancing) and not (m.end is None or m.trigger or m.cycle or m.ramp)
    }
    counts = Counter(plain.values())
    return {index for index, who in plain.items() if counts[who] >= _MANY}


def _extent(measure: Measure) -> tuple[float, float]:
    """A campaign that waits for its trigger may run at any time after its first day."""
    start, end = measure.extent
    return start, math.inf if measure.responds_to and measure.action is Action.VACCINATE else end


def _heights(measure: Measure, start: float, end: float, spells: Any) -> np.ndarray | None:
    """How full a bar is on each of its days: the season's wave, and when a trigger was on."""
    days = np.arange(int(start), math.ceil(end))
    heights = None if spells is None else spells[days]
    if isinstance(measure, Seasonality):
        wave = 0.5 + 0.45 * np.cos(2 * np.pi * (days + 0.5 - float(measure.peak_day)) / 365)
        return wave if heights is None else wave * (heights > 0)
    return heights


def _shape(heights: np.ndarray) -> Element:
    """An area that fills a bar to these heights."""
    heights = heights.round(2)
    edges = [0, *(np.flatnonzero(np.diff(heights)) + 1), len(heights)]
    corners = (
        f"{x / len(heights):.2%} {1 - heights[a]:.0%}"
        for a, b in itertools.pairwise(edges)
        for x in (a, b)
    )
    return el("i", style=f"clip-path:polygon(0 100%,{','.join(corners)},100% 100%)")


def _bar(
    index: int, measure: Measure, days: int, style: str, picked: bool, step: bool, spells: Any
) -> Element:
    start, end = (min(max(day, 0), days) for day in _extent(measure))
    left = f"{start / days:.3%}" if step else f"min({start / days:.3%},100% - 14px)"
    style += f";left:{left};width:{(end - start) / days:.3%}"
    heights = np.array([measure.strength]) if step else _heights(measure, start, end, spells)
    shape = _shape(heights) if heights is not None and len(heights) else None
    cycle = getattr(measure, "cycle", None)
    if cycle and end > start:
        style += f";--on:{cycle[0] / (end - start):.3%};--period:{sum(cycle) / (end - start):.3%}"
    key, words = f"bar.{index}", measure.words
    has_room = bool(not step and end - start > 0.05 * days)
    return el(
        "button.bar" + (".shaped" if shape else ".cycling" * bool(cycle)) + ".step" * step,
        shape,
        el("span", data_drag="start", data_key=key),
        (measure.brief + ", when triggered" * bool(measure.responds_to)) * has_room,
        el("span", data_drag="end", data_key=key),
        type="button",
        style=style,
        title=words,
        aria_label=words,
        aria_pressed=str(picked).lower(),
        data_drag="move",
        data_key=key,
    )


def calendar(
    policy: Policy,
    cohorts: Cohorts,
    days: int,
    picked: int,
    drag: Handler,
    spells: Mapping[int, np.ndarray] | None = None,
    today: datetime.date | None = None,
    indent: float = 0,
) -> Element:
    """`drag` gets the key of a bar or a track, the part held, and the days dragged from and to.

    `spells` has each triggered measure's daily share of its strength, by its place in the policy.
    """
    steps, known = _steps(policy), spells or {}

    def row(n: int) -> Any:
        lanes: list[list[tuple[float, float]]] = [[]]
        bars = []
        for index, measure in enumerate(policy):
            if cohorts.shares_in(measure.reach)[n]:
                a, b = _extent(measure)
                b = b if index in steps else max(b, a + days / 50)
                free = (k for k, lane in enumerate(lanes) if all(b <= x or y <= a for x, y in lane))
                if (lane := next(free, len(lanes))) == len(lanes):
                    lanes.append([])
                lanes[lane].append((a, b))
                style = f"--c:{theme.color(n)};top:{lane * _LANE + 2}px"
                bars.append(
                    _bar(
                        index,
                        measure,
                        days,
                        style,
                        index == picked,
                        index in steps,
                        known.get(index),
                    )
                )
        name = cohorts.names[n]
        yield el("div.who", c.swatch(theme.color(n)), el("span", name), title=cohorts.labels[n])
        yield el(
            "div.track",
            bars,
            style=f"height:{len(lanes) * _LANE + 2}px",
            data_days=days,
            data_drag="draw",
            data_key=f"track.{n}",
            role="group",
            aria_label=f"Measures for {name}",
        )

    axis = time_axis(today, round(-days * indent / (1 - indent)), days)  # as the chart above it
    ticks = axis.ticks or {day: f"{day:g}" for day in charts.ticks(0, days)}
    marks = (el("span", ticks[day], style=f"left:{day / days:.3%}") for day in ticks if day >= 0)
    rows = map(row, range(len(cohorts)))
    # The handler sits on an element that cannot be clicked, so that only drags reach it.
    listener = el("span", hidden=True, on=("drag", drag))
    return el(
        "div.calendar",
        el("div.note", axis.label),
        el("div.ruler", marks),
        rows,
        listener,
        style=f"--past:{indent:.4f}",
    )
