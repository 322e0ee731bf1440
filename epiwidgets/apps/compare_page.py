"""The Compare page."""

from epiwidgets import panels
from epiwidgets.apps.layout import Page, linked
from epiwidgets.apps.state import State


class ComparePage(Page):
    def __init__(self, state: State) -> None:
        self.parameters = linked(panels.Parameters, state, value="model")
        self.cohorts = linked(panels.CohortEditor, state, value="cohorts", model="model")
        shared = {name: name for name in ("cohorts", "grades", "model")}
        self.builder = linked(panels.StrategyBuilder, state, value="strategies", **shared)
        self.table = linked(panels.CoverageTable, state, strategies="strategies", **shared)
        super().__init__([self.parameters, self.cohorts, self.builder], [self.table])
