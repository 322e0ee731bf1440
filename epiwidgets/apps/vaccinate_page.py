"""The Vaccinate page."""

import functools

from epiwidgets import panels
from epiwidgets.apps.layout import Page, linked
from epiwidgets.apps.state import State
from epiwidgets.models import SIS
from epiwidgets.models.catalogue import WITH_POPULATION
from epiwidgets.panels.kit.panel import box


class VaccinatePage(Page):
    def __init__(self, state: State) -> None:
        state.need(model := "vaccine_model")
        picker = functools.partial(
            panels.ModelPicker, kinds=[k for k in WITH_POPULATION if k is not SIS]
        )
        question = box(
            "column",
            linked(picker, state, value=model, population="population"),
            linked(panels.Parameters, state, value=model),
        )
        campaign = linked(panels.CampaignPicker, state, value="campaign")
        cohorts = linked(panels.CohortEditor, state, value="cohorts", model=model)
        shared = {name: name for name in ("campaign", "policy", "cohorts")}
        self.allocator = linked(panels.VaccineAllocator, state, model=model, **shared)
        super().__init__([question, campaign, cohorts], [self.allocator])
