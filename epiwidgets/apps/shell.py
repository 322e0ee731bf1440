"""The app: a header, the pages and a footer."""

from typing import Any

from epiwidgets.apps.compare_page import ComparePage
from epiwidgets.panels.kit.panel import Panel
from epiwidgets.panels.kit.view import el

_FOOTER = "Results are model outputs for research and teaching, not advice."


class App(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.compare = ComparePage()
        footer = self._view(lambda: el("footer.footer", _FOOTER))
        self._arrange(self._view(self._header), self.compare, footer)

    def _header(self) -> Any:
        question = "Could restrictions on some ages do the job of a lockdown on everyone?"
        return el("header.header", el("h1", "epiwidgets"), el("p.note", question))
