"""The built-in measures. Any of their numbers may be a DataArray to sweep over."""

import math
from typing import Any, Self

from epiwidgets.core.ages import Ages
from epiwidgets.core.checks import Number
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures.base import TRIGGER, Action, Measure, Numbers, day_words, register
from epiwidgets.core.measures.fields import Day, Flag, Quantity, RateName, Settings
from epiwidgets.core.measures.timed import TimedMeasure
from epiwidgets.core.measures.trigger import suggested, watchable
from epiwidgets.core.words import contact_words, days_words, share_words

_WHOLE = (0, 1, 0.01)


def _percent(share: Any) -> str:
    if isinstance(share, Curve):
        return f"{share.values.min():.0%} to {share.values.max():.0%} by age"
    return f"{share:.0%}"


def _during(days: int) -> dict[str, int]:
    return {"start": days // 8, "end": days // 3}


@register
class Distancing(TimedMeasure):
    """Cut contacts, everywhere or only in some settings.

    Parameters
    ----------
    reduction : float
        The share of contacts cut, from 0 to 1.
    settings : str or list of str, optional
        Where contacts are cut, from ``model.settings``; by default everywhere.

    Examples
    --------
    >>> ew.Distancing(0.8, ew.Ages(0, 20), start=30, end=90, settings="school").words
    'Cut school contacts by 80%, ages 0–19, from day 30 to 90'
    """

    action = Action.DISTANCE
    reduction = Quantity("Contacts cut", units="share", slider=_WHOLE)
    settings = Settings("Where", None)

    @property
    def does(self) -> str:
        return f"Cut {contact_words(self.settings)} by {share_words(float(self.reduction))}"

    @property
    def brief(self) -> str:
        return f"−{share_words(float(self.reduction))} {contact_words(self.settings)}"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        brakes = {"hospital": "Brake on hospital load", "incidence": "Brake on new infections"}
        return {
            "Distancing": cls(0.5, **_during(days)),
            "Close schools": cls(1, settings="school", **_during(days)),
            "Close workplaces": cls(1, settings="work", **_during(days)),
            **{
                words: cls(0.75, trigger=suggested(model, output))
                for output, words in brakes.items()
                if output in watchable(model)
            },
        }


@register
class Detection(TimedMeasure):
    """Find and isolate people with symptoms, so that they stop infecting sooner.

    Their mean time in that stage falls from D to found × min(days, D) + (1 − found) × D.
    Detection never slows removal, and where two overlap the faster applies.

    Parameters
    ----------
    days : float
        The mean days from symptoms to isolation.
    found : float, default 1
        The share of people with symptoms who are found.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population([0], [1000]), r0=3, infectious_days=6)
    >>> round(model.r0(ew.Detection(2)), 6)
    1.0
    """

    action = Action.DETECT
    days = Quantity(
        "Detected after", units="days", above=True, slider=(0.5, 14, 0.5), called="Detection days"
    )
    found = Quantity("Cases found", 1, "share")

    @property
    def numbers(self) -> Numbers:
        return super().numbers._replace(second=self.found)

    @property
    def does(self) -> str:
        whom = "" if self.found == 1 else f"{share_words(float(self.found))} of cases "
        return f"Detect {whom}within {days_words(float(self.days))}"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {"Detection": cls(3, **_during(days))}


@register
class Vaccination(Measure):
    """Vaccinate a share of people. Doses go to them whatever their state.

    Parameters
    ----------
    coverage : float
        The share vaccinated, from 0 to 1.
    ages : Ages, optional
        Whom it applies to; by default everyone.
    day : float or date, default 0
        The day on which the campaign starts.
    over_days : float, default 0
        The days over which the doses are spread evenly.
    efficacy : float or Curve, default 1
        The share of susceptible people whom a dose makes immune. It may vary with age.
    leaky : bool, default False
        Whether a dose instead cuts everyone's chance of infection at each exposure by `efficacy`.
    severe_efficacy : float or Curve, default 0
        The cut in the chance of admission and of death, for those who are infected after a dose.
    trigger : Trigger, optional
        The level of the outbreak at which the campaign starts, once, and not before `day`.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population([0], [1000]), r0=3)
    >>> round(model.r0(ew.Vaccination(0.5, efficacy=0.8)), 6)
    1.8
    """

    action = Action.VACCINATE
    coverage = Quantity("Vaccinated", units="share", slider=_WHOLE)
    day = Day("From day", 0)
    over_days = Quantity("Over", 0, "days")
    efficacy = Quantity("Efficacy", 1, "share", by_age=True)
    leaky = Flag("Leaky", False)
    severe_efficacy = Quantity("Against severe illness", 0, "share", by_age=True)
    trigger = TRIGGER

    def _check_together(self) -> None:
        if self.responds_to and self.responds_to.off is not None:
            raise InputError("Doses cannot be taken back, so a Vaccination's trigger takes no off.")

    @property
    def period(self) -> tuple[Number, Number]:
        self._refuse_dates()
        return self.day, math.inf

    @property
    def extent(self) -> tuple[float, float]:
        self._refuse_dates()
        return float(self.day), float(self.day + self.over_days)

    @property
    def numbers(self) -> Numbers:
        immune = 0.0 if self.leaky else self.efficacy
        return Numbers(self.coverage, *self.period, self.over_days, second=immune)

    def spanning(self, start: float, end: float) -> Self:
        return self.replace(day=start, over_days=end - start)

    @property
    def does(self) -> str:
        return f"Vaccinate {share_words(float(self.coverage))}"

    @property
    def when(self) -> str:
        words = f"{super().when}{f' over {self.over_days:g} days' * bool(self.over_days)}, "
        words += "leaky " * self.leaky + f"efficacy {_percent(self.efficacy)}"
        if isinstance(self.severe_efficacy, Curve) or self.severe_efficacy:
            words += f", and {_percent(self.severe_efficacy)} against severe illness"
        return words

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {"Vaccination": cls(0.7, Ages(65), day=days // 12, over_days=30, efficacy=0.9)}


@register
class Importation(TimedMeasure):
    """Expose people to infection from outside; the susceptible ones catch it.

    Parameters
    ----------
    per_day : float
        People exposed a day.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population([0], [1e9]), r0=0)
    >>> round(float(model.summary(ew.Importation(5, end=10), 30)["infections"]))
    50
    """

    action = Action.IMPORT
    per_day = Quantity("Cases a day", slider=(0, 100, 1))

    @property
    def does(self) -> str:
        return f"Import {float(self.per_day):g} a day"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {"Imported cases": cls(10)}


@register
class Scale(TimedMeasure):
    """Multiply one of a model's named rates.

    Parameters
    ----------
    rate : str
        One of ``model.rate_names``.
    factor : float
        What to multiply it by, at least 0.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population([0], [1000]), r0=3)
    >>> round(model.r0(ew.Scale("recovery", 2)), 6)
    1.5
    """

    action = Action.SCALE
    rate = RateName("Rate")
    factor = Quantity("Factor", slider=(0, 5, 0.05))

    @property
    def does(self) -> str:
        return f"Multiply {self.rate} by {float(self.factor):g}"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        names = getattr(model, "rate_names", ())
        return {"Change a rate": cls(names[0], 2, **_during(days))} if names else {}


@register
class Seasonality(TimedMeasure):
    """Multiply transmission on day t by 1 + amplitude × cos(2π (t − peak_day) / 365).

    A model's R0 is then its mean over a year. `r0(policy, at=day)` gives that day's, and
    `r0(policy)` the peak's. Importation does not change.

    Parameters
    ----------
    amplitude : float
        The swing either side of the mean, as a share from 0 to 1.
    ages : Ages, optional
        Whose infectiousness swings; by default everyone's.
    peak_day : float or date, default 0
        A day of the run on which transmission is highest. It may be negative.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population([0], [1000]), r0=2)
    >>> round(model.r0(ew.Seasonality(0.2, peak_day=15), at=197.5), 6)
    1.6
    """

    action = Action.SEASON
    amplitude = Quantity("Swing", units="share", slider=_WHOLE)
    peak_day = Day("Highest on day", 0, low=-math.inf)

    @property
    def numbers(self) -> Numbers:
        return super().numbers._replace(second=self.peak_day)

    @property
    def does(self) -> str:
        swing = share_words(float(self.amplitude))
        return f"Seasons swing transmission by {swing}, highest on {day_words(self.peak_day)}"

    @property
    def brief(self) -> str:
        return f"Seasons ±{share_words(float(self.amplitude))}"

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {"Seasons": cls(0.2)}


class Transmission(TimedMeasure):
    """Multiply everyone's transmission in some settings by `factor`, as a fit does by period."""

    action = Action.TRANSMIT
    factor = Quantity("Factor")
    settings = Settings("Where", None)

    @property
    def does(self) -> str:
        return f"Multiply transmission by {float(self.factor):g}"
