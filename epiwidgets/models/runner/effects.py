"""Measures as the engine's kinds, numbers, flags and tables."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwidgets.core.ages import band_of
from epiwidgets.core.curves import Curve
from epiwidgets.core.delay import mean_of
from epiwidgets.core.doses import Ledger
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Action, Contacts, Measure, Rollout, Trigger, Variant
from epiwidgets.core.measures.base import Numbers
from epiwidgets.core.measures.lockdown import LockdownCut
from epiwidgets.core.measures.rollout import YEAR, by_vaccine, yearly_ledgers
from epiwidgets.engine import layout as L
from epiwidgets.models.assumptions import is_zero
from epiwidgets.models.runner import past, strata, vaccines
from epiwidgets.models.runner.assembly import SPREADING, Assembly
from epiwidgets.models.runner.needs import layers_of
from epiwidgets.models.runner.severe import SEVERITY
from epiwidgets.models.runner.starting import JUST_BEFORE
from epiwidgets.models.runner.wiring import ESCAPE

_KINDS: dict[Action | None, int] = {action: getattr(L, action.name) for action in Action}
_AT_LEAST_APART = 0.5
"""The days that a dose acts after the one before, where their lags would have it act sooner."""


class Effect(NamedTuple):
    """One of a plan's measures. `flags` are by setting or by row, and `key` is a state's for it.

    They act in `turn`: 0 is what was fitted and what lifts it, 1 the surveys and the cuts that
    people make today, 2 the lockdowns that replace those, and 3 all else.
    """

    kind: int
    numbers: Numbers
    reach: np.ndarray
    flags: dict[int, int]
    trigger: Trigger | None = None
    key: str | None = None
    knots: np.ndarray = np.empty(0)
    table: np.ndarray | None = None
    turn: int = 3


def _always(strength: Any) -> Numbers:
    return Numbers(strength, -1e9, math.inf, 0)


def _named(assembly: Assembly, name: str, flag: int = 1) -> dict[int, int]:
    return dict.fromkeys(assembly.rows_named.get(name, ()), flag)


def _settings(assembly: Assembly, measure: Any) -> dict[int, int]:
    settings: list[Any] = [setting for _, setting in assembly.layers] or [None]
    if isinstance(measure, Contacts):
        usual = assembly.model.settings
        replaced = measure.survey.replaced(usual)
        return {
            k: 1 + usual.index(name)
            if survey == measure.survey
            else L.REPLACES * (name in replaced)
            for k, (survey, name) in enumerate(assembly.layers)
        }
    return {k: 1 for k, name in enumerate(settings) if name in (measure.settings or settings)}


def effects_of(assembly: Assembly, measures: Sequence[Measure]) -> list[Effect]:
    """One for each measure but rollouts, in order, and then all that goes with them."""
    roles, layers = (
        past.roles(assembly.model.past_actions, measures),
        layers_of(assembly.model, measures),
    )
    own, more = list[Effect](), list[Effect]()
    makes_way = any(role.goes_on for role in roles.values())
    for k, measure in enumerate(measures):
        if isinstance(measure, Rollout):
            continue
        own.append(effect := _effect(assembly, measure, roles.get(k), layers.get(k)))
        if k in layers:
            more += _protection(assembly, measure, layers[k], effect.reach)
        elif isinstance(measure, Variant):
            more += _of_variant(assembly, measure, effect)
        elif (
            makes_way and isinstance(measure, LockdownCut | Contacts) and not effect.numbers.second
        ):
            depth = 1.0 * (measure.strength > 0)
            if isinstance(measure, LockdownCut):
                depth = measure.depth
                own[-1] = effect._replace(numbers=effect.numbers._replace(second=-depth), turn=2)
            numbers = effect.numbers._replace(strength=depth)
            more.append(effect._replace(kind=L.MAKE_WAY, numbers=numbers, flags={}, turn=0))
    for rollouts in _by_vaccine(assembly, measures):
        more += [*_dosing(assembly, rollouts), *_vaccine(assembly, rollouts)]
    return own + more


def _effect(
    assembly: Assembly, measure: Any, role: past.PastAction | None, layer: int | None
) -> Effect:
    kind, numbers, reach = (
        _KINDS[measure.action],
        measure.numbers,
        measure.reach.mask(assembly.ages),
    )
    flags: dict[int, int] = {}
    more: dict[str, Any] = {"turn": 0} if kind == L.FITTED else {}
    if kind in (L.SCALE, L.SCALE_BY_TABLE):
        flags = _named(assembly, measure.rate)
    elif kind in (L.SEASON, L.TAKE_OVER):
        flags = _named(assembly, SPREADING)
    elif kind in (L.DISTANCE, L.TRANSMIT, L.CONTACTS):
        flags = _settings(assembly, measure)
        numbers = numbers._replace(second=float(_is_todays(measure, role)))
        if kind == L.CONTACTS or (kind == L.DISTANCE and numbers.second):
            more["turn"] = 1
    elif kind == L.VACCINATE:
        for name, flag in vaccines.dose_flags(layer).items():
            flags |= _named(assembly, name, flag)
        if role and role.begun and not measure.responds_to:  # the state has had today's doses
            given = (numbers.start == 0) & (numbers.ramp == 0)
            numbers = numbers._replace(start=numbers.start + JUST_BEFORE * given)
    elif kind == L.IMPORT:
        if (people := reach @ assembly.people) < 1e-30:
            raise InputError(f"Importation reaches nobody: there is no one aged {measure.ages}.")
        reach = reach / people
    if "steps" in measure.fields:
        steps = measure.steps
        table = steps.factors[..., band_of(steps.ages, assembly.ages)].reshape(-1, len(reach))
        more |= {"knots": measure.start + steps.days, "table": table}
    return Effect(kind, numbers, reach, flags, measure.responds_to, role and role.key, **more)


def _is_todays(measure: Measure, role: past.PastAction | None) -> bool:
    """Whether a measure is part of what people were fitted to be doing, and not still to come."""
    return bool(role and role.goes_on and (not role.begun or np.all(measure.period[0] < 0)))


def _protects(
    assembly: Assembly, name: str, efficacy: Any, reach: np.ndarray, escapable: bool
) -> Effect:
    """Cut the rows of a name by an efficacy, which may be by age."""
    if isinstance(efficacy, Curve):
        reach, efficacy = reach * assembly.by_age(efficacy)[0], 1.0
    if escapable and assembly.needs.escape:
        return Effect(L.PROTECT, _always(efficacy), reach, _named(assembly, name))
    return Effect(L.SCALE, _always(1 - efficacy), reach, _named(assembly, name))


def _protection(
    assembly: Assembly, measure: Any, layer: int, reach: np.ndarray
) -> Iterator[Effect]:
    """What being in a campaign's layer does to the infections out of it."""
    if measure.leaky:
        yield _protects(assembly, vaccines.leak_name(layer), measure.efficacy, reach, True)
    if assembly.needs.vaccines.sparing:
        for name, factor in vaccines.sparing_factors(measure, layer).items():
            yield Effect(L.SCALE, _always(factor), reach, _named(assembly, name))


