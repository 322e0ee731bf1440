"""What is unknown about an epidemic, and the counts that any values of it would give."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.evidence.observations import band_edges
from epiwidgets.analysis.reconstruction.counts import Counts
from epiwidgets.analysis.reconstruction.streams import STRETCH, Stream
from epiwidgets.analysis.reconstruction.unknowns import Unknowns
from epiwidgets.core import limits, progress
from epiwidgets.core.calendar import Calendar
from epiwidgets.core.curves import Curve
from epiwidgets.core.delay import Delay
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy
from epiwidgets.core.measures.fitted import FittedPath, Steps

TOLERANCE = 1e-4
WALK_DAYS, AGE_DAYS = 7, 21
_BROAD_AGES = (15, 25, 65)
_NUDGE = 0.01
_RUN_NUMBERS = 6e6  # held at once
_IMMUNE_PER_INFECTIOUS = 4  # the prior's median, where nothing is said of immunity


def along_draws(values: Any) -> xr.DataArray:
    return xr.DataArray(values, dims="draw")


def _with_some_risk(model: Any) -> Any:
    """Ages with no risk take the least of any other age, as no share of none explains a count."""
    changes = {}
    for name in ("fatality", "hospitalised") if model.severity_rates else ():
        curve = getattr(model.severity, name)
        if isinstance(curve, Curve) and curve.values.any() and not curve.values.all():
            changes[name] = curve.replace(
                values=curve.values.clip(curve.values[curve.values > 0].min())
            )
    return model.replace(severity=model.severity.replace(**changes)) if changes else model


class Problem:
    """A point is a vector of `unknowns`. The first `dynamic` of them change the run itself."""

    def __init__(
        self,
        model: Any,
        series: Sequence[Counts],
        policy: Policy,
        start: datetime.date,
        priors: Mapping[str, float],
        delays: Mapping[str, Delay],
        immune: float | None,
    ) -> None:
        model = _with_some_risk(model)
        self.model, self.priors, self.start, self.immune = model, priors, start, immune
        self.known, self.delays = policy, delays
        self.today = max(counts.last for counts in series if counts.samples is None)
        self.days = (self.today - start).days
        if self.days < 14:
            raise InputError(f"A reconstruction needs counts two weeks after day 0, {start}.")
        limits.check_count("The counts run for", self.days, limits.RECONSTRUCTED_DAYS, "days")
        self.policy = Calendar(start).policy(policy)
        self.edges = band_edges(counts.spans for counts in series)
        fits_waits = len(series) > 1 and priors["delay_sd"] > 0
        self.streams = [
            Stream(c, model, start, self.days, self.edges, delays, fits_waits) for c in series
        ]
        self.sources = list(dict.fromkeys(stream.source for stream in self.streams))
        self.step_days = np.arange(0, self.days, WALK_DAYS)
        self.groups = self._groups()

        self.unknowns = unknowns = Unknowns()
        seed, immunity = unknowns.add("first infections", 1), unknowns.add("immune", 1)
        for stream in (stream for stream in self.streams if stream.wait):
            stream.stretch = unknowns.add(f"{stream.name} delay", 1)
            unknowns.independent(stream.stretch, priors["delay_sd"] / math.log(STRETCH))
        self.walk = unknowns.add("walk", len(self.step_days))
        by_age = math.ceil(self.days / AGE_DAYS) * (len(self.groups) > 1)
        self.departures = unknowns.add("departures", by_age, len(self.groups))
        self.dynamic = unknowns.size
        unknowns.independent(seed, priors["first_infections_sd"], math.log(1e-5))
        unknowns.independent(immunity, 1)
        unknowns.independent(self.walk[:1], priors["transmission_sd"])
        unknowns.walk(self.walk, priors["walk_sd"], freedom=priors["walk_freedom"])
        unknowns.independent(self.departures[:1], priors["age_sd"])
        memory = priors["age_memory"]
        unknowns.walk(self.departures, priors["age_sd"] * math.sqrt(1 - memory**2), memory)
        for stream in self.streams:
            stream.add_unknowns(unknowns, priors, len(self.streams) == 1)

        deaths = [s.places[0] for s in self.streams if s.name == "deaths"]
        self.anchor = deaths[0] if deaths and not any(s.is_survey for s in self.streams) else None

        declared = model.declaration
        self.immune_in = declared.immune or ("R" if "R" in model.compartments else None)
        if immune and not self.immune_in:
            raise InputError(
                f"{model.name} has no compartment for immune people, so it takes no immune=."
            )
        self._kept = model.reseeded(np.ones(len(model.population.ages)))

    def _groups(self) -> np.ndarray:
        """Broad ages whose transmission may differ, as near as the counts can tell them apart."""
        inner = self.edges[1:]
        if not len(inner) or len(self.model.population.ages) == 1:
            return np.zeros(1)
        return np.unique([0, *(inner[np.abs(inner - age).argmin()] for age in _BROAD_AGES)])

    def fitted_delays(self, points: np.ndarray) -> dict[str, Delay]:
        """The delays, with those that are fitted at their median."""
        found = dict(self.delays)
        for s in self.streams:
            if s.wait:
                found[s.wait] = s.stretched(float(np.median(points[:, s.stretch]).clip(-2.5, 2.5)))[
                    s.wait
                ]
        return found

    def immune_at_start(self, points: np.ndarray) -> np.ndarray:
        """The share of the susceptible who turn out to be immune already, by point."""
        from scipy.special import expit, logit

        if not self.immune_in or self.immune == 0:
            return np.zeros(len(points))
        usual = points[:, 0] + math.log(_IMMUNE_PER_INFECTIOUS)
        return expit(
            (logit(self.immune) if self.immune else usual) + self.priors["immune_sd"] * points[:, 1]
        )

    def initial(self, points: np.ndarray) -> dict[str, xr.DataArray]:
        """Day 0, by (draw, age): the model's own immunity, some more, and the first infections."""
        from scipy.special import expit

        shares = {name: np.tile(share, (len(points), 1)) for name, share in self._kept.items()}
        free, immune = shares[self.model.seeded], self.immune_at_start(points)[:, None]
        if self.immune_in:
            shares[self.immune_in] = shares.get(self.immune_in, 0) + free * immune
        shares[self.model.seeded] = free * (1 - immune) * expit(points[:, :1])
        coords = {"age": self.model.population.ages}
        return {
            name: xr.DataArray(share, coords, ("draw", "age")) for name, share in shares.items()
        }

    def log_transmission(self, points: np.ndarray) -> np.ndarray:
        """The factor on the model's, by (point, step, group)."""
        logs = points[:, self.walk, None]
        if self.departures.size:
            logs = logs + points[:, self.departures[self.step_days // AGE_DAYS]]
        return logs.clip(-12, 4)

    def path(self, logs: np.ndarray, days: np.ndarray | None = None) -> FittedPath:
        """Those logarithms as a measure along `draw`."""
        steps = Steps(np.exp(logs), 1.0 * (self.step_days if days is None else days), self.groups)
        return FittedPath(steps, along_draws(np.arange(len(logs))))

    def daily(
        self, model: Any, policy: Policy, days: int, initial: Any = None
    ) -> dict[str, np.ndarray]:
        """Each source by (draw, day from 1, age): what is new that day, or those in hospital."""
        with progress.reporting(lambda *_: None):
            run = model.run(
                policy, days, initial, outputs=self.sources, ages=self.edges, tolerance=TOLERANCE
            )
        values = {name: run.variables[name].values for name in self.sources}
        return {n: v[:, 1:] if n == "hospital" else np.diff(v, axis=1) for n, v in values.items()}

    def past(self, points: np.ndarray) -> dict[str, np.ndarray]:
        policy = self.policy + self.path(self.log_transmission(points))
        return self.daily(self.model, policy, self.days, self.initial(points))

    def in_full(
        self,
        stream: Stream,
        points: np.ndarray,
        daily: Mapping[str, np.ndarray],
        operator: np.ndarray,
    ) -> np.ndarray:
        """What a series would count if it missed nobody, by (point, time, band)."""
        found = stream.delayed(points, daily[stream.source], operator)
        if stream.name == "antibodies":
            found = found + self.immune_at_start(points)[:, None, None] * stream.people
        return found

    def reports(
        self, stream: Stream, points: np.ndarray, daily: Mapping[str, np.ndarray]
    ) -> np.ndarray:
        """A series' expected count on each of its own dates, by (point, date, band)."""
        times = stream.given_times
        found = self.in_full(
            stream, points, daily, stream.operator_at(times, stream.own_period, self.days)
        )
        found *= stream.shares(points, times) * stream.weekdays[times % 7, None]
        if stream.given.samples is not None:
            found *= stream.given.samples / np.maximum(stream.people, 1)
        if stream.in_last_week.any():
            found[:, times > stream.times[stream.week[-1]] - 7] *= np.exp(
                points[:, stream.late, None]
            )
        found[:, (times < stream.own_period) | (times > self.days)] = np.nan
        return found

    def log_outputs(self, points: np.ndarray) -> list[np.ndarray]:
        """For each series, the logarithm of that in its seen cells, by (point, cell)."""
        size = max(1, int(_RUN_NUMBERS / (self.days * len(self.edges) * len(self.sources))))
        parts = []
        for first in range(0, len(points), size):
            daily = self.past(some := points[first : first + size])
            found = [self.in_full(s, some, daily, s.operator) * s.exposure for s in self.streams]
            parts.append([np.log(f[:, s.seen]) for f, s in zip(found, self.streams, strict=True)])
        return [np.concatenate(each) for each in zip(*parts, strict=True)]

    def log_means(
        self, points: np.ndarray, outputs: Sequence[np.ndarray] | None = None
    ) -> list[np.ndarray]:
        """The same with each series' share, and with its last week as late as it is."""
        outputs = self.log_outputs(points) if outputs is None else outputs
        return [
            logs
            + s.log_share(points[:, s.places] @ s.features.T)
            + points[:, s.late] * s.in_last_week
            for s, logs in zip(self.streams, outputs, strict=True)
        ]

    def slopes(self, point: np.ndarray, by_age: bool = True) -> list[np.ndarray]:
        """Of `log_outputs` in the dynamic unknowns, by (cell, unknown), from one batch of nudges.

        A nudge to every group is one to the walk, so the first group's slopes follow from the rest.
        Without `by_age` the groups' are left at 0, which takes half the runs.
        """
        nudged = np.r_[: self.walk[-1] + 1, self.departures[:, 1:].ravel() if by_age else []]
        nudged = nudged.astype(int)
        points = np.tile(point, (len(nudged) + 1, 1))
        points[1 + np.arange(len(nudged)), nudged] += _NUDGE
        spells, found = np.flatnonzero(self.step_days % AGE_DAYS == 0), []
        for logs in self.log_outputs(points):
            slopes = np.zeros((logs.shape[1], self.dynamic))
            slopes[:, nudged] = (logs[1:] - logs[0]).T / _NUDGE
            if by_age and self.departures.size:
                of_all = np.add.reduceat(slopes[:, self.walk], spells, 1)
                slopes[:, self.departures[:, 0]] = of_all - slopes[:, self.departures].sum(-1)
            found.append(slopes)
        return found

    def first_guess(self) -> np.ndarray:
        """A reproduction number of 1 throughout, at about the level of the counts."""
        point = np.zeros(self.unknowns.size)
        uninfected = {
            name: share for name, share in self._kept.items() if name != self.model.seeded
        }
        r_t = self.model.run(self.policy, self.days, uninfected, outputs=["r_t"])["r_t"].values
        middles = np.minimum(self.step_days + WALK_DAYS // 2, self.days)
        point[self.walk] = -np.log(r_t[middles].clip(0.05) * (1 - (self.immune or 0)))
        point[0] = math.log(1e-5)
        for stream in self.streams:
            point[stream.places[0]] = stream.median
        means, streams = self.log_means(point[None]), self.streams
        ratios = [
            np.log((s.counts[s.seen].sum() + 1) / np.exp(m).sum())
            for s, m in zip(streams, means, strict=True)
        ]
        point[0] = min(point[0] + np.mean(ratios) - 1, math.log(5 / self.days / 20))
        return point
