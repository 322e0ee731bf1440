"""A reconstruction in words, and what not to trust in it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import Caveat
from epiwidgets.analysis.reconstruction.problem import Problem
from epiwidgets.analysis.wording import fall, people, rough
from epiwidgets.core.dates import date_words
from epiwidgets.core.measures import Rollout
from epiwidgets.core.words import listed

NAMES = {"hospital": "people in hospital", "swabs": "positive swabs"}
_POOR = 0.25
_FAR = 3  # standard deviations of a prior
_LATE = -0.2
_MANY_SHORT = 0.1


def series_words(name: str) -> str:
    return NAMES.get(name, name)


def sentence(problem: Problem, overview: xr.Dataset) -> str:
    """Where things stand on the last day."""
    last = overview.isel(date=-1)
    r, immune = last["r_t"].values, last["immune"].sum("age") / last["population"].sum()
    low, middle, high = np.quantile(r, [0.05, 0.5, 0.95])
    grows = (r > 1).mean()
    trend = "probably growing" if grows > 0.75 else "probably shrinking"
    trend = "neither clearly growing nor shrinking" if 0.25 <= grows <= 0.75 else trend
    is_dosed = any(isinstance(measure, Rollout) for measure in problem.known)
    share = float(immune.median())
    return (
        f"On {date_words(problem.today)} the outbreak is {trend}: R is about {middle:.2f} "
        f"({low:.2f} to {high:.2f}). About {people(float(last['incidence'].sum('age').median()))} "
        f"people are infected a day, and {fall(share) if share >= 0.005 else 'under 1%'} of "
        f"{people(problem.model.population.total)} are no longer susceptible"
        f"{', leaving aside what doses add' * is_dosed}."
    )


def _of_level(problem: Problem, point: np.ndarray) -> Iterator[Caveat]:
    names = {stream.name for stream in problem.streams}
    if not names & {"swabs", "antibodies"}:
        anchor = "share of infections that are reported"
        anchor = "chance of admission" if names & {"admissions", "hospital"} else anchor
        anchor = "fatality" if "deaths" in names else anchor
        words = f"How many have been infected rests on the assumed {anchor}, as there is no survey."
        yield Caveat(words, "only_prior")
    unseen = ["deaths"] * ("deaths" not in names)
    unseen += ["hospital load"] * (not names & {"admissions", "hospital"})
    if unseen:
        words = f"Figures for {listed(unseen)} rest on the model's own severity, not on counts."
        yield Caveat(words, "only_prior")
    if {"admissions", "hospital"} <= names:
        words = "Scenarios' admissions follow the people in hospital, not the admissions reported."
        yield Caveat(words, "only_prior")
    if len(problem.edges) == 1 and len(problem.model.population.ages) > 1:
        words = "No series is by age, so the ages rest on the usual contacts alone."
        yield Caveat(words, "only_prior")
    if "antibodies" not in names and problem.immune_at_start(point[None])[0] > 0.002:
        words = "Immunity from before the counts begin rests mostly on its prior (see immune=)."
        yield Caveat(words, "only_prior")


def _of_series(problem: Problem, point: np.ndarray, misfit: xr.Dataset) -> Iterator[Caveat]:
    for stream in problem.streams:
        name, row = series_words(stream.name), misfit.sel(series=stream.name)
        if (error := float(row["relative_error"])) > _POOR + float(row["by_chance"]):
            yield Caveat(f"The fit to {name} is poor: it is out by {error:.0%}.", "poor_fit")
        gap = point[stream.places[0]] - stream.median
        if abs(gap) > _FAR * problem.priors[f"{stream.name}_share_sd"]:
            words = f"There are {rough(np.exp(gap))} times the {name} that the priors expect."
            yield Caveat(f"{words} Check the population and the severity.", "far_from_prior")
        if (late := point[stream.late[0]]) < _LATE and stream.in_last_week.any():
            words = f"The last week of {name} is {fall(1 - np.exp(late))} under what was expected"
            yield Caveat(f"{words}, and is taken to be incomplete.", "late")
        if stream.left_out:
            words = f"The earliest {name} are left out, as they come of infections before day 0."
            yield Caveat(f"{words} An earlier start would use them.", "left_out")


def warnings(
    problem: Problem, point: np.ndarray, misfit: xr.Dataset, settled: bool, short: float
) -> tuple[Caveat, ...]:
    """Gravest first. `short` is the share of the draws that stopped short of their aim."""
    stopped = Caveat("The fit stopped while it was still improving.", "not_converged")
    narrow = Caveat(
        "The counts leave so much open that the intervals are probably too narrow. Another series "
        "or a survey would help.",
        "narrow",
    )
    return (
        *[stopped] * (not settled),
        *_of_series(problem, point, misfit),
        *[narrow] * (short > _MANY_SHORT),
        *_of_level(problem, point),
    )
