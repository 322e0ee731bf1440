"""The timeline's controls for runs by chance."""

from typing import Any

from epiwidgets.analysis.wording import rough
from epiwidgets.models.capabilities import is_under_way
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import el


def chance_form(timeline: Any) -> Any:
    """The switch, the first cases, and while the switch is on the number of runs and the seed."""
    own = None if timeline.value is None else float(timeline.value["infectious"][0].sum())

    def number(name: str, label: str, **attrs: Any) -> Any:
        entry = c.number(name, label, getattr(timeline, name), timeline._set(name), **attrs)
        return el("label.check", el("i", label), entry)

    def switch(on: bool) -> None:
        if on and own is not None and own < 1 and timeline.first_cases is None:
            timeline.first_cases = 1  # the model starts with less than one whole person
        timeline._set("by_chance")(on)

    def again() -> None:
        timeline._set("seed")(timeline.seed + 1)

    return c.line(
        c.check("by_chance", "By chance", timeline.by_chance, switch),
        (timeline.first_cases or not is_under_way(timeline.model))
        and number(
            "first_cases", "First cases", placeholder=rough(own) if own else "own", kind="long"
        ),
        timeline.by_chance
        and (number("runs", "Runs"), number("seed", "Seed"), c.button("draw", "Draw again", again)),
    )
