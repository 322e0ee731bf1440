"""Curves through time for a policy, beside pinned scenarios."""

import itertools
from collections.abc import Sequence
from typing import Any

import xarray as xr

from epiwidgets.analysis.reconstruction.scenarios import LEVEL
from epiwidgets.analysis.timeline import wording
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.measures import Policy, PolicyLike
from epiwidgets.core.scenario import Scenario, unchosen
from epiwidgets.core.words import days_words
from epiwidgets.models import Model
from epiwidgets.models.capabilities import calendar_of, is_fitted
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.panels import traits
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit import theme
from epiwidgets.panels.kit.panel import Panel, box, held
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.assumption_list import assumption_list
from epiwidgets.panels.timeline import curves, outcome_tables, past
from epiwidgets.panels.timeline.chance_form import chance_form
from epiwidgets.panels.timeline.outcome import Outcome, outcomes
from epiwidgets.panels.timeline.policy_editor import check_policy
from epiwidgets.panels.timeline.spread import Spread
from epiwidgets.panels.timeline.timeline_chart import TimelineChart
from epiwidgets.study import stochastic_text, today
from epiwidgets.study.draws import Draws, fits
from epiwidgets.study.study import Study

_OUTPUTS = {
    "infectious": "People infectious",
    "incidence": "New infections a day",
    "hospital": "People in hospital",
    "intensive_care": "People in intensive care",
    "admissions": "Admissions so far",
    "deaths": "Deaths so far",
    "life_years": "Life-years lost so far",
    "onsets": "People fallen ill so far",
    "infections": "Infections so far",
    "r_t": "Reproduction number",
}
_DRAWS = ("cohorts", "days", "by_chance", "runs", "seed", "first_cases")
_TABLE_SIZE = 1_000_000  # the most numbers of runs by chance that are offered for export


def _trigger_levels(policy: Policy, output: str) -> dict[str, float]:
    """The levels at which the triggers that watch `output` switch, by their labels."""
    triggers = [t for measure in policy if (t := measure.responds_to) and t.output == output]
    levels = [(word, level) for t in triggers for word, level in (("On", t.on), ("Off", t.off))]
    return {f"{word} at {level:,.12g}": float(level) for word, level in levels if level}


_AS_NOW = "“No measures” is going on as now, however the outbreak goes."


