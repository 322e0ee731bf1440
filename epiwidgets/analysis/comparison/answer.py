"""The cheapest match for a lockdown, with its setting and its price, as a person would say it."""

import math
import re

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import shortfalls
from epiwidgets.analysis.comparison.rows import edges, is_by_r, strategies_of
from epiwidgets.analysis.comparison.wording import (
    at_ages,
    cost_name,
    grade_kind,
    grade_level,
    grade_places,
    metric_value,
)
from epiwidgets.analysis.pricing.units import UNITS
from epiwidgets.analysis.wording import day_words, people, rough
from epiwidgets.core.ages import Ages
from epiwidgets.core.levers import DETECTION, DISTANCING, VACCINATION, Lever
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.words import AWAY, capitalised, contact_words, cuts_words, listed
from epiwidgets.models.metrics import in_sentence

_TIE_BREAKERS = ["person_days", "tested", "doses"]
_LEAST = {
    "person_days": "the fewest days under restrictions, summed over everyone",
    "contacts": "the fewest contacts given up",
}
_MORE = {DISTANCING: "a deeper cut", DETECTION: "faster testing", VACCINATION: "more uptake"}
_SUBJECTS = {DISTANCING: "the cut", DETECTION: "testing", VACCINATION: "uptake"}
# What a lever is at the weak end of its range, and at the strong end.
_ENDS = {True: ("as low as", "as high as"), False: ("as slow as", "as fast as")}


def has_prices(table: xr.Dataset) -> bool:
    """Whether a table has its prices side by side. One without detail, or cut down, may not."""
    return "price" in table and set(_TIE_BREAKERS) <= set(np.ravel(table["unit"].values))


def headline_grade(table: xr.Dataset) -> int | None:
    """The strictest grade that some strategy matches."""
    matched = table["covered"].values.sum(0)
    return next((grade for grade in _strictest_first(table) if matched[grade]), None)


def _strictest_first(table: xr.Dataset) -> list[int]:
    """Levels of a lever come in that order, and named policies in any."""
    if "level" in table.coords:
        return list(range(table.sizes["grade"]))
    return np.argsort(table["target"].values, kind="stable").tolist()


def cheapest_row(table: xr.Dataset, grade: int) -> int | None:
    """The match of least `cost`. Ties go to fewer days restricted, then fewer tests and doses."""
    if not len(rows := np.flatnonzero(table["covered"].values[:, grade])):
        return None
    keys = [table["cost"].values[rows, grade]]
    if has_prices(table):
        keys += list(table["price"].sel(unit=_TIE_BREAKERS).values[rows, grade].T)
    rounded = [np.round(key / max(key.max(), 1e-300), 9) for key in keys]
    return int(rows[np.lexsort(rounded[::-1])[0]])


def _cheapest(table: xr.Dataset, row: int, grade: int) -> tuple[Strategy, dict[Lever, float]]:
    strategy = strategies_of(table)[row]
    values = {v: float(table[f"cheapest_{v.setting}"].values[row, grade]) for v in strategy.levers}
    return strategy, values


def _share(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.995 else 3}g}%"


def _days(days: float) -> str:
    count = rough(round(days) if days >= 10 else float(f"{days:.2g}"))
    return f"{count} day{'s' * (count != '1')}"


def place_words(settings: tuple[str, ...]) -> str:
    """Where contacts are cut, for a narrow column: 'school', 'outside home'."""
    return "outside home" if set(settings) == set(AWAY) else ", ".join(settings)


def _cut(reduction: float, ages: Ages | None, settings: tuple[str, ...] | None) -> str:
    contacts = contact_words(settings)
    whose = at_ages(ages)
    return (
        f"{_share(reduction)} fewer {contacts}{whose}" if reduction < 1 else f"no {contacts}{whose}"
    )


def setting_words(table: xr.Dataset, row: int, grade: int) -> str:
    """A cheapest match: '42% fewer work contacts and 50% of cases isolated within…'."""
    strategy, values = _cheapest(table, row, grade)
    parts = [
        _cut(float(c.strength), c.reach, getattr(c, "settings", None)) for c in strategy.also or ()
    ]
    for lever, exact in values.items():
        ages, value = strategy.ages(lever), lever.rounded(exact, *strategy.range(lever))
        whose = at_ages(ages)
        if lever == DETECTION:
            parts.append(
                f"{_share(strategy.found)} of cases{whose} isolated within {lever.show(value)} "
                "of falling ill"
            )
        elif value > 0 and lever == DISTANCING and strategy.cuts:
            parts.append(f"contacts{whose} cut by {cuts_words(strategy.cuts, value)}")
        elif value > 0 and lever == DISTANCING:
            parts.append(_cut(value, ages, strategy.settings))
        elif value > 0:
            parts.append(f"{_share(value)} of people{whose} vaccinated")
    if strategy.cuts and len(parts) > 1:  # its cuts are a list of their own
        return ", with ".join(parts)
    return listed(parts) if parts else "nothing added"


