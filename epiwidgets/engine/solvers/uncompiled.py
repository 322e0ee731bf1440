"""What `threshold` computes, in NumPy alone, so that a first answer need not wait for a compiler.

It follows the kernels step for step, for many members at once, and agrees with them to rounding.
Every array has the members on its first axis, and ages on its last.
"""

from typing import NamedTuple

import numpy as np

from epiwidgets.engine import layout as L
from epiwidgets.engine.layout import INSTANT, YEAR, Plan, Request, System

_TOLERANCE, _ITERATIONS = 1e-11, 400


class _Members(NamedTuple):
    """Their numbers, and the coefficients that the measures change in place."""

    day: np.ndarray  # (members, 1); NaN for "with every measure in full"
    numbers: np.ndarray  # (measures, NUMBERS, members, 1)
    y: np.ndarray  # (members, compartments, n)
    rates: np.ndarray  # (members, flows, n)
    weights: np.ndarray  # (members, spreaders, n)
    transmission: np.ndarray  # (members, settings)
    kept: np.ndarray  # (members, settings, n) the share of contacts that is left
    haste: np.ndarray  # (members, n) by detection
    undetected: np.ndarray  # (members, n)
    unprotected: np.ndarray  # (members, n) by a daily model's vaccines
    activity: np.ndarray  # (members, n)
    preference: np.ndarray  # (members, n)


def can_follow(system: System, plan: Plan) -> bool:
    """Whether this has all that a question needs. It leaves the rarer measures to the kernels."""
    plain = np.isin(plan.kinds, [*range(L.SCALE_BY_TABLE), L.SEASON]).all()
    starts = plan.pool[plan.offsets[L.MEASURES + L.START :: L.NUMBERS]]
    return bool(plain and len(system.first_spreader) == 2 and (starts >= 0).all())


def members(system: System, plan: Plan, request: Request, first: int, stop: int) -> None:
    """Compute members `first` to `stop - 1` into the request's output arrays."""
    with np.errstate(all="ignore"):  # np.where works out the branch that it does not take
        batch = _gather(system, plan, np.arange(first, stop))
        _apply_measures(system, plan, batch)
        matrix, yields = _mix(system, batch), _yields(system, batch)
        infections = slice(system.infections)
        at_risk = batch.rates[:, infections] * batch.y[:, system.source[infections]]
        risk = (at_risk * yields[:, system.target[infections]]).sum(1)
        if request.mode == L.RADIUS:
            request.radius[first:stop, 0] = _spectral_radius(matrix * risk[:, None])
            return
        open_share = at_risk.sum(1)
        mean_yield = np.where(open_share > 0, risk / open_share, yields[:, system.target[0]])
        reached = (system.shares * open_share)[..., None] * matrix
        request.by_age[first:stop] = reached * mean_yield[:, None]


def _gather(system: System, plan: Plan, which: np.ndarray) -> _Members:
    count, n = len(which), len(system.shares)
    places = np.repeat(plan.offsets[:, None], count, 1)
    if len(plan.shape):
        places += plan.strides @ np.array(np.unravel_index(which, tuple(plan.shape)))
    p = places[L.PARAMETER_SET]
    return _Members(
        day=plan.pool[places[L.ASKED_DAY], None],
        numbers=plan.pool[places[L.MEASURES :]].reshape(len(plan.kinds), L.NUMBERS, count, 1),
        y=plan.initial[places[L.INITIAL_STATE]].reshape(count, -1, n),
        rates=system.rates[p, : len(system.source)],  # the feeds after them infect nobody
        weights=system.weights[p],
        transmission=system.transmission[p],
        kept=np.ones((count, len(system.contacts), n)),
        haste=np.ones((count, n)),
        undetected=system.undetected[p],
        unprotected=np.ones((count, n)),
        activity=system.activity[p if system.side == L.PREFERENTIAL else slice(0)],
        preference=system.preference[p if system.side == L.PREFERENTIAL else slice(0)],
    )


