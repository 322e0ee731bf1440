"""Exact gradients of a run with respect to cuts in contacts, by the adjoint of its steps.

`forward` takes fixed steps, the classical Runge–Kutta's or whole days, with the coefficients of
each step's middle. `backward` goes over the same steps in reverse, carrying λ, the adjoint of the
state: the slope of the objective with respect to it. With nodes c and weights b, a step is

    y' = y + h Σ b_s k_s,    k_s = f(y + h c_s k_(s−1))

and its transpose is

    λ = λ' + Σ u_s,          u_s = J_sᵀ (h b_s λ' + h c_(s+1) u_(s+1)),

where J_s is the Jacobian of f at stage s. On the way it adds up the adjoint of each entry of the
contact matrix, which gives the slope of every cut. So one pass serves any number of cuts.
"""

import numpy as np

from epiwidgets.engine import coefficients, course, doses, mixing, varying
from epiwidgets.engine import layout as L
from epiwidgets.engine.compiled import Entry, inlined, kernel
from epiwidgets.engine.dynamics import derivative
from epiwidgets.engine.force import multiply
from epiwidgets.engine.lanes import added, greatest, least, load, spread, store
from epiwidgets.engine.layout import LANES, Plan, System, Tape, Work, Y

_NODES = np.array([0, 1 / 2, 1 / 2, 1, 0])
_WEIGHTS = np.array([1 / 6, 1 / 3, 1 / 3, 1 / 6])
# Rows of Work.states.
STAGE, SLOPE, TOTAL = range(3)
# Rows of Tape.stages. From AT_RISK on, the people at the source of each infection.
LOAD, FORCE, AT_RISK = range(3)


@kernel
def _enter(system: System, plan: Plan, work: Work, tape: Tape, step: int, before: int) -> None:
    """Change from the coefficients of step `before`, or of NONE, to those of `step`."""
    n, since = len(system.shares), tape.times[step]
    middle = since if system.daily else (since + tape.times[step + 1]) / 2
    fresh = before == L.NONE or tape.spell[step] != tape.spell[before]
    if fresh:
        coefficients.apply_measures(system, plan, work, 0, middle, since)
        for s in range(len(work.factors)):
            for i in range(n):
                tape.kept[s, i] = work.factors[s, i]
    if fresh or tape.block[step] != tape.block[before]:
        for s in range(len(work.factors)):
            for i in range(n):
                cut = tape.places[s] * tape.cuts[tape.block[step], tape.cohort[i]]
                work.factors[s, i] = tape.kept[s, i] * (1 - cut)
        mixing.mix(system, plan, work, 0)
    if len(plan.varying):
        varying.apply(plan, work, middle, since, False)


@kernel
def _arrive(system: System, plan: Plan, work: Work, tape: Tape, step: int) -> None:
    for m in range(len(plan.kinds)):
        if doses.is_due(plan, work, m, tape.times[step]):
            doses.vaccinate(system, plan, work, m, 1.0)
    for k in range(len(tape.gauges)):
        level = spread(0.0)
        for j in range(0, tape.gauges.shape[1], LANES):
            level = level + load(tape.gauges[k], j) * load(work.states[Y], j)
        tape.levels[k, step] = added(level)


@Entry
def forward(system: System, plan: Plan, work: Work, tape: Tape) -> None:
    """Run under `tape.cuts`, filling `tape.levels` and leaving the last state in `work`."""
    n, k, size = len(system.shares), work.states, work.states.shape[1]
    y, stage, slope, total = k[Y], work.stages[0], k[SLOPE], k[TOTAL]
    course.gather(plan, work, 0)
    for step in range(len(tape.block) + 1):
        _arrive(system, plan, work, tape, step)
        if step == len(tape.block):
            break
        _enter(system, plan, work, tape, step, step - 1)
        h = tape.times[step + 1] - tape.times[step]
        for j in range(0, size, LANES):
            store(stage, j, load(y, j))
            store(total, j, load(y, j))
        for s in range(tape.stages.shape[1]):
            derivative(system, work, SLOPE)
            _note(system, work, stage, tape.stages[step, s], n)
            weight = spread(h if system.daily else h * _WEIGHTS[s])
            ahead = spread(h * _NODES[s + 1])
            for j in range(0, size, LANES):
                store(total, j, load(total, j) + weight * load(slope, j))
                store(stage, j, load(y, j) + ahead * load(slope, j))
        for j in range(size):
            y[j] = total[j] if abs(total[j]) > 1e-150 else 0.0


@inlined
def _note(system: System, work: Work, y: np.ndarray, noted: np.ndarray, n: int) -> None:
    """Keep what the Jacobian at `y` depends on."""
    for i in range(0, n, LANES):
        store(noted, LOAD * n + i, load(work.loads, i))
        store(noted, FORCE * n + i, load(work.forces, i))
        for f in range(system.infections):
            store(noted, (AT_RISK + f) * n + i, load(y, system.source[f] * n + i))