def edge_words(table: xr.Dataset, row: int, grade: int) -> str:
    """Which levers of a cheapest match are at an end of their range, in a sentence, if any are."""
    if not table["covered"].values[row, grade]:
        return ""
    ends = edges(*_cheapest(table, row, grade))
    parts = [
        f"{_SUBJECTS[v]} is {_ENDS[v.is_share][strong]} its range allows"
        for v, strong in ends.items()
    ]
    if not parts:
        return ""
    chosen = UNITS.get(table.attrs.get("cost", ""), UNITS["person_days"])
    unpriced = [_MORE[v] for v, strong in ends.items() if strong and v != chosen.lever]
    words = listed(parts)
    if unpriced:
        words += f"; {' or '.join(unpriced)} counts as free"
    return f"{capitalised(words)}."


def _felt(table: xr.Dataset, grade: int, row: int | None) -> dict[str, str]:
    """Each price that is not zero, as '120 days' a person or '41,300' people, by its unit."""
    given = table["lockdown_price"][grade] if row is None else table["price"][row, grade]
    prices = dict(zip(table["unit"].values.tolist(), given.values, strict=True))
    found = {}
    for (name, price), bearers in zip(prices.items(), table["unit_people"].values, strict=True):
        unit = UNITS.get(name)
        if not unit or not price > 0 or prices.get(unit.stands_in_for, math.nan) >= 0:
            continue
        if "{each}" in unit.felt:
            found[name] = _days(price / bearers) if price / bearers >= 0.1 else "under 0.1 days"
        elif "{days}" in unit.felt:
            found[name] = _days(price)
        elif "{total}" in unit.felt:
            found[name] = rough(math.ceil(price))
        elif unit.felt and price >= 0.005:
            found[name] = _share(price)
    return found


def price_words(table: xr.Dataset, grade: int, row: int | None = None) -> list[str]:
    """Every price of a row's cheapest match that is not zero; with no `row`, the grade's own."""
    felt = _felt(table, grade, row)
    words = [re.sub(r"{\w+}", text, UNITS[name].felt) for name, text in felt.items()]
    days = table["lockdown_price"][grade] if row is None else table["price"][row, grade]
    restricted = float(days.sel(unit="person_days"))
    if restricted > 0 and not any("{each}" in UNITS[name].felt for name in felt):
        everyone = float(table["unit_people"].sel(unit="person_days"))
        words.insert(0, f"{_days(restricted / everyone)} restricted per person")
    return words


def _per(felt: str) -> str:
    """', per pupil', for a price that is said of each person."""
    _, per, whom = felt.rpartition(" per ")
    return (f",{per}{whom}" if per else ", each") * ("{each}" in felt)


def price_grid(table: xr.Dataset, grade: int) -> list[list[str]]:
    """A header, the grade's prices, and those of each match, in the units that any of them has."""
    rows: list[int | None] = [None, *np.flatnonzero(table["covered"].values[:, grade]).tolist()]
    felt = [_felt(table, grade, row) for row in rows]
    used = [name for name in UNITS if any(name in prices for prices in felt)]
    head = [UNITS[name].label + _per(UNITS[name].felt) for name in used]
    grid = [[f"To match {table['grade'].values[grade]}", *head]]
    for row, prices in zip(rows, felt, strict=True):
        name = f"The {grade_kind(table)}" if row is None else str(table["strategy"].values[row])
        edge = " (at an edge)" if row is not None and table["at_edge"].values[row, grade] else ""
        grid.append([name + edge, *(prices.get(unit, "0") for unit in used)])
    return grid


def _grade_words(table: xr.Dataset, grade: int) -> str:
    return f"the {table['grade'].values[grade]} {grade_kind(table)}"


def _aim(table: xr.Dataset, grade: int) -> str:
    """What it is to match a grade: 'keep deaths as low as the Medium lockdown does'."""
    metric = in_sentence(table.attrs["metric_label"])
    if is_by_r(table):
        return f"slow the spread as much as {_grade_words(table, grade)}"
    return f"keep {metric} as low as {_grade_words(table, grade)} does"


