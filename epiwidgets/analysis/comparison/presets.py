"""Measures that people would recognise, within ranges that have been reached.

Households are left alone, by the strategies and by the lockdowns that they are to match. They need
a population whose contacts are split into "school", "work" and "community", as every country's are.

Attributes
----------
STRATEGIES : tuple of Strategy
    The rows of a table. `named` finds one.
GRADES : Grades
    Lockdowns that cut everyone's contacts away from home by 80%, 50% and 20%.
COHORTS : Cohorts
    The age groups that the strategies are made of.
CRITERIA : Criteria
    By R0, priced in person-days restricted, which counts a cut at any age and in any setting.

Notes
-----
The ranges follow the UK in 2020: Jarvis et al. (BMC Medicine 18, 124) for contacts, the Office for
National Statistics for working from home, and Smith et al. (BMJ 372, n608) for isolation. The
manual's "Measures that could be taken" gives their figures, and says what is our own assumption.
"""

from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.core.ages import EVERYONE, Ages, Cohorts
from epiwidgets.core.errors import unknown
from epiwidgets.core.measures import Distancing
from epiwidgets.core.strategy import Strategy, horizontal
from epiwidgets.core.words import AWAY

__all__ = ["COHORTS", "CRITERIA", "GRADES", "STRATEGIES", "named"]

_SCHOOLS_CLOSED = Distancing(1, settings="school")


def _staying_home(name: str, ages: Ages) -> Strategy:
    return Strategy(ages, reduction=(0, 0.8), settings=AWAY, name=name)


def _with_testing(name: str, strategy: Strategy) -> Strategy:
    return strategy.replace(detection=EVERYONE, days=_TEST.days, found=_TEST.found, name=name)


_SCHOOLS = Strategy(EVERYONE, settings="school", name="Close schools")
_WORK = Strategy(EVERYONE, reduction=(0, 0.5), settings="work", name="Work from home")
_SHIELD = _staying_home("Shield the old", Ages(65))
_TEST = Strategy(detection=EVERYONE, days=(1, 7), found=0.5, name="Test and isolate")
_ADULTS = _staying_home("Adults stay home", Ages(20, 65))

STRATEGIES = (
    _SCHOOLS,
    _WORK,
    _SHIELD,
    _TEST,
    _staying_home("The young stay home", Ages(0, 20)),
    _ADULTS,
    _SHIELD.replace(also=_SCHOOLS_CLOSED, name="Close schools and shield the old"),
    _with_testing("Work from home and test", _WORK),
    _with_testing("Close schools, work from home and test", _WORK.replace(also=_SCHOOLS_CLOSED)),
    _with_testing("Adults stay home and test", _ADULTS),
)
GRADES = horizontal([0.8, 0.5, 0.2], ["Strict", "Medium", "Light"], settings=AWAY)
COHORTS = Cohorts([0, 20, 45, 65])
CRITERIA = Criteria(cost="person_days")


def named(name: str) -> Strategy:
    """One of `STRATEGIES`.

    Parameters
    ----------
    name : str
        Its name, in upper or lower case.

    Returns
    -------
    Strategy
        The preset. Its `replace` and `substrategy` change it.

    Examples
    --------
    >>> ew.presets.named("Work from home").reduction
    (0.0, 0.5)
    """
    for strategy in STRATEGIES:
        if strategy.label.casefold() == str(name).casefold():
            return strategy
    raise unknown("preset", name, [strategy.label for strategy in STRATEGIES])
