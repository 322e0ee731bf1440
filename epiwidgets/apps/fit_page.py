"""The Fit & forecast page."""

import functools
from typing import Any

from epiwidgets import panels
from epiwidgets.apps.layout import Page, linked
from epiwidgets.apps.state import State
from epiwidgets.models.catalogue import WITH_POPULATION
from epiwidgets.panels.kit.panel import box

_MODEL_OF_PAGE = {"Compare": "model", "Timeline": "timeline_model", "Vaccinate": "vaccine_model"}


class FitPage(Page):
    def __init__(self, state: State) -> None:
        def carry(page: str, fitted: Any) -> None:
            setattr(state, _MODEL_OF_PAGE[page], fitted)
            state.page = page

        state.need(model := "fit_model")
        picker = functools.partial(panels.ModelPicker, kinds=WITH_POPULATION, r0=False)
        question = box(
            "column",
            linked(picker, state, value=model, population="population"),
            linked(panels.Parameters, state, value=model),
        )
        uses = {page: functools.partial(carry, page) for page in _MODEL_OF_PAGE}
        shared = {"model": model, "cases": "cases", "plan": "fit_plan", "cohorts": "cohorts"}
        self.fit = linked(functools.partial(panels.FitPanel, uses), state, **shared)
        super().__init__(
            [question, linked(panels.FitPlanPicker, state, value="fit_plan")], [self.fit]
        )
