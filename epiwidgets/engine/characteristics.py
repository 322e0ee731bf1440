"""SVEAIR's transport equations along their characteristics, to second order in the step.

The people who enter a stage during one step stay together, and move one cell along the age axis
each step. Cell 0 holds those who enter during the step under way.
"""

import math

import numpy as np

from epiwidgets.engine.compiled import Entry, kernel

E, A, I = range(3)  # noqa: E741
# What happens to one person in a cell over one step: the chance to stay, and two tallies.
STAY, FIRST, SECOND = range(3)
"""E's tallies are moves to A and to I; A's are moves to I and exposure caused; I's second is
exposure caused."""
S, V, INFECTIONS = range(3)
_NEGLIGIBLE = 1e-200


@kernel
def _age(people: np.ndarray, fate: np.ndarray, head: int, length: int) -> tuple[float, float]:
    """Take one stage's cells from 1 on through a step, and give its two tallies."""
    cells, stay, one, two = (
        people[head + 1 : head + length],
        fate[STAY, 1:],
        fate[FIRST, 1:],
        fate[SECOND, 1:],
    )
    first = second = 0.0
    for j in range(len(cells)):
        first += cells[j] * one[j]
        second += cells[j] * two[j]
        left = cells[j] * stay[j]
        cells[j] = left if left > _NEGLIGIBLE else 0.0
    return first, second


@kernel
def _mean_decay(z: float) -> float:
    return -math.expm1(-z) / z if z > 1e-12 else 1.0


@Entry
def advance(
    people: np.ndarray,
    fates: np.ndarray,
    totals: np.ndarray,
    lengths: np.ndarray,
    head: int,
    steps: int,
    constants: np.ndarray,
) -> int:
    """Take `steps` steps, in shares of the population, and give the new `head`.

    A stage's cell j is people[stage, head + j], so ageing is a move of the head. `lengths` are
    how many cells are in use. `constants` are μ, p and ζε per step, and 1 − ε.
    """
    births, dosing, maturing, leak = constants[0], constants[1], constants[2], constants[3]
    for _ in range(steps):
        head -= 1
        for stage in range(3):
            lengths[stage] = min(lengths[stage] + 1, fates.shape[2])
        to_a, to_i = _age(people[E], fates[E], head, lengths[E])
        onset, from_a = _age(people[A], fates[A], head, lengths[A])
        _, from_i = _age(people[I], fates[I], head, lengths[I])

        # Newcomers already act within their first step, so the step is solved by iteration.
        exposure, s, v = from_a + from_i, totals[S], totals[V]
        s_mean = v_mean = new_e = new_a = new_i = 0.0
        for _ in range(100):
            s_out, v_out = dosing + births + exposure, maturing + births + leak * exposure
            s_decay, v_decay = _mean_decay(s_out), _mean_decay(v_out)
            s_mean = s * s_decay + births * (1 - s_decay) / s_out
            v_mean = v * v_decay + dosing * s_mean * (1 - v_decay) / v_out
            totals[S] = max(s + births - s_out * s_mean, 0.0)
            totals[V] = max(v + dosing * s_mean - v_out * v_mean, 0.0)
            new_e = exposure * (s_mean + leak * v_mean)
            new_a = to_a + new_e * fates[E, FIRST, 0]
            new_i = to_i + onset + new_e * fates[E, SECOND, 0] + new_a * fates[A, FIRST, 0]
            before = exposure
            exposure = from_a + from_i + new_a * fates[A, SECOND, 0] + new_i * fates[I, SECOND, 0]
            if abs(exposure - before) <= 1e-13 * exposure:
                break
        totals[INFECTIONS] += new_e
        people[E, head] = new_e * fates[E, STAY, 0]
        people[A, head] = new_a * fates[A, STAY, 0]
        people[I, head] = new_i * fates[I, STAY, 0]
        for stage in range(3):
            while lengths[stage] > 1 and people[stage, head + lengths[stage] - 1] == 0:
                lengths[stage] -= 1
    return head