def _of_variant(assembly: Assembly, variant: Variant, spreading: Effect) -> Iterator[Effect]:
    for kind, name, strength, idle in (
        (L.TAKE_OVER, SEVERITY, variant.severity, 1),
        (L.ESCAPE, ESCAPE, variant.escape, 0),
    ):
        if not is_zero(strength - idle) and (flags := _named(assembly, name)):
            numbers = spreading.numbers._replace(strength=strength)
            yield spreading._replace(kind=kind, numbers=numbers, flags=flags)


def _by_vaccine(assembly: Assembly, measures: Sequence[Measure]) -> list[list[Rollout]]:
    """The rollouts, in groups that give the same vaccine. No two groups reach the same ages."""
    groups = by_vaccine(measures)
    if len(groups) > 1 and np.sum([_reach(assembly, group) for group in groups], 0).max() > 1:
        raise InputError(
            "Rollouts that reach the same ages must have the same number of doses, efficacy, "
            "severe_efficacy, lag and waning_days, as their doses add up in the same people."
        )
    return groups


def _reach(assembly: Assembly, rollouts: list[Rollout]) -> np.ndarray:
    return 1.0 * np.any([rollout.reach.mask(assembly.ages) for rollout in rollouts], 0)


def _ledgers(assembly: Assembly, rollouts: list[Rollout]) -> list[Ledger]:
    return yearly_ledgers(rollouts, assembly.model.population, assembly.ages[: assembly.parts])


