"""Arranging panels into pages."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import ipywidgets
import traitlets

from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, box


def join(state: traitlets.HasTraits, panel: Panel, **names: str) -> None:
    """Keep a panel's traits (the keywords) equal to the state's (their values), both ways."""
    for own, shared in names.items():
        # Two one-way links, as traitlets.link cannot compare Datasets.
        traitlets.dlink((state, shared), (panel, own))
        traitlets.dlink((panel, own), (state, shared))


def linked(kind: Callable[..., Any], state: traitlets.HasTraits, **names: str) -> Any:
    """A panel that starts from the state's values and stays joined to them."""
    panel = kind(**{own: getattr(state, shared) for own, shared in names.items()})
    join(state, panel, **names)
    return panel


class Page(ipywidgets.Box):
    """Controls on the left and results on the right."""

    def __init__(self, side: list[ipywidgets.Widget], main: list[ipywidgets.Widget]) -> None:
        columns = [box("column side", *side), box("column main", *main)]
        super().__init__(columns, _dom_classes=["ew-page"])


def within(widget: Any) -> Iterator[Any]:
    """A widget and everything on show inside it."""
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)


def rest(widget: ipywidgets.Widget, resting: bool) -> None:
    """Tell the panels in a view whether they are out of sight."""
    for panel in within(widget):
        if isinstance(panel, Panel):
            panel.resting = resting


class Tabs(Panel):
    """One of several views, each built when first shown. `value` is its name.

    Only that one is in the page, because bqplot cannot draw where it is hidden.
    """

    value = traitlets.Unicode()

    def __init__(
        self, label: str, builders: Mapping[str, Callable[[], ipywidgets.Widget]], first: str = ""
    ) -> None:
        super().__init__(value=first or next(iter(builders)))
        self._builders = builders
        self._built: dict[str, Any] = {}
        names = {name: name for name in builders}
        self.bar = self._view(lambda: c.choice("tab", label, self.value, names, self._set("value")))
        self.observe(self._show, "value")
        self._show()

    def __getitem__(self, name: str) -> Any:
        if name not in self._built:
            self._built[name] = self._builders[name]()
        return self._built[name]

    def _show(self, _: Any = None) -> None:
        for name, view in self._built.items():
            rest(view, name != self.value)
        self._arrange(*self._around(self[self.value]))

    def _around(self, view: ipywidgets.Widget) -> list[ipywidgets.Widget]:
        return [self.bar, view]
