"""What models take as given, in sentences that follow their actual values."""

from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.curves import Curve
from epiwidgets.core.reciprocity import reciprocity_warning
from epiwidgets.core.value import same
from epiwidgets.models.capabilities import is_fitted
from epiwidgets.models.disease import Disease
from epiwidgets.models.severity import Severity

_SIDES = {
    "infectious": "A cut in contacts stops people passing infection on, but not catching it.",
    "susceptible": "A cut in contacts stops people catching infection, but not passing it on.",
    "mutual": "A cut in contacts stops people both catching infection and passing it on.",
}
_SEED = "Unless given a starting state, a run begins with 1 in 100,000 people infectious"


def is_zero(value: Any) -> bool:
    """Whether a parameter is 0 at every age and in all of a sweep. A lazy one is not computed."""
    if getattr(value, "chunks", None) is not None:
        return False
    return not np.any(getattr(value, "values", value))


def share(value: Any) -> str:
    """'0.1%', or words for a share that is not one number."""
    return f"{100 * value:.3g}%" if isinstance(value, int | float) else "a varying share"


def routine_vaccination(model: Any, effect: str) -> list[str]:
    if is_zero(rate := model.vaccination_rate):
        return []
    return [f"Routine vaccination reaches {share(rate)} of susceptible people a day, {effect}."]


def of_compartments(model: Any) -> tuple[str, ...]:
    """Mixing, whose contacts a cut acts on, the start, and where deaths come from."""
    found = []
    if not model.preferential_mixing():
        if model.rates is None and not model.settings:
            found.append("All ages mix at random, as the population has no contact matrices.")
        found.append(_SIDES[model.side])
    found += _susceptibility(model)
    found += reciprocity_warning(model)
    if model.initial is None:
        found.append(f"{_SEED} and nobody immune.")
    elif model.state is not None and model.state.day:
        found.append(f"Runs begin from the state {repr(model.state)[7:-1]}.")
        found.append("From there, a comparison by R0 counts those who are immune already.")
        if is_fitted(model):
            found.insert(0, "Transmission stays as it was last fitted, however long the run.")
            found.append(
                "A Lockdown or Contacts takes the place of that in the contacts it reaches, and a "
                "Lockdown of less than full depth goes part of the way. A Distancing cuts further, "
                "as if today's contacts were still shared among the settings as usual."
            )
    else:
        found.append("Unless given another, a run begins from the model's own starting state.")
        found.append("R0 supposes that nobody is immune, whatever that state holds.")
    if model.declaration.deaths is None:
        usual = same(model.severity.fatality, Severity().fatality)
        source = "are those of COVID-19 in 2020" if usual else "are as set in its Severity"
        disease = getattr(model, "pathogen", None)
        if isinstance(disease, Disease) and disease.severity == model.severity:
            source = source if usual else f"are those of {disease.title}"
        found.append(f"Deaths per infection {source}, and do not rise when hospitals are full.")
    if isinstance(beds := model.beds_in_all * 1e5 / model.population.total, float):
        few = ", which is under one bed here" * (0 < model.beds_in_all < 1)
        found.append(
            f"Hospital capacity is {float(f'{beds:.3g}'):,g} beds per 100,000 people{few}."
        )
    return tuple(found)


def _susceptibility(model: Any) -> list[str]:
    """How susceptible children are beside adults, which decides what measures on them can do."""
    given = model.susceptibility if "susceptibility" in model.parameters else None
    if not isinstance(given, float | Curve) or len(model.population.ages) == 1:
        return []
    ratio = 1.0
    if isinstance(given, Curve):
        young, adults = model.population.average(given, np.array([0.0, 20.0]))
        ratio = young / max(adults, 1e-300)
    elif any(np.ptp(f.susceptibility) for f in model.declaration.infections):
        return []  # the model has a susceptibility by age of its own
    if abs(ratio - 1) < 0.005:
        return ["Children are as susceptible as adults."]
    return [f"People under 20 are {ratio:.0%} as susceptible as adults."]


def of_sveair(model: Any) -> tuple[str, ...]:
    """Its vaccinated starting state, its scale of age, and what it shares with the others."""
    births, rate = model.birth_rate, model.vaccination_rate
    effect = "and has reached its steady level before the outbreak"
    if not any(isinstance(value, xr.DataArray) for value in (births, rate)):
        effect = f"so {share(rate / (rate + births))} are vaccinated before the outbreak"
    found = routine_vaccination(model, effect)
    if isinstance(days := model.days_per_year, int | float):
        found.append(f"A year of age counts as {days:g} day{'s' * (days != 1)} in a stage.")
    prices = "Prices take people to be spread evenly over all ages."
    return (*found, _SIDES[model.side], f"{_SEED}.", prices)
