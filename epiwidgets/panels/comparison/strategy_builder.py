"""Choose which cohorts each lever acts on."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from epiwidgets.analysis.comparison import presets as recognised
from epiwidgets.analysis.comparison.limits import usual_limits
from epiwidgets.core.ages import Ages
from epiwidgets.core.cohorts import Cohorts
from epiwidgets.core.errors import InputError
from epiwidgets.core.grades import AnyGrades
from epiwidgets.core.levers import DETECTION, DISTANCING, LEVERS, Lever
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.core.strategy import Strategy
from epiwidgets.models import Model
from epiwidgets.panels import traits
from epiwidgets.panels.comparison.grade_form import grade_form
from epiwidgets.panels.comparison.strategy_form import range_line, strategy_form, with_end
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.panel import Held, Panel
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared import lever_controls
from epiwidgets.papers import bitsouni


@with_shared_help
class StrategyBuilder(Panel):
    """Choose the cohorts that each strategy restricts, and the lockdowns to match.

    Parameters
    ----------
    value : sequence of Strategy, optional
        The rows to start from; by default those of Bitsouni et al., fitted to `cohorts`.
    cohorts : Cohorts, optional
        The cohorts to tick; by default those of Bitsouni et al.
    model : Model, optional
        The model, which says what levers and settings to offer; by default ``ew.models.SVEAIR()``.
    resting : bool
        Whether the panel is out of sight. This one has no computation to put off.

    Attributes
    ----------
    value : tuple of Strategy
        The rows as edited. They follow `cohorts` as those are moved, split or merged.
    cohorts : Cohorts
        The cohorts in use.
    grades : Grades or NamedGrades
        The lockdowns to match.
    model : Model
        The model in use.
    picked : int
        If set, and the rows have names, the only one to show, counted from 0.

    Examples
    --------
    >>> rows = ew.papers.bitsouni.STRATEGIES[:2]
    >>> builder = ew.panels.StrategyBuilder(rows, grades=ew.horizontal([0.5]))
    >>> len(builder.value)
    2
    """

    value = traits.field("strategies")
    cohorts = traits.field("cohorts")
    grades = traits.field("grades")
    model = traits.field("model")
    picked = Held()

    def __init__(
        self,
        value: Sequence[Strategy] | None = None,
        *,
        cohorts: Cohorts | None = None,
        grades: AnyGrades | None = None,
        model: Model | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        super().__init__(
            value=value, cohorts=cohorts, grades=grades, model=model, resting=resting, **widget
        )
        if value is None:
            self._follow(self.value, bitsouni.COHORTS)
        self._open: int | None = None
        self.form = self._view(self._form)
        order: list[float] = []
        self.grade_form = self._view(
            lambda: grade_form(self.grades, self.model.settings, self._set("grades"), order)
        )
        self._arrange(self.form, self.grade_form)
        self.observe(lambda change: self._follow(self.value, change.old), "cohorts")
        self.observe(self._refresh, ["value", "cohorts", "grades", "model", "picked"])

    def _follow(self, rows: Sequence[Strategy], before: Cohorts) -> None:
        self.value = [
            s.replace(**{v.name: self.cohorts.follow(getattr(s, v.name), before) for v in s.levers})
            for s in rows
        ]

    @property
    def _levers(self) -> list[Lever]:
        used = {lever for s in self.value for lever in s.levers}
        return [v for v in LEVERS if v in used or v.name in self.model.levers]

    def _splice(self, row: int, *strategies: Strategy) -> None:
        if len(self.value) == 1 and not strategies:
            raise InputError("The table needs at least one strategy.")
        if len(strategies) != 1:
            self._open = None
        self.value = (*self.value[:row], *strategies, *self.value[row + 1 :])

    def _edit(self, row: int, **changes: Any) -> None:
        self._splice(row, self.value[row].replace(**changes))

    def _usual(self, lever: Lever) -> dict[str, Any]:
        return usual_limits(self.value, self.grades, lever)

    def _new(self, **ages: Any) -> Strategy:
        limits = {name: value for v in LEVERS for name, value in self._usual(v).items()}
        if "distancing" not in ages:
            del limits["settings"], limits["cuts"]
        return Strategy(**ages, **limits)

    def _tick(self, row: int, lever: Lever, ages: Ages | None) -> None:
        limits = {} if self.value[row].ages(lever) else self._usual(lever)
        self._edit(row, **{lever.name: ages}, **limits)

    def _add(self) -> None:
        taken = {s.distancing for s in self.value if s.levers == (DISTANCING,)}
        ages = next((a for a in self.cohorts if a not in taken), self.cohorts.pick(1))
        self._append(self._new(distancing=ages))

    def _presets(self) -> dict[str, c.Action]:
        def use(rows: Iterable[dict[str, Any]]) -> None:
            if not (strategies := [self._new(**row) for row in rows]):
                raise InputError("This preset needs at least two cohorts.")
            self.value = strategies

        def paper() -> None:
            self.cohorts, self.grades = bitsouni.COHORTS, bitsouni.GRADES
            self.value = bitsouni.STRATEGIES

        def named(rows: Sequence[Strategy], grades: AnyGrades) -> None:
            self.cohorts, self.grades, self.value = recognised.COHORTS, grades, rows

        has_settings = set(recognised.GRADES.strategy.settings or ()) <= set(self.model.settings)
        cohorts, count = self.cohorts, len(self.cohorts)
        halves = [
            (cohorts.pick(*range(1, n + 1)), cohorts.pick(*range(n + 1, count + 1)))
            for n in range(1, count)
        ]
        tables: dict[str, c.Action] = {
            "A measured lockdown on some ages only": lambda: named(
                recognised.TARGETED, recognised.LOCKDOWNS
            ),
            "Milder measures, against imagined lockdowns": lambda: named(
                recognised.STRATEGIES, recognised.GRADES
            ),
        }
        presets: dict[str, c.Action] = {
            **(tables if has_settings else {}),
            "Bitsouni et al.'s 16, with their cohorts": paper,
            "One cohort, one lever": lambda: use(
                {v.name: a} for v in self._levers for a in cohorts
            ),
        }
        if DETECTION in self._levers:
            presets["Younger against older"] = lambda: use(
                {"distancing": a, "detection": b}
                for pair in halves
                for a, b in itertools.permutations(pair)
            )
        for strategy in (*recognised.TARGETED, *recognised.STRATEGIES) if has_settings else ():
            if strategy not in self.value:
                presets[f"Add “{strategy.label}”"] = functools.partial(self._append, strategy)
        return presets

    @property
    def _by_name(self) -> bool:
        """Whether rows go by their names, and leave less room for buttons."""
        return 2 * sum(bool(s.name) for s in self.value) > len(self.value)

    @property
    def _shows_one(self) -> bool:
        return self.picked is not None and self._by_name

    def _append(self, strategy: Strategy) -> None:
        self.value = (*self.value, strategy)
        if self._shows_one:
            self.picked = len(self.value) - 1

    def _row(self, row: int) -> Any:
        s, name, is_open = self.value[row], f"strategy {row + 1}", self._open == row

        def ticks(lever: Lever) -> Any:
            return lever_controls.cohort_ticks(
                f"{lever.name}.{row}",
                f"Strategy {row + 1}, {lever.verb}",
                self.cohorts,
                s.ages(lever),
                functools.partial(self._tick, row, lever),
                tabindex=-1,
            )

        def buttons(**attrs: Any) -> Any:
            copy, remove = (functools.partial(self._splice, row, *rows) for rows in ((s, s), ()))
            yield c.icon(f"copy.{row}", "copy", f"Duplicate {name}", copy, **attrs)
            yield c.icon(f"remove.{row}", "remove", f"Remove {name}", remove, **attrs)

        yield el(
            "div.line.tight",
            el("span.name", s.label, title=s.label)
            if self._by_name
            else el("span.count", str(row + 1), title=s.label),
            map(ticks, self._levers),
            not self._by_name and el("span.grow"),
            c.icon(
                f"open.{row}",
                "edit",
                f"Rename {name} or set its options",
                lambda: self._set("_open")(None if is_open else row),
                aria_expanded=str(is_open).lower(),
                tabindex=0 if self._shows_one or row == (self._open or 0) else -1,
            ),
            not self._by_name and buttons(tabindex=-1),
        )
        if is_open:
            form = strategy_form(row, s, self.model.settings, functools.partial(self._splice, row))
            yield el(
                "div.details.stack", form, self._by_name and c.line(el("span.grow"), buttons())
            )

    def _range(self, lever: Lever) -> Any:
        rows = [s for s in self.value if s.ages(lever)] or self.value
        differ = len({s.range(lever) for s in rows}) > 1 and " (rows differ)"

        def apply(side: int, value: float) -> None:
            self.value = [with_end(s, lever, side, value) if s in rows else s for s in self.value]

        return range_line(lever.setting, lever, rows[0].range(lever), apply, differ)

    def _form(self) -> Any:
        numbers = lever_controls.cohort_numbers(self.cohorts)
        titles = (el("div", el("i", v.verb.capitalize()), numbers) for v in self._levers)
        roomy = len(self._levers) * len(self.cohorts) <= 10
        ranges = map(self._range, self._levers)
        shown = (
            [min(self.picked, len(self.value) - 1)] if self._shows_one else range(len(self.value))
        )
        return (
            c.heading("Picked strategy")
            if self._shows_one
            else c.heading("Strategies", c.note("Tick the cohorts each lever acts on")),
            lever_controls.cohort_key(self.cohorts),
            el(
                "div.choices",
                el("div.line.tight", el("span.name" if self._by_name else "span.count"), titles),
                map(self._row, shown),
                kind="by-name" if self._by_name else "roomy" * roomy,
                data_grid=True,
                role="group",
                aria_label="Strategies. Arrow keys move among their controls",
            ),
            c.line(
                c.button("add", "Add a strategy", self._add),
                c.menu("presets", "Presets…", self._presets()),
            ),
            c.fold("Allowed ranges", ranges)
            if self._by_name
            else (el("h3", "Allowed ranges"), ranges),
        )
