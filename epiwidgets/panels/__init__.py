"""Widgets whose `value` is a library object. Each works alone; `traitlets.link` joins them."""

from epiwidgets.panels.cohort_editor import CohortEditor
from epiwidgets.panels.coverage_table import CoverageTable
from epiwidgets.panels.criteria_picker import CriteriaPicker
from epiwidgets.panels.data_preview import DataPreview
from epiwidgets.panels.file_reader import FileReader
from epiwidgets.panels.fit_panel import FitPanel
from epiwidgets.panels.frontier import Frontier
from epiwidgets.panels.model_picker import ModelPicker
from epiwidgets.panels.parameters import Parameters
from epiwidgets.panels.plan_pickers import CampaignPicker, FitPlanPicker
from epiwidgets.panels.policy_editor import PolicyEditor
from epiwidgets.panels.population_panel import PopulationPanel
from epiwidgets.panels.release_map import ReleaseMap
from epiwidgets.panels.strategy_builder import StrategyBuilder
from epiwidgets.panels.timeline import Timeline
from epiwidgets.panels.vaccine_allocator import VaccineAllocator

__all__ = [
    "CampaignPicker",
    "CohortEditor",
    "CoverageTable",
    "CriteriaPicker",
    "DataPreview",
    "FileReader",
    "FitPanel",
    "FitPlanPicker",
    "Frontier",
    "ModelPicker",
    "Parameters",
    "PolicyEditor",
    "PopulationPanel",
    "ReleaseMap",
    "StrategyBuilder",
    "Timeline",
    "VaccineAllocator",
]
