"""Choose what a measure's trigger watches, and type its levels."""

from collections.abc import Callable
from typing import Any

from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Measure, Trigger
from epiwidgets.core.measures.base import Action
from epiwidgets.core.measures.trigger import suggested, watchable, watched_words
from epiwidgets.core.words import capitalised
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import el

_DATES = "dates"


def trigger_controls(measure: Measure, model: Any, apply: Callable[[Any], object]) -> Any:
    """A picker of outputs, and a line of levels. `apply` gets the edited trigger, or None."""
    trigger = measure.responds_to
    outputs = dict.fromkeys([*watchable(model), *([trigger.output] if trigger else [])])
    if not outputs:
        return None, None
    lifts = all(effect.action is not Action.VACCINATE for effect in measure.actions)

    def watch(output: str) -> None:
        if output == _DATES:
            apply(None)
            return
        new = suggested(model, output).replace(delay=trigger.delay if trigger else 0)
        apply(new if lifts else new.replace(off=None))

    options = {_DATES: "None"}
    options |= {name: capitalised(watched_words(name)) for name in outputs}
    chosen = trigger.output if trigger else _DATES
    picker = c.select("trigger", "Trigger", chosen, options, watch)
    levels = trigger and c.line(_levels(trigger, lifts, apply))
    return el("label.check", el("i", "Trigger"), picker), levels


def _levels(trigger: Trigger, lifts: bool, apply: Callable[[Any], object]) -> Any:
    def entry(name: str, label: str, units: str, **attrs: Any) -> Any:
        def change(value: float | None) -> None:
            on, off = (value if name == n else getattr(trigger, n) for n in ("on", "off"))
            if on is not None and off is not None and off > on:
                raise InputError(
                    f"It cannot turn off at {off:,.12g}, above the {on:,.12g} at which it turns on."
                )
            apply(trigger.replace(**{name: value}))

        control = c.number(f"trigger.{name}", label, getattr(trigger, name), change, **attrs)
        return c.field(label, control, units)

    yield entry("on", "Turns on at", "", kind="long")
    if lifts:
        yield entry("off", "Turns off at", "", kind="long", placeholder="never")
    yield entry("delay", "Delay", "days")