def _in_force(numbers: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The share of its strength that each measure has: (measures, members, 1)."""
    start, end, ramp, on, off = (numbers[:, k] for k in (L.START, L.END, L.RAMP, L.ON, L.OFF))
    after = day + INSTANT
    resting = (off > 0) & ((after - start) % (on + off) >= on)
    share = np.where(after < start + ramp, np.clip((day - start) / ramp, 0, 1), 1.0)
    return np.where((after < start) | (after >= end) | resting, 0.0, share)


def _apply_measures(system: System, plan: Plan, batch: _Members) -> None:
    flows, settings = len(system.source), len(system.contacts)
    detected, unhastened = system.hastened, batch.undetected
    weights, usual = _in_force(batch.numbers, batch.day), batch.transmission.copy()
    for m in np.flatnonzero(plan.kinds == L.CONTACTS).tolist():
        flags, given = plan.targets[m, :settings], weights[m] * batch.numbers[m, L.STRENGTH]
        batch.transmission[:, flags != 0] *= 1 - weights[m]
        batch.transmission[:, flags > 0] += given * usual[:, flags[flags > 0] - 1]
    for m, weight in enumerate(weights):
        kind, reach, targets = plan.kinds[m], plan.reach[m], plan.targets[m] > 0
        strength, second = batch.numbers[m, L.STRENGTH], batch.numbers[m, L.SECOND]
        if kind == L.DISTANCE:
            batch.kept[:, targets[:settings]] *= (1 - weight * strength * reach)[:, None]
        elif kind == L.TRANSMIT:
            batch.transmission[:, targets[:settings]] *= np.where(weight > 0, strength, 1)
        elif kind == L.DETECT:
            stay = second * np.minimum(strength * unhastened, 1) + (1 - second)
            applies = (weight > 0) & (reach > 0) & (unhastened > 0)
            np.maximum(batch.haste, 1 + weight * (1 / stay - 1), out=batch.haste, where=applies)
        elif kind == L.SCALE:
            factor = (1 + weight * (strength - 1) * reach)[:, None]
            batch.rates[:, targets[:flows]] *= factor
            batch.weights[:, targets[system.rates.shape[1] :][: len(system.spreaders)]] *= factor
        elif kind == L.SEASON:
            phase = np.cos(2 * np.pi * (batch.day - second) / YEAR)
            swing = weight * strength * np.where(np.isnan(batch.day), 1, phase)
            batch.weights[:] *= (1 + swing * reach)[:, None]
        elif kind == L.VACCINATE:
            _vaccinate(system, plan, batch, m, weight)
    batch.rates[:, detected] *= batch.haste[:, None]
    if system.daily:
        total = _leaving(system, batch)[:, system.source[system.infections :]]
        batch.rates[:, system.infections :] *= np.where(total > 0, -np.expm1(-total) / total, 1)


def _vaccinate(system: System, plan: Plan, batch: _Members, m: int, done: np.ndarray) -> None:
    """Move those reached so far, and add the hazard of a campaign that is under way."""
    coverage, efficacy, start, ramp = batch.numbers[m, [L.STRENGTH, L.SECOND, L.START, L.RAMP]]
    reach, elapsed = plan.reach[m], batch.day + INSTANT - start
    if system.daily:
        batch.unprotected[:] *= 1 - done * coverage * efficacy * reach
    for f in np.flatnonzero(plan.targets[m, : len(system.source)]):
        flag = plan.targets[m, f]
        moved = coverage * efficacy if flag == L.WHOLE else coverage
        part = 1 if flag == L.WHOLE else efficacy if flag == L.TAKES else 1 - efficacy
        share = done * moved * part
        if flag == L.FAILS:
            share = np.minimum(share / np.maximum(1 - done * moved * (1 - part), 1e-300), 1)
        people = share * reach * batch.y[:, system.source[f]]
        batch.y[:, system.source[f]] -= people
        batch.y[:, system.target[f]] += people
        if not system.daily:
            hazard = part * moved / ramp / np.maximum(1 - moved * done, 1e-6)
            batch.rates[:, f] += np.where((elapsed >= 0) & (elapsed < ramp), hazard, 0) * reach


def _mix(system: System, batch: _Members) -> np.ndarray:
    """The force of infection on each age (rows) per infectious share of each age (columns)."""
    if system.side == L.PREFERENTIAL:
        return _mix_preferentially(system, batch)
    matrix = np.zeros((len(batch.y), *system.contacts.shape[1:]))
    for s, contacts in enumerate(system.contacts):
        kept = batch.transmission[:, s, None] * batch.kept[:, s]
        if system.side == L.MUTUAL:
            matrix += np.minimum(kept[:, None], kept[..., None]) * contacts.T
        else:
            matrix += np.expand_dims(kept, 2 if system.side == L.SUSCEPTIBLE else 1) * contacts.T
    if system.daily:
        matrix *= batch.unprotected[:, None] * batch.unprotected[..., None]
    return matrix


def _mix_preferentially(system: System, batch: _Members) -> np.ndarray:
    activity, shared = batch.activity * batch.kept[:, 0], 1 - batch.preference
    active = activity * system.shares
    far = shared * active / ((shared * active).sum(1, keepdims=True) + 1e-300)
    near = active[:, None] * (system.group[:, None] == system.group)
    near /= near.sum(2, keepdims=True) + 1e-300
    met = shared[..., None] * far[:, None] + batch.preference[..., None] * near
    return (batch.transmission[:, :1] * activity)[..., None] * met


def _leaving(system: System, batch: _Members) -> np.ndarray:
    """Each compartment's total rate out, infection aside."""
    leaving = np.zeros_like(batch.y)
    for f in range(system.infections, len(system.source)):
        leaving[:, system.source[f]] += batch.rates[:, f]
    return leaving


def _yields(system: System, batch: _Members) -> np.ndarray:
    """For each infected compartment, the infectiousness that someone entering it has to come."""
    yields, leaving = np.zeros_like(batch.y), np.maximum(_leaving(system, batch), 1e-30)
    onward = np.arange(len(system.source)) >= system.infections
    for _ in range(100_000):  # one sweep is exact unless people can go round
        before = yields.copy()
        for c in system.infected:
            exits = onward & (system.source == c)
            later = (batch.rates[:, exits] * yields[:, system.target[exits]]).sum(1)
            yields[:, c] = (batch.weights[:, system.spreaders == c].sum(1) + later) / leaving[:, c]
        if not system.cyclic or not (yields > before * (1 + 1e-13)).any():
            break
    return yields


def _spectral_radius(matrices: np.ndarray) -> np.ndarray:
    """Power iteration, which each member leaves once Collatz and Wielandt's bound agrees."""
    count, n, _ = matrices.shape
    radii, left, v = np.zeros(count), np.arange(count), np.full((count, n, 1), 1 / n)
    for _ in range(_ITERATIONS):
        image = matrices @ v
        total = image.sum(1, keepdims=True)
        radius = total / v.sum(1, keepdims=True)
        alive = total[:, 0, 0] >= 1e-250
        going = (image > radius * (1 + _TOLERANCE) * v).any((1, 2)) & alive
        v = np.maximum(image / total, 1e-40)
        if not going.all():
            radii[left] = radius[:, 0, 0] * alive
            left, matrices, v = left[going], matrices[going], v[going]
            if not len(left):
                return radii
    radii[left] = np.linalg.eigvals(matrices).real.max(1)  # iteration crawls or cycles
    return radii
