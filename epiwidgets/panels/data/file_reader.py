"""Upload a file, and correct how it is read."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import traitlets

from epiwidgets.core import limits
from epiwidgets.core.errors import InputError
from epiwidgets.core.population import Population
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.files.reading import case_series
from epiwidgets.files.reading.parts import kind_of
from epiwidgets.files.reading.source import Findings
from epiwidgets.files.reading.table import fold
from epiwidgets.files.reading.templates import TEMPLATES
from epiwidgets.panels import traits
from epiwidgets.panels.data import choices
from epiwidgets.panels.data.choices import AUTO, KINDS
from epiwidgets.panels.data.reading import Reading, read
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Held, Panel
from epiwidgets.panels.kit.updates import soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker

_MOST_LISTED = 20  # more choices than these are searched


@with_shared_help
class FileReader(Panel):
    """Upload a file, and correct how it is read.

    Parameters
    ----------
    kind : str, optional
        What to read it as: "population" (the default), "contacts", "cases", "curve", "counts",
        "doses" or "variants".
    value : Population, DataArray, Dataset or Curve, optional
        What `value` holds until a file is read or `kind` changes.
    population : Population, optional
        The population that contacts are read with, as in `ew.read_contacts`.
    offered : sequence of str, optional
        The kinds to choose among; by default all.

    Attributes
    ----------
    value : Population, DataArray, Dataset or Curve
        The population, contacts, cases or curve that was read. None before an upload, and after one
        that could not be read.
    kind : str
        What the next upload is read as.
    population : Population
        The population in use, or None.
    findings : Findings
        How the file was understood. It is not a trait.
    error : str
        Why the file could not be read, or empty. It is not a trait.

    Examples
    --------
    >>> reader = ew.panels.FileReader("population")
    >>> reader.upload([{"name": "town.csv", "content": b"age,people\\n0-19,3000\\n20+,7000"}])
    >>> reader.worker.wait()
    >>> int(reader.value.total)
    10000
    """

    value = Held()
    kind = Held("population")
    population = traits.field("population")
    _places = traitlets.Unicode()  # those that a study is about, between commas
    _reading = traitlets.Instance(Reading, ())

    def __init__(
        self,
        kind: str | None = None,
        *,
        value: Any = None,
        population: Population | None = None,
        offered: Sequence[str] | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(kind=kind, value=value, population=population, resting=resting, **widget)
        self._kinds = {name: KINDS[name] for name in offered or KINDS}
        self._files: dict[str, list[dict[str, Any]]] = {kind: [] for kind in KINDS}
        self._options: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
        self._asked: dict[str, set[str]] = {kind: set() for kind in KINDS}
        self.findings, self.error = Findings(), ""
        self.form, self.worker = self._view(self._form), Worker("Reading…")
        self._arrange(self.form, self.worker)
        self._computes(lambda: self._read(is_new=False), "kind")

    def upload(self, files: list[dict[str, Any]]) -> None:
        """Read files as the present `kind`, as if the user had picked them.

        The outcome goes to `value`, or to `error`. Corrections made for earlier files are
        forgotten. Among several places, it takes any that was picked for another kind of file.

        Parameters
        ----------
        files : list of dict
            Each has a "name" and its "content" in bytes. Contacts take up to 20 files, one for each
            setting; cases take a second file of deaths; the other kinds take one.

        Raises
        ------
        InputError
            If there are too many files.

        Examples
        --------
        >>> reader = ew.panels.FileReader("population")
        >>> reader.upload([{"name": "town.csv", "content": b"age,people\\n0-19,3000\\n20+,7000"}])
        >>> reader.worker.wait()
        >>> len(reader.value.ages), reader.error
        (2, '')
        """
        if len(files) > {"contacts": 20, "cases": 2}.get(self.kind, 1):
            raise InputError(f"That is too many files for {self.kind}.")
        if self.kind == "cases":
            files = sorted(
                files, key=lambda file: any(w in fold(file["name"]) for w in ("death", "obito"))
            )
        self._files[self.kind], self._options[self.kind] = files, {}
        self._asked[self.kind] = set()
        self._read(is_upload=True)

    def _picked_before(self, reading: Reading) -> dict[str, str]:
        """For each column of places, the last that was picked for another file, or the study's."""
        picks = [v for each in self._options.values() for v in (each.get("where") or {}).values()]
        in_use = f", {self._places},"
        return {
            column: value
            for column, values in reading.findings.filters.items()
            for value in [*(v for v in values if v and f", {v}," in in_use), *picks]
            if value in values and len(values) > 1 and kind_of(column, values) == "place"
        }

    def _read(self, is_new: bool = True, is_upload: bool = False) -> None:
        kind, files, options = self.kind, self._files[self.kind], dict(self._options[self.kind])
        if kind == "contacts":
            options["population"] = self.population

        def done(reading: Reading) -> None:  # one that is about to be corrected is never shown
            if is_upload and (where := self._picked_before(reading)):
                return self._choose("where", where)
            likely = [n for n in reading.findings.columns if case_series.DEATHS.fullmatch(fold(n))]
            if kind == "cases" and len(likely) == len(files) == 1 and "deaths" not in options:
                return self._choose("deaths", likely[0])
            self._asked[kind] |= set(reading.asked)
            self.findings, self.error = reading.findings, reading.error
            self.value, self._reading = reading.value, dataclasses.replace(reading, is_new=is_new)
            self._refresh()

        self.worker.submit(lambda: read(kind, files, options), done)

    def _choose(self, name: str, value: Any) -> None:
        options = self._options[self.kind] = self._options.pop(self.kind)  # the latest come last
        if name in ("sheet", "encoding"):  # the columns may now have other names
            for stale in ("where", *choices.COLUMNS[self.kind]):
                options.pop(stale, None)
        options[name] = value
        self._read()

    def _field(self, name: str, label: str, control: Any, unit: str = "") -> Any:
        """A control, marked if a refusal or a warning points to it."""
        field = c.field(label, control, unit)
        if name.removesuffix("_deaths") in self._reading.asked:
            field.attrs["data-asked"] = True
        return field

    def _pick(self, name: str, label: str, values: dict[str, Any], key: str = "") -> Any:
        """One of `values`, of which the first is the default."""
        now = self._options[self.kind].get(name)
        words = next((words for words, value in values.items() if value == now), next(iter(values)))
        control = c.search if len(values) > _MOST_LISTED else c.select
        entry = control(
            key or name, label, words, list(values), lambda w: self._choose(name, values[w])
        )
        return self._field(key or name, label, entry)

    def _filters(self) -> Any:
        where = self._options[self.kind].get("where") or {}
        # What was picked stays on offer, even if the reader stopped before it got that far.
        offered = {column: [value] for column, value in where.items()} | self.findings.filters
        if self.kind in ("counts", "doses", "variants"):  # their ages and their series are all read
            offered = {
                c: v
                for c, v in offered.items()
                if c in where or kind_of(c, v) not in ("age", "measure")
            }
        for column, values in offered.items():
            needed = self.error and f"where.{column}" in self._reading.asked
            picks = {
                "Pick one… " if needed else "Anything ": {
                    k: v for k, v in where.items() if k != column
                },
                **{v or "(blank)": where | {column: v} for v in values},
            }
            yield c.line(
                self._pick("where", choices.filter_label(column), picks, f"where.{column}")
            )

    def _columns(self) -> Any:
        found = self.findings
        for name, label in choices.COLUMNS[self.kind].items():
            usual = f"{found.chosen.get(name, 'Pick one…')} "
            if name == "deaths" and self.kind == "cases":
                usual = "None " if len(self._files["cases"]) == 1 else "As cases, in the other file"
            yield self._pick(name, label, {usual: None, **{n: n for n in found.columns}})

    def _ages(self) -> Any:
        def apply(text: str) -> None:
            ages = [c.parse("Ages", part) for part in text.replace(",", " ").split()]
            self._choose("ages", ages or None)

        now = ", ".join(f"{age:g}" for age in self._options[self.kind].get("ages") or ())
        entry = c.text("ages", choices.AGES, now, apply, placeholder="0, 5, 10, …")
        return c.line(self._field("ages", f"{choices.AGES}, if the file does not say", entry))

    def _people(self) -> Any:
        now, apply = self._options["population"].get("scale"), partial(self._choose, "scale")
        entry = c.number("scale", choices.PEOPLE, now, apply, placeholder="1", kind="long")
        return c.line(self._field("scale", choices.PEOPLE, entry, "people"))

    def _sheets(self) -> Any:
        sheets = self.findings.sheets
        picks: dict[str, Any] = {AUTO: None, **{sheet: sheet for sheet in sheets}}
        if self.kind == "contacts" and len(self._files["contacts"]) == 1:
            picks["All, as settings"] = list(sheets)
        return len(sheets) > 1 and c.line(self._pick("sheet", "Sheet", picks))

    def _options_for_file(self) -> list[str]:
        """Those that could change how this file is read."""
        options, chosen = self._options[self.kind], self.findings.chosen
        of_use = {
            "cumulative_deaths": options.get("deaths") or self._files["cases"][1:],
            "weeks": "weeks" in chosen or self.error or options.get("weeks"),
            "by_age": "by_age" in chosen or self.error or options.get("by_age"),
        }
        return [name for name in choices.offered(self.kind) if of_use.get(name, True)]

    def _corrections(self) -> Any:
        kind = self.kind
        yield el("h3", ", ".join(file["name"] for file in self._files[kind]))
        if other := self._reading.other_kind:
            move = partial(self._move, other)
            press = c.button("other_kind", f"Read it as {other}", move, "primary")
            yield c.line(f"This looks like a file of {other}.", press)
        yield self.error and el("p.status.failed", self.error, role="alert")
        names = self._options_for_file()
        # What has been in doubt comes first, and stays there once it is answered.
        first = [name for name in names if name.removesuffix("_deaths") in self._asked[kind]]
        yield _in_pairs([self._pick(name, *choices.OPTIONS[name]) for name in first])
        yield self._sheets()
        yield self._filters()
        if self._is_guest and not self.error:
            yield c.fold("Correct how it is read", self._options_form(first))
        else:
            yield self._options_form(first)

    def _options_form(self, first: list[str]) -> Any:
        kind, names = self.kind, self._options_for_file()
        yield _in_pairs(list(self._columns()))
        yield kind in ("population", "contacts", "curve") and self._ages()
        yield kind == "population" and self._people()
        yield _in_pairs([self._pick(n, *choices.OPTIONS[n]) for n in names if n not in first])

    @property
    def _is_guest(self) -> bool:
        """Whether it is on another page, which uses each upload at once."""
        return len(self._kinds) < len(KINDS)

    def _move(self, kind: str) -> None:
        files, self._files[self.kind] = self._files[self.kind], []
        self.kind = kind
        soon(partial(self.upload, files))

    def _switch(self, kind: str) -> None:
        if self._is_guest:
            self.worker.wait()  # or an upload that is still being read would never be used
        self._set("kind")(kind)

    def _form(self) -> Any:
        kind = self.kind
        yield c.heading("Your own data")
        yield c.choice("kind", "Kind of file", kind, self._kinds, self._switch)
        yield c.note(f"{choices.HELP[kind]} CSV, TSV, xlsx, xls or ods, also zipped or gzipped.")
        yield c.line(
            c.upload(
                "upload",
                "Upload…",
                self.upload,
                limits.FILE_BYTES,
                multiple=kind in ("contacts", "cases"),
            ),
            c.button(
                "template",
                "Download a template",
                lambda: self.form.download(f"{kind}.csv", TEMPLATES[kind]),
            ),
        )
        yield self._files[kind] and self._corrections()


def _in_pairs(fields: list[Any]) -> Any:
    return [c.line(fields[i : i + 2]) for i in range(0, len(fields), 2)]
