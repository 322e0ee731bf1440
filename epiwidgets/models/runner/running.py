"""Asking the engine about a compartment model, and labelling its answers."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.ages import band_of, check_bands
from epiwidgets.core.batch import Batch
from epiwidgets.core.checks import Number
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Measure, Policy
from epiwidgets.core.population import AGE_ATTRS
from epiwidgets.core.schedule import edges_of
from epiwidgets.core.value import brief
from epiwidgets.engine import layout as L
from epiwidgets.models.declaration import READOUTS, WAITS
from epiwidgets.models.protocol import Initial
from epiwidgets.models.runner import chance, planning, results
from epiwidgets.models.runner.assembly import (
    ADMISSIONS,
    LIFE_YEARS,
    Assembly,
    integers,
    needs_for,
    readout_names,
)
from epiwidgets.models.runner.declared import Declared

TOLERANCE = 5e-7
_NO_SWEEP = Batch()
Parts = Sequence[Sequence[Measure]]
"""For each measure of a policy, the measures that a solver takes in its place."""


def _starting(assembly: Assembly, initial: Initial) -> tuple[np.ndarray, Batch]:
    if initial is None:
        return assembly.untouched, _NO_SWEEP
    return assembly.state(initial, sweep := Batch(initial)), sweep


def radius(
    assembly: Assembly,
    measures: Sequence[Measure],
    batch: Batch,
    at: Number | None,
    initial: Initial = None,
) -> np.ndarray:
    """For each member of the batch, the reproduction number of `initial`, or else R0."""
    limits.check_memory(batch.size * 16, "Sweep fewer values.")
    plan = planning.plan(assembly, measures, batch, _starting(assembly, initial), at)
    return planning.solve(assembly, plan, L.RADIUS, radius=(batch.size, 1)).radius[:, 0]


def calibrate(assembly: Assembly, r0: Number) -> None:
    """Scale an assembly's transmission so that R0 with no measures is `r0`."""
    batch = assembly.batch
    now = radius(assembly, (), batch, None)
    if not now.all():
        raise InputError("No transmission can give this r0: the contacts or infectiousness are 0.")
    assembly.system.transmission[:] *= (batch.array(r0) / now.reshape(batch.shape)).reshape(-1, 1)


def bands_and_edges(
    model: Declared, measures: Sequence[Measure], ages: Any
) -> tuple[np.ndarray, list[float]]:
    """The bands to report on, and every age at which the model's own must be split."""
    if ages is None:
        return model.population.ages, edges_of(measures)
    bands = check_bands(ages)
    return bands, sorted({*edges_of(measures), *bands.tolist()})


