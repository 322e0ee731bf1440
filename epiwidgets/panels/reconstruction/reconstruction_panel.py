"""The epidemic behind some counts, and what some choices would do from its last day."""

from collections.abc import Callable
from typing import Any, NamedTuple

import traitlets
import xarray as xr

from epiwidgets.analysis.reconstruction.counts import read_series
from epiwidgets.analysis.reconstruction.result import Reconstruction
from epiwidgets.analysis.reconstruction.scenarios import worse
from epiwidgets.analysis.reconstruction.wording import series_words
from epiwidgets.core.dates import date_words
from epiwidgets.core.measures import PolicyLike, Rollout
from epiwidgets.core.words import capitalised, place_name
from epiwidgets.files.export import reconstruction_figures as drawn
from epiwidgets.models import Model
from epiwidgets.panels import traits
from epiwidgets.panels.fitting.hub_form import HubForm
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.figure_chart import FigureChart
from epiwidgets.panels.kit.panel import Panel, box
from epiwidgets.panels.kit.updates import CHART, soon
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.study import today
from epiwidgets.study.study import Study

_OTHERS = {
    "immune": "Who has been infected",
    "incidence": "Infections by age",
    "hospital_load": "People in hospital",
    "fatality": "Fatality",
}
_LOOSER = "A choice that adds deaths lets some ages catch more than they are found to now."
_INPUTS = ("model", "counts", "counts_name", "cases", "known", "calibration", "kept")


class _Shown(NamedTuple):
    past: Reconstruction
    words: str
    ahead: xr.Dataset
    scenarios: xr.Dataset
    rows: list[list[str]]


