"""Widgets whose `value` is a library object. Each works alone; `traitlets.link` joins them."""

from epiwidgets.panels.cohort_editor import CohortEditor
from epiwidgets.panels.coverage_table import CoverageTable
from epiwidgets.panels.parameters import Parameters
from epiwidgets.panels.strategy_builder import StrategyBuilder

__all__ = ["CohortEditor", "CoverageTable", "Parameters", "StrategyBuilder"]
