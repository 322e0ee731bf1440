"""A system's rates and contacts on one day, under the measures then in force."""

import math

from numpy import uint64 as u

from epiwidgets.engine import layout as L
from epiwidgets.engine import mixing, varying
from epiwidgets.engine.compiled import kernel
from epiwidgets.engine.lanes import load, store
from epiwidgets.engine.layout import INSTANT, LANES, Plan, System, Work
from epiwidgets.engine.timing import in_force, knot_of, number


@kernel
def prepare(system: System, plan: Plan, work: Work, p: int, day: float, since: float) -> None:
    """Fill `work` with the coefficients of parameter set `p` on `day`."""
    apply_measures(system, plan, work, p, day, since)
    mixing.mix(system, plan, work, p)
    varying.apply(plan, work, day, since, False)


@kernel
def apply_measures(
    system: System, plan: Plan, work: Work, p: int, day: float, since: float
) -> None:
    """The rows before any measure that varies, and the share of contacts that each age keeps."""
    _reset(system, work, p)
    n, by_age = len(system.shares), work.by_age
    for m in range(len(plan.kinds) * (len(plan.knots) > 0)):
        work.knot[m] = knot_of(plan, m, 0.0 if math.isnan(since) else since)
    for m in plan.order:
        kind, weight = plan.kinds[u(m)], in_force(work, m, day, since)
        if (weight > 0 and kind < L.SEASON) or kind == L.VACCINATE:
            _apply(system, plan, work, p, m, weight, since)

    # Detection hastens every way out alike, so it does not change who falls severely ill.
    for f in system.hastened:
        for i in range(n):
            work.rates[f * n + i] *= by_age[L.HASTE, i]
    if system.daily:
        _to_daily_chances(system, work)
    for row in plan.varied:
        for j in range(row * n, row * n + n, LANES):
            store(work.steady, j, load(work.rates, j))


@kernel
def _reset(system: System, work: Work, p: int) -> None:
    """The coefficients with no measures."""
    n, by_age = len(system.shares), work.by_age
    for i in range(n):
        by_age[L.IMPORTED, i] = by_age[L.LIFTED, i] = 0.0
        by_age[L.UNPROTECTED, i] = by_age[L.HASTE, i] = by_age[L.HABIT, i] = 1.0
    for s in range(len(system.contacts)):
        work.transmission[s] = system.transmission[p, s]
        for i in range(n):
            work.factors[s, i] = 1.0
    size = system.rates.shape[1] * n
    for j in range(0, size, LANES):
        store(work.rates, j, load(system.rates, p * size + j))
    for j in range(0, len(work.weights), LANES):
        store(work.weights, j, load(system.weights, p * len(work.weights) + j))


@kernel
def _replace_contacts(
    system: System, plan: Plan, work: Work, p: int, m: int, weight: float
) -> None:
    lifted = 0.0
    for i in range(len(system.shares)):
        lifted = max(lifted, work.by_age[L.LIFTED, i])
    weight *= 1 - lifted * number(work, m, L.SECOND)
    for s in range(len(system.contacts)):
        flag = plan.targets[m, s]
        if flag:
            work.transmission[s] *= 1 - weight
        if flag > 0:
            usual = system.transmission[p, flag - 1]
            work.transmission[s] += weight * number(work, m, L.STRENGTH) * usual


