"""Measures and sweeps laid out for the engine."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.batch import Batch
from epiwidgets.core.checks import Number
from epiwidgets.core.errors import InputError
from epiwidgets.engine import layout as L
from epiwidgets.engine import solving
from epiwidgets.models.declaration import TOTALS
from epiwidgets.models.runner import starting, strata
from epiwidgets.models.runner.assembly import Assembly, integers
from epiwidgets.models.runner.declared import Declared
from epiwidgets.models.runner.effects import Effect
from epiwidgets.models.runner.needs import readout_names
from epiwidgets.models.runner.severe import EVENTUAL

_AXES = {"radius": 2, "by_age": 3, "summary": 2, "in_force": 3, "last": 2, "memory": 3}
_UNWANTED = {name: np.empty((0,) * count) for name, count in _AXES.items()}


def _strides(sizes: Mapping[Hashable, int], batch: Batch) -> list[int]:
    """How far a step along each of the batch's dimensions moves in a C-ordered array."""
    step, steps = 1, {}
    for dim, size in reversed(list(sizes.items())):
        steps[dim], step = step, step * size
    return [steps.get(dim, 0) for dim in batch.dims]


def plan(
    assembly: Assembly,
    effects: Sequence[Effect],
    batch: Batch,
    initial: tuple[np.ndarray, Batch],
    at: Number | None = None,
    runs: xr.DataArray | None = None,
) -> L.Plan:
    """Swept numbers are stored once, with strides, so a plan does not grow with the batch."""
    numbers: list[Any] = [0, 0, math.nan if at is None else at, 0 if runs is None else runs, 0]
    for effect in effects:
        numbers += [*effect.numbers, *(effect.trigger.numbers if effect.trigger else (0, 0, 0))]
    strides = np.zeros((len(numbers), len(batch.dims)), np.int64)
    offsets = np.arange(len(numbers), dtype=np.int64)
    strides[:2] = _strides(assembly.batch.sizes, batch), _strides(initial[1].sizes, batch)
    offsets[:2] = 0
    swept, filled = [], len(numbers)
    for row, number in enumerate(numbers):
        if isinstance(number, xr.DataArray):
            if "age" in number.dims:
                raise InputError(
                    "Only a measure's strength can vary by age; use ages= for the rest."
                )
            offsets[row], strides[row] = filled, _strides(number.sizes, batch)
            swept.append(number.values.ravel())
            numbers[row], filled = 0, filled + number.size

    n, kinds = len(assembly.ages), [effect.kind for effect in effects]
    targets = np.zeros((len(effects), max(len(assembly.layers), len(assembly.names))), np.int64)
    for flags, effect in zip(targets, effects, strict=True):
        flags[[*effect.flags]] = [*effect.flags.values()]
    flagged = [sorted(row for row, flag in effect.flags.items() if flag) for effect in effects]
    varying = sorted((m for m, kind in enumerate(kinds) if kind >= L.SEASON), key=kinds.__getitem__)
    tables = [np.empty((0, n)) if effect.table is None else effect.table for effect in effects]
    triggered = [m for m, effect in enumerate(effects) if effect.trigger]
    outputs = tuple(effect.trigger.output for effect in effects if effect.trigger)
    return L.Plan(
        shape=integers(batch.shape),
        strides=strides,
        offsets=offsets,
        pool=np.concatenate([np.array(numbers, float), *swept]),
        initial=initial[0],
        kinds=integers(kinds),
        order=integers(sorted(range(len(kinds)), key=lambda m: effects[m].turn)),
        reach=np.array([effect.reach for effect in effects], float).reshape(-1, n),
        targets=targets,
        first_flagged=integers([0, *accumulate(map(len, flagged))]),
        flagged=integers([row for rows in flagged for row in rows]),
        varying=integers(varying),
        varied=integers(sorted({row for m in varying for row in flagged[m]})),
        first_knot=integers([0, *accumulate(len(effect.knots) for effect in effects)]),
        knots=np.concatenate([[], *(effect.knots for effect in effects)]),
        first_entry=integers([0, *accumulate(map(len, tables))]),
        tables=np.ascontiguousarray(np.concatenate([np.empty((0, n)), *tables])),
        fitted=L.FITTED in kinds,
        triggered=integers(triggered),
        readings=integers([reading(name, assembly.model) for name in outputs]),
        gauges=assembly.gauges(outputs and readout_names(assembly.model, outputs)),
        memory=_memory(assembly.model, [effects[m] for m in triggered], initial[1]),
    )


