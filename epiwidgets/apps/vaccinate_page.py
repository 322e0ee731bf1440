"""The Vaccinate page."""

from epiwidgets import panels
from epiwidgets.apps.layout import Page, linked
from epiwidgets.apps.state import State


class VaccinatePage(Page):
    def __init__(self, state: State) -> None:
        state.need(model := "vaccine_model")
        campaign = linked(panels.CampaignPicker, state, value="campaign", model=model)
        cohorts = linked(panels.CohortEditor, state, value="cohorts", model=model)
        shared = {name: name for name in ("campaign", "policy", "cohorts", "reconstruction")}
        self.allocator = linked(panels.VaccineAllocator, state, model=model, **shared)
        super().__init__([campaign, cohorts], [self.allocator])