@kernel
def _apply(
    system: System, plan: Plan, work: Work, p: int, m: int, weight: float, since: float
) -> None:
    n, by_age, reach = len(system.shares), work.by_age, plan.reach[m]
    kind, strength, second = plan.kinds[m], number(work, m, L.STRENGTH), number(work, m, L.SECOND)
    flagged = plan.flagged[plan.first_flagged[m] : plan.first_flagged[m + 1]]
    if kind == L.DISTANCE:
        for s in range(len(system.contacts)):
            if plan.targets[m, s]:
                for i in range(n):
                    cut, lifted = weight * strength * reach[i], by_age[L.LIFTED, i]
                    if second < 0 and reach[i] > 0:
                        now = work.factors[s, i]
                        work.factors[s, i] *= _part_way(by_age[L.HABIT, i], now, lifted, cut)
                    else:
                        work.factors[s, i] *= 1 - cut * (1 - max(second, 0.0) * lifted)
    elif kind == L.TRANSMIT:
        for s in range(len(system.contacts)):
            if plan.targets[m, s]:
                work.transmission[s] *= strength
    elif kind == L.CONTACTS:
        _replace_contacts(system, plan, work, p, m, weight)
    elif kind == L.MAKE_WAY:
        for i in range(n):
            by_age[L.LIFTED, i] = max(by_age[L.LIFTED, i], weight * strength * reach[i])
    elif kind == L.DETECT:
        for i in range(n):
            if reach[i] > 0 and system.undetected[p, i] > 0:
                stay = second * min(strength * system.undetected[p, i], 1.0) + (1 - second)
                by_age[L.HASTE, i] = max(by_age[L.HASTE, i], 1 + weight * (1 / stay - 1))
    elif kind == L.SCALE:
        for row in flagged:
            varying.scale_row(plan, work, m, row, weight * (strength - 1))
    elif kind == L.FITTED and plan.first_knot[m] == plan.first_knot[m + 1]:
        for i in range(n):
            by_age[L.HABIT, i] *= 1 + weight * (strength - 1) * reach[i]
    elif kind in (L.SCALE_BY_TABLE, L.FITTED):
        knots = plan.first_knot[m + 1] - plan.first_knot[m]
        factors = plan.tables[plan.first_entry[m] + int(strength) * knots + work.knot[m]]
        for i in range(n * (kind == L.FITTED)):
            by_age[L.HABIT, i] *= factors[i]
        for row in flagged:
            for i in range(0, n, LANES):
                store(work.rates, row * n + i, load(work.rates, row * n + i) * load(factors, i))
    elif kind == L.IMPORT:
        for i in range(n):
            by_age[L.IMPORTED, i] += weight * strength * reach[i]
    elif system.daily:
        for i in range(n):
            by_age[L.UNPROTECTED, i] *= 1 - weight * strength * second * reach[i]
    elif 0 <= since + INSTANT - number(work, m, L.START) < number(work, m, L.RAMP):
        for f in flagged:
            moved, part = dose(work, m, plan.targets[m, f])
            pace = moved / number(work, m, L.RAMP)
            hazard = part * _hazard(pace, 1 - moved * weight, work.numbers[L.SPAN])
            for i in range(n):
                work.rates[f * n + i] += hazard * reach[i]


@kernel
def _part_way(habit: float, kept: float, lifted: float, cut: float) -> float:
    """The factor that leaves contacts on the straight line from today's level to a lockdown's.

    Today's `habit`, and the cuts that have left the share `kept`, are each `lifted` in part. Merely
    multiplying those by the `cut` would give more contacts half way than at either end.
    """
    kept = max(kept, lifted)
    wanted = habit * (kept - lifted) + lifted - cut
    return max(wanted, 0.0) / max((habit + lifted * (1 - habit)) * kept, 1e-300)


@kernel
def _hazard(pace: float, left: float, span: float) -> float:
    """Equal doses a day are a rising hazard for those `left`: now, or on average over `span`."""
    if span == 0:
        return pace / max(left, 1e-6)
    return math.log((left + pace * span / 2) / max(left - pace * span / 2, 1e-14)) / span


@kernel
def dose(work: Work, m: int, flag: int) -> tuple[float, float]:
    """The share of a compartment that a vaccination moves, and one flagged flow's part of them."""
    coverage, efficacy = number(work, m, L.STRENGTH), number(work, m, L.SECOND)
    if flag == L.WHOLE:
        return coverage * efficacy, 1.0
    return coverage, efficacy if flag == L.TAKES else 1 - efficacy


@kernel
def total_leaving(system: System, work: Work) -> None:
    """Each compartment's total rate out, infection aside."""
    n = len(system.shares)
    for c in range(len(work.leaving)):
        for i in range(n):
            work.leaving[c, i] = 0.0
    for f in range(system.infections, len(system.source)):
        for i in range(n):
            work.leaving[system.source[f], i] += work.rates[f * n + i]


@kernel
def stable_step(system: System, work: Work) -> float:
    """A step short enough that what decays does so smoothly, however little of it is left."""
    total_leaving(system, work)
    fastest = second = 1e-3
    for c in range(len(work.leaving)):
        rate = 0.0
        for i in range(len(system.shares)):
            rate = max(rate, work.leaving[c, i])
        fastest, second = max(fastest, rate), max(second, min(fastest, rate))
    return 3 / (fastest + second)


@kernel
def _to_daily_chances(system: System, work: Work) -> None:
    n = len(system.shares)
    total_leaving(system, work)
    for f in range(system.infections, len(system.source)):
        for i in range(n):
            total = work.leaving[system.source[f], i]
            if total > 0:
                work.rates[f * n + i] *= -math.expm1(-total) / total
