"""Choose the options of a vaccination campaign."""

from typing import Any

from epiwidgets.analysis.vaccination.campaign import Campaign
from epiwidgets.analysis.vaccination.trials import OBJECTIVES
from epiwidgets.core.curves import Curve
from epiwidgets.models import Model
from epiwidgets.models.capabilities import calendar_of
from epiwidgets.panels import traits
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.picker import Picker
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared.parameters import read_value, written

_AGES = (0, 20, 65)


class CampaignPicker(Picker):
    """Choose a campaign's supply, objective, vaccine, day and bounds.

    Parameters
    ----------
    value : Campaign, optional
        The campaign to start from; by default ``ew.Campaign()``.
    model : Model, optional
        If it has a date, the campaign's days are typed as dates.

    Attributes
    ----------
    value : Campaign
        The campaign as chosen.
    model : Model
        The model in use, or None.

    Examples
    --------
    >>> ew.panels.CampaignPicker(ew.Campaign(supply=0.4)).value.supply
    0.4
    """

    value = traits.field("campaign")
    model = traits.field("vaccine_model")

    def __init__(self, value: Campaign | None = None, model: Model | None = None) -> None:
        super().__init__(value)
        self.model = model
        self.observe(self._refresh, "model")
        self._refresh()

    def _efficacy(self, name: str, label: str) -> Any:
        """One percentage, or shares by age. Typing one share goes back to a percentage."""
        value, change = getattr(self.value, name), self._change(name)
        if isinstance(value, Curve):
            entry = c.text(
                name, label, written(value), lambda text: change(read_value(label, text, value))
            )
            return c.line(c.field(f"{label} (age: value, age: value)", entry, "0 to 1"))
        steps = Curve(_AGES, [value] * len(_AGES), steps=True)
        words = f"Set by age: {label}"
        return c.line(
            c.field(label, c.percent(name, label, value, change), "%"),
            c.button(f"{name}.by_age", "By age", lambda: change(steps), aria_label=words),
        )

    def _form(self) -> Any:
        plan, supply, bounds = self.value, self._change("supply"), self._change("bounds")
        (low, high), objectives = (
            plan.bounds,
            {name: info.label for name, info in OBJECTIVES.items()},
        )
        today = calendar_of(self.model).today
        objective = c.select(
            "objective", "Keep lowest", plan.objective, objectives, self._change("objective")
        )
        return (
            c.heading("Campaign"),
            c.line(
                c.field(
                    "Doses for", c.percent("supply", "Supply", plan.supply, supply), "% of people"
                ),
                c.slider("supply_slider", "Supply", plan.supply, supply, min=0, max=1, step=0.01),
            ),
            c.line(c.field("Keep lowest", objective)),
            self._efficacy("efficacy", "Efficacy"),
            self._efficacy("severe_efficacy", "Against severe illness"),
            self._check("leaky", "Leaky: partly protects everyone who gets it"),
            c.line(
                c.day("day", "Given on day", plan.day, self._change("day"), today),
                c.day(
                    "days",
                    "Count until day",
                    plan.days,
                    self._change("days"),
                    today,
                    placeholder="over",
                ),
            ),
            c.line(
                el("span", "Each cohort gets from"),
                c.percent("low", "Lowest coverage", low, lambda share: bounds((share, high))),
                el("i", "to"),
                c.percent("high", "Highest coverage", high, lambda share: bounds((low, share))),
                el("i", "%"),
            ),
            self._check("with_measures", "With the Timeline's measures in force"),
        )
