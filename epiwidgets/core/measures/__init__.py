"""Measures, the policies made of them, and the means to write your own."""

from epiwidgets.core.measures.base import (
    REGISTERED,
    Action,
    Measure,
    Policy,
    PolicyLike,
    as_measures,
    as_policy,
    register,
)
from epiwidgets.core.measures.built_in import (
    Detection,
    Distancing,
    Importation,
    Scale,
    Seasonality,
    Transmission,
    Vaccination,
)
from epiwidgets.core.measures.contacts import Contacts
from epiwidgets.core.measures.fields import (
    AgeSet,
    Cycle,
    Day,
    Field,
    Flag,
    Nested,
    Quantity,
    RateName,
    Settings,
    Shares,
    check_settings,
)
from epiwidgets.core.measures.fitted import Habit
from epiwidgets.core.measures.lockdown import Lockdown
from epiwidgets.core.measures.rollout import Rollout
from epiwidgets.core.measures.timed import TimedMeasure
from epiwidgets.core.measures.trigger import Trigger
from epiwidgets.core.measures.variant import Variant

__all__ = [
    "REGISTERED",
    "Action",
    "AgeSet",
    "Contacts",
    "Cycle",
    "Day",
    "Detection",
    "Distancing",
    "Field",
    "Flag",
    "Habit",
    "Importation",
    "Lockdown",
    "Measure",
    "Nested",
    "Policy",
    "PolicyLike",
    "Quantity",
    "RateName",
    "Rollout",
    "Scale",
    "Seasonality",
    "Settings",
    "Shares",
    "TimedMeasure",
    "Transmission",
    "Trigger",
    "Vaccination",
    "Variant",
    "as_measures",
    "as_policy",
    "check_settings",
    "register",
]
