"""A study as one HTML page that needs nothing else: the answer, charts, assumptions and sources."""

import functools
from collections.abc import Callable, Iterable, Iterator
from importlib import resources
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis import wording
from epiwidgets.analysis.comparison import answer, presets, trials
from epiwidgets.analysis.comparison import wording as comparison_words
from epiwidgets.analysis.comparison.certainty import table_certainty
from epiwidgets.analysis.comparison.limits import search_ranges
from epiwidgets.analysis.comparison.rows import as_quoted, strategies_of
from epiwidgets.analysis.comparison.search import search
from epiwidgets.analysis.fitting import wording as fitting_words
from epiwidgets.analysis.fitting.forecasting import forecast
from epiwidgets.analysis.fitting.periods import Periods
from epiwidgets.analysis.scheduling.options import PlanOptions
from epiwidgets.analysis.scheduling.wording import alike_rebound
from epiwidgets.analysis.timeline import wording as timeline_words
from epiwidgets.analysis.vaccination import wording as vaccination_words
from epiwidgets.analysis.wording import day_words
from epiwidgets.core import progress
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.curves import Curve
from epiwidgets.core.dates import date_words
from epiwidgets.core.errors import InputError
from epiwidgets.core.scenario import Scenario
from epiwidgets.core.version import __version__
from epiwidgets.core.words import listed, place_name
from epiwidgets.files.export import coverage_text, plan_figures, run_text
from epiwidgets.files.export.coverage_figures import margins_figure
from epiwidgets.files.export.figures import PALETTE, Axis, Figure, Line
from epiwidgets.files.export.markup import bullets, picture, table, tag
from epiwidgets.models import CompartmentModel
from epiwidgets.models.capabilities import HasPathogen, calendar_of
from epiwidgets.models.metrics import MetricInfo, outcomes
from epiwidgets.models.protocol import assumptions_of
from epiwidgets.papers import CITATIONS
from epiwidgets.study.calibrated import is_calibrated
from epiwidgets.study.draws import Draws
from epiwidgets.study.report import evidence as evidence_report
from epiwidgets.study.report.sensitivity import sensitivity_section
from epiwidgets.study.report.stochastic import chance_section
from epiwidgets.study.study import Study

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLES = ("solid", "dashed", "dash_dotted")


def _or_reason(parts: Iterable[str], failure: str) -> Iterator[str]:
    """The parts as far as they can be made, and then the reason why the rest cannot."""
    try:
        yield from parts
    except progress.Cancelled:
        raise
    except Exception as error:  # users' own models and metrics may raise anything
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        yield tag("p", f"{failure} {kind}{error}", "caveat")


def _assumed(model: Any, whose: str = "") -> str:
    """The most consequential assumption. The section on assumptions has them all."""
    return "".join(tag("p", f"Assumed{whose}: {s}", "assumed") for s in assumptions_of(model)[:1])


def _chances(study: Study, rows: list[list[str]]) -> Iterator[str]:
    sure = table_certainty(study.model, study.strategies, study.grades, study.criteria)
    yield tag("p", comparison_words.doubt(sure, study.model.parameters))
    yield from evidence_report.probabilities(sure, rows)


def _trials(study: Study, found: xr.Dataset) -> Iterator[str]:
    tried = trials.table_chances(study.model, found, study.grades, study.criteria)
    yield tag(
        "p", f"How often each does as well, in {study.criteria.runs:,} paired runs by chance."
    )
    cells = (
        [str(row), str(grade), *trials.cell_words(tried.sel(strategy=row, grade=grade))]
        for row in tried["strategy"].values
        for grade in tried["grade"].values
    )
    yield table([["Strategy", *trials.HEADINGS], *cells])


def _search(study: Study) -> Iterator[str]:
    yield tag("h2", "Every assignment of levers to cohorts")
    levers = [name for name in study.search_levers if name in study.model.levers]
    ranges = search_ranges(study.strategies, study.grades)
    asked = {"levers": levers, "cost": study.search_cost, "ranges": ranges}
    found = search(
        study.model, study.cohorts, study.grades, **asked, **study.criteria.outlook_on(study.model)
    )
    yield tag("p", comparison_words.search_summary(found), "answer")


def _situation(study: Study) -> str:
    """The disease, the place and the day, for the top of the page."""
    model, date = study.model, calendar_of(study.model).today
    words = model.pathogen.title if isinstance(model, HasPathogen) else model.name
    place = place_name(Scenario("Compare", model).place)
    return words + f" in {place}" * bool(place) + (f", from {date_words(date)}" if date else "")


