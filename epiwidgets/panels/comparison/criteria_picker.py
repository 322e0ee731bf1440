"""Choose what strategies are judged and priced by."""

from typing import Any

from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.analysis.pricing.units import costs
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.curves import Curve
from epiwidgets.models import Model
from epiwidgets.models.capabilities import calendar_of, is_under_way
from epiwidgets.models.metrics import describe
from epiwidgets.panels import traits
from epiwidgets.panels.comparison.background_form import BackgroundForm
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared.parameters import read_value, written

_OWN = "own"
_SPREAD = 0.2
_RUNS = 200
_EXAMPLE_WEIGHTS = Curve([0, 18, 65], [1, 2, 1], steps=True)


def _starts_with_nobody(model: Any) -> bool:
    """Whether the model's own start is less than one person, as in a small community."""
    if not hasattr(model, "declaration"):
        return False
    infected = list(model.declaration.infected)
    run = model.run(days=1, outputs=infected)
    return bool(run[infected].isel(time=0).to_dataarray().sum() < 1)


class CriteriaPicker(Panel):
    """Choose the metric, the window of restriction, the cost, and what is already in force.

    Parameters
    ----------
    value : Criteria, optional
        The criteria to start from; by default ``ew.Criteria()``.
    model : Model, optional
        The model whose metrics are on offer; by default ``ew.models.SVEAIR()``.
    cohorts : Cohorts, optional
        The cohorts that measures already in force can be put on; by default Bitsouni et al.'s.
    resting : bool
        Whether the panel is out of sight. This one has no computation to put off.
    **widget
        The traits of any ipywidgets Box, such as `layout`.

    Attributes
    ----------
    value : Criteria
        The criteria as chosen. The metric goes back to R0 when `model` changes to one that cannot
        give it.
    model : Model
        The model in use.

    Examples
    --------
    >>> picker = ew.panels.CriteriaPicker(ew.Criteria(cost="person_days"))
    >>> picker.value.metric, picker.value.cost
    ('r0', 'person_days')
    """

    value = traits.field("criteria")
    model = traits.field("model")
    cohorts = traits.field("cohorts")

    def __init__(
        self,
        value: Criteria | None = None,
        *,
        model: Model | None = None,
        cohorts: Cohorts | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(value=value, model=model, cohorts=cohorts, resting=resting, **widget)
        self.form = self._view(self._form)
        self._more, self._in_force = False, BackgroundForm(self._change("background"))
        self.background = self._view(self._background)
        self._arrange(self.form, self.background)
        self.observe(self._changed, ["value", "model", "cohorts"])

    def _background(self) -> Any:
        if self._more or self.value.background:
            return self._in_force.markup(self.value, self.model, self.cohorts)
        return None

    def _changed(self, change: Any) -> None:
        metric = self.value.metric
        if change.name == "model" and isinstance(metric, str) and metric not in self.model.metrics:
            self._change("metric")("r0")
        self._refresh()

    def _pickers(self) -> Any:
        metric, cost = self.value.metric, self.value.cost
        metrics = {name: describe(name).label for name in self.model.metrics}
        if is_under_way(self.model):
            metrics["r0"] = "R today"
        chosen = metric if isinstance(metric, str) else _OWN
        metrics.setdefault(chosen, describe(metric).label)
        units = {name: price.label for name, price in costs().items()} | {_OWN: "My weights by age"}

        def pick_cost(name: str) -> None:
            self._change("cost")(_EXAMPLE_WEIGHTS if name == _OWN else name)

        yield c.line(
            c.field(
                "Judge by", c.select("metric", "Judge by", chosen, metrics, self._change("metric"))
            ),
            c.field(
                "Price in",
                c.select(
                    "cost", "Price in", cost if isinstance(cost, str) else _OWN, units, pick_cost
                ),
            ),
        )
        if isinstance(cost, Curve):
            label = "Weight of a restricted day, by age"
            entry = c.text(
                "weights",
                label,
                written(cost),
                lambda t: self._change("cost")(read_value(label, t, cost)),
            )
            yield c.line(c.field(label, entry))

    def _toggle_chance(self, on: bool) -> None:
        first = 1 if on and _starts_with_nobody(self.model) else None
        self.value = self.value.replace(runs=_RUNS if on else None, first_cases=first)

    def _chance(self) -> Any:
        runs, seed, first = self.value.runs, self.value.seed, self.value.first_cases
        can = self.value.metric != "r0" and hasattr(self.model, "population")
        if not (can or runs or first):
            return
        label = "Try the picked row by chance"
        yield c.line(c.check("chance", label, bool(runs or first), self._toggle_chance))
        if runs or first:
            cases = c.number(
                "first_cases", "First cases", first, self._change("first_cases"), placeholder="own"
            )
            yield c.line(
                c.field("Runs", c.number("runs", "Runs", runs, self._change("runs"))),
                c.field("First cases", cases),
                c.field("Seed", c.number("seed", "Seed", seed, self._change("seed"))),
            )

    def _form(self) -> Any:
        (start, end), spread, window = self.value.window, self.value.spread, self._change("window")
        today = calendar_of(self.model).today
        yield self._pickers()
        if self._more or self.value.metric != "r0":
            yield c.line(
                c.day("start", "Restrict from day", start, lambda d: window((d, end)), today),
                c.day(
                    "end", "Until day", end, lambda d: window((start, d)), today, placeholder="end"
                ),
                c.field(
                    "in a run of",
                    c.number("days", "Days", self.value.days, self._change("days")),
                    "days",
                ),
            )
        yield self._chance()
        yield c.line(
            c.check(
                "uncertain",
                "Uncertainty",
                bool(spread),
                lambda on: self._change("spread")(_SPREAD if on else None),
            ),
            spread
            and (
                el("i", "each parameter ±"),
                c.percent("spread", "Spread", spread, self._change("spread")),
                el("i", "%"),
            ),
            el("span.grow"),
            c.button(
                "more",
                "Dates and background",
                lambda: self._set("_more")(not self._more),
                "bare.opener",
                aria_expanded=str(self._more).lower(),
            ),
        )
