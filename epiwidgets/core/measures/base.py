"""What every measure says of itself, and the policy that measures add up to."""

import datetime
import enum
import functools
import inspect
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
import xarray as xr

from epiwidgets.core import checks, limits
from epiwidgets.core.ages import EVERYONE, Ages
from epiwidgets.core.checks import Number
from epiwidgets.core.dates import (
    DateLike,
    check_date,
    counted,
    date_words,
    days_from,
    is_counted,
    is_date,
)
from epiwidgets.core.displayed import Displayed
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.measures.fields import REQUIRED, AgeSet, Day, Field, Nested, Quantity
from epiwidgets.core.measures.trigger import Trigger
from epiwidgets.core.value import Value, brief


class Action(enum.Enum):
    """What a solver can do by itself. Any other measure is made of measures that do these."""

    DISTANCE = enum.auto()
    DETECT = enum.auto()
    SCALE = enum.auto()
    IMPORT = enum.auto()
    VACCINATE = enum.auto()
    TRANSMIT = enum.auto()
    SEASON = enum.auto()
    CONTACTS = enum.auto()
    DOSES = enum.auto()
    TAKE_OVER = enum.auto()
    FITTED = enum.auto()
    SCALE_BY_TABLE = enum.auto()


class Numbers(NamedTuple):
    """A measure as a solver reads it. What `second` means depends on the action."""

    strength: Number
    start: Number
    end: Number
    ramp: Number
    on: Number = 0
    off: Number = 0
    second: Number = 0


def day_words(day: Any) -> str:
    """'day 30', or '1 March 2020'."""
    return date_words(day) if isinstance(day, datetime.date) else f"day {day:g}"


TRIGGER = Nested("Trigger", None, Trigger)