def _comparison(study: Study) -> Iterator[str]:
    refuse_sweep(study.model, "A report shows one model")
    found = study.compare()
    yield tag("p", comparison_words.summary(found), "answer")
    yield tag("p", " ".join([answer.answer(found), *comparison_words.background_words(found)]))
    yield from (
        tag("p", text, "caveat")
        for text in (study.model.note, *comparison_words.warnings(found))
        if text
    )
    yield evidence_report.calibrated_note(study, study.model)
    yield _assumed(study.model)
    rows = coverage_text.grid(found, "✓", "✗")
    for n, row in enumerate(rows[1:-1], 1):
        row[0] = f"{n}. {row[0]}"
    yield table(rows)
    yield tag("p", "✓: some allowed setting does as well as that lockdown.")
    yield bullets(f"{s.name}: {s.replace(name=None).label}" for s in study.strategies if s.name)
    yield tag("p", edited, "caveat") if (edited := presets.as_edited(study.strategies)) else ""
    if is_calibrated(study.calibrated, study.model):
        chances = evidence_report.posterior_chances(study, found, rows)
        yield from _or_reason(chances, "The probabilities were not computed.")
    elif study.criteria.spread:
        yield from _or_reason(_chances(study, rows), "The probabilities were not computed.")
    if study.criteria.runs:
        yield from _or_reason(_trials(study, found), "The chances were not computed.")
    yield picture(margins_figure(found))
    yield tag("h3", "The cheapest match for each lockdown")
    cost, prices = found["cost"], []
    for j in np.flatnonzero(found["covered"].any("strategy")):
        i = answer.cheapest_row(found, int(j)) or 0
        strategy = strategies_of(found)[i]
        settings = {v.setting: float(found[f"cheapest_{v.setting}"][i, j]) for v in strategy.levers}
        both = (
            comparison_words.price(cost, float(value))
            for value in (cost[i, j], found["lockdown_cost"][j])
        )
        words = comparison_words.instruction(strategy, as_quoted(strategy, settings))
        if strategy.name:
            words = f"{strategy.name}: {words[0].lower()}{words[1:]}"
        if found["at_edge"][i, j]:
            words += " (at the edge of its range)"
        if "cheapest_ended" in found and not found["cheapest_ended"][i, j]:
            words += " (the outbreak is not yet over)"
        prices.append([found["grade"].values[j], words, *both])
    yield table([["Lockdown", "Alternative", "Its cost", "The lockdown's"], *prices], "words")
    yield tag("p", f"Cost is {comparison_words.cost_name(cost)}.")
    yield from map(table, coverage_text.price_grids(found))
    if study.criteria.metric != "r0":
        start = found.attrs.get("start")
        first, last = (day_words(start, found.attrs[f"window_{end}"]) for end in ("start", "end"))
        window = f"from {first} to {last.removeprefix('day ')}"
        yield tag("p", f"Measures are in force {window}, in a run of {found.attrs['days']} days.")


def _timeline(study: Study) -> Iterator[str]:
    yield tag("h2", "Through time")
    scenarios = study.timeline()
    refuse_sweep(scenarios, "A timeline shows one run")
    draws = Draws.of(study)
    summaries = [draws.summary(s) for s in scenarios]
    at = next((n for n, s in enumerate(scenarios[:-1]) if s.name == study.against), 0)
    words = timeline_words.outcome_summary(summaries[-1], summaries[at], scenarios[at].name)
    yield tag("p", words, "answer")
    if study.first_cases or study.by_chance:
        start = f", with {study.first_cases:,} infectious on day 0" if study.first_cases else ""
        yield tag("p", f"This section gives the smooth run{start}.")
    unlike = (timeline_words.unlike(s, scenarios[-1]) for s in study.scenarios)
    yield from (tag("p", caveat, "caveat") for caveat in unlike if caveat)
    if going := [
        f"“{s.name}”" for s, x in zip(scenarios, summaries, strict=True) if not x["ended"]
    ]:
        last = day_words(summaries[-1].attrs.get("start"), study.days)
        words = f"The outbreak is not over by {last} in {listed(going)}"
        yield tag("p", f"{words}, so part of a gain may be mere delay.", "caveat")
    yield evidence_report.calibrated_note(study, scenarios[-1].model)
    yield _assumed(current := scenarios[-1].model)
    for s in study.scenarios:
        if assumptions_of(s.model)[:1] != assumptions_of(current)[:1]:
            yield _assumed(s.model, f" in “{s.name}”")
    figure = Figure("People infectious", Axis("Day"), Axis("People"))
    for n, s in enumerate(scenarios):
        curve = draws.run(s, outputs=["infectious"])["infectious"].sum("age")
        color, style = PALETTE[(-n - 1) % len(PALETTE)], _STYLES[(len(scenarios) - 1 - n) % 3]
        figure.lines.append(Line(curve["time"], curve, color, style))
        figure.key.append((s.name, color, style))
    yield picture(figure)
    columns = []
    for info in outcomes().values():
        columns += [info] * info.in_report
        if info.in_report and info.day:
            columns.append(MetricInfo(f"{info.column} day", "day", info.day))
    rows = (
        [s.name, *(wording.people(float(c.read(x))) if c.is_in(x) else "–" for c in columns)]
        for s, x in zip(scenarios, summaries, strict=True)
    )
    yield table([["Scenario", *(c.column for c in columns)], *rows])
    priced = [(s.name, cost) for s in scenarios[1:] if (cost := draws.price(s)) is not None]
    if prices := run_text.price_rows(priced):
        yield table(prices)
    for s in scenarios[1:]:
        yield tag("h3", f"{s.name} ({timeline_words.model_words(s)})")
        yield bullets([part.words for m in s.policy for part in m.by_band()] or ["No measures"])
        if any(measure.responds_to for measure in s.policy):
            run = draws.run(s, outputs=["infectious"])
            yield tag("p", " ".join(timeline_words.days_in_force(s.policy, run)))
    if study.by_chance:
        yield from chance_section(study)


