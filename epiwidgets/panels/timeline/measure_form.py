"""Type one measure's ages, strength and dates: a control for each of its fields."""

import functools
from collections.abc import Callable
from typing import Any

from epiwidgets.core.ages import EVERYONE, Ages
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import (
    AgeSet,
    Cycle,
    Field,
    Flag,
    Measure,
    Quantity,
    RateName,
    Settings,
)
from epiwidgets.core.measures.base import TRIGGER
from epiwidgets.core.measures.fields import Day, Shares
from epiwidgets.core.measures.rollout import ByDose, Order, Rollout
from epiwidgets.core.measures.variant import Name
from epiwidgets.core.value import brief
from epiwidgets.models.capabilities import calendar_of
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared import lever_controls
from epiwidgets.panels.shared.parameters import read_value, written
from epiwidgets.panels.timeline.trigger_form import trigger_controls

_TICKED = (AgeSet, Settings, Flag, Shares)


class MeasureForm:
    """The controls of one measure. `apply` gets the measure as each edit leaves it."""

    def __init__(
        self, measure: Measure, apply: Callable[[Measure], object], model: Any, cohorts: Cohorts
    ) -> None:
        self.measure, self.apply, self.model, self.cohorts = measure, apply, model, cohorts

    def markup(self, *buttons: Any) -> Any:
        """A line of entries that ends in `buttons`, a line of ticks, and any trigger's levels."""
        entries: list[Any] = []
        ticks: list[Any] = []
        picker = levels = None
        for name, field in self.measure.fields.items():
            if field is TRIGGER:
                picker, levels = trigger_controls(self.measure, self.model, self._change(name))
                continue
            line = ticks if isinstance(field, _TICKED) else entries
            control = self._control(field, name, value := getattr(self.measure, name))
            is_several = isinstance(field, ByDose) and len(value) > 1
            line.append(c.line(control) if is_several else control)  # a field's doses stay together
        return el(
            "div.details.wide.stack",
            c.line(entries, el("span.line.tight.last", buttons)),
            c.line(ticks, picker),
            levels,
        )

    def _change(self, name: str) -> Callable[[Any], object]:
        return lambda value: self.apply(self.measure.replace(**{name: value}))

    @functools.singledispatchmethod
    def _control(self, field: Field, name: str, value: Any) -> Any:
        """A kind of field that has no control is shown, and kept as it is."""
        if value is None:
            return None
        return c.note(f"{field.label}: {getattr(value, 'words', None) or brief(value).strip('<>')}")

    @_control.register
    def _quantity(self, field: Quantity, name: str, value: Any) -> Any:
        label, change = field.label, self._change(name)
        if field.by_age and value is not None and not isinstance(value, float):
            hint = "age: value, age: value"
            entry = c.text(
                name, label, written(value), lambda t: change(read_value(label, t, value))
            )
            yield c.field(
                f"{label} ({hint})", entry, "0 to 1" if field.units == "share" else field.units
            )
            return
        blank = {"placeholder": field.blank or "–"} if field.optional else {}
        control, units = (c.percent, "%") if field.units == "share" else (c.number, field.units)
        yield c.field(label, control(name, label, value, change, **blank), units)
        if field.by_age and value is not None:
            steps = Curve(self.cohorts.edges, [value] * len(self.cohorts), steps=True)
            words = f"Set by age: {label}"
            yield c.button(f"{name}.by_age", "By age", lambda: change(steps), aria_label=words)
        if field.slider and value is not None:
            low, high, step = field.slider
            first = name == self.measure.strength_name
            key, words = ("strength", "Strength") if first else (f"{name}.slider", label)
            yield c.slider(key, words, value, change, min=low, max=high, step=step)

    @_control.register
    def _day(self, field: Day, name: str, value: Any) -> Any:
        blank = {"placeholder": field.blank or "–"} if field.optional else {}
        today = calendar_of(self.model).today
        return c.day(
            name, field.label, value, self._change(name), today, bool(self.measure.dates), **blank
        )

    @_control.register
    def _name(self, field: Name, name: str, value: str) -> Any:
        return c.field(field.label, c.text(name, field.label, value, self._change(name)))

    @_control.register
    def _by_dose(self, field: ByDose, name: str, values: tuple[Any, ...]) -> Any:
        def apply(dose: int, value: Any) -> None:
            self._change(name)([*values[:dose], value, *values[dose + 1 :]])

        is_share = "efficacy" in name
        for dose, value in enumerate(values):
            label = field.label + f", dose {dose + 1}" * (len(values) > 1)
            if not isinstance(value, float | None):
                yield c.note(f"{label}: {written(value)}")
                continue
            blank = {"placeholder": "for good", "kind": "long"} if field.default is None else {}
            control, change = c.percent if is_share else c.number, functools.partial(apply, dose)
            yield c.field(
                label, control(f"{name}.{dose}", label, value, change, **blank), "%" * is_share
            )

    @_control.register
    def _order(self, field: Order, name: str, value: Any) -> Any:
        def apply(text: str) -> None:
            self._change(name)([part.strip() for part in text.split(";") if part.strip()] or None)

        if not (isinstance(self.measure, Rollout) and self.measure.doses.spans):
            entry = c.text(
                name, field.label, "; ".join(map(str, value or ())), apply, placeholder="65+; 18–64"
            )
            yield c.field(field.label, entry)

    @_control.register
    def _flag(self, field: Flag, name: str, value: bool) -> Any:
        return c.check(name, field.label, value, self._change(name))

    @_control.register
    def _rate(self, field: RateName, name: str, value: str) -> Any:
        rates = list(dict.fromkeys([*getattr(self.model, "rate_names", ()), value]))
        return c.field(field.label, c.select(name, field.label, value, rates, self._change(name)))

    @_control.register
    def _cycle(self, field: Cycle, name: str, value: Any) -> Any:
        def apply(side: int, days: float | None) -> None:
            both = list(value or (days, days))
            both[side] = days
            self._change(name)(None if days is None else both)

        for side, label in enumerate(("Days on", "Days off")):
            change = functools.partial(apply, side)
            entry = c.number(
                f"{name}.{side}", label, value and value[side], change, placeholder="–"
            )
            yield c.field(label, entry)

    @_control.register
    def _ages(self, field: AgeSet, name: str, value: Ages | None) -> Any:
        def apply(ages: Ages | None) -> None:
            if ages is None:
                raise InputError("A measure needs at least one cohort. To be rid of it, remove it.")
            self._change(name)(None if ages == EVERYONE and field.default is None else ages)

        yield el("i", "Cohorts" if name == "ages" else field.label)
        ages = value or EVERYONE
        yield lever_controls.cohort_ticks(name, field.label, self.cohorts, ages, apply, named=True)

    @_control.register
    def _shares(self, field: Shares, name: str, value: Any) -> Any:
        return lever_controls.setting_shares(name, self.model.settings, value, self._change(name))

    @_control.register
    def _settings(self, field: Settings, name: str, value: Any) -> Any:
        if self.model.settings or value:
            yield lever_controls.setting_checks(
                name, self.model.settings, value, self._change(name)
            )
