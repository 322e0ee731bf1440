"""A result of `sensitivity` in words."""

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import unfinished
from epiwidgets.analysis.comparison.answer import setting_words
from epiwidgets.analysis.comparison.rows import CELL, as_quoted, strategies_of
from epiwidgets.analysis.comparison.wording import levers_of, short_setting
from epiwidgets.core import checks
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.words import listed

_NAMED = 3
_CONDITIONS = 2


def dissent(result: xr.Dataset) -> np.ndarray:
    """By (assumption, strategy, grade): a quoted setting fails, or a row that missed matches."""
    covered, holds = (result.variables[name].values for name in ("covered", "holds"))
    return np.where(covered[0], ~holds, covered)


def tally(result: xr.Dataset, row: int, grade: int) -> tuple[int, int]:
    """The alternatives that bear a cell out, and all those that could have changed it."""
    counted = int(result.variables["could_change"].values[:, row, grade].sum())
    return counted - int(dissent(result)[:, row, grade].sum()), counted


def _has_safe(result: xr.Dataset) -> np.ndarray:
    settings = [result.variables[f"safe_{lever.setting}"].values for lever in levers_of(result)]
    return np.asarray(~np.isnan(settings).all(0))


def brief_setting(result: xr.Dataset, which: str, row: int, grade: int) -> str:
    """A cell's "quoted" or "safe" setting, rounded so that it still matches: '42%, 1 day'."""
    strategy = strategies_of(result)[row]
    found = {v.setting: result[f"{which}_{v.setting}"].values[row, grade] for v in strategy.levers}
    if np.isnan(list(found.values())).any():
        return "None"
    return short_setting(as_quoted(strategy, found))


def _setting(result: xr.Dataset, which: str, row: int, grade: int) -> str:
    settings = {f"cheapest_{v.setting}": result[f"{which}_{v.setting}"] for v in levers_of(result)}
    return setting_words(xr.Dataset(settings), row, grade)


def _conditions(result: xr.Dataset, which: np.ndarray, most: int | None) -> str:
    conditions = result["condition"].values[which].tolist()
    if most is not None and len(conditions) > most + 1:
        conditions[most:] = [f"under {len(conditions) - most} others"]
    return ", or ".join(conditions)


def _remedy(result: xr.Dataset, row: int, grade: int, most: int | None) -> str:
    """What setting matches under every assumption, or that none does."""
    if _has_safe(result)[row, grade]:
        return f"Safe under all: {_setting(result, 'safe', row, grade)}."
    short = ~result["covered"].values[:, row, grade]
    if not short.any():
        return "Each can be met by some setting, but no one setting is safe under all."
    if (short == dissent(result)[:, row, grade]).all():
        return "No allowed setting is safe under all."
    where = _conditions(result, short, most and 1)
    return f"No setting is safe under all: none matches {where}."


def cell_words(
    result: xr.Dataset,
    row: int,
    grade: int,
    most: int | None = _CONDITIONS,
    subject: str = "This setting",
) -> str:
    """How far to trust one cell, naming about `most` of the alternatives that go against it."""
    matched, against = result["covered"].values[0, row, grade], dissent(result)[:, row, grade]
    agreeing, counted = tally(result, row, grade)
    if not counted:
        verdict = f"{subject} matches" if matched else "It falls short"
        return f"{verdict}, and no alternative tried could change that."
    verdict = f"{subject} still matches" if matched else "It falls short"
    share = "all" if agreeing == counted else f"{agreeing or 'none'} of the"
    under = f"under {share} {counted} alternatives that could change that"
    if counted == 1:
        under = "under the one alternative that could change that"
        verdict = verdict if agreeing else f"{subject} fails" if matched else "It matches"
    if not against.any():
        return f"{verdict} {under}."
    conditions = _conditions(result, against, most)
    if not matched:
        return f"{verdict} {under}. It can match {conditions}."
    return f"{verdict} {under}. It fails {conditions}. {_remedy(result, row, grade, most)}"