def _has_plan(study: Study) -> bool:
    return bool(study.plan_model) or study.page == "Plan" or study.plan_options != PlanOptions()


def _plan(study: Study) -> Iterator[str]:
    yield tag("h2", "The best plan through time")
    yield evidence_report.calibrated_note(study, study.with_models(["plan_model"]).plan_model)
    found = study.plan()
    yield tag("p", found.sentence, "answer")
    yield from (tag("p", warning, "caveat") for warning in found.warnings)
    yield _assumed(found.problem.model)
    options = study.plan_options
    ranges = {"Contacts": options.reduction} | {
        f"For {n} they": x for n, x in options.bounds.items()
    }
    terms = [f"{who} may be cut by {low:.0%} to {high:.0%}." for who, (low, high) in ranges.items()]
    terms += [f"Cuts apply at: {listed(options.settings)}."] if options.settings else []
    last = day_words(calendar_of(study.plan_model).today, options.days)
    terms += [f"They can change every {options.block_days:g} days, until {last}."]
    terms += [f"Already in force: {p.words}" for m in options.background or () for p in m.by_band()]
    yield bullets(terms)
    yield picture(plan_figures.schedule_figure(found))
    runs, drawn = plan_figures.outbreak(found), list(plan_figures.drawn_outcomes(found))
    for name in [name for name in drawn if name in found.problem.outcomes] or drawn[:1]:
        yield picture(plan_figures.outbreak_figure(found, runs, name))
    if rebound := alike_rebound(found.result):
        yield tag("p", rebound)
    yield table(plan_figures.stress_rows(found))
    yield table(plan_figures.price_rows(found))


def _share(value: float | Curve) -> str:
    if isinstance(value, Curve):
        return f"{value.values.min():.0%} to {value.values.max():.0%} by age"
    return f"{value:.0%}"


def _vaccination(study: Study) -> Iterator[str]:
    yield tag("h2", "Who is vaccinated first")
    yield evidence_report.calibrated_note(study, study.vaccine_model)
    found, plan = study.allocate(), study.campaign
    yield tag("p", vaccination_words.allocation_summary(found, study.cohorts.names), "answer")
    vaccine = "leaky " * plan.leaky + f"efficacy {_share(plan.efficacy)}"
    if "severe_efficacy" in plan.rollout:
        vaccine += f", and {_share(plan.severe_efficacy)} against severe illness"
    day = day_words(calendar_of(study.vaccine_model).today, plan.day)
    yield tag("p", f"Doses for {plan.supply:.0%} of people on {day}, with {vaccine}.")
    warnings = (
        [found.attrs["warning"]] if "warning" in found.attrs else comparison_words.warnings(found)
    )
    yield from (tag("p", warning, "caveat") for warning in warnings)
    yield _assumed(study.vaccine_model)
    rows = (
        [rule.capitalize(), *(f"{share:.0%}" for share in shares), wording.amount(outcome)]
        for rule, shares, outcome in zip(
            found["rule"].values,
            found["rule_coverage"].values,
            found["outcome"].values,
            strict=True,
        )
    )
    yield table([["Split", *study.cohorts.names, found["outcome"].attrs["long_name"]], *rows])


