"""Open, save, link and export a study, and undo its edits."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Mapping, Sized
from typing import Any

import anywidget
import traitlets

from epiwidgets.core import limits
from epiwidgets.core.errors import InputError
from epiwidgets.core.value import arguments
from epiwidgets.core.words import place_name
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, held
from epiwidgets.panels.kit.updates import KEEP, gesture, soon, together
from epiwidgets.panels.kit.view import asset, el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.history import History
from epiwidgets.study.fields import MODEL_OF_PAGE
from epiwidgets.study.study import Study

Exports = Mapping[str, tuple[str, Callable[[], str | bytes]]]
"""By the words on the menu: a file's name, and how to make its contents."""


class Session(anywidget.AnyWidget):
    """The browser's side: the address, a draft that survives a reload, and a lost kernel."""

    _esm = asset("watch.js", "session.js")
    origin = traitlets.Unicode().tag(sync=True)
    draft = traitlets.Unicode().tag(sync=True)
    aside = traitlets.Unicode().tag(sync=True)
    unkept = traitlets.Bool().tag(sync=True)
    idle_seconds = traitlets.Int().tag(sync=True)


def _packed(study: Study) -> str:
    from epiwidgets.study import file as study_file

    return study_file.pack(arguments(study))


def _alike(one: Study, other: Study) -> bool:
    """Whether they differ by no more than looking at other pages makes them."""
    if one == other:
        return True
    one, other = (study.with_models(MODEL_OF_PAGE.values()) for study in (one, other))
    return (
        one.replace(page=other.page, fit_view=other.fit_view, reconstruction=other.reconstruction)
        == other
    )


def _place(study: Study) -> str:
    name = place_name(study.population.name) if study.population else ""
    return name and f" for {name}"


def _whereabouts(shared: Mapping[str, bool]) -> str:
    if shared["address"]:
        return f"The link is in the address bar{', and is copied' * shared['copied']}."
    if shared.get("whole"):
        warning = "Do not share the address bar: it holds your login."
        return "The link is copied. " * shared["copied"] + warning
    return (
        f"The link (#study=…) goes after the app's address{', and is copied' * shared['copied']}."
    )


