"""A study's reconstruction, and the study as it stands on that last day."""

from collections.abc import Sequence
from typing import Any

from epiwidgets.analysis.reconstruction.behaviour import with_delays
from epiwidgets.analysis.reconstruction.counts import Counts, read_series
from epiwidgets.analysis.reconstruction.result import Reconstruction, fit
from epiwidgets.analysis.reconstruction.setup import Setup
from epiwidgets.core.cases import refuse_occupancy
from epiwidgets.core.measures import Distancing, Lockdown
from epiwidgets.core.measures.lockdown import MEASURED
from epiwidgets.files import datasets
from epiwidgets.models.capabilities import calendar_of, is_fitted, is_under_way
from epiwidgets.models.catalogue import at_the_start
from epiwidgets.study.fields import MODEL_OF_PAGE

WEEKS = 8
GERMANY_UNTIL, GERMANY_NAME = "2021-02-28", "Robert Koch-Institut, to February 2021"
_TARGETS = {"under 65 only": "0-64", "65 and over only": "65+"}
_DECIDING = [name for name in MODEL_OF_PAGE.values() if name != "fit_model"]


def has_counts(study: Any) -> bool:
    return bool(study.counts) or study.cases is not None or study.reconstruction is not None


def counts_words(study: Any) -> str:
    """What the series that is reconstructed is called."""
    if not has_counts(study):
        return "a simulated outbreak in Germany"
    name = study.counts_name if study.counts or study.cases is None else study.cases.attrs["name"]
    return f"“{name}”" if name else "your counts"


def places(study: Any) -> str:
    """The names of its counts and its people, which hold any place picked in their files."""
    people = (study.population and study.population.name) or ""
    return f"{study.counts_name or ''}, {people.removesuffix(' (uploaded)')}"


def series_of(study: Any) -> Sequence[Counts]:
    """Its counts, or else its cases."""
    return study.counts or (() if study.cases is None else read_series(study.cases))


def _setup(study: Any) -> Setup:
    """Its counts, or else its cases, or else those of its reconstruction, or else made-up ones."""
    if not has_counts(study):
        model, counts = datasets.simulated()
        return Setup(model, read_series(counts))
    kept = study.reconstruction and study.reconstruction.setup
    if not study.counts and study.cases is None:
        return kept
    if not study.counts:
        refuse_occupancy(study.calibration.output)
    series = series_of(study)
    model = at_the_start(study.with_models(["fit_model"]).fit_model)
    if kept and kept.series == tuple(series):  # its start and its priors still hold
        return kept.replace(model=model, policy=study.known)
    return Setup(model, series, study.known)


def reconstruction(study: Any) -> Reconstruction:
    """The one that it holds, if that is still of its counts, model and known measures."""
    setup, kept = _setup(study), study.reconstruction
    return kept if kept is not None and kept.setup == setup else fit(setup)


def choices(model: Any) -> dict[str, Any]:
    """Some policies to set beside going on as now."""
    if {*MEASURED["Full"]} <= {*model.settings}:
        measured = {f"{name} lockdown": Lockdown(1, cuts=cuts) for name, cuts in MEASURED.items()}
        return measured | {f"Full, {who}": Lockdown(1, ages) for who, ages in _TARGETS.items()}
    return {f"{cut:.0%} fewer contacts": Distancing(cut) for cut in (0.5, 0.2)}


def from_today(study: Any, past: Reconstruction, usual: tuple[Any, ...]) -> Any:
    """Pins from another day would mislead, and so go. A `usual` policy is moved to today."""
    model, setup = past.best_today, past.setup
    first = next(iter(choices(model).values())).replace(end=7 * WEEKS)
    is_dated = calendar_of(study.model).today is not None
    return study.replace(
        population=setup.model.population,
        reconstruction=past,
        counts=setup.series,
        counts_name=study.counts_name if has_counts(study) else "A simulated outbreak",
        known=setup.policy,
        fit_model=setup.model,
        **dict.fromkeys(_DECIDING, model),
        beside=None,
        policy=first if study.policy in usual else study.policy,
        scenarios=[s for s in study.scenarios if calendar_of(s.model).today == past.last],
        criteria=study.criteria.replace(
            window=study.criteria.window if is_dated else (0, None), first_cases=None
        ),
        first_cases=None,
    )


def refitted(study: Any) -> Any:
    """The study with each page that was on an earlier fit moved to its own, with the same beds."""
    past, models = study.reconstruction, {name: getattr(study, name) for name in _DECIDING}
    moved = {
        name: past.best_today.replace(hospital_capacity=model.hospital_capacity)
        if "hospital_capacity" in model.parameters and type(model) is type(past.best_today)
        else past.best_today
        for name, model in models.items()
        if is_fitted(model) and model.state != past.best_today.state
    }
    pins = [s for s in study.scenarios if calendar_of(s.model).today in (None, past.last)]
    return study.replace(**moved, scenarios=pins) if moved else study


def is_everywhere(study: Any) -> bool:
    """Whether every page starts from the last day of its reconstruction."""
    models = [getattr(study, name) for name in _DECIDING]
    return all(is_fitted(model) and stands_on(study.reconstruction, model) for model in models)


def awaits_refit(study: Any) -> bool:
    """Whether its counts or known measures have changed since its reconstruction."""
    if study.reconstruction is None:
        return bool(study.counts)
    setup = study.reconstruction.setup
    return setup.policy != study.known or (bool(study.counts) and setup.series != study.counts)


def new_outbreak(study: Any) -> Any:
    """The study with each page's model back at the start of an outbreak."""
    models = {name: getattr(study, name) for name in _DECIDING}
    started = {name: at_the_start(model) for name, model in models.items()}
    pins = [s for s in study.scenarios if not is_under_way(s.model)]
    return study.replace(**started, scenarios=pins)


def stands_on(past: Reconstruction | None, model: Any) -> bool:
    """Whether a model is in a reconstruction's last state, with the waits that the state has."""
    if past is None or calendar_of(model).today != past.last:
        return False
    fitted = with_delays(past.setup.problem, past.delays)
    return (model.population, model.severity) == (fitted.population, fitted.severity)


def with_draws(past: Reconstruction | None, model: Any) -> Any:
    """Such a model in all of the reconstruction's draws; None for any other."""
    return model.replace(initial=past.today.initial) if past and stands_on(past, model) else None