def _fit(study: Study) -> Iterator[str]:
    yield tag("h2", "Fit and forecast")
    yield evidence_report.simulated_note(study)
    fit = study.fit()
    ahead, count = forecast(fit, study.fit_plan.horizon)["cases"], fit.result.sizes["date"]
    periods = Periods.of(fit.result)
    seen = periods.mean(study.series()["cases"].values)
    yield tag("p", fitting_words.fit_summary(fit.result), "answer")
    yield from (tag("p", warning, "caveat") for warning in fit.warnings)
    yield _assumed(fit.model)
    lines = [
        Line(np.arange(len(seen)), seen, "grey"),
        Line(np.arange(count), fit["fitted_cases"], PALETTE[5]),
    ]
    lines += [
        Line(count + np.arange(len(path)), path, PALETTE[4], "dashed") for path in ahead.values
    ]
    key = [
        ("Data", "grey", "solid"),
        ("Fit", PALETTE[5], "solid"),
        ("Best, middle and worst", PALETTE[4], "dashed"),
    ]
    yield picture(
        Figure(
            "Reported cases, 7-day mean" if periods.name == "day" else "Reported cases, by week",
            Axis(f"{periods.name.capitalize()}s from the first case"),
            Axis(f"Cases a {periods.name}"),
            lines,
            key=key,
        )
    )


def _value(value: Any) -> str:
    if isinstance(value, Curve):
        return f"{value.values.min():.3g} to {value.values.max():.3g}, by age"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _assumptions(model: Any) -> Iterator[str]:
    yield tag("h3", model.name)
    yield tag("p", model.note)
    yield bullets(assumptions_of(model))
    refuse_sweep(model, "A report shows one model")
    if isinstance(model, CompartmentModel):
        people, severity = model.population, model.severity
        facts = [
            f"Population: {place_name(people.name) or 'as supplied'}, "
            f"{wording.people(people.total)} people.",
            f"R0 with no measures: {model.r0():.3g}.",
        ]
        if model.declaration.deaths is None:
            facts.append(
                f"Deaths per infection: {_value(severity.fatality)}. Admissions: "
                f"{_value(severity.hospitalised)}."
            )
        yield bullets(facts)
    rows = []
    for name, declared in model.parameters.items():
        value = getattr(model, name)
        source = (
            declared.source
            if value == declared.check(name, declared.default)
            else "Set in this study"
        )
        rows.append([declared.label or name, _value(value), declared.units, source])
    yield table([["Parameter", "Value", "Units", "Source"], *rows], "words")


def _models(study: Study) -> Iterator[str]:
    """Each page's model once. One that cannot be built or described leaves the others whole."""
    seen: list[Any] = []

    def described(find: Callable[[], Any]) -> Iterator[str]:
        if (model := find()) is not None and model not in seen:
            seen.append(model)
            yield from _assumptions(model)

    def page(name: str) -> Callable[[], Any]:
        return lambda: getattr(study.with_models([name]), name)

    finders = [page("model"), page("timeline_model")]
    finders += [functools.partial(getattr, s, "model") for s in study.scenarios]
    finders += [page("plan_model")] * _has_plan(study)
    finders += [page("vaccine_model")] * bool(study.vaccine_model)
    finders += [page("fit_model")] * (
        study.cases is not None or evidence_report.has_calibration(study)
    )
    for find in finders:
        yield from _or_reason(described(find), "This model could not be described in full.")


def report(study: Study) -> str:
    """The page's HTML. It holds no script and asks no other host for anything.

    A section that cannot be made gives its reason, and the others stand.
    """
    wanted = [
        *[(evidence_report.reconstruction_section, "The epidemic was not reconstructed.")]
        * evidence_report.has_reconstruction(study),
        (_comparison, "The comparison could not be made."),
        *[(sensitivity_section, "The assumptions were not checked.")] * study.check_assumptions,
        *[(_search, "The search could not be made.")]
        * (study.criteria.metric == "r0" and len(study.cohorts) <= 4),
        (_timeline, "The timeline could not be run."),
        *[(_plan, "No plan was found.")] * _has_plan(study),
        *[(_vaccination, "The vaccines were not allocated.")] * bool(study.vaccine_model),
        *[(evidence_report.forecast_section, "No forecast was made.")]
        * evidence_report.has_forecast(study),
        *[(evidence_report.calibration_section, "The model was not calibrated.")]
        * evidence_report.has_calibration(study),
        *[(_fit, "The cases were not fitted.")] * evidence_report.has_campos_fit(study),
    ]
    sections = progress.each(lambda s: "\n".join(_or_reason(s[0](study), s[1])), wanted)
    title = "Could restrictions on some ages replace a lockdown?"
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        tag("title", title),
        f"<style>{(resources.files(__package__) / 'report.css').read_text('utf-8')}</style>",
        tag("h1", title),
        tag("p", _situation(study)),
        *sections,
        tag("h2", "Assumptions"),
        tag(
            "p",
            "Cohorts: "
            + "; ".join(
                f"{n} ({a})" for n, a in zip(study.cohorts.names, study.cohorts.labels, strict=True)
            ),
        ),
        *_models(study),
        tag("h2", "Sources"),
        bullets(CITATIONS),
        tag("footer", f"Made with epiwidgets {__version__}. {wording.DISCLAIMER}"),
        "</html>\n",
    ]
    return "\n".join(parts)
