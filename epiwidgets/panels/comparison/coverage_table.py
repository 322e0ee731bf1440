"""The comparison table, with a chart of the picked row or grade."""

import contextlib
import functools
import time
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from epiwidgets.analysis.caveats import assumed, unfinished
from epiwidgets.analysis.comparison import wording
from epiwidgets.analysis.comparison.certainty import certainty as certainty_of
from epiwidgets.analysis.comparison.certainty import table_certainty
from epiwidgets.analysis.comparison.coverage import compare
from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.comparison.rows import strategies_of
from epiwidgets.analysis.comparison.sensitivity import sensitivity
from epiwidgets.analysis.comparison.trials import table_chances
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.errors import InputError
from epiwidgets.core.grades import AnyGrades, places_of
from epiwidgets.core.population import Population
from epiwidgets.core.scenario import Scenario
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.core.strategy import Strategy
from epiwidgets.files.export import coverage_text
from epiwidgets.models import SVEAIR, ContactSVEAIR, Model
from epiwidgets.models.catalogue import build
from epiwidgets.models.warm_up import runs_at_once
from epiwidgets.panels import traits
from epiwidgets.panels.comparison import headline, match_tables
from epiwidgets.panels.comparison.coverage_grid import CoverageGrid, Sorting
from epiwidgets.panels.comparison.row_chances import row_chances
from epiwidgets.panels.comparison.strategy_map import StrategyMap
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Held, Panel, box, held
from epiwidgets.panels.kit.updates import ANSWER, CHART, KEEP, running_loop, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.assumption_list import assumption_list
from epiwidgets.study import today
from epiwidgets.study.calibrated import (
    Calibrated,
    chance_words,
    is_calibrated,
    table_over_draws,
)

_QUICK_SECONDS = 0.5
_UNSURE = "Press “unsure” to see when its cheapest setting fails, or a ✗ would match."


def _check_table(table: Any) -> xr.Dataset:
    if not isinstance(table, xr.Dataset) or "surface" not in table:
        raise InputError("value must be a result of ew.compare, with its detail.")
    if table["covered"].dims != ("strategy", "grade"):
        raise InputError(
            f"value must be one table, but it has {table['covered'].dims}: select one."
        )
    return table


