"""Every price side by side, so that no lever looks free because its price is in another unit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epiwidgets.analysis.comparison.cost import Prices
from epiwidgets.analysis.comparison.prices import COSTS, units
from epiwidgets.core.levers import Lever
from epiwidgets.core.strategy import Grades, Strategy

_RUNS_AT_ONCE = 64


def grade_settings(against: Grades) -> np.ndarray:
    """Each grade's settings, by (1, grade, lever), as those of a table with one row."""
    graded = against.strategy
    fixed = [graded.range(lever)[0] for lever in graded.levers]
    is_graded = [lever == against.lever for lever in graded.levers]
    return np.where(is_graded, np.array(against.levels)[:, None], fixed)[None]


def bill(
    book: Prices, strategies: Sequence[Strategy], levers: Sequence[Lever], settings: np.ndarray
) -> np.ndarray:
    """Prices by (strategy, grade, unit) at settings by (strategy, grade, lever); NaN for none."""
    there = ~np.isnan(settings).all(-1)
    costs = [book.at(price, strategies, levers, settings).sum(-1) for price in COSTS.values()]
    isolated = np.zeros(there.shape)
    tested = there & np.array([bool(strategy.detection) for strategy in strategies])[:, None]
    cells = np.argwhere(tested)
    for first in range(0, len(cells), _RUNS_AT_ONCE):
        rows, grades = cells[first : first + _RUNS_AT_ONCE].T
        points = dict(zip(levers, settings[rows, grades].T, strict=True))
        isolated[rows, grades] = book.isolated([strategies[row] for row in rows], points)
    return np.where(there[..., None], np.stack([*costs, isolated], -1), np.nan)


def unit_coords() -> dict[str, Any]:
    """Each unit's name, what it counts, and its units."""
    return {
        "unit": list(units()),
        "price_label": ("unit", [price.label for price in units().values()]),
        "price_units": ("unit", [price.units for price in units().values()]),
    }
