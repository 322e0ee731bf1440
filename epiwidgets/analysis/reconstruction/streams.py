"""One series as the fit sees it: weekly cells, each a delayed share of a model's output."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwidgets.analysis.evidence import delays as profiles
from epiwidgets.analysis.evidence.observations import members
from epiwidgets.analysis.reconstruction.counts import Counts
from epiwidgets.analysis.reconstruction.unknowns import Unknowns
from epiwidgets.core.delay import Delay
from epiwidgets.core.errors import InputError

DRIFT_DAYS, AGE_DRIFT_DAYS = 28, 84
RATES = {"admissions": "admission", "hospital": "admission", "deaths": "fatality"}
STRETCH = 1.3
_BEND = 4
_FITTED_WAITS = {"deaths": "deaths", "hospital": "hospital_stay"}
_EVENTUAL = {"admission": "eventual_admissions", "fatality": "eventual_deaths"}


def _hats(times: np.ndarray, spacing: int, count: int) -> np.ndarray:
    """Weights by (time, knot) that join knots in straight lines, and hold the last."""
    return np.maximum(
        1 - np.abs(np.clip(times / spacing, 0, count - 1)[:, None] - np.arange(count)), 0
    )


class Stream:
    """Daily counts are added up by week, counted back from their last, which removes weekday
    patterns.

    Attributes
    ----------
    times : ndarray
        The last day of each week.
    counts, exposure : ndarray
        By (week, band): what was seen, and the part of the week's expected count that it covers.
    seen : ndarray of bool
        Which of those cells are fitted.
    places : ndarray
        Its own unknowns. `features` (seen cell, own unknown) turns them into each share's
        logarithm.
    """

    def __init__(
        self,
        given: Counts,
        model: Any,
        start: datetime.date,
        days: int,
        edges: np.ndarray,
        delays: Mapping[str, Delay],
        fits_wait: bool,
    ) -> None:
        self.given, self.name, self.days = given, given.name, days
        self.members = members(given.spans, edges)
        self.given_times = (given.dates - np.datetime64(start)).astype(int)
        self.rate = rate if (rate := RATES.get(self.name)) in model.severity_rates else None
        self.source = _EVENTUAL[self.rate] if self.rate else self.name if rate else "infections"
        self._delays, self.is_survey = delays, given.samples is not None
        self.wait = _FITTED_WAITS.get(self.name) if fits_wait and self.rate else None
        self.stretch = np.empty(0, int)
        self.people = model.population.regroup(edges).counts @ self.members
        self.weekdays = np.ones(7)
        self._by_week()
        self.seen = (
            np.isfinite(self.counts) & (self.counts >= 0) & (self.exposure > 0) & (self.people > 0)
        )
        if not self.seen.any():
            raise InputError(f"{self.name} has no whole week of counts after day 0, {start}.")
        self._begins_high = False
        self._allow_for_earlier_infections()
        self.operator = self.operator_at(self.times, self.period, days)

    def _allow_for_earlier_infections(self) -> None:
        """A series that begins in mid-wave counts, at first, people infected before day 0.

        Weeks that have many such are left out. In the rest, those days are taken to be like day 1.
        """
        totals = np.nansum(self.counts, 1)[self.seen.any(1)]
        begins_high = bool(totals[0] > max(0.05 * totals.max(), 20))
        reach = self._operator(self._delays, self.times, self.period, self.days).sum(1)
        self._begins_high = begins_high and not self.is_survey and self.source != "hospital"
        early = (reach < 0.75 * reach.max()) & self._begins_high
        self.left_out = bool(self.seen[early].any() and self.seen[~early].any())
        self.seen[early] &= not self.left_out

    def operator_at(self, times: np.ndarray, period: int, days: int) -> np.ndarray:
        """Weights by (version, time, day) on its `source`: as given, and perhaps shorter and
        longer.
        """
        versions = [self.stretched(u) for u in ((0, -1, 1) if self.wait else (0,))]
        return np.array([self._operator(delays, times, period, days) for delays in versions])

    def stretched(self, steps: float) -> Mapping[str, Delay]:
        """The delays, with its own `wait` longer by so many steps of `STRETCH`."""
        if not self.wait:
            return self._delays
        given, factor = self._delays[self.wait], STRETCH**steps
        return {**self._delays, self.wait: Delay(given.mean * factor, given.sd * factor)}

    def _operator(
        self, delays: Mapping[str, Delay], times: np.ndarray, period: int, days: int
    ) -> np.ndarray:
        name = self.name
        if name == "swabs":
            profile = profiles.occupancy(delays[name], delays["swabs_positive"], days)
        elif name == "antibodies":
            profile = profiles.events(delays[name], days).cumsum()
        elif name == "hospital" and self.rate:
            profile = profiles.occupancy(delays["admissions"], delays["hospital_stay"], days)
        else:
            profile = profiles.events(None if self.source == name else delays[name], days)
        weights = profiles.operator(profile, times, period, days)
        if self._begins_high:
            weights[:, 0] += np.maximum(period * profile.sum() - weights.sum(1), 0) * (
                times <= days
            )
        return weights

    def _by_week(self) -> None:
        given, times = self.given, self.given_times
        is_stock = self.name == "hospital" or self.is_survey
        self.own_period = self.period = 1 if is_stock else given.period
        usable = (times >= self.own_period) & (times <= self.days)
        self.times, self.counts = times[usable], given.values[usable]
        self.exposure = np.ones(self.counts.shape)
        if given.samples is not None:
            self.exposure = np.nan_to_num(given.samples[usable]) / np.maximum(self.people, 1)
        if given.period == 7 or not np.isfinite(self.counts).any():
            return
        known, last = np.isfinite(self.counts), self.times[np.isfinite(self.counts).any(1)][-1]
        week = np.unique((last - self.times) // 7 * -7 + last, return_inverse=True)

        def by_week(values: np.ndarray) -> np.ndarray:
            totals = np.zeros((len(week[0]), values.shape[1]))
            np.add.at(totals, week[1], np.where(known, values, 0))
            return totals

        if is_stock:  # a week's readings count as one, at their mean date
            weights, readings = by_week(self.exposure), by_week(known * 1.0).clip(min=1)
            middles = by_week(self.exposure * self.times[:, None]).sum(1) / weights.sum(1).clip(
                min=1e-30
            )
            scale = 1 if self.is_survey else readings
            self.times, self.counts, self.exposure = (
                middles.round().astype(int),
                by_week(self.counts) / scale,
                weights / scale,
            )
            return
        self.weekdays = self._weekdays(
            by_week(self.counts)[week[1]], (by_week(known * 1.0) == 7)[week[1]]
        )
        covered = by_week(self.weekdays[self.times % 7, None] * self.exposure) / 7
        self.times, self.counts, self.period = week[0], by_week(self.counts), 7
        self.exposure = covered * ((covered > 0.25) & (self.times[:, None] >= 7))

    def _weekdays(self, totals: np.ndarray, whole: np.ndarray) -> np.ndarray:
        """Each weekday's count over the mean, from the whole weeks, with larger weeks counting for
        more.
        """
        shares = np.where(
            whole & (totals > 0), self.counts.clip(min=0) / np.sqrt(totals.clip(min=1)), 0
        )
        found = np.bincount(self.times % 7, shares.sum(1), 7) + 0.1
        return found / found.mean()

    def add_unknowns(self, unknowns: Unknowns, priors: Mapping[str, float], alone: bool) -> None:
        """Its share, by band and through time, and how late its last week is."""
        name, bands, first = self.name, len(self.given.spans), unknowns.size
        median = priors[f"{name}_share"]
        self.is_capped = name == "cases"  # a share of infections cannot pass 1
        self.median = np.log(median)
        unknowns.independent(
            unknowns.add(f"{name} share", 1), priors[f"{name}_share_sd"], self.median
        )
        # The last knot is on or after today, so that the share can drift until then.
        common, by_band = (math.ceil(self.days / gap) + 1 for gap in (DRIFT_DAYS, AGE_DRIFT_DAYS))
        self._knots = common, by_band * (bands > 1)
        # With one series, a drift cannot be told from a change in transmission.
        drift, sd = (
            unknowns.add(f"{name} drift", self._knots[0]),
            priors[f"{name}_drift_sd"] / (3 if alone else 1),
        )
        unknowns.independent(drift[:1], sd)
        unknowns.walk(drift, sd, freedom=4)
        by_age = unknowns.add(f"{name} by age", self._knots[1], bands)
        unknowns.independent(by_age[:1], priors[f"{name}_share_by_age_sd"])
        unknowns.walk(
            by_age, priors[f"{name}_drift_by_age_sd"] * np.sqrt(AGE_DRIFT_DAYS / DRIFT_DAYS)
        )
        self.late = unknowns.add(f"{name} late", 1)
        unknowns.independent(self.late, priors["late_sd"], freedom=1)
        self.places = np.arange(first, unknowns.size)
        self.features = self.features_at(self.times)[self.seen]
        self.week = np.nonzero(self.seen)[0]
        self.in_last_week = (self.week == self.week[-1]) & (
            self.name != "hospital" and not self.is_survey
        )

    def features_at(self, times: np.ndarray) -> np.ndarray:
        """By (time, band, own unknown)."""
        times = np.minimum(times, self.days)  # beyond today, a share stays as it is
        bands, shape = len(self.given.spans), (len(times), len(self.given.spans), -1)
        # The share is the mean level: over time by the counts, and over the bands that have enough.
        counts = np.where(self.seen, self.counts, 0) + 1e-3
        now, seen = (_hats(each, DRIFT_DAYS, self._knots[0]) for each in (times, self.times))
        common = np.c_[np.ones(len(times)), now - counts.sum(1) @ seen / counts.sum()]
        enough = counts.sum(0) / (counts.sum(0) + 50)
        by_age = np.zeros((len(times), bands, 0))
        if self._knots[1]:
            hats = _hats(times, AGE_DRIFT_DAYS, self._knots[1])
            by_age = np.einsum("tk,ab->takb", hats, np.eye(bands) - enough / enough.sum()).reshape(
                shape
            )
        return np.concatenate(
            [common[:, None].repeat(bands, 1), by_age, np.zeros((*shape[:2], 1))], -1
        )

    def log_share(self, logs: np.ndarray) -> np.ndarray:
        """The logarithm of the share, bent away from 1 if it cannot pass that."""
        return -np.logaddexp(0, -_BEND * logs) / _BEND if self.is_capped else logs

    def share_slope(self, logs: np.ndarray) -> np.ndarray:
        """The slope of `log_share`."""
        return 1 - np.exp(_BEND * self.log_share(logs)) if self.is_capped else np.ones_like(logs)

    def shares(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The share that is counted, by (point, time, band)."""
        logs = self.features_at(times) @ points[:, self.places].T
        return np.exp(self.log_share(np.moveaxis(logs, -1, 0)))

    def delayed(self, points: np.ndarray, daily: np.ndarray, operator: np.ndarray) -> np.ndarray:
        """Its source by (point, day, age), counted in full, by (point, time, band)."""
        by_band = np.tensordot(daily, self.members, 1).swapaxes(0, 1)
        found = operator @ by_band.reshape(len(by_band), -1)
        found = np.maximum(found.reshape(*operator.shape[:2], len(daily), -1).swapaxes(1, 2), 1e-9)
        if not self.wait:
            return found[0]
        (given, shorter, longer), u = np.log(found), points[:, self.stretch, None].clip(-2.5, 2.5)
        return np.exp(
            given + u * (longer - shorter) / 2 + u**2 * (longer + shorter - 2 * given) / 2
        )
