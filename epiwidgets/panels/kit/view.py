"""A widget that shows markup built in Python and calls back when users act on it."""

import functools
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import resources
from typing import Any

import anywidget
import traitlets

from epiwidgets.core import limits
from epiwidgets.core.errors import InputError
from epiwidgets.panels.kit.updates import REDRAW, is_unprompted, part_of, soon, together

Handler = Callable[[Any], object]


@functools.cache
def asset(*names: str) -> str:
    """The text of files in `static`."""
    return "\n".join(
        (resources.files(__package__) / "static" / n).read_text("utf-8") for n in names
    )


@dataclass
class Element:
    tag: str
    attrs: dict[str, Any]
    children: tuple[Any, ...]
    handler: Handler | None


def el(tag: str, *children: Any, on: tuple[str, Handler] | None = None, **attrs: Any) -> Element:
    """An element. `tag` may carry classes, as in "p.note"; `on` is (unique key, handler).

    `kind` adds one more class.

    Children are text, elements, iterables of them, or None and False to leave one out.
    """
    tag, *classes = tag.split(".")
    named = {k.replace("_", "-"): v for k, v in attrs.items() if v is not None and v is not False}
    classes.append(named.pop("kind", ""))
    if any(classes):
        named["class"] = " ".join(f"ew-{name}" for name in classes if name)
    if on:
        named["data-key"] = on[0]
    return Element(tag, named, children, on[1] if on else None)


def _flatten(items: Iterable[Any], handlers: dict[str, Handler]) -> list[Any]:
    tree: list[Any] = []
    for item in items:
        if isinstance(item, str):
            tree.append(str(item))
        elif isinstance(item, Element):
            if item.handler:
                handlers[item.attrs["data-key"]] = item.handler
            tree.append([item.tag, item.attrs, *_flatten(item.children, handlers)])
        elif item:
            tree += _flatten(item, handlers)
    return tree


def _text(tree: list[Any]) -> list[str]:
    return [
        word for node in tree for word in ([node] if isinstance(node, str) else _text(node[2:]))
    ]


class View(anywidget.AnyWidget):
    """Shows what `draw` returns. The page is patched in place, so focus and scroll survive.

    When a handler raises InputError, the message appears beside its control until the next edit.
    """

    _esm = asset("view.js", "calendar.js", "files.js")
    page = traitlets.Unicode("{}").tag(sync=True)  # JSON: ipywidgets is slow on nested lists
    stage = REDRAW

    def __init__(self, draw: Callable[[], Any]) -> None:
        super().__init__()
        self._draw = draw
        self._handlers: dict[str, Handler] = {}
        self._problem: dict[str, str] = {}
        self._events = 0
        self._edit: Any = None  # the browser's name for the last edit received
        self._upload = bytearray()
        self.on_msg(self._receive)

    def refresh(self) -> None:
        """Draw again, once, when the current edit has reached every panel."""
        if not is_unprompted():
            self._problem = {}
        soon(self.show_now, self.stage)

    def show_now(self) -> None:
        """Draw at once, as before work that will block."""
        self._handlers = {}
        tree = _flatten([self._draw()], self._handlers)
        page = {"tree": tree, "problem": self._problem, "events": self._events, "edit": self._edit}
        self.page = json.dumps(page, separators=(",", ":"), default=lambda number: number.item())

    def act(self, key: str, value: Any = None) -> None:
        """Do what a user would by setting or pressing the control `key`."""
        self.attempt(key, functools.partial(self._handlers[key], value))

    def attempt(self, key: str, edit: Callable[[], object]) -> None:
        """Make an edit, or show beside the control `key` why it cannot be made."""
        with together():
            self._events += 1  # so that a control that was refused or ignored is set back
            self.refresh()
            try:
                edit()
            except InputError as error:
                self._problem = {"key": key, "message": str(error)}

    def _receive(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        self._edit = message.get("edit", self._edit)
        try:
            if "piece" in message:
                self._upload[message["piece"] :] = buffers[0]
                del self._upload[limits.FILE_BYTES :]
            elif message.get("key") in self._handlers:
                files = message.get("files")
                value = message.get("value") if files is None else self._files(files)
                with part_of(message.get("drag")):
                    self.act(message["key"], value)
            else:  # the control has gone, but the browser still waits for an answer
                soon(self.show_now, self.stage)
        finally:
            if message.get("reply"):
                self.send({"done": True})

    def _files(self, files: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The pieces received so far, as the files that they make up."""
        received, self._upload = io.BytesIO(self._upload), bytearray()
        return [file | {"content": received.read(file["size"])} for file in files]

    def download(self, name: str, content: str | bytes) -> None:
        """Have the browser save a file. Text gets the mark that tells spreadsheets it is UTF-8."""
        if isinstance(content, str):
            content = content.encode("utf-8-sig" if name.endswith(".csv") else "utf-8")
        self.send({"download": name}, [content])

    @property
    def text(self) -> str:
        """The words on show."""
        return " ".join(_text(json.loads(self.page).get("tree", [])))

    @property
    def problem(self) -> str | None:
        """Why the last edit was refused, if it was."""
        return self._problem.get("message")


class Styles(anywidget.AnyWidget):
    """Carries the style sheet, so that it is sent once however many panels there are."""

    _esm = asset("patience.js")
    _css = asset("theme.css", "controls.css", "tables.css", "calendar.css", "app.css")
