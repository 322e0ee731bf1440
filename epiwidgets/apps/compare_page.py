"""The Compare page."""

import ipywidgets
from traitlets import dlink, link

from epiwidgets import panels
from epiwidgets.panels.kit.panel import box


class ComparePage(ipywidgets.Box):
    def __init__(self) -> None:
        self.parameters = panels.Parameters()
        self.cohorts = panels.CohortEditor()
        self.builder = panels.StrategyBuilder()
        self.table = panels.CoverageTable()
        for panel in (self.cohorts, self.builder, self.table):
            dlink((self.parameters, "value"), (panel, "model"))
        link((self.cohorts, "value"), (self.builder, "cohorts"))
        dlink((self.cohorts, "value"), (self.table, "cohorts"))
        dlink((self.builder, "value"), (self.table, "strategies"))
        dlink((self.builder, "grades"), (self.table, "grades"))
        side = box("column side", self.parameters, self.cohorts, self.builder)
        super().__init__([side, box("column main", self.table)], _dom_classes=["ew-page"])
