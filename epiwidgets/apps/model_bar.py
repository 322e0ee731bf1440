"""The bar under the header: one disease and one country for every page."""

from typing import Any

from epiwidgets.analysis.timeline.wording import model_words
from epiwidgets.apps.state import State
from epiwidgets.core.dates import date_words
from epiwidgets.core.scenario import Scenario
from epiwidgets.models import SIS, Respiratory
from epiwidgets.models.capabilities import calendar_of, is_fitted, is_under_way
from epiwidgets.models.catalogue import BUILT_IN, WITH_POPULATION, build, moved
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, box
from epiwidgets.panels.kit.updates import soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared.model_fields import Countries, Diseases, r0_entry, with_disease
from epiwidgets.panels.shared.parameters import Parameters
from epiwidgets.study import today
from epiwidgets.study.calibrated import in_use, is_calibrated
from epiwidgets.study.fields import MODEL_OF_PAGE, page_of

_KINDS = {
    "vaccine_model": [kind for kind in WITH_POPULATION if kind is not SIS],
    "fit_model": WITH_POPULATION,
}


def _key(model: Any) -> str:
    """A model's entry in the list. One of the user's may have a built-in model's name."""
    name = model.name
    return name if BUILT_IN.get(name) is type(model) else f"own:{name}"


