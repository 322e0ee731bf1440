"""Traits that several panels have, so that they link and are checked alike."""

from typing import Any

from epiwidgets.analysis.criteria import Criteria
from epiwidgets.analysis.question import check_model
from epiwidgets.analysis.rows import check_grades, check_strategies
from epiwidgets.core import checks
from epiwidgets.core.ages import Cohorts
from epiwidgets.core.measures import Policy, as_policy
from epiwidgets.core.population import Population
from epiwidgets.core.scenario import check_scenarios
from epiwidgets.models import SVEAIR
from epiwidgets.panels.kit.panel import Held, held
from epiwidgets.papers import bitsouni

_LONGEST_CHART = 7300


def model(default: Any = None) -> Any:
    return Held(default or SVEAIR(), check_model)


def population() -> Any:
    return held(Population, None, 'ew.Population.country("Germany")')


def policy() -> Any:
    return Held(Policy(), as_policy)


def days(default: int = 365) -> Any:
    return Held(default, lambda value: checks.whole("Days", value, 10, _LONGEST_CHART))


def cohorts() -> Any:
    return held(Cohorts, bitsouni.COHORTS, "ew.Cohorts([0, 18, 65])")


def strategies() -> Any:
    return Held(bitsouni.STRATEGIES, lambda value: tuple(check_strategies(value)))


def criteria() -> Any:
    return held(Criteria, Criteria(), 'ew.Criteria("deaths")')


def scenarios() -> Any:
    return Held((), check_scenarios)


def grades() -> Any:
    return Held(bitsouni.GRADES, check_grades)