def next_generation(
    assembly: Assembly,
    measures: Sequence[Measure],
    batch: Batch,
    at: Number | None,
    ages: np.ndarray,
    initial: Initial = None,
) -> xr.Dataset:
    n, shares = len(assembly.ages), assembly.system.shares
    limits.check_memory(batch.size * n * n * 80, "Sweep fewer values.")
    plan = planning.plan(assembly, measures, batch, _starting(assembly, initial), at)
    caused = planning.solve(assembly, plan, L.NEXT_GENERATION, by_age=(batch.size, n, n)).by_age
    matrix = np.divide(caused, shares, np.zeros_like(caused), where=shares > 0)

    def leading(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eig(matrices)
        rows, top = np.arange(len(values)), values.real.argmax(1)
        return values[rows, top].real, np.abs(vectors[rows, :, top])

    (r0, right), (_, left) = leading(matrix), leading(matrix.swapaxes(1, 2))
    elasticity = left * right / np.maximum((left * right).sum(1, keepdims=True), 1e-300)
    member = np.eye(len(ages))[band_of(ages, assembly.ages)]
    within = member * shares[:, None]
    coarse = member.T @ matrix @ (within / np.maximum(within.sum(0), 1e-300))
    variables = {
        "r0": ((), r0),
        "matrix": (("age", "contact_age"), coarse),
        "offspring": (("age",), coarse.sum(1)),
        "contribution": (("age",), (r0[:, None] * elasticity) @ member),
    }
    result = results.dataset(variables, batch, None, ages, assembly.model.provenance)
    return result.assign_coords(contact_age=("contact_age", ages, AGE_ATTRS))


def _first_triggers(parts: Parts) -> dict[int, int]:
    """For each triggered measure, by its place in the policy, its first place among triggers."""
    owners = [k for k, part in enumerate(parts) for measure in part if measure.responds_to]
    return {k: owners.index(k) for k in dict.fromkeys(owners)}


class Job:
    """The checked arguments of a run or a summary."""

    def __init__(
        self,
        model: Declared,
        parts: Parts,
        days: int,
        initial: Initial,
        ages: Any,
        tolerance: float,
        runs: Any = None,
        seed: Any = None,
        first_cases: Any = None,
    ) -> None:
        measures = [measure for part in parts for measure in part]
        self.triggered = _first_triggers(parts)
        self.days = checks.whole("days", days, 1, limits.DAYS)
        self.tolerance = checks.scalar("tolerance", tolerance, 1e-13, 1e-3)
        self.runs, self.seed = chance.check_runs(runs), chance.check_seed(seed, runs)
        self.by_chance = self.runs is not None
        if self.by_chance and tolerance != TOLERANCE:
            raise InputError("tolerance is for smooth runs: runs by chance choose their own steps.")
        self.first_cases = chance.check_first_cases(first_cases, self.by_chance)
        self.start = model.start(initial)
        if self.first_cases is not None:
            self.start = chance.uninfected(model, self.start, initial is not None)
        self.batch = Batch(
            model.own_batch.leaves, measures, self.start, self.first_cases, self.runs
        )
        self.ages, self.edges = bands_and_edges(model, measures, ages)
        self.model, self.measures = model, measures
        self.attrs: dict[str, Any] = {**model.provenance, "policy": repr(Policy(*measures))}
        if self.by_chance:
            self.attrs["seed"] = self.seed
        if self.first_cases is not None:
            self.attrs["first_cases"] = brief(self.first_cases)

    def _solve(self, mode: int, outputs: tuple[str, ...], **wanted: Any) -> L.Request:
        needs = needs_for(self.model, self.measures, outputs)._replace(whole=self.by_chance)
        times = self.days + 1 if mode == L.TRAJECTORY else 1
        wanted["in_force"] = self.batch.size, times, sum(bool(m.responds_to) for m in self.measures)
        assembly = self.model.assembly(self.edges, needs)
        sweep = Batch(self.start, self.first_cases)
        band = integers(band_of(self.ages, assembly.ages))
        self.people = np.bincount(band, assembly.people)
        states, wanted["chance"] = self._starting_states(assembly, sweep)
        plan = planning.plan(assembly, self.measures, self.batch, (states, sweep), runs=self.runs)
        request = planning.solve(
            assembly, plan, mode, self.days, self.tolerance, outputs, band, **wanted
        )
        if self.by_chance:  # the engine reads people as shares, which leaves rounding errors
            for name, counts in zip(outputs, request.series, strict=True):
                if name != LIFE_YEARS:
                    np.rint(counts, out=counts)
            peaks = request.summary[:, L.PEAK : L.HOSPITAL_PEAK + 1]
            np.rint(peaks, out=peaks)
        return request

    def _starting_states(self, assembly: Assembly, sweep: Batch) -> tuple[np.ndarray, Any]:
        """A state for each member of `sweep`, and what else runs by chance need."""
        states = assembly.state(self.start, sweep)
        if self.first_cases is None and not self.by_chance:
            return states, None
        given = 0 if self.first_cases is None else self.first_cases
        first_cases = np.broadcast_to(sweep.array(given), sweep.shape).flatten()
        if not self.by_chance:
            return chance.with_first_cases(assembly, states, first_cases), None
        counts = chance.whole_states(assembly, states, WAITS[0] in self.start)
        return counts, chance.layout(assembly, counts, first_cases, self.seed)

    def run(self, outputs: Iterable[str] | None) -> xr.Dataset:
        names = results.check_outputs(outputs, self.model.outputs, self.model.more_outputs)
        shape = (self.batch.size, self.days + 1, len(self.ages))
        limits.check_memory(8.0 * math.prod(shape) * len(names), chance.ADVICE)
        stored = [name for name in names if name not in ("r_t", "r_t_by_age")]
        wanted: dict[str, Any] = {
            "series": (len(stored), *shape),
            "readings": [planning.reading(name, self.model) for name in stored],
        }
        if "r_t" in names:
            wanted["radius"] = shape[:2]
        if "r_t_by_age" in names:
            wanted["by_age"] = shape
        request = self._solve(L.TRAJECTORY, readout_names(self.model, stored), **wanted)
        found = dict(zip(stored, request.series, strict=True), r_t_by_age=request.by_age)
        variables = {
            name: (("time",), request.radius) if name == "r_t" else (("time", "age"), found[name])
            for name in names
        }
        if self.triggered:
            variables["in_force"] = ("time", "measure"), self._by_measure(request)
        return self._labelled(variables, self.days, self.attrs)

    def _by_measure(self, request: L.Request) -> np.ndarray:
        return request.in_force[..., [*self.triggered.values()]]

    def _labelled(self, variables: dict[str, Any], days: int | None, attrs: Any) -> xr.Dataset:
        result = results.dataset(variables, self.batch, days, self.ages, attrs, self.people)
        if not self.triggered:
            return result
        return result.assign_coords(measure=("measure", [*self.triggered], results.MEASURE_ATTRS))

    def summary(self) -> xr.Dataset:
        count, bands = self.batch.size, len(self.ages)
        limits.check_memory(
            8.0 * count * (18 * bands + 12),
            "Ask for fewer runs, or chunk them or the sweep for Dask.",
        )
        outputs = (*READOUTS, ADMISSIONS, LIFE_YEARS)
        shapes = {"series": (len(outputs), count, 2, bands), "summary": (count, L.COLUMNS)}
        request = self._solve(L.SUMMARY, outputs, **shapes)
        totals = np.maximum(request.series[2:, :, 1] - request.series[2:, :, 0], 0)
        infections, deaths, admissions, life_years = totals
        column = request.summary.T
        variables = {
            "infections": ((), infections.sum(1)),
            "deaths": ((), deaths.sum(1)),
            "peak_infectious": ((), column[L.PEAK]),
            "peak_day": ((), column[L.PEAK_DAY].astype(int)),
            "peak_hospital": ((), column[L.HOSPITAL_PEAK]),
            "peak_hospital_day": ((), column[L.HOSPITAL_PEAK_DAY].astype(int)),
            "ended": ((), column[L.ENDED] > 0),
            "admissions": ((), admissions.sum(1)),
            "life_years": ((), life_years.sum(1)),
            "days_over_capacity": ((), column[L.DAYS_OVER]),
            "infections_by_age": (("age",), infections),
            "deaths_by_age": (("age",), deaths),
            "life_years_by_age": (("age",), life_years),
        }
        if self.triggered:
            variables["days_in_force"] = ("measure",), self._by_measure(request)[:, 0]
        return self._labelled(variables, None, self.attrs | {"days": self.days})


def final_size(model: Declared, parts: Parts, initial: Initial) -> xr.Dataset:
    """Longer and longer summaries, until one has ended and the next adds nothing to it."""
    measures = [measure for part in parts for measure in part]
    switches = np.concatenate([[0], *(np.ravel(day) for m in measures for day in m.period)])
    days, before = int(switches[np.isfinite(switches)].max()) + 1000, None
    while True:
        days = min(days, limits.DAYS)
        summary = Job(model, parts, days, initial, None, TOLERANCE).summary()
        total = summary["infections"].values
        settled = before is not None and np.allclose(total, before, rtol=1e-6, atol=0)
        if days == limits.DAYS or (settled and summary["ended"].all()):
            return summary
        days, before = 2 * days, total