class ModelBar(Panel):
    """Shows the open page's model. Its disease and its country hold for all pages."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._open = state, False
        self._countries, self._diseases = Countries(), Diseases()
        self._own: dict[str, Any] = {}
        self._remember_own()
        self.form, self.about = self._view(self._form), self._view(self._about)
        self.parameters = Parameters(self._model)
        self.parameters.unfolded = True
        self.parameters.form.refresh()
        self.parameters.observe(lambda change: self._use(change.new), "value")
        self._details = box("column model-details", self.about, self.parameters)
        self._arrange(self.form)
        watched = ["page", "population", "calibrated", *MODEL_OF_PAGE.values()]
        state.observe(lambda _: soon(self._follow), watched)
        state.observe(self._refresh, ["counts", "known", "reconstruction"])

    @property
    def _field(self) -> str:
        """The study's field for the open page's model. A page without one shows Compare's."""
        name = MODEL_OF_PAGE.get(page_of(self._state.page), "model")
        return name if getattr(self._state, name) is not None else "model"

    @property
    def _model(self) -> Any:
        return getattr(self._state, self._field)

    def _remember_own(self) -> None:
        """The user's own models stay on offer, on every page, as they were last seen."""
        for field in (*MODEL_OF_PAGE.values(), self._field):
            model = getattr(self._state, field)
            if model is not None and _key(model) not in BUILT_IN:
                self._own[_key(model)] = model

    def _follow(self) -> None:
        self._remember_own()
        self.parameters.value = self._model
        self._refresh()

    def _use(self, model: Any) -> None:
        setattr(self._state, self._field, model)

    def _named(self) -> dict[str, Respiratory]:
        """The models that have a named disease, by their fields."""
        models = {name: getattr(self._state, name) for name in MODEL_OF_PAGE.values()}
        return {name: m for name, m in models.items() if isinstance(m, Respiratory)}

    def _shared(self) -> Any:
        """The named disease that most pages are on, if any is."""
        models = list(self._named().values())
        return max(models, key=models.count, default=None)

    def _pick_disease(self, disease: Any) -> None:
        """Pages that were put on another model stay there, unless they are open."""
        state, named = self._state, self._named()
        start: Any = self._shared() or build(Respiratory, state.population)
        with state.page_by_page():
            for name in MODEL_OF_PAGE.values():
                if not named or name in (*named, self._field) or getattr(state, name) is None:
                    setattr(state, name, with_disease(named.get(name, start), disease))

    def _pick_model(self, name: str) -> None:
        if name == _key(self._model):
            return
        if name in self._own:
            self._use(moved(self._own[name], self._state.population))
        elif kind := BUILT_IN.get(name):
            shared = self._shared() if kind is Respiratory else None
            self._use(shared or build(kind, self._state.population))

    def _rejoin(self) -> None:
        with self._state.page_by_page():
            self._use(self._shared())

    def _toggle(self) -> None:
        self._open = not self._open
        self._arrange(self.form, *[self._details] * self._open)

    def _apart(self) -> Any:
        """Says so when the page is not on the model that the others share."""
        model, shared = self._model, self._shared()
        if model == shared or is_calibrated(self._state.calibrated, model):
            return
        has_fit = is_calibrated(self._state.calibrated, shared) or is_under_way(shared)
        if self._field == "fit_model" and has_fit:
            return  # the model that was calibrated stays as it was
        words = model_words(Scenario("Page", model))
        if isinstance(model, Respiratory):
            words = "its own parameters"
        yield el("b.apart", f"This page uses {words}.", role="status")
        if shared is not None:
            yield c.button("rejoin", f"Back to {shared.pathogen.title}", self._rejoin)

    def _form(self) -> Any:
        model, state = self._model, self._state
        r0 = self._field != "fit_model" and not is_under_way(model) and r0_entry(model, self._use)
        yield c.line(
            self._diseases.select(model, self._pick_disease),
            el("i", "in"),
            self._countries.select(model, state.population, self._move),
            self._today(),
            r0 and el("label.check", el("i", "R0"), r0),
            c.button(
                "details",
                "Model and assumptions",
                self._toggle,
                "bare.opener",
                aria_expanded=str(self._open).lower(),
            ),
            el("span.grow"),
            self._apart(),
        )
        yield self._calibrated()
        if self._field != "fit_model" and is_fitted(model) and today.awaits_refit(state):
            words = "Your data have changed since this fit. Open Situation to fit them again."
            yield el("p.caveat", words, role="status")
        if not isinstance(model, Respiratory) and model.note:
            yield el("p.caveat", el("b", f"{model.name}. "), model.note)

    def _today(self) -> Any:
        state = self._state
        model = state.model if self._field == "fit_model" else self._model
        if (date := calendar_of(model).today) is None:
            return None

        def forget() -> None:
            state.study = today.new_outbreak(state.study)

        leave = c.icon("new_outbreak", "remove", "Go back to a new outbreak", forget)
        return el("span.check.today", el("i", "from"), el("b", date_words(date)), leave)

    def _calibrated(self) -> Any:
        """Says whether the page is on the calibrated model, once one has been carried on."""
        kept, page = self._state.calibrated, page_of(self._state.page)
        if kept is None or MODEL_OF_PAGE.get(page, "fit_model") == "fit_model":
            return
        if is_calibrated(kept, self._model):
            yield el("p.calibrated", in_use(kept), role="status")
            yield (el("p.caveat", warning) for warning in kept.warnings)
            return
        yield c.line(
            el("i", f"This page does not use the model calibrated to {kept.data}."),
            c.button("calibrated", "Use it", lambda: self._use(kept.model)),
            c.button("forget", "Forget it", lambda: setattr(self._state, "calibrated", None)),
        )

    def _move(self, people: Any) -> None:
        self._state.study = self._state.study.on(people)

    def _about(self) -> Any:
        if not self._open:
            return
        model = self._model
        kinds = {key: f"{own.name} (yours)" for key, own in self._own.items()}
        kinds |= {k.__name__: k.__name__ for k in _KINDS.get(self._field, BUILT_IN.values())}
        kinds.setdefault(_key(model), model.name)
        label = "Model on this page"
        picker = c.select("model", label, _key(model), kinds, self._pick_model)
        yield c.line(el("label.check", el("b", label), picker))
        if isinstance(model, Respiratory):
            yield el("p.caveat", model.note)
        yield el("ul", (el("li", sentence) for sentence in assumptions_of(model)))
