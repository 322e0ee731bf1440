"""Put what was read to use, and see what is in use."""

import functools
import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from traitlets import dlink

from epiwidgets.analysis.fitting.plan import FitPlan
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Contacts
from epiwidgets.core.population import Population
from epiwidgets.core.value import arguments
from epiwidgets.core.words import place_name
from epiwidgets.files.reading.settings import USUAL_SETTINGS, usual_setting
from epiwidgets.models import CompartmentModel, Severity
from epiwidgets.models.capabilities import calendar_of, is_fitted
from epiwidgets.models.catalogue import default_population
from epiwidgets.panels.data.file_reader import FileReader
from epiwidgets.panels.data.reading import span_words
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, held
from epiwidgets.panels.kit.view import el
from epiwidgets.study import contacts, today
from epiwidgets.study.evidence import view_of
from epiwidgets.study.known import is_known, usual_rollout, with_known
from epiwidgets.study.study import Study

_ON_SITUATION = "These counts are now on Situation. Check that the population below is theirs."
_SEVERITY = {"fatality": "Deaths per infection", "hospitalised": "Admissions per infection"}


class DataInUse(Panel):
    """Applies what `reader` has read to the Study in `value`."""

    value = held(Study, Study(), "ew.Study()")

    def __init__(self, reader: FileReader, value: Study | None = None) -> None:
        super().__init__(value=value)
        self._reader, self._done = reader, ""
        self.form = self._view(self._form)
        self._arrange(self.form)
        self._settings: dict[str, str] = {}
        self._splits = True
        self.observe(lambda _: self._set("_done")(""), "value")
        dlink((self, "value"), (reader, "_places"), today.places)
        reader.observe(lambda _: self._set("_done")(""), "value")

    @property
    def _people(self) -> Population:
        return self.value.population or default_population()

    def _fresh(self, use: c.Action) -> c.Action:
        """`use`, refused while what is on show is being read again."""
        return lambda: (self._reader.worker.current(self._reader.value, "used"), use())

    def _apply(self, words: str, **changes: Any) -> None:
        self.value = self.value.replace(**changes)
        self._done = words

    def _use_population(self, people: Population, words: str) -> None:
        self.value = self.value.on(people)
        self._done = words
        if not isinstance(self.value.model, CompartmentModel):
            self._done += (
                " Compare is on SVEAIR, which takes no population: pick another model there."
            )

    def _use(self, found: Any) -> None:
        before = self._people
        if isinstance(found, dict):
            name = self._reader._reading.name
            self._apply(_ON_SITUATION, counts=found, counts_name=name, reconstruction=None)
        elif is_known(found):
            self.value, assumed = with_known(self.value, found)
            self._done = f"They are now among the known measures on Situation. {assumed}"
        elif isinstance(found, xr.Dataset):
            self._apply(
                _ON_SITUATION,
                cases=found,
                counts=None,
                reconstruction=None,
                fit_plan=self.value.fit_plan.replace(cutoff=FitPlan().cutoff),
                fit_view=view_of(self.value),
            )
        elif isinstance(found, Population):
            lent = {setting: before.matrix(setting) for setting in before.settings}
            people = found.with_contacts(lent).replace(name=self._reader._reading.place)
            if before.is_country:
                people = people.with_contacts(before.name)
            words = f"These people are now in use, with the contacts of {before.name or 'before'}."
            if len(people.ages) != len(found.ages):
                words += f" They are regrouped into the contacts' {len(people.ages)} age groups."
            self._use_population(people, words)
        else:
            if "age" not in found.coords and found.sizes["age"] != len(before.ages):
                raise InputError(
                    f"The matrix has no labels, and the population has {len(before.ages)} groups. "
                    "Type its ages."
                )
            self._use_population(
                before.with_contacts(self._in_usual_settings(found)).replace(
                    name=f"{_bare_name(before)}, own contacts"
                ),
                "These contacts are now in use.",
            )

    def _setting_of(self, name: str) -> str:
        return self._settings.get(name) or usual_setting(name)

    def _in_usual_settings(self, matrix: xr.DataArray) -> xr.DataArray:
        """Lockdowns and strategies name settings, so new contacts keep those in use."""
        if {*self._people.settings} != {*USUAL_SETTINGS}:
            return matrix
        if "setting" not in matrix.dims:
            return contacts.split_like(matrix, self._people) if self._splits else matrix
        names = {name: self._setting_of(name) for name in matrix["setting"].values}
        return contacts.in_settings(matrix, names, self._people.settings)

    def _settings_form(self, matrix: xr.DataArray) -> Any:
        if {*self._people.settings} != {*USUAL_SETTINGS}:
            return None
        if "setting" not in matrix.dims:
            words = (
                "Split it into home, school, work and community, as in "
                f"{place_name(self._people.name)}"
            )
            return c.line(c.check("split", words, self._splits, self._set("_splits")))

        def picker(name: str) -> Any:
            label, apply = (
                f"“{name}” counts as",
                functools.partial(self._settings.__setitem__, name),
            )
            return c.field(
                label,
                c.select(f"setting.{name}", label, self._setting_of(name), USUAL_SETTINGS, apply),
            )

        return c.line(
            picker(name) for name in matrix["setting"].values if name not in USUAL_SETTINGS
        )

    def _uses_of_doses(self, doses: xr.DataArray) -> Any:
        def on_timeline() -> None:
            study = self.value.with_models(["timeline_model"])
            rollout = usual_rollout(doses)
            if calendar_of(study.timeline_model).today is None:
                rollout = rollout.replace(start=0)
            study.timeline_model.check_policy(calendar_of(study.timeline_model).policy(rollout))
            self._apply("They are on the Timeline.", policy=study.policy + rollout)

        return "dose" in doses.dims and c.button(
            "rollout", "Put them on the Timeline", self._fresh(on_timeline)
        )

    def _uses_of_survey(self, matrix: xr.DataArray) -> Any:
        """A survey of a lockdown is no one's usual contacts, but a measure or a grade."""

        def checked(model: Any) -> Contacts:
            model.check_policy(survey := Contacts(matrix))
            return survey

        def on_timeline() -> None:
            study = self.value.with_models(["timeline_model"])
            survey = checked(study.timeline_model).spanning(study.days // 8, study.days // 3)
            words = "It is on the Timeline. Any cuts there apply on top of it."
            self._apply(words, policy=study.policy + survey)

        def as_grade() -> None:
            grades = self.value.grades
            named = {name: grades.policy(name) for name in grades.names}
            name, survey = _unused("Surveyed", grades.names), checked(self.value.model)
            self._apply(f"Compare now has the lockdown “{name}”.", grades={**named, name: survey})

        uses = {"A period on the Timeline": on_timeline, "A lockdown to match": as_grade}
        return c.menu("survey", "Or use it as…", {k: self._fresh(use) for k, use in uses.items()})

    def _borrow(self, country: str) -> None:
        if country:
            name = f"{_bare_name(self._people)}, contacts of {place_name(country)}"
            self._use_population(self._people.with_contacts(country).replace(name=name), "")

    def _lender(self) -> Any:
        """Lets people who are not a country's take a country's contacts."""
        countries = {"": "Pick a country…"} | {n: place_name(n) for n in Population.countries()}
        picker = c.select("borrow", "Borrow the contacts of", "", countries, self._borrow)
        lead = "No survey of your own?" if self._people.contacts else "They have no contacts."
        yield c.line(f"{lead} Borrow the contacts of", picker)
        yield c.note(
            "Each age keeps that country's number of contacts at home, school, work and in the "
            "community, and finds its partners among your people."
        )

    def _use_curve(self, curve: Curve, name: str, kind: type | None) -> None:
        """Set a parameter of each page's model of one `kind`, or else a part of its severity."""
        changed = {}
        for field, model in self._models().items():
            if kind and model.name == kind.__name__:
                changed[field] = model.replace(**{name: curve})
            elif (
                kind is None
                and isinstance(model, CompartmentModel)
                and not model.preferential_mixing()
            ):
                changed[field] = model.replace(severity=model.severity.replace(**{name: curve}))
        if not changed:
            raise InputError(
                "None of the pages' models takes a severity. Pick another model first."
            )
        names = ", ".join(dict.fromkeys(model.name for model in changed.values()))
        self._apply(f"The curve is now in use in {names}.", **changed)

    def _models(self) -> dict[str, Any]:
        fields = arguments(self.value.with_models())
        return {n: m for n, m in fields.items() if n.endswith("model") and m is not None}

    def _curves_in_use(self) -> list[str]:
        """Where a curve takes the place of a default."""
        found = ["Weight of a restricted day"] * isinstance(self.value.criteria.cost, Curve)
        for model in self._models().values():
            if is_fitted(model):  # its curves are Situation's, as the fit left them
                continue
            given = [
                (declared.label or name, getattr(model, name), declared.default)
                for name, declared in model.parameters.items()
            ]
            if isinstance(model, CompartmentModel):
                given += [
                    (label, getattr(model.severity, name), getattr(Severity(), name))
                    for name, label in _SEVERITY.items()
                ]
            found += [
                f"{label} in {model.name}"
                for label, value, default in given
                if isinstance(value, Curve) and value != default
            ]
        return list(dict.fromkeys(found))

    def _uses_for(self, curve: Curve) -> dict[str, c.Action]:
        use = functools.partial(functools.partial, self._use_curve, curve)
        uses: dict[str, c.Action] = {label: use(name, None) for name, label in _SEVERITY.items()}
        for model in self._models().values():
            for name, declared in model.parameters.items():
                if declared.by_age:
                    uses[f"{model.name}: {declared.label or name}"] = use(name, type(model))
        uses["Weight of a restricted day"] = lambda: self._apply(
            "Compare now prices by these weights.", criteria=self.value.criteria.replace(cost=curve)
        )
        return {label: self._fresh(each) for label, each in uses.items()}

    def _form(self) -> Any:
        found, findings = self._reader.value, self._reader.findings
        if found is not None:
            yield (el("p.caveat", warning) for warning in findings.warnings)
            yield c.note(" ".join(findings.notes))
            if isinstance(found, Curve):
                use = c.menu("use", "Use it for…", self._uses_for(found))
            else:
                everywhere = self._fresh(lambda: self._use(found))
                use = c.button("use", "Use it on every page", everywhere, "primary")
            surveyed = is_known(found) and self._uses_of_doses(found)
            if isinstance(found, xr.DataArray) and not is_known(found):
                surveyed = self._uses_of_survey(found)
                yield self._settings_form(found)
            yield c.line(use, surveyed, el("span", self._done, role="status"))
        people, cases = self._people, self.value.cases
        total = c.number(
            "total",
            "Number of people",
            np.round(people.total),
            lambda count: self._use_population(
                people.scaled(count).replace(name=_scaled_name(people)), ""
            ),
            kind="long",
        )
        yield el("h2", "In use")
        yield c.line(
            f"{place_name(people.name) or 'Your population'}, in {len(people.ages)} age groups, "
            "with",
            total,
            "people.",
        )
        yield not people.is_country and self._lender()
        if curves := self._curves_in_use():
            yield el("p", f"Curves other than the defaults: {'; '.join(curves)}.")
        if cases is not None:
            remove = c.button("remove", "Remove", lambda: self._apply("", cases=None))
            yield c.line(
                f"Cases in {cases.attrs['name'] or 'a file'}: {span_words(cases)}.",
                remove,
            )


def _unused(name: str, taken: Sequence[str]) -> str:
    numbered = (f"{name} {n}" for n in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def _bare_name(people: Population) -> str:
    """Their name, without where their contacts came from."""
    return re.sub(r", (own contacts|contacts of .*)$", "", people.name or "Your population")[:130]


def _scaled_name(people: Population) -> str:
    """A country's name stands for its real size, so a scaled one needs another."""
    return f"{people.name}, scaled" if people.is_country else people.name or "Your population"
