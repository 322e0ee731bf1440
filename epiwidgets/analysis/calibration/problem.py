"""What is unknown, and how probable the counts are for any values of it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.calibration.priors import REACH, Prior, Scaled
from epiwidgets.analysis.checks import check_model
from epiwidgets.analysis.evidence import noise as scatter
from epiwidgets.analysis.evidence.observations import Series, band_edges, line_up
from epiwidgets.core import checks, progress
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.curves import Curve, ScaledCurve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.measures import Policy, PolicyLike
from epiwidgets.models.capabilities import HasStart, ScalesToR0, calendar_of, is_under_way
from epiwidgets.models.protocol import Initial

NOISES = ("poisson", "negative_binomial")
DISPERSION = Prior("loguniform", 0.5, 1000)
"""The default prior of k, where a count's variance is its mean + mean² / k."""
_SEVERE = ("deaths", "admissions", "hospital")
_FLOOR = 1e-9  # of an expected count, so that a count where none is expected is merely very rare


def check_noise(noise: Any) -> str:
    if noise not in NOISES:
        raise unknown("noise", noise, NOISES)
    return str(noise)


class Problem:
    """A model, counts and priors. Values are by name, each an array over draws or one number."""

    def __init__(
        self,
        model: Any,
        observed: Any,
        priors: Mapping[str, Any],
        output: Any,
        noise: str,
        policy: PolicyLike,
        initial: Initial,
        start: Any,
        reported: Any,
    ) -> None:
        self.model: Any = check_model(model)
        self.noise = check_noise(noise)
        refuse_sweep((model, policy, initial), "calibrate takes one model, policy and start")
        if initial is not None:
            if not isinstance(model, HasStart):
                raise InputError(f"{model.name} cannot carry a start, so it takes no initial here.")
            self.model = model.replace(initial=initial)
        calendar = calendar_of(self.model).starting(start)
        self.series, self.start = line_up(model, observed, output, start, calendar.today)
        self.policy = calendar.starting(self.start).policy(policy)
        if not isinstance(priors, Mapping) or not priors:
            raise InputError("priors must name at least one, as in {'r0': stats.uniform(1, 4)}.")
        self.reported = self._shares(reported)
        self._check_together(priors)
        if initial is not None and "first_cases" in priors:
            immune = self._start(0.0).keys() - {self.model.seeded}
            if initial.keys() - immune - {model.compartments[0]}:
                raise InputError("first_cases and initial both say who is infected. Give one.")
        if noise == "negative_binomial":
            priors = {**priors, "dispersion": priors.get("dispersion", DISPERSION)}
        ranges = self._ranges()
        for name in priors.keys() - ranges.keys():
            raise unknown(f"quantity to calibrate in {model.name}", name, ranges)
        self.priors = {name: Scaled(name, prior, *ranges[name]) for name, prior in priors.items()}
        self.edges = band_edges(series.spans for series in self.series)
        self.expected(self.values(np.zeros((1, len(priors)))))  # any refusal comes now

    @property
    def _partly_seen(self) -> list[str]:
        """The series that the plain `reported` applies to."""
        mild = [series.name for series in self.series if series.output not in _SEVERE]
        return mild or [series.name for series in self.series]

    def _shares(self, reported: Any) -> dict[str, float]:
        if reported is None:
            return {}
        if not isinstance(reported, Mapping):
            reported = dict.fromkeys(self._partly_seen, reported)
        names = [series.name for series in self.series]
        for name in reported.keys() - set(names):
            raise unknown("observed series", name, names)
        return {n: checks.scalar("reported", v, 0, 1, above=True) for n, v in reported.items()}

    def _check_together(self, priors: Mapping[str, Any]) -> None:
        own = self.model.parameters
        if "dispersion" in priors and "dispersion" not in own and self.noise == "poisson":
            raise InputError("A prior on dispersion needs noise='negative_binomial'.")
        if "strength" in priors and "strength" not in own and len(self.policy) != 1:
            raise InputError(
                "A prior on strength needs policy= with one measure. With several, name "
                "strength_1, strength_2 and so on."
            )
        if "first_cases" in priors and not isinstance(self.model, HasStart):
            raise InputError(f"{self.model.name} has its own start, and takes no first_cases.")
        pairs = [("r0", "transmission"), ("strength", "strength_1")]
        for a, b in [*pairs, *((name, f"{name}_factor") for name in own)]:
            if a in priors and b in priors:
                raise InputError(f"{a} and {b} set the same thing. Give a prior for one.")
        free = [s.name for s in self.series if self._share_name(s.name, priors)]
        for name in self.reported.keys() & set(free):
            raise InputError(f"The reported share of {name} has both a prior and a value.")

    def _share_name(self, series: str, names: Mapping[str, Any]) -> str | None:
        if f"reported_{series}" in names:
            return f"reported_{series}"
        return "reported" if "reported" in names and series in self._partly_seen else None

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """Everything that can have a prior, with the values that it can take."""
        model = self.model
        found: dict[str, tuple[float, float]] = {"reported": (0, 1), "dispersion": (0, math.inf)}
        found |= {f"reported_{series.name}": (0, 1) for series in self.series}
        if isinstance(model, ScalesToR0):
            found |= {"r0": (0, math.inf), "transmission": (0, math.inf)}
        if isinstance(model, HasStart) and not is_under_way(model):
            found["first_cases"] = 0, float(self._susceptible @ self.model.population.counts)
        for name, measure in self._measures.items():
            field = measure.fields[measure.strength_name]
            found[name] = field.low, 1 if field.units == "share" else field.high
        for name, declared in model.parameters.items():
            high = 1 if declared.units == "share" else declared.high
            found[name] = 0, high
            if largest := np.max(getattr(now := getattr(model, name), "values", now)):
                found[f"{name}_factor"] = 0, high / largest * (1 - 1e-12)
        return found

    @property
    def _measures(self) -> dict[str, Any]:
        named = {f"strength_{k}": m for k, m in enumerate(self.policy, 1) if m.strength_name}
        return named | (
            {"strength": named["strength_1"]} if len(self.policy) == len(named) == 1 else {}
        )

    @property
    def _susceptible(self) -> np.ndarray:
        """The share of each age that first cases can be among."""
        return self.model.reseeded(np.ones(len(self.model.population.ages)))[self.model.seeded]

    def values(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """Each parameter, from standard normal scores by (..., parameter)."""
        return {name: p.at(scores[..., k]) for k, (name, p) in enumerate(self.priors.items())}

    def model_at(self, values: Mapping[str, Any]) -> Any:
        model, changes = self.model, dict[str, Any]()
        for name, value in values.items():
            if name in model.parameters or name == "r0":
                changes[name] = _swept(value)
            elif name == "transmission":
                changes |= {"transmission": _swept(value), "r0": None}
            elif name == "first_cases":
                changes["initial"] = self._start(value)
            elif (base := name.removesuffix("_factor")) in model.parameters:
                changes[base] = _multiplied(getattr(model, base), _swept(value))
        return model.replace(**changes) if changes else model

    def _start(self, first_cases: Any) -> dict[str, Any]:
        model, people = self.model, self.model.population
        immune = model.reseeded(np.zeros(len(people.ages)))
        if len(immune) == 1:
            return {model.seeded: _swept(np.minimum(first_cases / people.total, 1))}
        free = self._susceptible
        shares = np.multiply.outer(first_cases / (free @ people.counts), free)
        dims = ("draw", "age")[-shares.ndim :]
        return immune | {model.seeded: xr.DataArray(shares, {"age": people.ages}, dims)}

    def policy_at(self, values: Mapping[str, Any]) -> Policy:
        measures = list(self.policy)
        for name in values.keys() & self._measures.keys() - self.model.parameters.keys():
            k = int(name.partition("_")[2] or 1) - 1
            measures[k] = measures[k].replace(**{measures[k].strength_name: _swept(values[name])})
        return Policy(*measures)

    def expected(
        self, values: Mapping[str, np.ndarray], series: list[Series] | None = None
    ) -> list[np.ndarray]:
        """The mean of each series' counts, by (draw, time, band)."""
        series, draws = series or self.series, len(next(iter(values.values())))
        days = max(1, *(int(one.times[-1]) for one in series))
        model, outputs = self.model_at(values), [one.source for one in series]
        with progress.reporting(lambda *_: None):  # one batch is too small a step to report
            run = model.run(self.policy_at(values), days, outputs=outputs, ages=self.edges)
        means = []
        for one in series:
            variable = run.variables[one.source]
            if "age" not in variable.dims and one.labels is not None:
                raise InputError(f"{model.name} has no {one.output} by age. Give the total.")
            edges = self.edges if "age" in variable.dims else self.edges[:1]
            found = variable.values.reshape(-1, days + 1, len(edges))
            name = self._share_name(one.name, values)
            share = values[name] if name else np.full(draws, self.reported.get(one.name, 1.0))
            means.append(np.maximum(one.read(found, edges) * share[:, None, None], _FLOOR))
        return means

    def log_posterior(self, scores: np.ndarray) -> np.ndarray:
        """Up to a constant, for each row of scores."""
        result = np.full(len(scores), -np.inf)
        if (inside := (np.abs(scores) <= REACH).all(1)).any():
            kept = scores[inside]
            result[inside] = self._log_likelihood(kept) - (kept**2).sum(1) / 2
        return np.where(np.isnan(result), -np.inf, result)

    def _log_likelihood(self, scores: np.ndarray) -> np.ndarray:
        values = self.values(scores)
        try:
            means = self.expected(values)
        except InputError:  # values that the model refuses have no probability
            if len(scores) == 1:
                return np.array([-np.inf])
            return np.concatenate([self._log_likelihood(s) for s in np.array_split(scores, 2)])
        total = np.zeros(len(scores))
        for series, mean in zip(self.series, means, strict=True):
            seen = np.isfinite(series.counts)
            y, mean = series.counts[seen], mean[:, seen]
            k = None if self.noise == "poisson" else values["dispersion"][:, None]
            total += scatter.log_likelihood(y, mean, k).sum(1)
        return total


def _swept(value: Any) -> Any:
    return xr.DataArray(value, dims="draw") if np.ndim(value) else float(value)


def _multiplied(now: Any, factor: Any) -> Any:
    if not isinstance(now, Curve):
        return now * factor
    if isinstance(factor, float):
        return now.replace(values=now.values * factor)
    return ScaledCurve(now, factor)