def _meaning(table: xr.Dataset, grade: int) -> str:
    """What a grade is, and what matching it still leaves."""
    level, target = grade_level(table, grade), float(table["target"].values[grade])
    words = f"The grade is set at {level}"
    if not level:
        does = str(table["measures"].values[grade])
        words = f"The {grade_kind(table)} is “{does}”"
        if does.startswith("Cut ") and ";" not in does:
            words = f"The {grade_kind(table)} cuts{does.removeprefix('Cut')}"
    elif grade_kind(table) == "lockdown":
        words = f"The lockdown cuts all {contact_words(grade_places(table))} by {level}"
    if not is_by_r(table):
        return f"{words}, and leaves {metric_value(table, target)}."
    fate = "the outbreak still grows" if target > 1 else "the outbreak does not grow"
    return f"{words}; each case then infects {rough(target)} others, so {fate}."


def left_words(table: xr.Dataset, grade: int, row: int | None = None) -> str:
    """The deaths with nothing, with a grade and with a row's match, where a table has them."""
    if "baseline_deaths" not in table or "target_deaths" not in table:
        return ""
    is_more = "background" in table.attrs or "under_way" in table.attrs
    nothing = "with nothing added" if is_more else "with no measures"
    parts = [
        f"{people(float(table['baseline_deaths']))} {nothing}",
        f"{people(table['target_deaths'].values[grade])} with the {grade_kind(table)}",
    ]
    if row is not None and "cheapest_deaths" in table:
        parts.append(f"{people(table['cheapest_deaths'].values[row, grade])} with this strategy")
    last = day_words(table.attrs.get("start"), table.attrs["days"])
    words = f" Deaths by {last}: {listed(parts)}."
    if row is not None and "cheapest_r" in table:
        own, theirs = table["cheapest_r"].values[row, grade], table["target_r"].values[grade]
        if own > 1 >= theirs:
            words += f" Unlike the {grade_kind(table)}, this strategy lets the outbreak grow."
    return words


def needs_nothing(table: xr.Dataset, grade: int) -> bool:
    """Whether doing nothing is as good as a grade, so that a match means little."""
    return "baseline" in table and bool(table["baseline"] <= table["target"].values[grade])


def _no_gain(table: xr.Dataset, grade: int) -> str:
    without, under = (float(x) for x in (table["baseline"], table["target"].values[grade]))
    words = (
        f"By this measure, {_grade_words(table, grade)} does no better than "
        f"{'adding' if 'background' in table.attrs else 'doing'} nothing. It gives "
        f"{metric_value(table, under)}, against {rough(without)} without it."
    )
    if table.attrs["metric"] == "days_over_capacity" and under > 0:
        words += " A flatter wave lasts longer, so judge by the peak hospital load too."
    return words


def answer_parts(table: xr.Dataset, grade: int | None = None) -> list[str]:
    """The cheapest match for a grade, its price beside the grade's, and how it was chosen.

    The grade is by default the strictest that is matched. The table must have its detail.
    """
    added = ", on top of the measures in force," * ("background" in table.attrs)
    chosen = headline_grade(table) if grade is None else grade
    if chosen is None or (row := cheapest_row(table, chosen)) is None:
        missed = _strictest_first(table)[-1] if grade is None else grade
        words = f"No row of this table{added} can {_aim(table, missed)}. {_meaning(table, missed)}"
        return [words + left_words(table, missed)]
    if needs_nothing(table, chosen):
        return [_no_gain(table, chosen) + left_words(table, chosen)]
    match = (
        f"The cheapest way here to {_aim(table, chosen)}{added} is "
        f"“{table['strategy'].values[row]}”: {setting_words(table, row, chosen)}. "
        f"{_meaning(table, chosen)}{left_words(table, chosen, row)}"
    )
    order = _strictest_first(table)
    if grade is None and (place := order.index(chosen)):
        match += f" No row here matches {table['grade'].values[order[place - 1]]}."
    if not has_prices(table):
        return [match]
    own, theirs = (listed(price_words(table, chosen, r) or ["nothing"]) for r in (row, None))
    days = min(table.attrs["window_end"], table.attrs["days"]) - table.attrs["window_start"]
    price = f"Over {days:,g} days its price is {own}. The {grade_kind(table)}'s is {theirs}."
    least = _LEAST.get(table.attrs.get("cost", ""), f"lowest in {cost_name(table['cost'])}")
    return [match, price, f"“Cheapest” means {least}. {edge_words(table, row, chosen)}".strip()]


def answer(table: xr.Dataset, grade: int | None = None) -> str:
    """`answer_parts` as one paragraph, after any warning that the match is of little use."""
    return " ".join([*shortfalls(table, grade), *answer_parts(table, grade)])
