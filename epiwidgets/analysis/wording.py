"""Numbers and ages in words, for every topic."""

import datetime
import re
from typing import Any

from epiwidgets.core.ages import EVERYONE, Ages
from epiwidgets.core.dates import check_date, date_words
from epiwidgets.models.metrics import in_sentence

DISCLAIMER = "Results are model outputs for research and teaching, not advice."
_OUTCOMES = {
    "R0": "an R0 of {}",
    "R": "an R of {}",
    "Reproduction number": "a reproduction number of {}",
    "Infections": "{} infections",
    "Deaths": "{} deaths",
    "Discounted deaths": "{} deaths after discounting",
    "Peak infectious": "{} people infectious at once",
    "Peak hospital load": "{} people in hospital at once",
    "Peak in intensive care": "{} people in intensive care at once",
    "Life-years lost": "{} years of life lost",
    "Hospital admissions": "{} admissions",
    "Days over hospital capacity": "{} days over hospital capacity",
}


def percent(share: float) -> str:
    """'66.67%', '100%'."""
    return f"{round(share * 100, 2):g}%"


def amount(value: float) -> str:
    """A number for a table, to three or four figures: '2.807', '41,300', '1.25 million'."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.4g} {word}"
    if abs(value) >= 100:
        return f"{float(f'{value:.4g}'):,.0f}"
    return f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"


def rough(value: float) -> str:
    """A number for a sentence, to three figures at most: '2.81', '41,300', '1.25 million'."""
    value = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,g} {word}"
    return f"{value:,g}"


def people(count: float) -> str:
    """A number of people: whole, and to three figures."""
    return rough(count if abs(count) >= 100 else round(count)).replace("-", "−")


def outcome(label: str, value: float) -> str:
    """A value of the metric with this label: 'an R0 of 2.81', '171,000 deaths'."""
    if label not in _OUTCOMES:
        return f"{rough(value)} for {in_sentence(label)}"
    whole = label not in ("R0", "R", "Reproduction number") and value >= 1
    words = _OUTCOMES[label].format(people(value) if whole else rough(value))
    return re.sub(r"^1 (\w+)s\b", r"1 \1", re.sub("^1 people", "1 person", words))


def fall(share: float) -> str:
    """A fall, which is not rounded up to the whole."""
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def ages_words(ages: Ages | None) -> str:
    return "all ages" if ages == EVERYONE else f"ages {ages}"


def day_words(start: Any, day: Any) -> str:
    """'day 365', or its date where day 0 has one. `start` may be a result's attr of that name."""
    if not start:
        return f"day {day:,g}"
    return date_words(check_date("start", start) + datetime.timedelta(int(day)))
