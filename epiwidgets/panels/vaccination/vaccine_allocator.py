"""The best split of a vaccine supply, and bars to drag to try to beat it."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis import wording
from epiwidgets.analysis.vaccination import wording as vaccination_words
from epiwidgets.analysis.vaccination.allocation import herd_immunity
from epiwidgets.analysis.vaccination.apportion import Supply
from epiwidgets.analysis.vaccination.campaign import Campaign
from epiwidgets.analysis.vaccination.trials import OBJECTIVES, Trials
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.measures import Policy, PolicyLike
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.models import Model
from epiwidgets.models.capabilities import earlier_rollouts
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.panels import traits
from epiwidgets.panels.kit import charts, theme
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Panel, box, held
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.assumption_list import assumption_list
from epiwidgets.study import today
from epiwidgets.study.study import Study

_COLUMNS = ("infections", "deaths", "peak_infectious", "r0")
_HALF_BAR = 0.34


@with_shared_help
class VaccineAllocator(Panel):
    """The best split of a vaccine supply among cohorts, and bars to drag to try to beat it.

    The split is found again when an input changes. Dragging a bar sets the campaign's `mine`; the
    other bars make up the difference.

    Parameters
    ----------
    value : Dataset, optional
        What `value` holds until the first search, which starts at once, is done.
    model : Model, optional
        A model built on a Population; by default SEIR on Germany.
    campaign : Campaign, optional
        The supply, objective, efficacy, day and bounds; by default ``ew.Campaign()``.
    policy : Policy or measure, optional
        The measures in force if the campaign is `with_measures`; by default none.
    cohorts : Cohorts, optional
        The cohorts to split the supply among; by default those of Bitsouni et al.

    Attributes
    ----------
    value : Dataset
        What `ew.allocate_vaccines` returns; None until the first is ready.
    model : Model
        The model in use.
    campaign : Campaign
        The campaign, with the user's own split as its `mine`.
    policy : Policy or measure
        The measures that the campaign may run under.
    cohorts : Cohorts
        The cohorts in use.

    Examples
    --------
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> model, plan = ew.models.SEIR(town), ew.Campaign(days=60)
    >>> cohorts = ew.Cohorts([0, 20])
    >>> panel = ew.panels.VaccineAllocator(model=model, campaign=plan, cohorts=cohorts)
    >>> panel.wait().sizes["age"]
    2
    """

    value = held(xr.Dataset, None, "ew.allocate_vaccines(model)")
    model = traits.field("vaccine_model")
    campaign = traits.field("campaign")
    policy = traits.field("policy", Policy())
    cohorts = traits.field("cohorts")
    reconstruction = traits.field("reconstruction")

    def __init__(
        self,
        *,
        value: xr.Dataset | None = None,
        model: Model | None = None,
        campaign: Campaign | None = None,
        policy: PolicyLike = None,
        cohorts: Cohorts | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(
            value=value,
            model=model,
            campaign=campaign,
            policy=policy,
            cohorts=cohorts,
            resting=resting,
            **widget,
        )
        self._asked: Study | None = None
        self._solved: tuple[Study, Trials, Supply, xr.Dataset] | None = None
        self._dragging, self._chance, self._drawer = False, "", Worker()
        self._typed: list[int] = []
        self.worker, self._trial = Worker("Searching for the best split…"), Worker()
        self.chart, self.herd = (
            charts.Chart(300, "Coverage by cohort"),
            charts.Chart(300, "Herd immunity"),
        )
        self._bars = self.chart.lines(fill="inside", close_path=True, stroke_width=0)
        self._best = self.chart.lines(stroke_width=3)
        self._handles = self.chart.handles(self._dragged, restrict_y=True)
        self._curve, self._marks = (
            self.herd.lines(),
            self.herd.lines(line_style="dashed", stroke_width=1),
        )
        self._words = self.herd.labels(align="start", x_offset=5)
        self._mine: xr.Dataset | None = None
        self.answer, self.form, self.table = map(
            self._view, (self._answer, self._form, self._table)
        )
        titles = [self._view(self._bar_title), self._view(self._herd_title)]
        both = box(
            "split",
            box("column", titles[0], self.chart, self.form),
            box("column", titles[1], self.herd),
        )
        self._arrange(self.answer, self.worker, self.table, both)
        self._computes(self._compute, "model", "campaign", "policy", "cohorts")
        soon(self._compute)

    def wait(self) -> xr.Dataset:
        """Wait for any search under way to finish.

        Returns
        -------
        Dataset
            `value`, with the variables and dimensions of `ew.allocate_vaccines`. If the search was
            refused or cancelled, it is the one from before, or None.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model, plan = ew.models.SEIR(town), ew.Campaign(days=60)
        >>> cohorts = ew.Cohorts([0, 20])
        >>> panel = ew.panels.VaccineAllocator(model=model, campaign=plan, cohorts=cohorts)
        >>> panel.wait() is panel.value
        True
        """
        self.worker.wait()
        self._trial.wait()
        self._drawer.wait()
        return self.value

    def results(self) -> dict[str, Any]:
        """What the panel has to export.

        Returns
        -------
        dict of str to callable
            By name, a function that gives a Dataset. "Allocation" is `value`, and "Herd immunity"
            is as from `ew.herd_immunity`. Each raises InputError if it is out of date.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model, plan = ew.models.SEIR(town), ew.Campaign(days=60)
        >>> cohorts = ew.Cohorts([0, 20])
        >>> panel = ew.panels.VaccineAllocator(model=model, campaign=plan, cohorts=cohorts)
        >>> list(panel.results())
        ['Allocation', 'Herd immunity']
        """
        return {
            "Allocation": self._with_mine,
            "Herd immunity": lambda: self.worker.current(self._solved)[3],
        }

    def _with_mine(self) -> xr.Dataset:
        """The result, with the user's own split as a last rule if they have made one."""
        found = self.worker.current(self.value)
        if self.campaign.mine is None:
            return found
        assert self._solved
        mine = self._solved[1].outcomes(self._shares[None], ["yours"])
        mine["outcome"] = mine[found.attrs["objective"]]
        by_rule = xr.concat(
            [found[list(mine)], mine], "rule", data_vars="minimal", coords="minimal"
        )
        return found.drop_dims("rule").merge(by_rule, compat="override")

    def _chance_words(self) -> str:
        """How often the best split beats all alike, over the draws of the epidemic so far."""
        assert self._solved
        study, trials, *_ = self._solved
        swept = today.with_draws(self.reconstruction, trials.model)
        drawn = Trials(swept, trials.policy, ages=study.cohorts, **study.campaign.rollout)
        tried = drawn.measures(self.value["rule_coverage"].values[:2])
        best, alike = drawn.by_draw(study.campaign.objective, tried).transpose(..., "draw").values
        return (
            f"It does better in {(best < alike).mean():.0%} of {len(best)} draws of the epidemic "
            "so far."
        )

    def _compute(self) -> None:
        plan = self.campaign.replace(mine=None)
        policy = self.policy if plan.with_measures else Policy()
        study = Study(vaccine_model=self.model, campaign=plan, policy=policy, cohorts=self.cohorts)
        if study == self._asked:
            self._try_mine()
            return
        self._asked = study

        def work() -> Any:
            model = study.with_models(["vaccine_model"]).vaccine_model
            rollout = Trials(model, policy, ages=study.cohorts, **plan.rollout)
            herd = herd_immunity(model, policy, steps=51, **plan.rollout)
            return study.allocate(), (
                study,
                rollout,
                rollout.supply(plan.supply, plan.bounds),
                herd,
            )

        def done(outcome: Any) -> None:
            self._mine, (self.value, self._solved) = None, outcome
            self._try_mine()
            self._chance = ""
            self._drawer.drop()
            if today.stands_on(self.reconstruction, self.model):
                self._drawer.submit(self._chance_words, self._set("_chance"))

        self.worker.submit(work, done)

    @property
    def _shares(self) -> np.ndarray:
        """The user's split, brought to the supply; at first, everyone alike."""
        assert self._solved
        stock, mine = self._solved[2], self.campaign.mine
        return stock.nearest(
            np.array(mine) if mine and len(mine) == len(stock.low) else 0 * stock.low
        )

    def _try_mine(self) -> None:
        if self._solved:
            rollout, shares = self._solved[1], self._shares
            self._trial.submit(
                lambda: rollout.outcomes(shares[None], ["yours"]), self._set("_mine")
            )
            soon(self._draw, CHART)

    def _choose(self, cohort: int, share: float) -> None:
        """Hold one cohort as near `share` as the supply allows, and move the others evenly."""
        assert self._solved
        stock, shares = self._solved[2], self._shares
        others = np.delete(np.arange(len(shares)), cohort)
        reach = (
            stock.in_order(np.append(others, cohort))[cohort],
            stock.in_order(np.append(cohort, others))[cohort],
        )
        low, high = stock.low.copy(), stock.high.copy()
        low[cohort] = high[cohort] = np.clip(share, *reach)
        mine = dataclasses.replace(stock, low=low, high=high).nearest(shares)
        self._change("mine", "campaign")(mine)

    def _type(self, cohort: int, share: float) -> None:
        """Keep the entries typed before, and let go of the earliest only if the supply needs it."""
        assert self._solved
        stock, shares = self._solved[2], self._shares.copy()
        self._typed = [k for k in self._typed if k != cohort and k < len(shares)] + [cohort]
        shares[cohort] = np.clip(share, stock.low[cohort], stock.high[cohort])
        while len(self._typed) > 1:
            low, high = stock.low.copy(), stock.high.copy()
            low[self._typed] = high[self._typed] = shares[self._typed]
            if low @ stock.weights - 1e-9 <= stock.total <= high @ stock.weights + 1e-9:
                mine = dataclasses.replace(stock, low=low, high=high).nearest(shares)
                self._change("mine", "campaign")(mine)
                return
            del self._typed[0]
        self._choose(cohort, share)

    def _dragged(self, cohort: int, _: float, share: float, over: bool) -> None:
        self._dragging = not over
        self._choose(cohort, round(share, 2))
        soon(self._draw, CHART)

    def _draw(self) -> None:
        assert self._solved
        study, rollout, _, herd = self._solved
        shares, count = self._shares, len(study.cohorts)
        names = {
            float(i): name[:12] if count < 7 else str(i + 1)
            for i, name in enumerate(study.cohorts.names)
        }
        self.chart.frame_named("x", "Cohort", -0.5, count - 0.5, names)
        self.chart.frame("y", "Share vaccinated", -0.04, 1.04, ".0%")
        sides = np.arange(count)[:, None] + np.array([-1, -1, 1, 1]) * _HALF_BAR
        colors = [theme.color(i) for i in range(count)]
        charts.update(
            self._bars,
            x=sides,
            y=shares[:, None] * [0, 1, 1, 0],
            fill_colors=colors,
            fill_opacities=[0.8] * count,
        )
        best = self.value["coverage"].values
        charts.draw(
            self._best, [([i - 0.44, i + 0.44], [s, s], theme.INK) for i, s in enumerate(best)]
        )
        self.chart.key = [("The best split", theme.INK, "solid")]
        if not self._dragging:
            charts.place(self._handles, np.arange(count), shares)

        self.herd.frame("x", "Share vaccinated, all ages alike", 0, 1, ".0%")
        infected = herd["infections"].values / rollout.people.total
        top = max(infected.max() * 1.05, 0.01)
        self.herd.frame("y", "Infections per person", 0, top, ".1~%")
        charts.draw(self._curve, [(herd["coverage"].values, infected, theme.ACCENT)])
        marks = [
            (study.campaign.supply, 0.95 * top, "Supply"),
            (float(herd["threshold"]) or np.nan, 0.85 * top, "R = 1"),
        ]
        marks = [mark for mark in marks if not np.isnan(mark[0])]
        charts.draw(self._marks, [([x, x], [0, top], theme.GREY) for x, _, _ in marks])
        charts.label(self._words, [(min(x, 0.85), y, words) for x, y, words in marks])

    def _answer(self) -> Any:
        if self._solved:
            names = self._solved[0].cohorts.names
            yield c.answer(vaccination_words.allocation_summary(self.value, names))
            yield self._chance and el("p.price", self._chance)
            yield "warning" in self.value.attrs and el("p.caveat", self.value.attrs["warning"])
            yield bool(earlier_rollouts(self._solved[1].model)) and c.note(
                "These are further doses, as in a booster: they reach people whatever they have "
                "had, and the protection of the doses already given remains."
            )
            yield assumption_list(assumptions_of(self._solved[1].model))

    def _bar_title(self) -> Any:
        return c.heading(
            "Can you beat it?", c.note("Drag the bars. The lines mark the best split.")
        )

    def _herd_title(self) -> Any:
        if not self._solved:
            return None
        threshold = float(self._solved[3]["threshold"])
        if threshold == 0:
            return c.heading("The outbreak shrinks with no more doses")
        return c.heading(
            "Vaccination alone cannot stop the spread"
            if np.isnan(threshold)
            else f"Herd immunity needs {threshold:.0%} vaccinated"
        )

    def _form(self) -> Any:
        if not self._solved:
            return None

        def field(i: int, name: str) -> Any:
            share = round(float(self._shares[i]), 3)
            return c.field(
                name, c.percent(f"mine.{i}", name, share, lambda new: self._type(i, new)), "%"
            )

        best = self.value["coverage"].values
        copy = c.button("copy", "Copy the best", lambda: self._change("mine", "campaign")(best))
        return c.line(
            (field(i, name) for i, name in enumerate(self._solved[0].cohorts.names)), copy
        )

    def _table(self) -> Any:
        if not self._solved:
            return None
        objective = self.value.attrs["objective"]
        others = [name for name in _COLUMNS if name != objective]
        rows = [self.value.sel(rule=rule) for rule in self.value["rule"].values]
        rows[1:1] = [] if self._mine is None else [self._mine.isel(rule=0)]
        worst = max(max(float(row[objective]) for row in rows), 1e-300)

        def figure(name: str, value: float) -> str:
            return wording.amount(value) if name == "r0" else wording.rough(value)

        def cells(row: xr.Dataset) -> list[Any]:
            name, value = row["rule"].item().capitalize(), float(row[objective])
            bar = c.meter(
                value / worst,
                theme.ACCENT if name == "Yours" else theme.GREY,
                figure(objective, value),
            )
            label = el("b", name) if name == "Yours" else name
            going = "ended" in row and not row["ended"] and el("small", "not yet over")
            return [(label, going), bar, *(figure(other, float(row[other])) for other in others)]

        header = ["Split", *(OBJECTIVES[name].label for name in (objective, *others))]
        return c.table(header, map(cells, rows), "Outcomes of each split")
