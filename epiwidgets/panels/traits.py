"""Traits that several panels have, so that they link and are checked alike."""

from typing import Any

from epiwidgets.analysis.coverage import check_grades, check_strategies
from epiwidgets.analysis.question import check_model
from epiwidgets.core.ages import Cohorts
from epiwidgets.models import SVEAIR
from epiwidgets.panels.kit.panel import Held, held
from epiwidgets.papers import bitsouni


def model() -> Any:
    return Held(SVEAIR(), check_model)


def cohorts() -> Any:
    return held(Cohorts, bitsouni.COHORTS, "ew.Cohorts([0, 18, 65])")


def strategies() -> Any:
    return Held(bitsouni.STRATEGIES, lambda value: tuple(check_strategies(value)))


def grades() -> Any:
    return Held(bitsouni.GRADES, check_grades)
