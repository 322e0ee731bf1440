"""What stands above the coverage table: the answer, its price, and what it hangs on."""

from typing import Any

import xarray as xr

from epiwidgets.analysis.caveats import sentences as sentences_of
from epiwidgets.analysis.comparison import answer, presets, wording
from epiwidgets.analysis.comparison.rows import strategies_of
from epiwidgets.analysis.comparison.sensitivity_wording import hangs_on
from epiwidgets.analysis.reconstruction.scenarios import LEVEL
from epiwidgets.analysis.wording import day_words
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import el


def goes_by_name(table: xr.Dataset) -> bool:
    """Whether most rows have names, so that a sentence can lead with one."""
    rows = strategies_of(table)
    return 2 * sum(bool(row.name) for row in rows) > len(rows) > 1


def cell(table: xr.Dataset, grade: int | None) -> tuple[int, int] | None:
    """The (row, grade) that the answer names, if it names one."""
    column = answer.headline_grade(table) if grade is None else grade
    if column is None or answer.needs_nothing(table, column):
        return None
    row = answer.cheapest_row(table, column)
    return None if row is None else (row, column)


def sentences(table: xr.Dataset, grade: int | None) -> Any:
    """The cheapest match for a grade, by default the strictest that has one, and its price."""
    match, *rest = answer.answer_parts(table, grade)
    if not goes_by_name(table):
        yield el("p.answer", wording.summary(table), role="status")
        yield el("p.price", match)
        yield (c.note(words) for words in rest[1:])
    elif (named := cell(table, grade)) is None or "price" not in table:
        yield c.answer(match)
    else:
        lead, name, how = match.partition(f"“{table['strategy'].values[named[0]]}”")
        setting, *others = sentences_of(how)
        about_lockdown = [words for words in others if words.startswith("The lockdown")]
        shown = " ".join(words for words in others if words not in about_lockdown)
        yield el("p.answer", lead, name, ". ", el("span.how", shown), role="status")
        notes = map(c.note, [f"It has{setting.removeprefix(':')}", *about_lockdown, *rest[1:]])
        yield el(
            "details.more", el("summary", _price_words(table, *named)), _bill(table, *named), notes
        )
    yield "under_way" in table.attrs and c.note(LEVEL)
    yield (el("p.price", words) for words in wording.background_words(table))
    yield (edited := presets.as_edited(strategies_of(table))) and el("p.caveat", edited)


def _price_words(table: xr.Dataset, row: int, grade: int) -> tuple[Any, str]:
    """Its cost beside the lockdown's, in the unit that the table is priced in."""
    ours, theirs = table["cost"].values[row, grade], table["lockdown_cost"].values[grade]
    unit = wording.cost_name(table["cost"])
    words = f"{ours / theirs:.0%} of the lockdown's {unit}" if theirs > 0 else "in every unit"
    if "start" in table.attrs:
        words += f", both until {day_words(table.attrs['start'], table.attrs['window_end'])}"
    return el("b", "Its setting and price: "), f"{words}."


def _bill(table: xr.Dataset, row: int, grade: int) -> Any:
    """A match's prices above the lockdown's."""
    (_, *units), lockdown, *matches = answer.price_grid(table, grade)
    own = matches[int(table["covered"].values[:row, grade].sum())]
    days = min(table.attrs["window_end"], table.attrs["days"]) - table.attrs["window_start"]
    rows = [["This strategy", *own[1:]], lockdown]
    return units and c.table([f"Price over {days:,g} days", *units], rows, "Its price", "bill")


def trust(table: xr.Dataset, checked: xr.Dataset, grade: int | None) -> Any:
    """What the answer's verdict hangs on, or the table's if the answer names no cell."""
    words = hangs_on(checked, *(cell(table, grade) or ()), caveats=False)
    first, *rest = sentences_of(words)
    rest += filter(None, [checked.attrs.get("left_out")])
    summary = el("summary", el("b", "How far to trust it: "), first, " ")
    yield (
        el("details.hangs.more", summary, el("span", " ".join(rest)), role="status")
        if rest
        else el("p.hangs", summary.children, role="status")
    )
    yield (warning := checked.attrs.get("contacts_warning")) and el("p.caveat", warning)