def _memory(model: Declared, triggered: list[Effect], sweep: Batch) -> np.ndarray:
    state = model.state
    if state is None or not (
        triggered and state.triggers and Batch(state).sizes.keys() <= {*sweep.dims}
    ):
        return np.zeros((1, len(triggered), L.CALLS + 1))
    instant = [e.kind == L.VACCINATE and not np.any(e.numbers.ramp) for e in triggered]
    return starting.memory_of(state, [effect.key for effect in triggered], instant, sweep)


def reading(output: str, model: Declared) -> int:
    """How an output is read from the compartments behind it."""
    if output in model.compartments:
        return L.LEVEL
    special = {"r_t": L.REPRODUCTION, "incidence": L.CHANGE}
    totals = ("infections", "deaths", *TOTALS, *EVENTUAL)
    return special.get(output, L.TOTAL if output in totals else L.LEVEL)


def simplified(system: L.System, plan: L.Plan) -> L.System:
    """The system with its settings added up, if no measure tells them apart."""
    if len(system.contacts) == 1:
        return system
    by_setting = plan.targets[(plan.kinds == L.DISTANCE) | (plan.kinds == L.TRANSMIT)]
    if not (by_setting[:, : len(system.contacts)].all() and _alike(system)):
        return system
    beta = system.transmission
    contacts = np.tensordot(beta[0] / beta[0].sum(), system.contacts, 1)
    return system._replace(contacts=contacts[None], transmission=beta.sum(1, keepdims=True))


def solve(
    assembly: Assembly,
    plan: L.Plan,
    mode: int,
    days: int = 0,
    tolerance: float = 0.0,
    outputs: tuple[str, ...] = (),
    band: np.ndarray | None = None,
    system: L.System | None = None,
    readings: Sequence[int] | None = None,
    stochastic: L.Stochastic | None = None,
    sums: L.Sums | None = None,
    **wanted: tuple[int, ...],
) -> L.Request:
    """Have the engine fill the output arrays named in `wanted`, which gives their shapes."""
    system = simplified(system or assembly.system, plan)
    slots, reads, weights = assembly.terms(outputs)
    band = assembly.group if band is None else band
    shares = np.bincount(band, system.shares)
    beds = assembly.beds if mode == L.SUMMARY and outputs else np.empty((0, 0))
    watched = {*(reads[slots < beds.shape[1]] if mode == L.SUMMARY else reads).tolist()}
    if wanted.keys() & {"radius", "by_age"}:
        watched.update(system.source[: system.infections].tolist())
    request = L.Request(
        mode,
        days,
        tolerance,
        integers([L.LEVEL] * len(outputs) if readings is None else readings),
        slots.searchsorted(np.arange(len(outputs) + 1)),
        reads,
        weights,
        integers(sorted(watched)),
        band,
        len(shares) == assembly.parts,
        (1 / np.where(shares > 0, shares, np.inf))[band],
        beds,
        series=np.empty(wanted.pop("series", (0,) * 4)),  # the solver writes all of it
        **_UNWANTED | {name: np.zeros(shape) for name, shape in wanted.items()},
    )
    solver = "stochastic" if stochastic else "daily" if system.daily else "adaptive"
    if mode in (L.RADIUS, L.NEXT_GENERATION):
        solver = "threshold"
    solving.solve("single_precision" if sums else solver, system, plan, request, stochastic or sums)
    return request


def _alike(system: L.System) -> bool:
    """Whether every parameter set has the same transmission in all settings, and some."""
    beta = system.transmission
    return bool((beta == beta[:, :1]).all() and beta[0, 0] > 0)


def dosed(
    assembly: Assembly,
    effects: Sequence[Effect],
    initial: tuple[np.ndarray, Batch],
    since: float,
    until: float,
) -> tuple[np.ndarray, Batch]:
    """States after a rollout's doses and their waning between two days, with all else at rest."""
    rows = [row for row, names in enumerate(assembly.names) if strata.moves_among(names)]
    rates = np.zeros_like(assembly.system.rates)
    rates[:, rows] = assembly.system.rates[:, rows]
    days = math.ceil(until - since)
    first = until - days
    own = [
        effect._replace(
            knots=np.maximum(effect.knots - first, -1e9),
            numbers=effect.numbers._replace(start=effect.numbers.start - first),
        )
        for effect in effects
        if effect.flags.keys() & {*rows}
    ]
    if days <= 0 or not own:
        return initial
    batch = Batch(initial[1].leaves, [tuple(effect.numbers) for effect in own])
    laid_out = plan(assembly, own, batch, initial)
    wanted: dict[str, Any] = {
        "last": (batch.size, initial[0].shape[1]),
        "summary": (batch.size, L.PEAK),
    }
    system = assembly.system._replace(rates=rates)
    return solve(assembly, laid_out, L.SUMMARY, days, 1e-9, system=system, **wanted).last, batch