def _of_settings(table: xr.Dataset) -> str:
    """How many matches hold as they are, how many at another setting, and how many at none."""
    if not (matches := int(table["covered"].values[0].sum())):
        return ""
    held, safe = int(table["holds"].values.all(0).sum()), int(_has_safe(table).sum())
    parts = [f"{held or 'none'} hold{'s' * (held < 2)} unchanged under every alternative"]
    if turned := safe - held:
        parts.append(f"{turned} need{'s' * (turned == 1)} another setting to be safe")
    if lost := matches - safe:
        parts.append(f"{lost} {'has' if lost == 1 else 'have'} no safe setting")
    return f"Of {matches} match{'es' * (matches > 1)}, {listed(parts)}."


def _of_verdicts(table: xr.Dataset) -> str:
    """How many ticks and crosses flip when the setting may be chosen anew, and on what."""
    flipped, topics = table["flipped"].values, table["topic"].values
    cells, total = flipped[0].size, len(flipped) - 1
    if "could_change" in table:
        total = int(table["could_change"].values.any((1, 2)).sum())
    if not total:
        return "No alternative tried could change a verdict."
    tried = f"the {total} alternative{'s' * (total > 1)} that could change one"
    if not (moved := int(flipped.any(0).sum())):
        return f"With settings chosen anew, no verdict flips under {tried}."
    counts = {str(t): int(flipped[topics == t].any(0).sum()) for t in topics}
    ranked = [(t, n) for t, n in sorted(counts.items(), key=lambda item: -item[1]) if n]
    causes = [t + f" ({n})" * (moved > 1 and len(ranked) > 1) for t, n in ranked]
    if len(causes) > _NAMED + 1:
        causes[_NAMED:] = [f"{len(causes) - _NAMED} other things"]
    return (
        f"With settings chosen anew, {moved} of {cells} verdicts flip{'s' * (moved == 1)} under "
        f"{tried}; {'it hangs' if moved == 1 else 'they hang'} on {listed(causes)}."
    )


def _of_table(table: xr.Dataset) -> list[str]:
    if "headline" not in table:  # with no detail, no setting is quoted
        return [_of_verdicts(table)]
    lead = []
    for row, grade in zip(*table["headline"].values.nonzero(), strict=True):
        names = table["strategy"].values[row], table["grade"].values[grade]
        setting = _setting(table, "quoted", row, grade)
        lead.append(f"“{names[0]}” matches {names[1]} with {setting}.")
        lead.append(cell_words(table, row, grade))
    if table["headline"].size == 1:
        return lead or [cell_words(table, 0, 0)]
    return [*lead, _of_settings(table), _of_verdicts(table)]


def _position(result: xr.Dataset, dim: str, label: str | int) -> int:
    names = result[dim].values.tolist()
    if not isinstance(label, str):
        return checks.whole(dim, label, 0, len(names) - 1)
    if label not in names:
        raise unknown(dim, label, names)
    return names.index(label)


def hangs_on(
    result: xr.Dataset,
    strategy: str | int | None = None,
    grade: str | int | None = None,
    *,
    caveats: bool = True,
) -> str:
    """What a result of `sensitivity` hangs on, or one row, column or cell of it.

    A strategy or grade is given by its name, or by its position from 0. With `caveats`, sentences
    on the reciprocity correction, alternatives left out and unfinished outbreaks follow.
    """
    if extra := [d for d in result["covered"].dims if d not in ("assumption", *CELL)]:
        raise InputError(f"This result sweeps {extra[0]!r}; select one member of it first.")
    asked = {
        d: label for d, label in zip(CELL, (strategy, grade), strict=True) if label is not None
    }
    part = result.isel({dim: [_position(result, dim, label)] for dim, label in asked.items()})
    if part.sizes["assumption"] == 1:
        words = ["No other assumption was tried."]
    else:
        words = [cell_words(part, 0, 0)] if len(asked) == len(CELL) else _of_table(part)
    notes = [result.attrs.get(name) for name in ("contacts_warning", "left_out")]
    return " ".join(filter(None, [*words, *([*notes, *unfinished(part)] if caveats else ())]))
