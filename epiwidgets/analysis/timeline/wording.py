"""Runs and scenarios in words."""

import numpy as np
import xarray as xr

from epiwidgets.analysis.wording import day_words, fall, people
from epiwidgets.core.measures import Policy
from epiwidgets.core.measures.base import Action
from epiwidgets.core.scenario import Scenario
from epiwidgets.core.words import days_words, place_name


def _counted(count: float, things: str) -> str:
    return f"{people(count)} {things.removesuffix('s') if round(count) == 1 else things}"


def with_words(scenario: str) -> str:
    """'with no measures', 'with “Scenario 1”'."""
    return "with no measures" if scenario == "No measures" else f"with “{scenario}”"


def model_words(scenario: Scenario) -> str:
    """'SEIR in Germany'."""
    return " in ".join(filter(None, [scenario.model.name, place_name(scenario.place)]))


def other_model(scenario: Scenario, current: Scenario) -> str:
    """What a scenario runs on, if that is not the current one's model."""
    if scenario.model == current.model:
        return ""
    words = model_words(scenario)
    return words + " with other parameters" * (words == model_words(current))


def unlike(scenario: Scenario, current: Scenario) -> str:
    """A warning, if more than their measures sets two scenarios apart."""
    words = other_model(scenario, current)
    return words and (
        f"“{scenario.name}” runs on {words}, so the difference is not due to the measures alone."
    )


def outcome_summary(summary: xr.Dataset, baseline: xr.Dataset, other: str) -> str:
    """A run's outcome in words, against a baseline called `other`."""
    name = "deaths" if "deaths" in summary and "deaths" in baseline else "infections"
    words = "This gives about " + _counted(float(summary["infections"]), "infections")
    if name == "deaths":
        words += f" and {_counted(float(summary['deaths']), 'deaths')}"
    words += f" in {summary.attrs['days']:,} days"
    change = float(summary[name]) / max(float(baseline[name]), 1e-300) - 1
    if abs(change) >= 0.005 and baseline[name] > 0:
        if change >= 2:
            size = f"{change + 1:,.{int(change < 9)}f} times as many {name} as"
        else:
            size = f"{fall(-change)} fewer" if change < 0 else f"{change:.0%} more"
            size += f" {name} than"
        words += f". That is {size} {with_words(other)}"
    return words + ("." if summary["ended"] else ". The outbreak is not over by then.")


def days_in_force(policy: Policy, run: xr.Dataset) -> list[str]:
    """A sentence for each triggered measure, on when it was in force."""
    if "in_force" not in run:
        return []
    sentences, measures = [], list(policy)
    for k in run["measure"].values:
        on = run["in_force"].sel(measure=k).values[:-1] > 0
        measure = next(measures[k].by_band())
        starts = np.flatnonzero(np.diff(on, prepend=False) & on)
        first = day_words(run.attrs.get("start"), starts[0]) if on.any() else ""
        if not on.any():
            when = "was never triggered"
        elif measure.action is Action.VACCINATE:
            when = f"began on {first}"
        else:
            spells = f"in {len(starts)} spells " * (len(starts) > 1)
            when = f"was in force for {days_words(int(on.sum()))}, {spells}from {first}"
        sentences.append(f"“{measure.does}” {when}.")
    return sentences
