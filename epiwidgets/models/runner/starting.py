"""Starting states as the engine's arrays, and its last states as values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.ages import band_of
from epiwidgets.core.batch import Batch
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.engine import layout as L
from epiwidgets.models.bands import on_bands
from epiwidgets.models.runner.assembly import Assembly
from epiwidgets.models.runner.severe import COUNTER_OF, DYING
from epiwidgets.models.runner.strata import base_of
from epiwidgets.models.state import State

NEVER = 1e15
"""The day since which a trigger that is off has been on. A study file holds no infinity."""
JUST_BEFORE = -1e-6


def is_resumed(initial: Any) -> bool:
    """Whether a start is a state that a run has led to."""
    return isinstance(initial, State) and initial.day > 0


def states(assembly: Assembly, initial: Mapping[str, Any], batch: Batch) -> np.ndarray:
    """Checked initial shares as one flat state per member of `batch`."""
    is_plain = not batch.dims and all(type(share) is float for share in initial.values())
    if is_plain and not is_resumed(initial):  # as in most runs, which start like the one before
        shares, state = assembly.last_start
        if shares != dict(initial):
            state = _from_shares(assembly, initial, batch).reshape(1, -1)
            assembly.last_start = dict(initial), state
        return state.copy()
    found = (_resumed if is_resumed(initial) else _from_shares)(assembly, initial, batch)
    return np.ascontiguousarray(found.reshape(batch.size, -1))


def _from_shares(assembly: Assembly, given: Mapping[str, Any], batch: Batch) -> np.ndarray:
    declared, population = assembly.model.declaration, assembly.model.mixing_population
    first, index, heads = declared.compartments[0], assembly.index, assembly.chains.heads
    state = np.zeros((*batch.shape, len(index), len(population.ages)))
    for name, share in given.items():
        if name not in (known := (*declared.compartments, *declared.waits)):
            raise unknown("compartment in initial", name, known)
        rows = [name]
        if name in declared.waits:  # unless no output asked for depends on it
            rows = [COUNTER_OF[name], DYING + COUNTER_OF[name]] if heads else []
            if DYING + COUNTER_OF[name] not in index:
                rows[1:] = heads[1:]
        value = (
            share
            if isinstance(share, float)
            else on_bands(share, batch, population, population.ages)
        )
        for row in rows:
            state[..., index[row], :] += value
    total = state[..., : len(declared.compartments), :].sum(-2)
    if total.max() > 1 + 1e-9 or (first in given and total.min() < 1 - 1e-6):
        worst = total.flat[np.abs(total - 1).argmax()] if first in given else total.max()
        raise InputError(
            f"initial holds shares of each age group, and they add up to {worst:.6g}. They "
            f"must not pass 1, and {first!r} takes the rest when it is left out."
        )
    state[..., 0, :] += np.maximum(1 - total, 0)
    if not given.keys() & {*declared.waits[:1]}:  # the infected have their outcome to come
        for head in heads:
            state[..., index[head], :] += state[..., assembly.system.infected, :].sum(-2)
    return state[..., assembly.group]


def by_age(assembly: Assembly, state: Any, name: str, batch: Batch) -> np.ndarray:
    """One of a state's shares, by (member, age)."""
    share, parts = state[name], band_of(np.array(state.edges), assembly.ages)
    values = (share.values if isinstance(share, Curve) else batch.array(share))[..., parts]
    return np.broadcast_to(values, (*batch.shape, len(parts))).reshape(batch.size, -1)


def _resumed(assembly: Assembly, given: Any, batch: Batch) -> np.ndarray:
    index = assembly.index
    state = np.zeros((batch.size, len(index), len(assembly.ages)))
    apart, people = any(name.startswith(DYING) for name in given), 0.0
    for name in given:
        value = by_age(assembly, given, name, batch)
        row = name if name in index else base_of(name)
        people = people + value * (row in assembly.wiring.compartments)
        for here in (row, *[DYING + row] * (not apart)):
            if here in index:
                state[..., index[here], :] += value
    if np.abs(people - 1).max() > 1e-6:
        raise InputError(
            f"This state does not fit {assembly.model.name} as it now is: it has other "
            "compartments, or waits with other stages. Make it again with model.at."
        )
    return state


def as_share(assembly: Assembly, values: np.ndarray, batch: Batch) -> Any:
    """Values by (member, age) in the form that a state keeps."""
    ages, values = assembly.ages[: assembly.parts], values[:, : assembly.parts]
    if not batch.dims:
        return Curve(ages, values[0], steps=True)
    coords = {**batch.coords, "age": ages}
    return xr.DataArray(values.reshape(*batch.shape, -1), coords, (*batch.dims, "age"))


def shares_of(assembly: Assembly, last: np.ndarray, batch: Batch) -> dict[str, Any]:
    """Last states by name: the compartments, and the counters that people have still to leave."""
    last = np.maximum(last.reshape(batch.size, len(assembly.index), -1), 0)
    waiting = [arrow.source for arrow in assembly.chains.arrows]
    rows = dict.fromkeys([*assembly.wiring.compartments, *waiting])
    return {row: as_share(assembly, last[:, assembly.index[row]], batch) for row in rows}


def triggers_of(memory: np.ndarray, keys: list[str], batch: Batch) -> dict[str, Any]:
    """What triggers remember, by "key column". The latest test is column 0, and so on back."""
    since = np.minimum(memory[..., L.SINCE], NEVER)
    columns = {"since": since, "so far": memory[..., L.SO_FAR]}
    columns |= {str(k): memory[..., -1 - k] for k in range(memory.shape[2] - L.CALLS)}
    found = {
        f"{key} {name}": batch.label(column[:, k].reshape(batch.shape), name, {})
        for k, key in enumerate(keys)
        for name, column in columns.items()
    }
    return found if batch.dims else {name: float(value) for name, value in found.items()}


def memory_of(state: State, keys: list[str | None], instant: list[Any], batch: Batch) -> np.ndarray:
    """The reverse of `triggers_of`, for triggers of which some have no key."""
    days = max(sum(name.startswith(f"{key} ") for name in state.triggers) - 2 for key in keys)
    memory = np.zeros((*batch.shape, len(keys), L.CALLS + max(days, 1)))
    for k, key in enumerate(keys):
        if f"{key} since" in state.triggers:
            since, so_far = (batch.array(state.triggers[f"{key} {n}"]) for n in ("since", "so far"))
            memory[..., k, L.RESUMES], memory[..., k, L.SO_FAR] = 1, so_far
            given = JUST_BEFORE * (instant[k] & (since == 0))  # doses that the state has had
            memory[..., k, L.SINCE] = np.where(since < NEVER, since + given, np.inf)
            for back in range(days):
                memory[..., k, -1 - back] = batch.array(state.triggers.get(f"{key} {back}", 0))
    return memory.reshape(batch.size, len(keys), -1)