def doses_given(assembly: Assembly, measures: Sequence[Measure], days: np.ndarray) -> np.ndarray:
    """Rollouts' doses since day 0, by (day, age)."""
    ledgers = [
        each for group in _by_vaccine(assembly, measures) for each in _ledgers(assembly, group)
    ]
    given = sum((each.on(days).sum(1) for each in ledgers), np.zeros((len(days), assembly.parts)))
    return (given - given[0]) * assembly.people[: assembly.parts]


def _acting(ledger: Ledger, lags: Sequence[float]) -> list[Ledger]:
    """For each dose, the share in whom it has acted."""
    acting: list[Ledger] = []
    for dose, lag in enumerate(lags):
        had = ledger.had[:, dose : dose + 1]
        moving = np.diff(had, axis=0).any((1, 2))
        kept = np.r_[moving, False] | np.r_[False, moving] | (np.arange(len(had)) < 2)
        acting.append(Ledger(ledger.days[kept] + lag, had[kept]))
        if dose:
            before = acting[-2]
            acting[-1] = acting[-1].within(before._replace(days=before.days + _AT_LEAST_APART))
    return acting


def _dosing(assembly: Assembly, rollouts: list[Rollout]) -> Iterator[Effect]:
    """The hazard of each dose, and the return of everyone to the queue in each later year."""
    reach, lags = _reach(assembly, rollouts), rollouts[0].lag
    padding = ((0, 0), (0, len(reach) - assembly.parts))
    for year, ledger in enumerate(_ledgers(assembly, rollouts)):
        acting = _acting(ledger, lags)
        for dose, had in enumerate(acting):
            days = np.union1d(had.days, acting[max(dose - 1, 0)].days)
            days = days[(days >= had.days[0]) & (days <= had.days[-1])]
            done = had.on(days)[:, 0]
            eligible = (acting[dose - 1].on(days)[:, 0] if dose else 1) - done
            table = np.zeros((len(days) + 1, 3, done.shape[1]))
            table[1:-1, L.ELIGIBLE] = eligible[:-1]
            for row, values in ((L.GIVEN, done), (L.GROWTH, eligible)):
                table[1:-1, row] = np.diff(values, axis=0) / np.diff(days)[:, None]
            flags, knots = _named(assembly, strata.dose_name(dose + 1)), np.r_[-1e9, days]
            table = np.pad(table.reshape(-1, done.shape[1]), padding, "edge")
            yield Effect(L.DOSES, _always(1), reach, flags, knots=knots, table=table)
        if year:
            day = rollouts[0].start + YEAR * year + lags[0]
            flags = _named(assembly, strata.NEW_YEAR, L.WHOLE)
            yield Effect(
                L.VACCINATE, Numbers(1, day or JUST_BEFORE, math.inf, 0, second=1), reach, flags
            )


def _vaccine(assembly: Assembly, rollouts: list[Rollout]) -> Iterator[Effect]:
    """What each dose does, and for how long."""
    reach = _reach(assembly, rollouts)
    for dose, (efficacy, severe, _, wait) in enumerate(zip(*rollouts[0].vaccine, strict=True), 1):
        yield _protects(assembly, strata.protected_name(dose), efficacy, reach, True)
        yield _protects(assembly, strata.spared_name(dose), severe, reach, False)
        if flags := _named(assembly, strata.waning_name(dose)):
            yield Effect(L.SCALE, _always(0 if wait is None else 1 / mean_of(wait)), reach, flags)