class Timeline(Panel):
    """Curves and outcomes of a policy, beside pinned scenarios. Each argument is a trait.

    Parameters
    ----------
    value : xarray.Dataset, optional
        The smooth run, from ``model.run``, which the panel replaces whenever it runs.
    model : Model, optional
        The model to run; by default SVEAIR.
    policy : Policy or Measure, optional
        The measures; by default none.
    cohorts : Cohorts, optional
        The age groups to report by.
    days : int, default 365
        The length of the run.
    pinned : sequence of Scenario, optional
        Scenarios to show beside the current one.
    against : str, default "No measures"
        The name of the scenario to compare with.
    output : str, default "infectious"
        The variable of the run to draw.
    by_age, log : bool, default False
        Whether to draw a line for each cohort, and on a logarithmic scale.
    capacity : float, optional
        A level to mark, in people. The chart of people in hospital marks the model's
        `hospital_capacity` in any case.
    by_chance : bool, default False
        Whether to draw a fan of runs of whole people, and say the chances.
    runs : int, default 200
        How many runs of each scenario to draw by chance.
    seed : int, default 0
        Which random runs. Those of all scenarios are paired.
    first_cases : int, optional
        The people infectious on day 0, in the smooth run too; by default the model's own start.
    resting : bool, default False
        Whether to put off computing, as when out of sight.
    **widget
        Traits that every ipywidget has, such as `layout`. With a `reconstruction` on whose last day
        the model stands, the chart has the weeks before, and a band over its draws.

    Examples
    --------
    >>> model = ew.models.SIR(ew.Population.country("Spain"))
    >>> ew.panels.Timeline(model=model, days=30).wait()["infectious"].dims
    ('time', 'age')
    """

    value = held(xr.Dataset, None, "model.run()")
    model = traits.field("model")
    policy = traits.field("policy", Policy())
    cohorts = traits.field("cohorts")
    days = traits.field("days")
    pinned = traits.field("scenarios")
    against = traits.field("against")
    output = traits.field("output")
    by_age = traits.field("by_age")
    log = traits.field("log")
    capacity = traits.field("capacity")
    by_chance = traits.field("by_chance")
    runs = traits.field("runs")
    seed = traits.field("seed")
    first_cases = traits.field("first_cases")
    capacity_output = traits.field("capacity_output")
    reconstruction = traits.field("reconstruction")

    def __init__(
        self,
        *,
        value: xr.Dataset | None = None,
        model: Model | None = None,
        policy: PolicyLike = None,
        cohorts: Cohorts | None = None,
        days: int | None = None,
        pinned: Sequence[Scenario] | None = None,
        against: str | None = None,
        output: str | None = None,
        by_age: bool | None = None,
        log: bool | None = None,
        capacity: float | None = None,
        by_chance: bool | None = None,
        runs: int | None = None,
        seed: int | None = None,
        first_cases: int | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(
            value=value,
            model=model,
            policy=policy,
            cohorts=cohorts,
            days=days,
            pinned=pinned,
            against=against,
            output=output,
            by_age=by_age,
            log=log,
            capacity=capacity,
            by_chance=by_chance,
            runs=runs,
            seed=seed,
            first_cases=first_cases,
            resting=resting,
            **widget,
        )
        self._outcomes: list[Outcome] = []  # no measures, each pinned, then the current one
        self.worker, self.chart = Worker("Running the model…"), TimelineChart()
        self.spread = Spread()
        self.drawer = Worker("Running every draw…", replaces=False)
        self._sure: tuple[Any, xr.DataArray | None, xr.DataArray, str] | None = None
        self.form, self.legend = (self._view(self._form), self._view(self._key))
        self.scenarios, self.averted = self._view(self._scenarios), self._view(self._averted)
        self.answer = self._view(self._answer)
        self._tables = box("split outcomes", self.scenarios, self.averted)
        self._under_chart()
        self._computes(self._compute, "model", "policy", "pinned", *_DRAWS)
        self.observe(
            self._show,
            ["value", "against", "output", "by_age", "log", "capacity", "reconstruction"],
        )
        self.observe(self._ask_for_output, "output")
        soon(self._compute)

    def wait(self) -> xr.Dataset:
        """`value`, once any run under way has finished.

        Returns
        -------
        xarray.Dataset
            As ``model.run`` returns, along `time` and `age`.

        Examples
        --------
        >>> ew.panels.Timeline(days=30).wait().sizes["time"]
        31
        """
        self.worker.wait()
        self.drawer.wait()
        return self.value

    def results(self) -> dict[str, Any]:
        shown = {"timeline_model": self.model, "policy": self.policy, "scenarios": self.pinned}
        study = Study(**shown, **{name: getattr(self, name) for name in _DRAWS})
        found = {"Runs by age": study.run, "Summaries": study.summary, "Prices": study.prices}
        if self.by_chance:
            found["Daily quantiles by age"] = study.bands
            if not fits(study, _TABLE_SIZE):
                del found["Runs by age"]
        return found

    def _under_chart(self, *editor: Any) -> None:
        """Lay the panel out, with any calendar where its days line up with the chart's."""
        chart, self._editors = (self.form, self.chart, self.legend), editor
        self._arrange(
            self.answer, self.worker, *chart, self.drawer, *editor, self.spread, self._tables
        )

    def _ask_for_output(self, _: Any) -> None:
        if self.by_chance or self.output in getattr(self.model, "more_outputs", ()):
            soon(self._compute)

    def _beds(self) -> float | None:
        """The model's hospital capacity in people, while that is what the chart is about."""
        has_beds = self._shown == "hospital" and "hospital_capacity" in self.model.parameters
        return beds if has_beds and isinstance(beds := self.model.beds_in_all, float) else None

    def _set_beds(self, beds: float) -> None:
        """Beds are the place's, so the pins of the same people get them too."""
        people, capacity = self.model.population, 1e5 * beds / self.model.population.total
        self._change("hospital_capacity", "model")(capacity)
        self.pinned = tuple(
            s.replace(model=s.model.replace(hospital_capacity=capacity))
            if "hospital_capacity" in s.model.parameters and s.model.population == people
            else s
            for s in self.pinned
        )

    @property
    def _level(self) -> float | None:
        """The marked level, while the chart is of the output that it was marked on."""
        return self.capacity if self.capacity_output in (None, self._shown) else None

    def _mark(self, level: float | None) -> None:
        self.capacity, self.capacity_output = level, level and self._shown

    def _pick_output(self, output: str) -> None:
        self.capacity_output = self.capacity and (self.capacity_output or self._shown)
        self.output = output

    def _over_draws(self) -> tuple[Any, ...] | None:
        """The past, the band and its sentence, once they are run for what is on show."""
        pair, found = [self._reference().scenario, self._outcomes[-1].scenario], self.reconstruction
        if (
            self.by_chance
            or not today.stands_on(found, pair[1].model)
            or pair[0].model != pair[1].model
        ):
            return None
        asked = pair, self._outcomes[-1].draws.days, self._shown

        def work() -> Any:
            swept = today.with_draws(found, pair[1].model)
            return asked, past.before_today(found, asked[2]), *past.over_draws(swept, *asked)

        def done(sure: Any) -> None:
            self._sure = sure
            self._show()

        if self._sure is None or self._sure[0] != asked:
            self._sure = None
            self.drawer.submit(work, done)
        return self._sure

    def _compute(self) -> None:
        wanted = [Scenario("No measures", self.model, unchosen(self.policy)), *self.pinned]
        wanted.append(Scenario("Current", self.model, self.policy))
        output = self.output if self.output in self._offered else "infectious"
        draws, known = Draws.of(self), self._outcomes

        def done(found: list[Outcome]) -> None:
            self._outcomes, self.value = found, found[-1].run
            self._show()

        self.worker.submit(lambda: outcomes(wanted, draws, output, known), done)

    @property
    def _offered(self) -> tuple[str, ...]:
        return (*self.model.outputs, *getattr(self.model, "more_outputs", ()))

    def _show(self, _: Any = None) -> None:
        self._refresh()
        soon(self._draw, CHART)

    @property
    def _shown(self) -> str:
        return self.output if self.value is not None and self.output in self.value else "infectious"

    def _reference(self) -> Outcome:
        named = (o for o in self._outcomes[:-1] if o.scenario.name == self.against)
        return next(named, self._outcomes[0])

    def _draw(self) -> None:
        if not self._outcomes:
            return
        current, is_rate = self._outcomes[-1], self._shown == "r_t"
        if current.bands is not None and self._shown not in current.bands:
            return  # its runs are still being drawn
        marks = {"Hospital capacity": self._beds(), "Marked level": self._level}
        limits = {"Epidemic stops growing": 1} if is_rate else {k: v for k, v in marks.items() if v}
        if is_rate or not self.by_age:  # a trigger watches the sum over ages
            limits = {**limits, **_trigger_levels(current.scenario.policy, self._shown)}
        name = "r_t_by_age" if is_rate else self._shown
        if self.by_age and name in current.run and "age" in current.run[name].dims:
            series, fan = curves.by_age(current, self._reference(), name)
        else:
            labels = [self._label(o.scenario) for o in self._outcomes]
            series, fan = curves.totals(self._outcomes, labels, self._shown)
        self.drawer.drop()
        first = 0
        if not self.by_age and (sure := self._over_draws()):
            fan.bands.append((sure[2], theme.ACCENT))
            if (before := sure[1]) is not None:
                fan.bands.append((before, theme.GREY))
                series.insert(0, ("So far", before.sel(quantile=0.5), theme.INK, "solid"))
                first = int(before["time"][0])
        self._indent(-first / (current.draws.days - first))
        label, date = (
            _OUTPUTS.get(self._shown, self._shown),
            calendar_of(current.scenario.model).today,
        )
        self.chart.plot(label, series, limits, fan, self.log, date)
        if any(not name for name, *_ in series):
            self.chart.key.append((self._label(self._reference().scenario), theme.GREY, "dashed"))
        self.form.refresh()
        self.legend.refresh()
        self.spread.show(self._outcomes, self._reference())

    def _indent(self, share: float) -> None:
        """Have a calendar under the chart begin where today is, which is so far along."""
        for editor in self._editors:
            editor.indent = share

    def _key(self) -> Any:
        if (
            self._sure
            and not (self.by_age or self.by_chance)
            and today.stands_on(self.reconstruction, self.model)
        ):
            yield el("p.price", self._sure[3], " Bands hold 50% and 90%.")
        if self._outcomes and self._outcomes[-1].bands is not None:
            thin = " Thin lines are single runs." * bool(len(self.chart.singles.x))
            yield c.note(stochastic_text.BANDS + thin)
            _, *rest = self._sentences(self._outcomes[-1], self._reference())
            yield from (el("p.price", words) for words in rest)

    def _sentences(self, current: Outcome, other: Outcome) -> Any:
        name = other.scenario.name
        if current.summaries is not None and other.summaries is not None:
            yield from stochastic_text.answer(
                current.summaries, other.summaries, name, self._shown, self._level or self._beds()
            )
            for words in wording.days_in_force(current.scenario.policy, current.run):
                yield f"In the smooth run, {words}"
            return
        if self._beds() is not None and "days_over_capacity" in current.summary:
            now, then = (float(o.summary["days_over_capacity"]) for o in (current, other))
            against = "as" if round(now) == round(then) else f"against {then:.0f}"
            over = f"Hospitals are over capacity for {days_words(round(now))}"
            yield f"{over}, {against} {wording.with_words(name)}."
        yield wording.outcome_summary(current.summary, other.summary, name)
        yield from wording.days_in_force(current.scenario.policy, current.run)

    def _answer(self) -> Any:
        if self._outcomes:
            current, other = self._outcomes[-1], self._reference()
            first, *rest = self._sentences(current, other)
            yield c.answer(first)
            if current.summaries is None:  # by chance they are many, and go under the chart
                yield from (el("p.price", words) for words in rest)
            if caveat := wording.unlike(other.scenario, current.scenario):
                yield el("p.caveat", caveat)
            if is_fitted(current.scenario.model):
                is_worse = current.summary["deaths"] > 1.001 * self._outcomes[0].summary["deaths"]
                yield el("p.caveat", LEVEL) if is_worse else c.note(_AS_NOW)
            if (beds := self._beds()) is not None and 0 < beds < 1:
                yield el("p.caveat", "So few people have under one bed: type the real number.")
            yield assumption_list(own := assumptions_of(current.scenario.model))
            theirs = [s for s in assumptions_of(other.scenario.model) if s not in own]
            yield assumption_list(theirs, f"“{other.scenario.name}”")

    def _other_model(self, scenario: Scenario) -> str:
        return wording.other_model(scenario, self._outcomes[-1].scenario)

    def _label(self, scenario: Scenario) -> str:
        words = self._other_model(scenario)
        return f"{scenario.name} ({words})" if words else scenario.name

    def _move_pins(self) -> None:
        for s in self.pinned:
            check_policy(self.model, s.policy)
        self.pinned = tuple(s.replace(model=self.model) for s in self.pinned)

    def _pin(self) -> None:
        taken = {s.name for s in self.pinned}
        name = next(n for i in itertools.count(1) if (n := f"Scenario {i}") not in taken)
        self.pinned = (*self.pinned, Scenario(name, self.model, self.policy))

    def _form(self) -> Any:
        outputs = {name: words for name, words in _OUTPUTS.items() if name in self._offered}
        beds = self._beds()
        capacity = c.number(
            "capacity",
            "Mark a level",
            self._level,
            self._mark,
            placeholder="none",
            kind="long",
        )
        yield c.line(
            c.select("output", "Show", self._shown, outputs, self._pick_output),
            c.check("by_age", "By age", self.by_age, self._set("by_age")),
            c.check("log", "Log scale", self.log, self._set("log")),
            beds is not None
            and el(
                "label.check",
                el("i", "Hospital beds"),
                c.number(
                    "beds",
                    "Hospital beds",
                    round(beds, 2 * (beds < 10)),
                    self._set_beds,
                    kind="long",
                ),
            ),
            (beds is None or self._level) and el("label.check", el("i", "Mark a level"), capacity),
            el(
                "label.check",
                el("i", "Days"),
                c.number("days", "Days", self.days, self._set("days")),
            ),
            el("span.grow"),
            c.button("pin", "Pin this scenario", self._pin),
        )
        yield c.line(chance_form(self), el("span.grow"), self.chart.legend())

    def _scenarios(self) -> Any:
        def splice(i: int, *new: Scenario) -> None:
            self.pinned = (*self.pinned[:i], *new, *self.pinned[i + 1 :])

        def rename(i: int, s: Scenario, name: str) -> None:
            splice(i, s.replace(name=name))
            self.against = name if self.against == s.name else self.against

        def restore(s: Scenario) -> None:
            self.model, self.policy = s.model, s.policy

        def name(i: int, s: Scenario) -> Any:
            if not 0 <= i < len(self.pinned) or s is not self.pinned[i]:
                return s.name
            return el(
                "div.line.tight",
                c.text(f"name.{i}", "Scenario name", s.name, lambda n: rename(i, s, n)),
                c.icon(f"restore.{i}", "undo", f"Go back to {s.name}", lambda: restore(s)),
                c.icon(f"unpin.{i}", "remove", f"Unpin {s.name}", lambda: splice(i)),
            ), el("small.wrap", self._other_model(s))

        rows = [(name(i, o.scenario), o.summary) for i, o in enumerate(self._outcomes, -1)]
        yield any(o.draws.runs for o in self._outcomes) and el("h3", "In the smooth run")
        yield rows and outcome_tables.totals(rows)
        priced = [o for o in self._outcomes[1:] if o.price is not None]
        yield outcome_tables.prices([(o.scenario.name, o.price) for o in priced])
        if any(s.model != self.model for s in self.pinned):
            yield c.line(c.button("move", "Move the pins to the current model", self._move_pins))

    def _averted(self) -> Any:
        if not self._outcomes:
            return None

        options, pick = [o.scenario.name for o in self._outcomes[:-1]], self._set("against")
        chosen = self._reference().scenario.name
        draws = self._outcomes[-1].draws
        title = "Averted in the smooth run, against" if draws.runs else "Averted, against"
        return (
            c.line(el("h3", title), c.select("against", "Against", chosen, options, pick)),
            outcome_tables.averted(
                self._outcomes[-1].summary, self._reference().summary, draws.cohorts
            ),
        )
