"""The app: a header, the pages and a footer."""

import functools
from typing import Any

from epiwidgets.apps.compare_page import ComparePage
from epiwidgets.apps.layout import Tabs, join
from epiwidgets.apps.state import State
from epiwidgets.apps.timeline_page import TimelinePage
from epiwidgets.panels.kit.panel import box
from epiwidgets.panels.kit.view import View, el

_PAGES = {"Compare": ComparePage, "Timeline": TimelinePage}
_FOOTER = "Results are model outputs for research and teaching, not advice."


class App(Tabs):
    def __init__(self) -> None:
        self.state = State()
        self._title, self._footer = (
            View(lambda: el("h1", "epiwidgets")),
            View(lambda: el("footer", _FOOTER)),
        )
        self._header: Any = None
        pages = {name: functools.partial(page, self.state) for name, page in _PAGES.items()}
        super().__init__("Page", pages)
        join(self.state, self, value="page")

    def _around(self, view: Any) -> list[Any]:
        if self._header is None:
            self._views += [self._title, self._footer.add_class("ew-footer")]
            self._header = box("header", self._title, self.bar)
        return [self._header, view, self._footer]
