"""Could restrictions on some ages do the job of a lockdown on everyone, and at what price?"""

import importlib
from typing import TYPE_CHECKING, Any

from epiwidgets import models, papers
from epiwidgets.analysis.calibration.options import Calibration
from epiwidgets.analysis.calibration.posterior import calibrate
from epiwidgets.analysis.calibration.priors import Prior
from epiwidgets.analysis.comparison import presets
from epiwidgets.analysis.comparison.certainty import certainty, sample
from epiwidgets.analysis.comparison.coverage import compare, compare_countries
from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.analysis.comparison.search import search
from epiwidgets.analysis.comparison.sensitivity import sensitivity
from epiwidgets.analysis.fitting.case_fit import fit_cases
from epiwidgets.analysis.fitting.forecasting import backtest, forecast
from epiwidgets.analysis.fitting.plan import FitPlan
from epiwidgets.analysis.fitting.rate_fitting import fit_rates
from epiwidgets.analysis.forecasting.quantiles import backtest_quantiles, forecast_quantiles
from epiwidgets.analysis.pricing.policies import price
from epiwidgets.analysis.reconstruction.reconstruct import reconstruct
from epiwidgets.analysis.scheduling.best import best_schedule
from epiwidgets.analysis.scheduling.options import PlanOptions
from epiwidgets.analysis.stochastic.odds import chances
from epiwidgets.analysis.stochastic.wording import chances_in_words
from epiwidgets.analysis.timeline.release import efficacy
from epiwidgets.analysis.vaccination.allocation import allocate_vaccines, herd_immunity
from epiwidgets.analysis.vaccination.campaign import Campaign
from epiwidgets.apps.notebook import show
from epiwidgets.core.ages import Ages
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.curves import Curve
from epiwidgets.core.delay import Delay
from epiwidgets.core.errors import InputError, InputWarning
from epiwidgets.core.grades import horizontal
from epiwidgets.core.measures import (
    Contacts,
    Detection,
    Distancing,
    Importation,
    Lockdown,
    Policy,
    Rollout,
    Scale,
    Seasonality,
    Trigger,
    Vaccination,
    Variant,
)
from epiwidgets.core.population import Population
from epiwidgets.core.scenario import Scenario
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.version import __version__
from epiwidgets.files import datasets
from epiwidgets.files import display as _display  # noqa: F401 (adds `.epi` to xarray)
from epiwidgets.files.export.hubs import export_for_hub
from epiwidgets.files.reading.readers import (
    read_cases,
    read_contacts,
    read_counts,
    read_curve,
    read_doses,
    read_population,
    read_variants,
)
from epiwidgets.study.exporting import export
from epiwidgets.study.study import Study

if TYPE_CHECKING:
    from epiwidgets import panels

__all__ = [
    "Ages",
    "Calibration",
    "Campaign",
    "Cohorts",
    "Contacts",
    "Criteria",
    "Curve",
    "Delay",
    "Detection",
    "Distancing",
    "FitPlan",
    "Importation",
    "InputError",
    "InputWarning",
    "Lockdown",
    "PlanOptions",
    "Policy",
    "Population",
    "Prior",
    "Rollout",
    "Scale",
    "Scenario",
    "Seasonality",
    "Strategy",
    "Study",
    "Trigger",
    "Vaccination",
    "Variant",
    "__version__",
    "allocate_vaccines",
    "backtest",
    "backtest_quantiles",
    "best_schedule",
    "calibrate",
    "certainty",
    "chances",
    "chances_in_words",
    "compare",
    "compare_countries",
    "datasets",
    "efficacy",
    "export",
    "export_for_hub",
    "fit_cases",
    "fit_rates",
    "forecast",
    "forecast_quantiles",
    "herd_immunity",
    "horizontal",
    "models",
    "panels",
    "papers",
    "presets",
    "price",
    "read_cases",
    "read_contacts",
    "read_counts",
    "read_curve",
    "read_doses",
    "read_population",
    "read_variants",
    "reconstruct",
    "sample",
    "search",
    "sensitivity",
    "show",
]


def __getattr__(name: str) -> Any:
    if name == "panels":  # loads the widgets, so only when asked for
        return importlib.import_module("epiwidgets.panels")
    raise AttributeError(f"module 'epiwidgets' has no attribute {name!r}")
