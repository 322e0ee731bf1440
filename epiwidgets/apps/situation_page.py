"""The Situation page: the epidemic so far, and behind it a forecast, a calibration and a fit."""

import functools
from typing import Any

import ipywidgets
from traitlets import dlink

from epiwidgets import panels
from epiwidgets.analysis.calibration.posterior import Posterior
from epiwidgets.apps.layout import Page, Tabs, linked
from epiwidgets.apps.state import State
from epiwidgets.panels.kit.updates import soon
from epiwidgets.panels.reconstruction.situation_form import SituationForm
from epiwidgets.study import today
from epiwidgets.study.evidence import FIT_VIEWS, view_of
from epiwidgets.study.fields import MODEL_OF_PAGE

_OTHER_PAGES = [page for page, name in MODEL_OF_PAGE.items() if name != "fit_model"]


class SituationPage(Tabs):
    """Each view has its own controls, and computes nothing until it is first shown."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._fitted = state.reconstruction
        state.observe(lambda _: setattr(self, "_fitted", state.reconstruction), "opened")
        state.need("fit_model")
        builders = self._reconstruction, self._forecast, self._calibrate, self._campos
        views = dict(zip(FIT_VIEWS, builders, strict=True))
        super().__init__("View", views, view_of(state))
        self.observe(self._chosen, "value")
        self.observe(lambda _: soon(self._follow), "resting")
        state.observe(lambda _: soon(self._follow), ["fit_view", "study"])

    def _chosen(self, _: Any) -> None:
        if self.value != view_of(self._state):
            self._state.fit_view = self.value

    def _follow(self) -> None:
        if not self.resting:
            self.value = view_of(self._state)

    def _reconstruction(self) -> ipywidgets.Widget:
        def use(past: Any) -> None:
            self._state.study = self._state.study.from_today(past)

        shared = {name: name for name in ("counts", "counts_name", "cases", "known", "calibration")}
        panel = functools.partial(panels.ReconstructionPanel, on_today=use)
        self.past = linked(panel, self._state, model="fit_model", kept="reconstruction", **shared)
        self.past.observe(lambda _: soon(self._move_today), "value")
        dlink((self._state, "study"), (self.past, "_is_today"), today.is_everywhere)
        self.form = linked(SituationForm, self._state, value="study")
        return Page([self.form], [self.past])

    def _move_today(self) -> None:
        """Pages that start from today follow each new fit."""
        study, before = self._state._current(), self._fitted
        self._fitted = past = study.reconstruction
        if past is not None and past != before:
            self._state.study = today.refitted(study)

    def _forecast(self) -> ipywidgets.Widget:
        shared = {"cases": "cases", "weeks": "forecast_weeks", "model": "fit_model"}
        shared |= {"complete": "counts_complete", "calibration": "calibration"}
        self.forecast = linked(panels.ForecastPanel, self._state, **shared)
        return Page([], [self.forecast])

    def _calibrate(self) -> ipywidgets.Widget:
        shared = {"model": "fit_model", "days": "calibration_days"}
        picker = linked(panels.CalibrationPicker, self._state, value="calibration", **shared)
        uses = {page: functools.partial(self._carry_posterior, page) for page in _OTHER_PAGES}
        shared |= {"cases": "cases", "options": "calibration", "policy": "policy"}
        panel = functools.partial(panels.CalibrationPanel, uses)
        self.calibration = linked(panel, self._state, **shared)
        return Page([picker], [self.calibration])

    def _campos(self) -> ipywidgets.Widget:
        uses = {page: functools.partial(self._carry_fit, page) for page in _OTHER_PAGES}
        shared = {"model": "fit_model", "cases": "cases", "plan": "fit_plan", "cohorts": "cohorts"}
        self.fit = linked(functools.partial(panels.FitPanel, uses), self._state, **shared)
        return Page([linked(panels.FitPlanPicker, self._state, value="fit_plan")], [self.fit])

    def _carry_posterior(self, page: str, posterior: Posterior, data: str) -> None:
        self._state.study = self._state.study.with_posterior(posterior, data).replace(page=page)

    def _carry_fit(self, page: str, fitted: Any) -> None:
        with self._state.page_by_page():
            setattr(self._state, MODEL_OF_PAGE[page], fitted)
        self._state.page = page
