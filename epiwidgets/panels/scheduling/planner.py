"""The best schedule of cuts for a limit or a budget, and how far to trust it."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from epiwidgets.analysis.scheduling.options import PlanOptions
from epiwidgets.analysis.scheduling.schedule import Schedule
from epiwidgets.analysis.scheduling.wording import alike_rebound
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.files.export import plan_figures
from epiwidgets.models import Model
from epiwidgets.models.capabilities import is_fitted
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.panels import traits
from epiwidgets.panels.comparison.background_form import BackgroundForm
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.figure_chart import FigureChart
from epiwidgets.panels.kit.panel import Panel, box, held
from epiwidgets.panels.kit.updates import soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.scheduling.plan_form import PlanForm
from epiwidgets.panels.shared.assumption_list import assumption_list
from epiwidgets.study import today
from epiwidgets.study.study import Study

_FRONTIER_POINTS = 7

_AT_HOME = "These cuts go as deep at home as elsewhere. Untick “home” to leave homes alone."
_FURTHER = "These cuts add to the care that people take today, where a lockdown would replace it."


@with_shared_help
class Planner(Panel):
    """The best schedule of cuts by age for a limit or a budget, beside the best for all alike.

    It is found again when an input changes, and the frontiers fill in afterwards.

    Parameters
    ----------
    model : Model, optional
        A declared model; by default SEIR on Germany.
    options : PlanOptions, optional
        The limits or budget, and what may be cut; by default ``ew.PlanOptions()``.
    cohorts : Cohorts, optional
        The ages that can be treated differently; by default those of Bitsouni et al.
    on_edit : callable, optional
        If given, a button "Edit on the Timeline" calls it with the schedule.
    with_form : bool
        Whether the controls are shown in the panel. If not, put `form` where you like.

    Attributes
    ----------
    value : Schedule
        What `ew.best_schedule` returns; None until the first is ready.
    model : Model
        The model in use.
    options : PlanOptions
        The options in use.
    cohorts : Cohorts
        The cohorts in use.
    reconstruction : Reconstruction
        While `model` stands on its last day, the plan is for a share of its draws.

    Examples
    --------
    >>> model = ew.models.SEIR(ew.Population([0], [1e5], [[8]]))
    >>> options = ew.PlanOptions(days=90, block_days=45)
    >>> panel = ew.panels.Planner(model=model, options=options, cohorts=ew.Cohorts([0]))
    >>> panel.wait()["reduction"].shape
    (1, 2)
    """

    value = held(Schedule, None, "ew.best_schedule(model, cohorts, limit)")
    model = traits.field("plan_model")
    options = traits.field("plan_options")
    cohorts = traits.field("cohorts")
    reconstruction = traits.field("reconstruction")

    def __init__(
        self,
        *,
        model: Model | None = None,
        options: PlanOptions | None = None,
        cohorts: Cohorts | None = None,
        on_edit: Callable[[Schedule], object] | None = None,
        with_form: bool = True,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(model=model, options=options, cohorts=cohorts, resting=resting, **widget)
        self._on_edit, self._outcome = on_edit, ""
        self._set_aside: dict[str, Any] = {}
        self._runs: xr.Dataset | None = None
        self._frontier: xr.Dataset | None = None
        self._background = BackgroundForm(self._change("background", "options"))
        self.worker = Worker("Searching for the best schedule…")
        self.tracer = Worker("Tracing the frontiers…", replaces=False, patience=0)
        self.schedule = FigureChart(270, "The schedule", left=104)
        self.outbreak = FigureChart(270, "The outbreak")
        self.frontiers = FigureChart(270, "The frontiers")
        self.form, self.answer, self.stress, self.prices = map(
            self._view, (self._form, self._answer, self._stress, self._prices)
        )
        left, right, below = map(
            self._view, (self._schedule_title, self._outbreak_title, self._frontier_title)
        )
        self._charts = box(
            "split",
            box("column", left, self.schedule),
            box("column", right, self.outbreak, self._view(self._rebound)),
            box("column", below, self.tracer, self.frontiers),
            box("column", self.stress, self.prices),
        )
        self._arrange(*[self.form] * with_form, self.worker, self.answer)
        self.observe(self._refresh, ["model", "options", "cohorts"])
        self._computes(self._compute, "model", "options", "cohorts", "reconstruction")
        soon(self._compute)

    def wait(self) -> Schedule:
        """Wait for any search under way, and for the frontiers.

        Returns
        -------
        Schedule
            `value`. If the search was refused or cancelled, it is the one from before, or None.

        Examples
        --------
        >>> model = ew.models.SEIR(ew.Population([0], [1e5], [[8]]))
        >>> options = ew.PlanOptions(days=90, block_days=45)
        >>> panel = ew.panels.Planner(model=model, options=options, cohorts=ew.Cohorts([0]))
        >>> panel.wait() is panel.value
        True
        """
        self.worker.wait()
        self.tracer.wait()
        return self.value

    def results(self) -> dict[str, Any]:
        """What the panel has to export.

        Returns
        -------
        dict of str to callable
            By name, a function that gives a Dataset: the schedule's `result`, its runs along
            `plan` and `time`, and its `frontier()`. Each raises InputError if it is out of date.

        Examples
        --------
        >>> model = ew.models.SEIR(ew.Population([0], [1e5], [[8]]))
        >>> options = ew.PlanOptions(days=90, block_days=45)
        >>> list(ew.panels.Planner(model=model, options=options).results())
        ['Schedule', 'Outbreak under the plan', 'Frontiers']
        """
        return {
            "Schedule": lambda: self.worker.current(self.value).result,
            "Outbreak under the plan": lambda: self.worker.current(self._runs),
            "Frontiers": lambda: self.worker.current(self.tracer.current(self._frontier)),
        }

    def _compute(self) -> None:
        study = Study(
            plan_model=self.model,
            plan_options=self.options,
            cohorts=self.cohorts,
            reconstruction=self.reconstruction,
        )

        def work() -> Any:
            found = study.plan()
            return found, plan_figures.outbreak(found)

        self.tracer.drop()
        self.worker.submit(work, self._found)

    def _found(self, outcome: Any) -> None:
        found, self._runs = outcome
        if self.value is None or self.value.problem.outcomes != found.problem.outcomes:
            self._outcome = next(iter(plan_figures.drawn_outcomes(found)))
        self.value, self._frontier = found, None
        if self._charts not in self.children:
            self.children = (*self.children, self._charts)
        rows = len(found.problem.cohorts) + 1
        self.schedule.layout.height = f"{max(270, 60 + 30 * rows)}px"
        self.schedule.show(plan_figures.schedule_figure(found))
        self._draw_outbreak(self._outcome)
        self.frontiers.clear()
        self.tracer.submit(lambda: found.frontier(_FRONTIER_POINTS), self._traced)

    def _traced(self, frontier: xr.Dataset) -> None:
        self._frontier = frontier
        self.frontiers.show(plan_figures.frontier_figure(self.value, frontier))
        self._refresh()

    def _draw_outbreak(self, outcome: str) -> None:
        assert self._runs is not None
        self._outcome = outcome
        self.outbreak.show(plan_figures.outbreak_figure(self.value, self._runs, outcome))
        self._refresh()

    def _form(self) -> Any:
        model = Study(plan_model=self.model).with_models(["plan_model"]).plan_model
        form = PlanForm(self.options, self.value, self._set("options"), self._set_aside)
        yield form.markup(model, self.cohorts, today.stands_on(self.reconstruction, model))
        yield self._background.markup(self.options, model, self.cohorts)

    def _answer(self) -> Any:
        if (found := self.value) is None:
            return
        yield c.answer(found.sentence)
        if "home" in (found.problem.settings or found.problem.model.settings):
            yield el("p.caveat", _AT_HOME)
        yield is_fitted(found.problem.model) and c.note(_FURTHER)
        for warning in found.warnings:
            yield el("p.note" if warning.kind == "not_proven" else "p.caveat", warning)
        yield assumption_list(assumptions_of(found.problem.model))

    def _schedule_title(self) -> Any:
        edit = self._on_edit
        button = edit and c.button(
            "edit",
            "Edit on the Timeline",
            lambda: edit(self.worker.current(self.value, "handed on")),
        )
        yield c.heading("Who cuts contacts, and when", button)
        yield c.note("A taller bar is a harder cut. The last row treats all ages alike.")

    def _outbreak_title(self) -> Any:
        if self.value is not None:
            names = plan_figures.drawn_outcomes(self.value)
            drawn = c.select("drawn", "Draw", self._outcome, names, self._draw_outbreak)
            yield c.heading("The outbreak, and the year after", drawn)
            yield self.outbreak.legend()

    def _rebound(self) -> Any:
        if self.value is not None and "least_kept_share" in self.value.result:
            least = "the least cuts allowed" if self.value.problem.low.any() else "no cuts"
            yield c.note(
                "The curves are of the central epidemic, and the plan guards against worse ones. "
                f"With {least}, the limit holds in {float(self.value['least_kept_share']):.0%} "
                "of draws."
            )
        if self.value is not None and (words := alike_rebound(self.value.result)):
            yield c.note(words)

    def _frontier_title(self) -> Any:
        yield c.heading("What other limits would cost")
        yield self.frontiers.legend()

    def _stress(self) -> Any:
        if self.value is not None:
            header, *rows = plan_figures.stress_rows(self.value)
            marked = ([el("b.over", x) if "✗" in x else x for x in row] for row in rows)
            yield c.heading("If the plan is misjudged")
            yield c.table(header, marked, "Outcomes if the plan is misjudged")
            if any("lower" in row[0] and "✗" in "".join(row) for row in rows):
                yield c.note("A slower outbreak can do worse, as its wave comes after the cuts.")

    def _prices(self) -> Any:
        if self.value is not None:
            header, *rows = plan_figures.price_rows(self.value)
            yield c.heading("Every price, side by side")
            yield c.table(header, rows, "Prices of both schedules")