class StudyBar(Panel):
    """Buttons for the Study in `value`. A study that fails to open leaves it as it was.

    `exports` gives the entries of the Export menu, `examples` makes those of the Examples menu, and
    `fresh` makes the study for New. `messages` is a widget to show below the bar.
    """

    value = held(Study, Study(), "ew.Study()")
    opened = traitlets.Int()

    def __init__(
        self,
        value: Study | None = None,
        exports: Callable[[], Exports] = dict,
        examples: Mapping[str, Callable[[], Study]] | None = None,
        fresh: Callable[[], Study] = Study,
    ) -> None:
        super().__init__(value=value)
        self._start, self._exports = self.value, exports
        self._examples, self._fresh = examples or {}, fresh
        self._unedited = self.value
        self._history = History(self.value)
        self._message: tuple[str, str] | None = None
        self._before: Study | None = None
        self.session = Session(origin=hashlib.sha256(repr(self.value).encode()).hexdigest()[:12])
        self.session.layout.display = "none"
        self.session.on_msg(self._from_browser)
        self.worker = Worker("Making the file…")
        self.form, self.messages = self._view(self._form), self._view(self._messages)
        self._arrange(self.form, self.session)
        self.observe(lambda _: soon(self._keep, KEEP), "value")

    def _move(self, back: bool) -> None:
        with together():
            if (study := self._history.move(back)) is not None:
                self.value, self._message, self._before = study, None, None
                self._refresh()
                soon(self._keep, KEEP)

    def _keep(self) -> None:
        self._history.record(self.value, gesture())
        self.form.refresh()
        try:
            self.session.draft = "" if self.value == self._start else _packed(self.value)
            self.session.aside = "" if self._before is None else _packed(self._before)
            self.session.unkept = False
        except InputError:  # such as a model of one's own: the browser then asks before leaving
            self.session.draft, self.session.unkept = "", True

    def _say(self, text: str, kind: str = "") -> None:
        self._message = text, kind
        self._refresh()

    def _try(self, action: Callable[[], object]) -> None:
        self._message = None
        self._refresh()
        try:
            action()
        except InputError as error:
            self._say(str(error), "failed")

    def _adopt(self, study: Study, words: str, undo: bool = True) -> None:
        """Edits that `study` replaces are set aside, whatever is looked at next."""
        if undo and not any(_alike(self.value, other) for other in (self._unedited, study)):
            self._before = self.value
        self._unedited = study if undo else self._start
        self.value = study
        self.worker.drop()
        self.opened += 1
        self._say(words)
        soon(self._keep, KEEP)

    def _undo(self, study: Study) -> None:
        self._before = None
        self._adopt(study, "Back to your study.")
        self._unedited = self._start

    def _example(self, title: str) -> None:
        self._try(lambda: self._adopt(self._examples[title](), f"Example: “{title}”"))

    def _from_browser(self, _: Any, message: dict[str, Any], __: Any) -> None:
        with together():
            if move := message.get("move"):
                self._move(back=move == "undo")
                return
            if shared := message.get("shared"):
                self._say(_whereabouts(shared))
                return
            if draft := message.get("draft"):
                self._try(
                    lambda: self._adopt(
                        Study.from_link(draft), "Your edits are as you left them.", False
                    )
                )
                self._history = History(self.value)  # a reload is no edit
            if aside := message.get("aside"):
                with contextlib.suppress(InputError):
                    self._before = Study.from_link(aside)
                    self._unedited, self._message = self.value, self._message or ("", "")
            if (link := message.get("link")) and link != draft:
                self._try(
                    lambda: self._adopt(Study.from_link(link), "Opened the study in the link.")
                )

    def _open(self, files: list[dict[str, Any]]) -> None:
        self._try(lambda: self._adopt(Study.open(files[0]), f"Opened {files[0]['name']}."))

    def _export(self, entry: str) -> None:
        name, make = self._exports()[entry]
        self.worker.submit(make, lambda content: self.form.download(name, content))

    def _form(self) -> Any:
        def action(key: str, words: str, do: c.Action) -> Any:
            return c.button(key, words, lambda: self._try(do))

        def move(name: str, keys: str, steps: Sized) -> Any:
            do = functools.partial(self._move, back=name == "undo")
            label = f"{name.capitalize()} ({keys})"
            return c.icon(f"history.{name}", name, label, do, disabled=not steps)

        entries = {entry: (lambda entry=entry: self._export(entry)) for entry in self._exports()}
        examples = {title: functools.partial(self._example, title) for title in self._examples}
        return el(
            "div.line",
            move("undo", "Ctrl+Z", self._history.done),
            move("redo", "Ctrl+Shift+Z", self._history.undone),
            examples and c.menu("examples", "Examples…", examples),
            action("new", "New", lambda: self._adopt(self._fresh(), "Started afresh.")),
            c.upload("open", "Open", self._open, limits.STUDY_BYTES, accept=".json"),
            action("save", "Save", lambda: self.form.download("study.json", self.value.to_json())),
            action("link", "Link", lambda: self.session.send({"link": self.value.link()})),
            entries and c.menu("export", "Export…", entries),
        )

    def _messages(self) -> Any:
        if self._message is None:
            return None
        (text, kind), before = self._message, self._before
        return el(
            f"div.status.{kind}",
            el("span.grow", text, kind and " Nothing was changed."),
            before and el("b", f"Your edits{_place(before)} were set aside."),
            before and c.button("undo", "Bring them back", lambda: self._undo(before)),
            c.icon("dismiss", "remove", "Dismiss", lambda: self._set("_message")(None)),
            role="alert" if kind else "status",
        )