@Entry
def backward(system: System, plan: Plan, work: Work, tape: Tape) -> None:
    """After `forward`: `tape.slopes`, from the adjoint of each level and of the last state."""
    n, k, size = len(system.shares), work.states, work.states.shape[1]
    adjoint, stage, slope, total = tape.adjoint, k[STAGE], k[SLOPE], k[TOTAL]
    last, transposed = len(tape.block) - 1, work.squares[0]
    for step in range(last, -1, -1):
        _leave(system, plan, work, tape, step + 1)
        _enter(system, plan, work, tape, step, L.NONE if step == last else step + 1)
        if step == last or _differ(tape, step, step + 1):
            for j in range(n):
                for i in range(n):
                    transposed[i, j] = work.matrix[j * n + i]
                    tape.pairs[j * n + i] = 0.0
        h = tape.times[step + 1] - tape.times[step]
        for j in range(0, size, LANES):
            store(total, j, load(adjoint, j))
            store(slope, j, spread(0.0))
        for s in range(tape.stages.shape[1] - 1, -1, -1):
            weight = spread(h if system.daily else h * _WEIGHTS[s])
            ahead = spread(h * _NODES[s + 1])
            for j in range(0, size, LANES):
                store(total, j, load(total, j) + load(slope, j))
                store(stage, j, weight * load(adjoint, j) + ahead * load(slope, j))
            _transposed_jacobian(system, work, tape, tape.stages[step, s], stage, slope)
        for j in range(0, size, LANES):
            store(adjoint, j, load(total, j) + load(slope, j))
        if step == 0 or _differ(tape, step, step - 1):
            _add_slopes(system, plan, work, tape, tape.block[step])


@kernel
def _differ(tape: Tape, a: int, b: int) -> bool:
    """Whether two steps have different contact matrices."""
    return tape.block[a] != tape.block[b] or tape.spell[a] != tape.spell[b]


@kernel
def _leave(system: System, plan: Plan, work: Work, tape: Tape, step: int) -> None:
    """The transpose of `_arrive`."""
    for k in range(len(tape.gauges)):
        for j in range(len(tape.adjoint)):
            tape.adjoint[j] += tape.level_adjoint[k, step] * tape.gauges[k, j]
    for m in range(len(plan.kinds) - 1, -1, -1):
        if doses.is_due(plan, work, m, tape.times[step]):
            doses.pull_back(system, plan, work, m, tape.adjoint)


@inlined
def _transposed_jacobian(
    system: System, work: Work, tape: Tape, noted: np.ndarray, v: np.ndarray, out: np.ndarray
) -> None:
    """out = Jᵀv for the right-hand side in `dynamics`, adding the matrix's adjoint to the tape."""
    n, of_force, of_load = len(system.shares), work.forces, work.loads
    none, most = spread(0.0), spread(1.0 if system.daily else np.inf)
    for i in range(0, n, LANES):
        for c in range(len(work.leaving)):
            store(out, c * n + i, none)
        through_force = none
        for f in range(len(system.source)):
            source, rate = system.source[f] * n + i, load(work.rates, f * n + i)
            gain = load(v, system.target[f] * n + i) - load(v, source)
            if system.tally[f] >= 0:
                gain = gain + load(v, system.tally[f] * n + i)
            if f < system.infections:
                for k in range(system.first_feed[f], system.first_feed[f + 1]):
                    weight = load(work.rates, (len(system.source) + k) * n + i)
                    gain = gain + weight * load(v, system.fed[k] * n + i)
                chance = rate * load(noted, FORCE * n + i)
                uncapped = greatest(none, least(spread(1.0), (most - chance) * spread(1e300)))
                at_risk = load(noted, (AT_RISK + f) * n + i)
                through_force = through_force + gain * rate * uncapped * at_risk
                rate = least(chance, most)
            store(out, source, load(out, source) + gain * rate)
        store(of_force, i, through_force)
        for j in range(n):
            pair = load(tape.pairs, j * n + i) + through_force * spread(noted[LOAD, j])
            store(tape.pairs, j * n + i, pair)
    multiply(n, work.squares[0], of_force, of_load)
    for k in range(len(system.spreaders)):
        for i in range(0, n, LANES):
            at = system.spreaders[k] * n + i
            store(out, at, load(out, at) + load(work.weights, k * n + i) * load(of_load, i))


@kernel
def _add_slopes(system: System, plan: Plan, work: Work, tape: Tape, block: int) -> None:
    mixing.pull_back(system, plan, work, 0, tape.pairs, tape.kept_adjoint)
    for s in range(len(tape.places)):
        for i in range(len(tape.cohort)):
            slope = tape.places[s] * tape.kept[s, i] * tape.kept_adjoint[s, i]
            tape.slopes[block, tape.cohort[i]] -= slope
