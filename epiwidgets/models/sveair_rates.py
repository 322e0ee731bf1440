"""SVEAIR's rates along its age axis, under a policy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.batch import Batch
from epiwidgets.core.checks import Number
from epiwidgets.core.curves import Curve
from epiwidgets.core.measures import Detection, Distancing, Measure, Scale, TimedMeasure, reach
from epiwidgets.core.schedule import edges_of, in_force


def knots(value: Any) -> np.ndarray:
    """The ages at which a parameter bends or jumps."""
    if isinstance(value, Curve):
        return value.ages
    if isinstance(value, xr.DataArray) and "age" in value.dims:
        return value["age"].values
    return np.empty(0)


def is_sloped(value: Any) -> bool:
    """Whether a parameter changes between its knots."""
    return len(knots(value)) > 1 and not (isinstance(value, Curve) and value.steps)


class Rates:
    """The rates at `ages`, an array of (cell, sample) in which no cell holds a measure's edge.

    Each rate has the batch's axes followed by those two, of length 1 where it does not vary.
    Distancing is kept apart, as `contact_factor` for each of the `zones` between the measures'
    edges, because R0 is linear in it.
    """

    def __init__(
        self,
        model: Any,
        measures: Sequence[Measure],
        batch: Batch,
        at: Number | None,
        ages: np.ndarray,
    ) -> None:
        self._model, self._batch, self._ages = model, batch, ages
        self._acting = [
            (m, in_force(m, batch, at)) for m in measures if isinstance(m, TimedMeasure)
        ]
        self.zones = np.array(edges_of(measures))
        self.zone_of_cell = np.searchsorted(self.zones, ages[:, 0], side="right") - 1
        self.contact_factor = self._factor(Distancing)

        contacts, quiet = self._parameter("contacts"), self._parameter("never_symptomatic_share")
        self.asymptomatic_share = self._parameter("asymptomatic_share")
        self.latent = self._scaled("latent", 1 / self._parameter("latent_days"))
        self.onset = self._scaled("incubation", (1 - quiet) / self._parameter("incubation_days"))
        self.recovery_asymptomatic = self._scaled(
            "recovery_asymptomatic", quiet / self._parameter("asymptomatic_days")
        )
        self.recovery_symptomatic = self._scaled(
            "recovery_symptomatic", self._detected(1 / self._parameter("symptomatic_days"))
        )
        self.transmission_asymptomatic, self.transmission_symptomatic = (
            self._scaled(name, contacts * self._parameter(name))
            for name in ("transmission_asymptomatic", "transmission_symptomatic")
        )

    def _parameter(self, name: str) -> np.ndarray:
        value = getattr(self._model, name)
        if isinstance(value, Curve):
            return value(self._ages)
        data = self._batch.array(value)
        if not len(points := knots(value)):
            return data[..., None, None]
        return np.apply_along_axis(lambda row: np.interp(self._ages, points, row), -1, data)

    def _factor(self, kind: type, rate: str | None = None) -> np.ndarray | None:
        """The product, in each zone, of the measures of one kind; None when there are none."""
        factor = None
        for measure, weight in self._acting:
            if isinstance(measure, kind) and getattr(measure, "rate", None) == rate:
                strength = self._batch.array(measure.strength)
                change = weight * (strength - 1 if kind is Scale else -strength)
                own = 1 + change[..., None] * reach(measure).mask(self.zones)
                factor = own if factor is None else factor * own
        return factor

    def _scaled(self, name: str, rate: np.ndarray) -> np.ndarray:
        factor = self._factor(Scale, name)
        return rate if factor is None else rate * factor[..., self.zone_of_cell, None]

    def _detected(self, natural: np.ndarray) -> np.ndarray:
        rate = natural
        for measure, weight in self._acting:
            if isinstance(measure, Detection):
                inside = reach(measure).mask(self._ages[:, :1])
                aim = (1 / self._batch.array(measure.days))[..., None, None] * inside
                if isinstance(weight, np.ndarray):
                    aim = natural + weight[..., None, None] * (aim - natural)
                rate = np.maximum(rate, aim)
        return rate