@with_shared_help
class CoverageTable(Panel):
    """The comparison's ticks, margins, coverages and prices, with a chart of a row or a grade.

    The table is computed again when `model`, `strategies`, `grades`, `cohorts`, `criteria` or
    `beside` changes.

    Parameters
    ----------
    value : Dataset, optional
        One table from `ew.compare`, with its detail, to show in place of computing one.
    on_open : callable, optional
        Called with two Scenarios, a cell's cheapest match and its lockdown, when the user opens
        that cell. Without it, cells cannot be opened.
    model : Model, optional
        The model to compare on; by default ``ew.models.SVEAIR()``.
    strategies : sequence of Strategy, optional
        The rows; by default those of Bitsouni et al.
    cohorts : Cohorts, optional
        The bands in which to show who is restricted and who bears the cost; by default those of
        Bitsouni et al.
    criteria : Criteria, optional
        The metric, window, cost and uncertainty; by default ``ew.Criteria()``.
    population : Population, optional
        What the "Put beside" button builds its model on; by default Germany.
    beside : Model, optional
        A second model, to show cell by cell.
    calibrated : Calibrated, optional
        A posterior. While `model` is its model, each cell gets its probability over the draws.
    certainty : Dataset, optional
        Probabilities from `ew.certainty`, to show with a given `value`.
    selected : (str, int), optional
        ("strategy", row) or ("grade", column), counted from 0; by default the first row, or among
        named strategies the one that the answer names.
    check_assumptions : bool, default False
        Whether to repeat each table under other assumptions, once it is on show.

    Attributes
    ----------
    value : Dataset
        What `ew.compare` returns; None until the first is ready. Set it to show any other table.
    model : Model
        The model in use.
    strategies : sequence of Strategy
        The rows of the comparison.
    grades : Grades or NamedGrades
        The lockdowns to match.
    cohorts : Cohorts
        The cohorts in use.
    criteria : Criteria
        What strategies are judged and priced by.
    population : Population
        The population in use, or None.
    beside : Model
        The second model, or None.
    calibrated : Calibrated
        The posterior, or None.
    reconstruction : Reconstruction
        While `model` stands on its last day, each cell gets its probability over the draws.
    certainty : Dataset
        From `ew.certainty` on a calibrated model, or when the criteria have a spread; else None.
    sensitivity : Dataset
        From `ew.sensitivity`, once the assumptions have been checked; otherwise None.
    selected : (str, int)
        The row or column whose chart is shown.

    Examples
    --------
    >>> panel = ew.panels.CoverageTable(strategies=ew.papers.bitsouni.STRATEGIES[:2])
    >>> panel.grades = ew.horizontal([0.5])
    >>> panel.wait()["covered"].shape
    (2, 1)
    """

    value = Held(None, _check_table)
    model = traits.field("model")
    strategies = traits.field("strategies")
    grades = traits.field("grades")
    cohorts = traits.field("cohorts")
    criteria = traits.field("criteria")
    population = traits.field("population")
    beside = traits.field("beside")
    calibrated = traits.field("calibrated")
    reconstruction = traits.field("reconstruction")
    certainty = held(xr.Dataset, None, "ew.certainty(...)")
    check_assumptions = traits.field("check_assumptions")
    sensitivity = held(xr.Dataset, None, "ew.sensitivity(...)")
    selected = Held(("strategy", 0))

    def __init__(
        self,
        value: xr.Dataset | None = None,
        on_open: Callable[[Scenario, Scenario], object] | None = None,
        *,
        model: Model | None = None,
        strategies: Sequence[Strategy] | None = None,
        grades: AnyGrades | None = None,
        cohorts: Cohorts | None = None,
        criteria: Criteria | None = None,
        population: Population | None = None,
        beside: Model | None = None,
        calibrated: Calibrated | None = None,
        certainty: xr.Dataset | None = None,
        selected: tuple[str, int] | None = None,
        check_assumptions: bool | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(
            value=value,
            model=model,
            strategies=strategies,
            grades=grades,
            cohorts=cohorts,
            criteria=criteria,
            population=population,
            beside=beside,
            calibrated=calibrated,
            certainty=certainty,
            selected=selected,
            check_assumptions=check_assumptions,
            resting=resting,
            **widget,
        )
        self._sorting: Sorting = ("number", False)
        self._on_open = on_open
        # What the table on show was computed from; nothing for one that was set from outside.
        self._source: tuple[Question, AnyGrades] | None = None
        self._other: xr.Dataset | None = None
        self._verdicts: xr.Dataset | None = None  # of a table that is still to come
        self.worker, self.draws = Worker("Comparing…"), Worker("Drawing parameters…")
        self.checks = Worker("Checking what this hangs on…", replaces=False, patience=0)
        self._case: Callable[[], xr.Dataset] | None = None  # repeats the table on show
        self.counts = Worker("Counting the deaths that are left…", replaces=False, patience=0)
        self.trials = Worker("Running by chance…", replaces=False)
        self._try: Callable[[xr.Dataset], xr.Dataset] | None = None  # runs rows of it by chance
        self._tries = False
        self._tried: dict[int, xr.Dataset] = {}
        self._trying: int | None = None
        self._refusal = ""
        self._grade: int | None = None  # the one that the answer is about, if the user chose it
        self._explained: tuple[int, int] | None = None
        self._offered = self.selected if selected is None else None  # until the user picks
        self.map = StrategyMap()
        self.answer, self.grid, self.prices = map(
            self._view, (self._answer, self._grid, self._prices)
        )
        self.grid.stage = self.answer.stage = ANSWER
        self.trust, self.bills = self._view(self._trust), self._view(self._bills)
        left, right = (
            box("column", self.grid, self.trials, self.bills),
            box("column", self.map, self.prices),
        )
        trust, results = box("column trust", self.checks, self.trust), box("split", left, right)
        self._arrange(self.answer, trust, self.worker, self.counts, self.draws, results)
        self.observe(self._refresh, ["sensitivity", "check_assumptions"])
        self.observe(lambda _: soon(self._check, KEEP), "check_assumptions")
        inputs = ["model", "strategies", "grades", "cohorts", "criteria", "beside", "calibrated"]
        inputs.append("reconstruction")
        self._computes(self._compute, *inputs)
        self.observe(self._replaced, "value")
        self.observe(lambda _: soon(self._show), ["value", "selected", "certainty"])
        soon(self._compute if value is None else self._show)

    def wait(self) -> xr.Dataset:
        """Wait for any computation under way to finish.

        Returns
        -------
        Dataset
            `value`, with the variables and dimensions of `ew.compare`. If the computation was
            refused or cancelled, it is the one from before, or None.

        Examples
        --------
        >>> panel = ew.panels.CoverageTable(strategies=ew.papers.bitsouni.STRATEGIES[:2])
        >>> panel.wait()["covered"].dims
        ('strategy', 'grade')
        """
        self.worker.wait()
        self.counts.wait()
        self.draws.wait()
        self.checks.wait()
        self.trials.wait()
        return self.value

    def results(self) -> dict[str, Callable[[], xr.Dataset]]:
        """What the panel has to export.

        Returns
        -------
        dict of str to callable
            By name, a function that gives a Dataset. "Coverage table" is `value`, and raises
            InputError if that is out of date. "Probabilities", there when the criteria have a
            spread, is as from `ew.certainty`. "Sensitivity", there when assumptions are checked,
            is as from `ew.sensitivity`. "Chances", there when the criteria have runs, is what
            `runs=` adds to `ew.compare`, for every row.

        Examples
        --------
        >>> panel = ew.panels.CoverageTable(strategies=ew.papers.bitsouni.STRATEGIES[:2])
        >>> list(panel.results())
        ['Coverage table']
        """
        found = {"Coverage table": lambda: self.worker.current(self.value)}
        if self.check_assumptions:
            found["Sensitivity"] = self._sensitivity
        if self.criteria.runs and self.criteria.metric != "r0":
            found["Chances"] = lambda: self.worker.current(self._try)(self.value)
        return found | ({"Probabilities": self._certainty} if self._drawing() else {})

    @property
    def _is_today(self) -> bool:
        return today.stands_on(self.reconstruction, self.model)

    def _forget_picks(self) -> None:
        self._grade = self._explained = None
        self._sorting = "number", False
        self.selected = self._offered = ("strategy", 0)
        soon(self._show)

    def _drawing(self) -> Callable[[], xr.Dataset] | None:
        """What gives the cells' probabilities: the posterior's draws, or the criteria's spread."""
        table_of = self.strategies, self.grades, self.criteria
        if is_calibrated(self.calibrated, self.model):
            return functools.partial(table_over_draws, self.calibrated, *table_of)
        if self._is_today:
            past, model, outlook = self.reconstruction, self.model, self.criteria.outlook
            return lambda: certainty_of(
                today.with_draws(past, model) or model, *table_of[:2], **outlook
            )
        if self.criteria.spread:
            return functools.partial(table_certainty, self.model, *table_of)
        return None

    def _sensitivity(self) -> xr.Dataset:
        repeat = self.worker.current(self._case)
        return repeat() if self.sensitivity is None else self.sensitivity

    def _check(self) -> None:
        self.checks.drop()
        self.sensitivity = None
        if self.check_assumptions and self._case:
            self.checks.submit(self._case, self._set("sensitivity"))

    def _certainty(self) -> xr.Dataset:
        draw = self._drawing()
        return draw() if draw and self.certainty is None else self.certainty

    def _replaced(self, _: Any) -> None:
        self._source = self._other = self._case = self.certainty = self.sensitivity = None
        self._explained = self._try = self._trying = None
        self._tried = {}
        self.counts.drop()
        self.trials.drop()
        self.checks.drop()
        self.draws.drop()
        self.worker.drop()

    def _compute(self) -> None:
        model, beside, criteria, cohorts = self.model, self.beside, self.criteria, self.cohorts
        table_of, draw = (self.strategies, self.grades), self._drawing()
        complete = True

        def work(patient: bool = False) -> tuple[xr.Dataset, xr.Dataset | None, str]:
            nonlocal complete  # a table by R0 does not wait for a compiler: its deaths follow
            complete = patient or criteria.metric != "r0" or runs_at_once(model)
            asked = {"cost": criteria.cost, "ages": cohorts, **criteria.outlook_on(model)}
            table = compare(model, *table_of, outcomes=complete, **asked)
            try:
                other = beside and compare(
                    beside, *table_of, detail=False, **criteria.outlook_on(beside)
                )
            except InputError as error:
                return _check_table(table), None, f"Nothing is shown beside this table. {error}"
            return _check_table(table), other, ""

        def done(tables: tuple[xr.Dataset, xr.Dataset | None, str]) -> None:
            self.value = tables[0]
            outlook = criteria.outlook_on(model)
            self._source = Question(model, **outlook), table_of[1]
            self._try = lambda rows: table_chances(model, rows, table_of[1], criteria)
            self._tries = bool(criteria.runs)
            _, self._other, self._refusal = tables
            self._case = lambda: sensitivity(model, *table_of, cost=criteria.cost, **outlook)
            soon(self._check, KEEP)
            soon(self._show)
            if draw:
                self.draws.submit(draw, self._set("certainty"))
            if not complete and running_loop():
                self.counts.submit(lambda: work(patient=True), done)

        self.counts.drop()
        self.draws.drop()
        self.checks.drop()
        self.trials.drop()
        self._glimpse()
        self.worker.submit(work, done)

    def _glimpse(self) -> None:
        """By R0 the verdicts take a fifth of the time that their prices do, so they go first."""
        is_quick = self.criteria.metric == "r0" and self.worker.took < _QUICK_SECONDS
        if not (running_loop() and is_quick and self._source and self.beside is None):
            return
        asked = self.criteria.outlook_on(self.model) | {"detail": False, "outcomes": False}
        with contextlib.suppress(InputError):  # the whole table will say why
            self._verdicts = compare(self.model, self.strategies, self.grades, **asked)
            self.grid.show_now()
            time.sleep(0.005)  # for the kernel's other thread to send it
        self._verdicts = None

    def _show(self) -> None:
        if self.value is None:
            return
        if self._grade is not None and self._grade >= self.value.sizes["grade"]:
            self._grade = None
        if self.selected == self._offered and headline.goes_by_name(self.value):
            row, _ = headline.cell(self.value, self._grade) or (0, 0)
            self.selected = self._offered = ("strategy", row)
        kind, index = self.selected
        if index >= self.value.sizes[kind]:
            if kind == "strategy" and index < len(self.strategies) and self.worker.is_busy:
                return  # its row is still to come
            self.selected = (kind, self.value.sizes[kind] - 1)
        self._refresh()
        soon(self._draw, CHART)
        self._try_selected()

    def _try_selected(self) -> None:
        """Run the selected row by chance, if the criteria ask for that and it has not been."""
        (kind, row), run = self.selected, self._try
        if not (run and self._tries) or kind != "strategy" or row in (self._trying, *self._tried):
            return
        rows, self._trying = self.value.isel(strategy=[row]), row

        def done(found: xr.Dataset) -> None:
            self._tried[row] = found
            self._refresh()

        self.trials.submit(lambda: run(rows), done)

    def _draw(self) -> None:
        self.map.show(self.value, self._source[0] if self._source else None, self.selected)
        self.map.show_bands(self.certainty)

    def _answer(self) -> Any:
        if (table := self.value) is None:
            return
        yield headline.sentences(table, self._grade)
        yield (el("p.caveat", warning) for warning in wording.warnings(table, self._grade))
        yield not self.check_assumptions and assumption_list(assumed(table))
        yield self._refusal and el("p.caveat", self._refusal)
        if self._other is not None:
            yield el("p", wording.differences(table, self._other))
            name, own = self._other.attrs["model"], assumed(table)
            yield (el("p.caveat", f"{name}: {words}") for words in wording.warnings(self._other))
            yield assumption_list([s for s in assumed(self._other) if s not in own], name)
        if self.certainty is not None:
            if is_calibrated(self.calibrated, self.model) or self._is_today:
                yield el("p", chance_words(self.certainty, headline.cell(table, self._grade)))
                yield bool(self.criteria.spread) and c.note("These replace the criteria's spread.")
            else:
                yield el("p", wording.doubt(self.certainty, self.model.parameters))
            yield (el("p.caveat", words) for words in unfinished(self.certainty))

    def _trust(self) -> Any:
        if self.value is None or self.sensitivity is None:
            return None
        return headline.trust(self.value, self.sensitivity, self._grade)

    def _select(self, selection: tuple[str, int]) -> None:
        self._offered = self._explained = None
        if selection[0] == "grade":
            self._grade = selection[1]
        self._set("selected")(selection)

    def _explain(self, cell: tuple[int, int]) -> None:
        was = self._explained
        self._select(("strategy", cell[0]))
        self._explained = None if was == cell else cell

    def _answer_for(self, grade: int) -> None:
        self._grade = grade
        soon(self._show)

    def _toggle_beside(self) -> None:
        if self.beside is not None:
            self.beside = None
            return
        kind, population = (
            ContactSVEAIR if isinstance(self.model, SVEAIR) else SVEAIR,
            self.population,
        )

        def use(other: Any) -> None:
            if self.criteria.metric not in other.metrics:
                self._change("metric", "criteria")("r0")
            self.beside = other

        self.worker.submit(lambda: build(kind, population), use)

    def _grid(self) -> Any:
        if (table := self.value) is None:
            return None
        picks = (self.selected, self._sorting, self._select, self._set("_sorting"))
        checks = (self.sensitivity, self._explained, self._explain)
        grid = CoverageGrid(table, self.cohorts, *picks, self.certainty, self._other, *checks)
        if self._verdicts is not None:
            grid = CoverageGrid(self._verdicts, self.cohorts, *picks)
        figure = "The percentage is how far its best setting lands from it."
        if self._other is not None:
            figure = f"Left is {table.attrs['model']}, right {self._other.attrs['model']}."
        elif self.certainty is not None:
            figure = "The percentage is its probability; dashes on the map hold 90% of curves."
            figure += f" {_UNSURE}" * (self.sensitivity is not None)
        elif self.sensitivity is not None:
            figure = _UNSURE
        key = c.note(f"✓ can match the lockdown; ✗ cannot. {figure}")
        more = c.note(
            el("span.dots-key", "Dots are the cohorts that a lever acts on. "),
            "Pick a row or a column to see its chart. "
            f"Doing nothing gives {wording.metric_value(table, float(table['baseline']))}.",
        )
        other = "ContactSVEAIR" if isinstance(self.model, SVEAIR) else "SVEAIR"

        def download() -> None:
            self.grid.download(
                "coverage.csv", coverage_text.to_csv(self.worker.current(table), self.cohorts)
            )

        pressed = str(self.beside is not None).lower()
        # SVEAIR has no settings such as schools, so it would refuse rows that name any.
        by_setting = any(s.settings or s.cuts or s.also for s in self.strategies)
        by_setting = by_setting or any(places_of(self.grades).values())
        check = self._set("check_assumptions")
        buttons = c.line(
            c.check("check_assumptions", "Check the assumptions", self.check_assumptions, check),
            el("span.grow"),
            (self.beside is not None or not by_setting)
            and c.button(
                "beside", f"Put beside {other}", self._toggle_beside, aria_pressed=pressed
            ),
            c.button("csv", "Download CSV", download),
        )
        if headline.goes_by_name(table):
            return grid.markup(), c.fold("Key and options", key, more, buttons)
        return grid.markup(), key, more, buttons

    def _bills(self) -> Any:
        if (table := self.value) is None:
            return
        if self.selected[0] == "strategy" and self.selected[1] in self._tried:
            yield row_chances(self._tried[self.selected[1]])
        if "price" in table:
            _, grade = headline.cell(table, self._grade) or (0, self._grade or 0)
            bills = match_tables.side_by_side(table, grade, self._answer_for)
            yield c.fold("Every price", bills) if headline.goes_by_name(table) else bills
        is_row = self.selected[0] == "strategy" and self.selected[1] < table.sizes["strategy"]
        if self.sensitivity is not None and is_row:
            yield match_tables.by_assumption(self.sensitivity, self.selected[1])
        said = "" if self.sensitivity is None else self.sensitivity.attrs.get("contacts_warning")
        yield self.check_assumptions and assumption_list([s for s in assumed(table) if s != said])

    def _prices(self) -> Any:
        if self.value is None or self.selected[0] != "strategy":
            return None
        if self.selected[1] >= self.value.sizes["strategy"]:
            return None
        row = self.value.isel(strategy=self.selected[1])
        opener = self._open if self._source and self._on_open else None
        return match_tables.prices(row, opener), match_tables.examples(row)

    def _open(self, grade: int) -> None:
        assert self.worker.current(self._source, "opened") and self._source and self._on_open
        (question, grades), row = self._source, self.selected[1]
        settings = match_tables.settings_in(self.value, "cheapest", (row, grade))
        policy = strategies_of(self.value)[row].policy(window=question.window, **settings)
        lockdown = grades.policy(grade, question.window)
        policy, lockdown = map(question.on_background, (policy, lockdown))
        model = question.model
        if question.initial is not None:
            model = model.replace(initial={k: v.values for k, v in question.initial.items()})
        self._on_open(
            Scenario(f"Strategy {row + 1}", model, policy),
            Scenario(f"{grades.names[grade][:150]} lockdown", model, lockdown),
        )