class Measure(Value, Displayed):
    """Something done to a set of ages. Its `Field` attributes become its arguments.

    Those without a default come first, then `ages`, and then the rest by keyword. The first
    Quantity that is not about timing is its strength. A subclass gives its `effects` as built-in
    measures.
    """

    fields: ClassVar[dict[str, Field]] = {}
    strength_name: ClassVar[str]
    action: ClassVar[Action | None] = None
    __signature__: ClassVar[inspect.Signature]
    _positional: ClassVar[list[str]]

    ages = AgeSet("Applies to", None)

    def __init_subclass__(cls) -> None:
        found = {n: v for owner in reversed(cls.__mro__) for n, v in vars(owner).items()}
        declared = {name: v for name, v in found.items() if isinstance(v, Field)}
        names = sorted(declared, key=lambda name: declared[name].default is not REQUIRED)
        cls.fields = {name: declared[name] for name in names}
        quantities = [name for name in names if isinstance(declared[name], Quantity)]
        timing = ("start", "end", "ramp")
        cls.strength_name = min(quantities, key=lambda name: name in timing, default="")
        cls._positional = [n for n in names if declared[n].default is REQUIRED or n == "ages"]
        kind = inspect.Parameter
        cls.__signature__ = inspect.Signature(
            [
                kind(name, kind.POSITIONAL_OR_KEYWORD, default=field.default)
                if name in cls._positional
                else kind(name, kind.KEYWORD_ONLY, default=field.default)
                for name, field in cls.fields.items()
            ]
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        given = dict(zip(self._positional, args, strict=False), **kwargs)
        fits = len(given) == len(args) + len(kwargs) and given.keys() <= self.fields.keys()
        if not (fits and given.keys() >= {*self._positional} - {"ages"}):
            try:  # slow, so only for its message
                self.__signature__.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{type(self).__name__}: {error}") from None
        self._keep(**{n: f.check(n, given.get(n, f.default)) for n, f in self.fields.items()})
        self._check_together()

    def __add__(self, other: "Measure | Policy") -> "Policy":
        return Policy(self, other)

    def _check_together(self) -> None:
        """Refuse arguments that are each allowed, but not together."""

    def _defaults(self) -> Mapping[str, Any]:
        return {n: f.default for n, f in self.fields.items() if f.default is not REQUIRED}

    @functools.cached_property
    def dates(self) -> dict[str, Any]:
        """Those of its days that were given as calendar dates, by name."""
        return {name: day for name, day in self._days.items() if is_date(day)}

    @property
    def _days(self) -> dict[str, Any]:
        days = {n: self._arguments[n] for n, f in self.fields.items() if isinstance(f, Day)}
        return {name: day for name, day in days.items() if day is not None}

    @property
    def is_counted(self) -> bool:
        """Whether a calendar has already counted its days from today."""
        return any(map(is_counted, self._days.values()))

    def shifted(self, elapsed: float, today: datetime.date | None = None) -> Self:
        """The measure as a later run counts it, in which some of its days may be past.

        Parameters
        ----------
        elapsed : float
            The days from its own day 0 to that of the later run.
        today : date, optional
            The date of the later run's day 0, if the measure has dates.

        Returns
        -------
        Measure

        Examples
        --------
        >>> ew.Distancing(0.5, start=10, ramp=30).shifted(25).start
        -15.0
        """
        if today is None:
            self._refuse_dates()
        days = {
            name: days_from(today, day) if today and is_date(day) else day - elapsed
            for name, day in self._days.items()
        }
        return self.replace(**{name: counted(day) for name, day in days.items()})

    def _refuse_dates(self) -> None:
        for name, date in self.dates.items():
            raise InputError(
                f"{type(self).__name__} has a date for its {name} ({brief(date)}), and here there "
                "is no start date to count from. Date the model with model.at('2020-03-01'), turn "
                "dates into days with policy.in_days('2020-03-01'), or pass start= to a run."
            )

    def in_days(self, start: DateLike) -> Self:
        """The measure with its dates turned into days of a run.

        Parameters
        ----------
        start : date or str
            The date of day 0. A measure that was at full strength by then is in force from day 0.

        Returns
        -------
        Measure
            With no dates left.

        Examples
        --------
        >>> ew.Distancing(0.5, start="2020-03-23").in_days("2020-03-01")
        Distancing(reduction=0.5, start=22)
        """
        first = check_date("start", start)
        days = self._under_way({name: days_from(first, date) for name, date in self.dates.items()})
        for name in self.dates:
            if np.any(days[name] < getattr(self.fields[name], "low", 0)):
                raise InputError(
                    f"{type(self).__name__}'s {name} ({brief(self.dates[name])}) is before day 0 "
                    f"({first}), and a run cannot begin part of the way through it. Start the "
                    "run earlier, or change that date."
                )
        return self.replace(**days) if days else self

    def _under_way(self, days: dict[str, Any]) -> dict[str, Any]:
        """Changes of the same effect with no day before 0, where there are such."""
        return days

    @property
    def strength(self) -> Number:
        """The measure's first number."""
        return self._arguments[self.strength_name]

    @property
    def reach(self) -> Ages:
        """The ages that it applies to."""
        return self.ages or EVERYONE

    @property
    def edges(self) -> tuple[float, ...]:
        """The ages at which its effect changes."""
        return self.reach.edges

    @property
    def responds_to(self) -> Trigger | None:
        """Its trigger, if it has one."""
        trigger = self._arguments.get("trigger")
        return trigger if isinstance(trigger, Trigger) else None

    @property
    def period(self) -> tuple[Number, Number]:
        """The first day on which it has an effect, and the day on which it stops having one."""
        raise NotImplementedError

    @property
    def extent(self) -> tuple[float, float]:
        """The days that its bar on a calendar spans."""
        return float(self.period[0]), float(self.period[1])

    @property
    def numbers(self) -> Numbers:
        """Its numbers for a solver, if it has an `action`."""
        raise NotImplementedError

    def spanning(self, start: float, end: float) -> Self:
        """The measure with its bar on a calendar moved.

        Parameters
        ----------
        start, end : float
            The bar's first day, and the day after its last; infinite for no end.

        Returns
        -------
        Measure

        Examples
        --------
        >>> ew.Distancing(0.5).spanning(10, 20)
        Distancing(reduction=0.5, start=10, end=20)
        """
        raise NotImplementedError

    def effects(self) -> Iterable["Measure"]:
        """The built-in measures that this one amounts to.

        Returns
        -------
        iterable of Measure

        Examples
        --------
        >>> list(ew.Detection(2).effects())
        [Detection(days=2)]
        """
        if self.action is None:
            raise InputError(f"{type(self).__name__} needs an effects(self) method.")
        return [self]

    @functools.cached_property
    def actions(self) -> list["Measure"]:
        """Its effects, and theirs in turn, as measures that each have an `action` and no bands."""
        if self.action is not None:
            return list(self.by_band())
        return [last for part in self.by_band() for each in part.effects() for last in each.actions]

    def by_band(self) -> Iterator["Measure"]:
        """This measure, as one per age band when its strength has an `age` dimension.

        Yields
        ------
        Measure

        Examples
        --------
        >>> cuts = xr.DataArray([0.1, 0.9], {"age": [0, 65]})
        >>> [str(part.ages) for part in ew.Distancing(cuts).by_band()]
        ['0–64', '65+']
        """
        strength = self.strength
        if not isinstance(strength, xr.DataArray) or "age" not in strength.dims:
            yield self
            return
        if self.ages is not None or "age" not in strength.coords:
            raise InputError(
                f"A {self.strength_name} by age needs the bands' lower bounds as its age "
                "coordinate, and no ages= beside it."
            )
        lows = checks.ascending("The age coordinate", strength["age"].values)
        limits.check_count(f"The {self.strength_name} has", len(lows), limits.AGE_PARTS, "ages")
        for i, ages in enumerate(map(Ages, lows, [*lows[1:], None])):
            yield self.replace(ages=ages, **{self.strength_name: strength.isel(age=i, drop=True)})

    @property
    def does(self) -> str:
        """What it does, in words, without its ages and dates."""
        return f"{type(self).__name__} at {self.strength:g}"

    @property
    def brief(self) -> str:
        """The same for a narrow bar."""
        return self.does

    @property
    def when(self) -> str:
        """Its dates in words."""
        if self.dates:
            first, last = (self._arguments.get(name) for name in ("start", "end"))
            words = f"from {day_words(self._arguments.get('day', first) or 0)}"
            return words if last is None else f"{words} to {day_words(last)}"
        start, end = self.period
        return f"from day {start:g}" + f" to {end:g}" * bool(end < math.inf)

    @property
    def words(self) -> str:
        """What it does, to whom and when."""
        who = "all ages" if self.reach == EVERYONE else f"ages {self.reach}"
        words = f"{self.does}, {who}, {self.when}"
        return f"{words}, {self.responds_to.words}" if self.responds_to else words

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, "Measure"]:
        """What the policy editor's Add menu offers of this kind.

        Parameters
        ----------
        model : Model
            The model that is being run. The editor leaves out whatever it refuses.
        days : int
            The length of the run.

        Returns
        -------
        dict
            A measure to start from, by its words on the menu.

        Examples
        --------
        >>> ew.Detection.suggestions(ew.models.SVEAIR(), 120)
        {'Detection': Detection(days=3, start=15, end=40)}
        """
        needed = {n: f for n, f in cls.fields.items() if f.default is REQUIRED}
        middle = {n: sum((getattr(f, "slider", None) or (0, 1))[:2]) / 2 for n, f in needed.items()}
        return {cls.__name__: cls(**middle).spanning(days // 8, days // 3)}


class Policy(Value, Displayed):
    """Measures taken together. Overlapping reductions and factors multiply.

    Parameters
    ----------
    *measures : Measure or Policy
        The measures, in any order. ``+`` joins more.

    Examples
    --------
    >>> ew.Policy(ew.Distancing(0.5)) + ew.Detection(2)
    Policy(Distancing(reduction=0.5), Detection(days=2))
    """

    measures: tuple[Measure, ...]

    def __init__(self, *measures: "Measure | Policy") -> None:
        flat: list[Measure] = []
        for item in measures:
            if isinstance(item, Policy):
                flat += item.measures
            else:
                flat.append(checks.instance("A measure", item, Measure, "ew.Distancing(0.5)"))
        limits.check_count("The policy has", len(flat), limits.MEASURES, "measures")
        self._keep(measures=tuple(flat))

    def replace(self, **changes: Any) -> "Policy":
        for name in changes.keys() - {"measures"}:
            raise unknown("argument of a policy", name, ["measures"])
        return Policy(*checks.items("measures", changes.get("measures", self.measures)))

    def in_days(self, start: DateLike) -> "Policy":
        """The policy with its measures' dates turned into days of a run.

        Parameters
        ----------
        start : date or str
            The date of day 0.

        Returns
        -------
        Policy
            With no dates left, so that any analysis, panel or study takes it.

        Examples
        --------
        >>> ew.Policy(ew.Distancing(0.5, end="2020-03-23")).in_days("2020-03-01")
        Policy(Distancing(reduction=0.5, end=22))
        """
        first = check_date("start", start)
        return Policy(*(measure.in_days(first) for measure in self))

    def __iter__(self) -> Iterator[Measure]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)

    def __add__(self, other: "Measure | Policy") -> "Policy":
        return Policy(self, other)

    def __repr__(self) -> str:
        return f"Policy({', '.join(map(repr, self))})"


PolicyLike = Policy | Measure | None


def as_measures(policy: PolicyLike) -> Policy:
    """A policy, a lone measure or None, as a policy. It may have dates."""
    if isinstance(policy, Policy):
        return policy
    if policy is None:
        return Policy()
    return Policy(checks.instance("policy", policy, Measure, "ew.Policy(ew.Distancing(0.5))"))


def as_policy(policy: PolicyLike) -> Policy:
    """The same, where there is no calendar, so that dates are refused."""
    for measure in (measures := as_measures(policy)):
        measure._refuse_dates()
    return measures


REGISTERED: dict[str, type[Measure]] = {}
"""The kinds of measure that the policy editor offers and that study files can name."""

Kind = TypeVar("Kind", bound=type[Measure])


def register(kind: Kind) -> Kind:
    """Let the policy editor offer a kind of measure, and study files name it. A class decorator."""
    if not (isinstance(kind, type) and issubclass(kind, Measure)):
        raise InputError(f"Only a subclass of Measure can be registered, not {kind!r}.")
    if REGISTERED.get(kind.__name__, kind).__module__ != kind.__module__:
        raise InputError(f"Another measure is already called {kind.__name__}. Rename yours.")
    if "kind" in kind.fields:
        raise InputError(
            f"A study file names a measure by 'kind'. Rename that field of {kind.__name__}."
        )
    REGISTERED[kind.__name__] = kind
    return kind