class ReconstructionPanel(Panel):
    """`ew.reconstruct` of some counts: the fit, R, who has been infected, and the coming weeks.

    Parameters
    ----------
    observed : mapping, optional
        Counts, as `ew.reconstruct` takes them; by default a simulated outbreak in Germany.
    model : Model, optional
        The model of those counts; by default DailySIR on Germany.
    known : Policy or measure, optional
        The rollouts, variants and measures that are known.
    on_today : callable, optional
        If given, a button calls it with the reconstruction, to make its last day today.
    resting : bool
        Whether to put off computing after a change, as while the panel is out of sight.
    **widget
        Its other traits, and those of any ipywidgets Box, such as `layout`.

    Attributes
    ----------
    value : Reconstruction
        None until the first is ready.
    kept : Reconstruction
        One to show without fitting again, for as long as it is of the same counts and model.

    Examples
    --------
    >>> str(ew.panels.ReconstructionPanel().wait().last)
    '2030-06-23'
    """

    value = traits.field("reconstruction")
    kept = traits.field("reconstruction")
    model = traits.field("fit_model")
    counts = traits.field("counts")
    counts_name = traits.field("counts_name")
    cases = traits.field("cases")
    known = traits.field("known")
    calibration = traits.field("calibration")
    _is_today = traitlets.Bool(False)  # whether the app's other pages start from `value`

    def __init__(
        self,
        observed: Any = None,
        *,
        model: Model | None = None,
        known: PolicyLike = None,
        on_today: Callable[[Reconstruction], object] | None = None,
        resting: bool = False,
        **widget: Any,
    ) -> None:
        widget |= {} if observed is None else {"counts": read_series(observed)}
        super().__init__(model=model, known=known, resting=resting, **widget)
        self._on_today, self._series, self._other = on_today, "", "immune"
        self._shown: _Shown | None = None
        self._record: xr.Dataset | None = None
        self.worker = Worker("Reconstructing…")
        self.tester = Worker("Refitting at earlier dates…", replaces=False)
        self.fit = FigureChart(240, "Counts and fit", dot_size=14)
        self.r, self.by_age = FigureChart(220, "R"), FigureChart(220, "Infections and load")
        self.answer, self.choices, self.form, self.others, self.facts, self.record = map(
            self._view,
            (self._answer, self._choices, self._form, self._others, self._facts, self._track),
        )
        self.hub = HubForm(lambda: self._current().ahead)
        r_title = self._view(lambda: c.heading("R: how many each case infects"))
        charts = box(
            "split", box("column", r_title, self.r), box("column", self.others, self.by_age)
        )
        below = box("split", self.facts, box("column", self.record, self.tester, self.hub))
        self._results = self.form, self.fit, self.choices, charts, below
        self._arrange(self.worker, self.answer)
        self.observe(self._refresh, "_is_today")
        self._computes(self._compute, *_INPUTS)
        soon(self._compute)

    def wait(self) -> Reconstruction:
        """Wait for any fit under way to finish.

        Returns
        -------
        Reconstruction
            `value`. If the fit was refused or cancelled, it is the one from before, or None.

        Examples
        --------
        >>> list(ew.panels.ReconstructionPanel().wait().observed)
        ['cases', 'deaths']
        """
        self.worker.wait()
        self.tester.wait()
        return self.value

    def results(self) -> dict[str, Callable[[], xr.Dataset]]:
        """What the panel has to export.

        Returns
        -------
        dict of str to callable
            By name, a function that gives a Dataset. Each raises InputError if it is out of date.

        Examples
        --------
        >>> list(ew.panels.ReconstructionPanel().results())
        ['Reconstruction', 'Quantile forecast', 'Choices from today', 'Record of the forecast']
        """
        levels = [0.05, 0.5, 0.95]
        return {
            "Reconstruction": lambda: self._current().past.quantiles,
            "Quantile forecast": lambda: self._current().ahead,
            "Choices from today": lambda: self._current().scenarios.quantile(
                levels, "draw", keep_attrs=True
            ),
            "Record of the forecast": lambda: self._current().past.backtest(),
        }

    def _current(self) -> _Shown:
        return self.worker.current(self._shown, "used")

    def _compute(self) -> None:
        given = {name: getattr(self, name) for name in _INPUTS}
        study = Study(fit_model=given.pop("model"), reconstruction=given.pop("kept"), **given)
        before = self._shown

        def work() -> _Shown:
            past, words = today.reconstruction(study), today.counts_words(study)
            if before and past == before.past:
                return before._replace(words=words)
            policies = today.choices(past.setup.model)
            found = past.project(policies, 7 * today.WEEKS, outputs=["hospital"], ages=[0])
            _ = past.sentence, past.warnings, past.best_today
            return _Shown(past, words, past.forecast(), found, drawn.summary_rows(past))

        def done(shown: _Shown) -> None:
            if before is None or shown.past is not before.past:
                self.tester.drop()
                self._record = None
            self._shown, self.value = shown, shown.past
            if today.has_counts(study):
                self.kept = shown.past
            self._arrange(self.worker, self.answer, *self._results)
            soon(self._draw, CHART)

        self.worker.submit(work, done)

    def _draw(self) -> None:
        assert self._shown
        past = self._shown.past
        figures = drawn.figures(past)
        self._series = self._series if self._series in past.observed else next(iter(past.observed))
        self._other = self._other if self._other in figures else "immune"
        self.fit.show(drawn.counts_figure(past, self._series, self._shown.ahead))
        self.r.show(figures["r_t"]())
        self.by_age.show(figures[self._other]())
        self._refresh()

    def _show(self, name: str) -> Callable[[str], None]:
        def apply(value: str) -> None:
            setattr(self, name, value)
            soon(self._draw, CHART)

        return apply

    def _answer(self) -> Any:
        if not (shown := self._shown):
            return
        past, use = shown.past, self._on_today
        people = past.setup.model.population
        where = f"{place_name(people.name) or 'your population'} ({people.total:,.0f} people)"
        yield c.answer(past.sentence)
        yield el("p.price", drawn.first_choice_words(shown.scenarios))
        words = f"Make {date_words(past.last)} today on every page"
        press = use and c.button("today", words, lambda: use(self._current().past), "primary")
        yield c.line(
            el("b", "✓ Every page starts from this day.") if self._is_today else press,
            el("span", f"From {shown.words}, fitted to {where}. Intervals hold 90%."),
        )
        grave = [warning for warning in past.warnings if warning.kind != "only_prior"]
        yield (el("p.caveat", warning) for warning in grave)
        yield c.note(" ".join(warning for warning in past.warnings if warning not in grave))

    def _form(self) -> Any:
        if shown := self._shown:
            names = {name: capitalised(series_words(name)) for name in shown.past.observed}
            yield c.line(
                el("h2", "Counts, fit and the coming weeks"),
                len(names) > 1
                and c.choice("series", "Show", self._series, names, self._show("_series")),
                el("span.grow"),
                self.fit.legend(),
            )

    def _choices(self) -> Any:
        if shown := self._shown:
            header, *rows = drawn.scenario_rows(shown.scenarios, _over_its_interval)
            yield c.heading(f"What each choice would do in {today.WEEKS} weeks")
            if worse(shown.scenarios):
                advice = " If vaccines account for that, upload the doses."
                is_dosed = any(isinstance(m, Rollout) for m in shown.past.setup.policy)
                yield el("p.caveat", _LOOSER, advice * (not is_dosed))
            yield c.table(header, rows, "Choices from today")
            yield c.note(shown.scenarios.attrs["behaviour"])

    def _others(self) -> Any:
        if shown := self._shown:
            figures = drawn.figures(shown.past)
            names = {name: words for name, words in _OTHERS.items() if name in figures}
            names |= {
                f"reported_{n}": f"Reported share of {series_words(n)}" for n in shown.past.observed
            }
            picker = c.select("other", "Show", self._other, names, self._show("_other"))
            yield c.line(picker, el("span.grow"), self.by_age.legend())

    def _facts(self) -> Any:
        if shown := self._shown:
            yield c.table(shown.rows[0], shown.rows[1:], "The last day")

    def _track(self) -> Any:
        def test() -> None:
            self.tester.submit(self._current().past.backtest, self._set("_record"))

        yield c.heading("How its forecasts have fared")
        if self._record is None:
            yield c.line(c.button("record", "Test it on the last eight weeks", test))
            return
        header, *rows = drawn.record_rows(self._record)
        yield c.table(header, rows, "The record of its forecasts")
        yield c.note("Under 1 is better than carrying on last week's count, or the recent trend.")


def _over_its_interval(median: str, interval: str) -> Any:
    return median, el("small", interval)
