"""A comparison in words."""

import math
import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from epiwidgets.analysis.caveats import Caveat, unfinished
from epiwidgets.analysis.wording import ages_words, outcome, people
from epiwidgets.core.ages import EVERYONE
from epiwidgets.core.levers import DETECTION, DISTANCING, LEVERS, Lever
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.words import contact_words, listed, share_words
from epiwidgets.models.metrics import in_sentence

LOCKDOWN = Strategy(distancing=EVERYONE).label


def levers_of(table: xr.Dataset) -> list[Lever]:
    """The levers that some row of a table uses."""
    return [lever for lever in LEVERS if lever.name in table.coords]


def grade_level(table: xr.Dataset, grade: int) -> str:
    """A grade's setting: '80%', '3 days'."""
    lever = next(v for v in LEVERS if v.label == table["level"].attrs["long_name"])
    return lever.show(float(table["level"].values[grade]))


def grade_kind(table: xr.Dataset) -> str:
    """What a table's columns are: 'lockdown' if they only cut everyone's contacts, or 'grade'."""
    only_cuts = re.fullmatch(rf"{LOCKDOWN}( \([^;]*\))?", table.attrs["against"])
    return "lockdown" if only_cuts else "grade"


def grade_places(table: xr.Dataset) -> tuple[str, ...]:
    """The settings in which a table's lockdowns cut contacts; none if they do so everywhere."""
    places = table.attrs["against"].removeprefix(LOCKDOWN).strip(" ()")
    return tuple(places.split(", ")) if places else ()


def summary(table: xr.Dataset) -> str:
    """A table's answer in one sentence."""
    total = table.sizes["strategy"]
    counts = table["covered"].values.sum(0).tolist()
    kind = grade_kind(table)
    parts = []
    for i, (name, count) in enumerate(zip(table["grade"].values, counts, strict=True)):
        level = grade_level(table, i)
        grade = f"the {name} {'one' if i else kind}" + ("" if name == level else f" ({level})")
        who = "none" if count == 0 else f"all {total}" if count == total > 1 else str(count)
        if i == 0:
            who = f"{who} {'' if count == total > 1 else f'of {total} '}strateg"
            who += f"{'y' if total == 1 else 'ies'} can match"
        parts.append(f"{who} {grade}")
    return f"By {in_sentence(table.attrs['metric_label'])}, {listed(parts)}."


def warnings(table: xr.Dataset) -> list[Caveat]:
    """What to know before trusting a table's answer."""
    found = []
    if "gradable" in table and not table["gradable"].all():
        found.append(
            Caveat(
                "The grades are not one-to-one here: a stricter lockdown is not always better, as "
                "an outbreak can rebound once it is lifted.",
                "not_gradable",
            )
        )
    return found + unfinished(table)


def background_words(result: xr.Dataset) -> list[str]:
    """A sentence on the measures that a result takes as in force, if there are any."""
    if "background" not in result.attrs:
        return []
    return [f"Already in force, and not in any price: {result.attrs['background']}."]


def price(like: xr.DataArray, value: float) -> str:
    """A cost, in the units of the variable `like`."""
    return DISTANCING.show(value) if like.attrs["units"] == "1" else people(value)


def cost_name(cost: xr.DataArray) -> str:
    """What a table's `cost` counts: 'share of contacts given up'."""
    return str(cost.attrs["long_name"]).split(" at the")[0].lower()


def metric_value(table: xr.Dataset, value: float) -> str:
    """'an R0 of 1.4', '41,300 deaths'."""
    return outcome(table.attrs["metric_label"], value)


def differences(table: xr.Dataset, other: xr.Dataset) -> str:
    """How two models' tables differ."""
    differing = (table["covered"].values != other["covered"].values).sum()
    return (
        f"{table.attrs['model']} and {other.attrs['model']} differ in {differing} of "
        f"{table['covered'].size} cells, marked ≠."
    )


def doubt(certainty: xr.Dataset, parameters: Mapping[str, Any]) -> str:
    """How many cells are in doubt, and because of what."""
    chance = certainty["probability"].values
    count = int(((chance > 0.05) & (chance < 0.95)).sum())
    words = f"In {certainty.attrs['draws']} draws, {count or 'none'} of {chance.size} cells "
    words += f"{'is' if count < 2 else 'are'} in doubt (5% to 95%)."
    ranked = certainty["importance"].to_series().nlargest(3)
    causes = [
        f"“{getattr(parameters.get(name), 'label', '') or name.capitalize()}” ({share:.0%})"
        for name, share in ranked[ranked > 0.05].items()
    ]
    return f"{words} Most of the variance comes from {listed(causes)}." if causes else words


def search_summary(found: xr.Dataset) -> str:
    """The fewest people who must be under a measure to match each grade."""
    fewest = found["people"].where(found["covered"]).min("strategy").values
    counts = dict(zip(found["grade"].values.tolist(), fewest, strict=True))
    missed = [name for name, count in counts.items() if math.isnan(count)]
    reached = [(name, people(count)) for name, count in counts.items() if name not in missed]
    tried = f"{found.attrs['assignments']:,} ways to give measures to cohorts"
    if not reached:
        return f"None of the {tried} matches {' or '.join(missed)}."
    (name, count), *others = reached
    words = f"To match {name}, measures must reach at least {count} people."
    if others:
        words += f" {listed([f'{name} takes {count}' for name, count in others])}."
    if missed:
        words += f" Nothing matches {' or '.join(missed)}."
    return f"{words} All {tried} were tried."


def instruction(strategy: Strategy, settings: Mapping[str, float]) -> str:
    """A strategy at given settings: 'Cut contacts by 50% at ages 0–23 and detect …'."""
    parts = []
    for lever in strategy.levers:
        who = ages_words(strategy.ages(lever))
        value = lever.show(settings[lever.setting])
        if lever == DISTANCING:
            parts.append(f"cut {contact_words(strategy.settings)} by {value} at {who}")
        elif lever == DETECTION:
            share = f"{share_words(strategy.found)} of " * (strategy.found < 1)
            parts.append(f"detect {share}cases at {who} within {value}")
        else:
            parts.append(f"vaccinate {value} of {who}")
    for cut in strategy.also or ():
        parts.append(f"{cut.does[0].lower()}{cut.does[1:]} at {ages_words(cut.reach)}")
    words = listed(parts)
    return words[0].upper() + words[1:]


def short_setting(settings: Mapping[str, float]) -> str:
    """'88%, 6.4 days', leaving out levers that are not used."""
    used = [v for v in LEVERS if not math.isnan(settings.get(v.setting, math.nan))]
    return ", ".join(lever.show(settings[lever.setting]) for lever in used)
