"""What a reconstruction rests on: counts, the people they are of, doses and variants."""

import functools
from typing import Any

from traitlets import dlink

from epiwidgets.analysis.reconstruction.counts import read_series
from epiwidgets.core.measures import Measure, Policy, Variant
from epiwidgets.core.population import Population
from epiwidgets.files import datasets
from epiwidgets.panels.data.file_reader import FileReader
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, held
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.timeline.measure_form import MeasureForm
from epiwidgets.study import today
from epiwidgets.study.known import with_known
from epiwidgets.study.study import Study

_LENDER = "Germany"


class SituationForm(Panel):
    """Edits the Study in `value`. What its reader reads is put to use at once."""

    value = held(Study, Study(), "ew.Study()")

    def __init__(self, value: Study | None = None) -> None:
        super().__init__(value=value)
        self._open: int | None = None
        self._assumed = ""
        self.reader = FileReader("counts", offered=("counts", "population", "doses", "variants"))
        self.worker = Worker("Downloading Germany's counts…", replaces=False)
        self.said, self.form = self._view(self._said), self._view(self._form)
        self._arrange(self.reader, self.said, self.form, self.worker)
        self.observe(self._refresh, "value")
        dlink((self, "value"), (self.reader, "_places"), today.places)
        self.reader.observe(self._read, "_reading")

    def _read(self, _: Any) -> None:
        self._assumed = ""
        if (found := self.reader.value) is not None and self.reader._reading.is_new:
            self.said.attempt("upload", functools.partial(self._use, found))
        self.said.show_now()

    def _use(self, found: Any) -> None:
        study, reading = self.value, self.reader._reading
        if isinstance(found, dict):
            self.value = study.replace(
                counts=read_series(found), counts_name=reading.name, reconstruction=None
            )
        elif isinstance(found, Population):
            before = study.population or Population.country(_LENDER)
            lent = (
                before.name if before.is_country else {s: before.matrix(s) for s in before.settings}
            )
            self.value = study.on(found.with_contacts(lent).replace(name=reading.place))
        else:
            self.value, self._assumed = with_known(study, found)

    def _germany(self) -> None:
        def use(counts: Any) -> None:
            study = self.value.on(Population.country("Germany"))
            name = today.GERMANY_NAME
            series = read_series(counts)
            self.value = study.replace(
                counts=series, counts_name=name, known=None, reconstruction=None
            )

        self.worker.submit(lambda: datasets.germany(today.GERMANY_UNTIL), use)

    def _splice(self, i: int, *new: Measure) -> None:
        known = list(self.value.known)
        self.value = self.value.replace(known=Policy(*known[:i], *new, *known[i + 1 :]))
        self._open, self._assumed = i if new else None, ""

    def _said(self) -> Any:
        findings = self.reader.findings
        added = [note for note in findings.notes if "added up" in note]
        yield (el("p.caveat", words) for words in (*findings.warnings, *added))
        yield self._assumed and c.note(f"{self._assumed} Change that below.")

    def _known(self) -> Any:
        study = self.value.with_models(["fit_model"])
        last = max(counts.last for counts in today.series_of(study))
        variant = Variant("New", transmission=1.5, halfway=last)
        add = functools.partial(self._splice, len(study.known), variant)
        yield c.heading("Known doses and variants", c.button("variant", "Add a variant", add))
        yield not study.known and c.note(
            "None. If there were any, upload them above, as a lockdown's effect hangs on them. "
            "Lockdowns need not be given: the fit finds them."
        )
        for i, measure in enumerate(study.known):
            put, toggle = functools.partial(self._splice, i), self._set("_open")
            yield el(
                "div.line.tight",
                el("span.grow", measure.words),
                c.icon(
                    f"open.{i}",
                    "edit",
                    f"Edit: {measure.brief}",
                    functools.partial(toggle, None if self._open == i else i),
                ),
                c.icon(f"remove.{i}", "remove", f"Remove: {measure.brief}", put),
            )
            if self._open == i:
                yield MeasureForm(measure, put, study.fit_model, study.cohorts).markup()
                yield isinstance(measure, Variant) and c.note(
                    "Factors are on the variant before it, so keep the disease as it first was. "
                    "Alpha spread about 1.6 times as fast, and Delta 1.7 times as fast again."
                )

    def _form(self) -> Any:
        def forget() -> None:
            self.value = self.value.replace(counts=None, counts_name=None, reconstruction=None)

        if self.value.counts:
            yield c.line(
                el("span.grow", f"Counts in use: {today.counts_words(self.value)}."),
                c.button("forget", "Remove", forget),
            )
            yield c.note("For a region, pick its country above, and then upload its population.")
        else:
            yield c.line(c.button("germany", "Or download Germany's real counts", self._germany))
        yield bool(today.series_of(self.value)) and self._known()
