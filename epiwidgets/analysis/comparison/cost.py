"""What a setting costs, and who bears it."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from epiwidgets.analysis.comparison import background
from epiwidgets.analysis.comparison.prices import COSTS, Price, Reach, restricted_days
from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.core import checks, schedule
from epiwidgets.core.ages import Ages, band_of
from epiwidgets.core.curves import Curve, as_curve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.levers import DETECTION, DISTANCING, Lever
from epiwidgets.core.measures.base import Action
from epiwidgets.core.strategy import Strategy

Cost = Any
"""A name from COSTS, or weights by age (a table or a function) on person-days restricted."""

Settings = tuple[str, ...] | None


def check_cost(cost: Cost) -> str | Curve:
    if isinstance(cost, str):
        if cost == "isolated":
            raise InputError(
                "People isolated come from a run, so a table shows them in its price but cannot "
                'choose by them. Use cost="tested".'
            )
        if cost not in COSTS:
            raise unknown("cost", cost, COSTS)
        return cost
    if (weights := as_curve("cost", cost)) is None:
        raise InputError(
            f"cost must be one of {', '.join(COSTS)}, or weights by age, not {cost!r}."
        )
    checks.array("cost", weights.values)
    return weights


def describe_cost(cost: str | Curve) -> Price:
    """The declaration of a cost that has been checked."""
    if isinstance(cost, str):
        return COSTS[cost]
    return restricted_days("Weighted person-days restricted", cost)


class Prices:
    """What strategies add to the background's cost, in each band of `ages`."""

    def __init__(
        self,
        question: Question,
        strategies: Sequence[Strategy],
        ages: np.ndarray,
        cuts: Sequence[float] = (),
    ) -> None:
        background.check_priceable(question.background)
        self._question, self._mutual = question, question.model.side == "mutual"
        self._strategies, self._ages = strategies, ages
        beneath = [e for measure in question.background or () for e in measure.actions]
        self.edges = edges = np.unique(
            [*ages, *edges_of(strategies), *schedule.edges_of(beneath), *cuts]
        )
        self._census = census = question.model.census(edges)
        self._settings = list(census.contacts)
        self._member = band_of(ages, edges)[:, None] == np.arange(len(ages))
        self._pairs = census.counts[:, None] * np.array(list(census.contacts.values()))
        if question.model.side == "infectious":
            self._pairs = self._pairs.transpose(0, 2, 1)
        self._kept, self._spells = background.contacts_kept(
            question.background, question.span, edges, self._settings
        )
        self._known = functools.cache(self._lever)
        self._inside = functools.cache(lambda ages: ages.mask(edges))

    @functools.cached_property
    def _finer(self) -> "Prices":
        """The same, with bands that also end where pupils, workers and the old do."""
        cuts = [edge for price in COSTS.values() for edge in price.among.edges]
        return Prices(self._question, self._strategies, self._ages, cuts)

    def _splits(self, ages: Ages) -> bool:
        return {*ages.edges} <= {*self.edges}

    def _reach(self, inside: np.ndarray, settings: Settings, beneath: Sequence[Any] = ()) -> Reach:
        kept = self._kept
        for cut in beneath:
            where = background.where_cut(cut.reach, cut.settings, self.edges, self._settings)
            kept = kept * (1 - cut.strength * where)
        places = np.array([not settings or name in settings for name in self._settings])
        return Reach(self._census, inside, places, self._pairs, self._mutual, kept, self._spells)

    def _lever(
        self, price: Price, lever: Lever, ages: Ages, settings: Settings, beneath: tuple[Any, ...]
    ) -> np.ndarray:
        """The fixed cost and the cost per unit of setting, each by band."""
        both = np.zeros((2, len(self.edges)))
        for part, charges in enumerate((price.fixed, price.per_unit)):
            if lever in charges:
                both[part] = charges[lever](self._reach(self._inside(ages), settings, beneath))
        return both

    def _fixed_cuts(self, price: Price, cuts: tuple[Any, ...]) -> Iterator[np.ndarray]:
        for n, cut in enumerate(cuts):
            if price.of_cut:
                reach = self._reach(self._inside(cut.reach), cut.settings, cuts[:n])
                yield price.of_cut(reach, cut.strength)
            else:
                fixed, per_unit = self._known(price, DISTANCING, cut.reach, cut.settings, cuts[:n])
                yield fixed + per_unit * cut.strength

    def _newly_tested(self, strategy: Strategy) -> np.ndarray:
        question = self._question
        return ~background.already_tested(question.background, question.span, self.edges, strategy)

    def of(
        self, price: Price, strategies: Sequence[Strategy], levers: Sequence[Lever]
    ) -> np.ndarray:
        """An array of (strategy, lever, fixed or per unit of its setting, band)."""
        if not self._splits(price.among):
            return self._finer.of(price, strategies, levers)
        prices = np.zeros((len(strategies), len(levers), 2, len(self.edges)))
        for row, strategy in zip(prices, strategies, strict=True):
            cuts = tuple(strategy.also or ())
            if price.once:
                reached = [*map(strategy.ages, strategy.levers), *(cut.reach for cut in cuts)]
                inside = np.any([*map(self._inside, reached)], 0)
                row[0, 0] = price.once(self._reach(inside, strategy.settings))
                continue
            for k, lever in enumerate(levers):
                if (lever in price.fixed or lever in price.per_unit) and (
                    ages := strategy.ages(lever)
                ):
                    row[k] = self._known(price, lever, ages, strategy.settings, cuts)
                    if lever == DETECTION and self._question.background:
                        row[k] *= self._newly_tested(strategy)
            if cuts:
                row[0, 0] += sum(self._fixed_cuts(price, cuts))
        return prices @ self._member

    def at(
        self,
        price: Price,
        strategies: Sequence[Strategy],
        levers: Sequence[Lever],
        settings: np.ndarray,
        prices: np.ndarray | None = None,
    ) -> np.ndarray:
        """Costs by (strategy, point, band), at settings by (strategy, point, lever).

        `prices` is what `of` gives, if that is at hand.
        """
        prices = self.of(price, strategies, levers) if prices is None else prices
        costs = charge(prices[:, None], settings)
        if not (price.of_cut and self._mutual):
            return costs
        for row, strategy in enumerate(strategies):
            if strategy.distancing and (strategy.also or self._question.background):
                k, inside = levers.index(DISTANCING), self._inside(strategy.distancing)
                reach = self._reach(inside, strategy.settings, tuple(strategy.also or ()))
                cuts, which = np.unique(np.nan_to_num(settings[row, :, k]), return_inverse=True)
                exact = np.array([price.of_cut(reach, cut) for cut in cuts]) @ self._member
                costs[row] += (exact - cuts[:, None] * prices[row, k, 1])[which]
        return costs

    def people(self, ages: Ages | None) -> float:
        """How many people are of these ages."""
        if ages and not self._splits(ages):
            return self._finer.people(ages)
        return float(self._inside(ages) @ self._census.counts) if ages else 0.0

    def isolated(
        self, strategies: Sequence[Strategy], settings: Mapping[Lever, np.ndarray]
    ) -> np.ndarray | float:
        """How many more of those who fall ill in the window are found; NaN without such a run.

        Each of the `strategies` has detection, and a place in each lever's `settings`.
        """
        question, model = self._question, self._question.model
        if question.is_r0 or "onsets" not in getattr(model, "more_outputs", ()):
            return np.nan
        stack, rows = Stack(question, strategies), np.arange(len(strategies))
        policy = stack.policy(rows, [settings[lever] for lever in stack.levers], ["_point"])
        run = model.run(
            question.on_background(policy),
            question.days,
            question.initial,
            outputs=["onsets"],
            ages=self.edges,
        )
        ill = np.diff(run["onsets"].transpose(..., "time", "age").values, axis=-2)
        days = np.arange(question.days + 1)
        found = np.zeros(ill.shape[-2:])
        for test in background.actions_of(question.background, Action.DETECT):
            share = test.found * background.strengths(test, days[:-1] + 0.5)
            found = np.maximum(found, np.outer(share, self._inside(test.reach)))
        own = np.array([s.found * self._inside(s.detection) for s in strategies])
        added = np.maximum(own[:, None] - found, 0)
        return (ill * added).sum(2) @ np.diff(days.clip(*question.span))


def edges_of(strategies: Sequence[Strategy]) -> list[float]:
    """The ages at which some part of a strategy starts or stops applying."""
    sets = {s.ages(lever) for s in strategies for lever in s.levers}
    sets |= {cut.reach for s in strategies for cut in s.also or ()}
    return sorted({0.0, *(edge for ages in sets if ages for edge in ages.edges)})


def charge(prices: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """Costs by band, from prices (..., lever, 2, band) and settings (..., lever); NaN is unused."""
    return (prices[..., 0, :] + prices[..., 1, :] * np.nan_to_num(settings)[..., None]).sum(-2)
