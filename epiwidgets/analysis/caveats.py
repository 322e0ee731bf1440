"""What must be said beside an answer: unfinished outbreaks, and what the model takes as given."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Literal, ParamSpec, Self

import numpy as np
import xarray as xr

from epiwidgets.analysis.wording import day_words
from epiwidgets.core.checks import is_chunked
from epiwidgets.core.words import listed

P = ParamSpec("P")

_NOT_GRADABLE = "The metric is not one-to-one on the grades' lever."
_NAMED = 6
_HARDLY = 0.25
"""A lockdown that averts a smaller share of deaths than this hardly helps."""
# Each flag, the dimensions that its words count along, and those words for one and for several.
_COUNTED = {
    "cheapest_ended": (["strategy", "grade"], "the cheapest match in {} cell", "", "s"),
    "frontier_ended": (["point"], "{} point", " of the frontier", "s of the frontier"),
    "best_ended": (["strategy"], "the best setting of {} strateg", "y", "ies"),
}


Kind = Literal[
    "not_gradable",
    "unfinished",
    "still_grows",
    "after_peak",
    "hardly_helps",
    "not_converged",
    "too_many_cases",
    "not_identified",
    "far_from_prior",
    "poor_fit",
    "not_mixed",
    "only_prior",
    "late",
    "left_out",
    "narrow",
    "limit_missed",
    "uniform_limit_missed",
    "rebounds",
    "over_limit_after",
    "fragile",
    "unpriced",
    "not_proven",
]


class Caveat(str):
    """A warning: a sentence like any other text, whose `kind` a program can rely on."""

    kind: Kind

    def __new__(cls, words: str, kind: Kind) -> Self:
        caveat = super().__new__(cls, words)
        caveat.kind = kind
        return caveat

    def __reduce__(self) -> tuple[type, tuple[str, Kind]]:
        return type(self), (str(self), self.kind)


def _along(going: xr.DataArray, dims: Sequence[str]) -> xr.DataArray:
    return going.any([dim for dim in going.dims if dim not in dims])


def _names(going: xr.DataArray, dim: str) -> list[str]:
    """The labels along `dim` at which something is still going."""
    labels = np.ravel(going[dim].values if dim in going.coords else [])
    return [str(n) for n, yes in zip(labels, np.ravel(_along(going, [dim])), strict=False) if yes]


def _where(going: xr.DataArray) -> str:
    """In which countries, scenarios, draws or members of a sweep."""
    if not going.ndim:
        return ""
    dim = str(going.dims[0]) if going.ndim == 1 else ""
    if dim in ("country", "scenario", "rule") and 0 < len(names := _names(going, dim)) <= _NAMED:
        return f" in {listed(names if dim == 'country' else [f'“{name}”' for name in names])}"
    if dim == "assumption":
        return f" with {int(going.sum()):,} of the {going.size:,} assumptions"
    kind = {"country": "countries", "scenario": "scenarios", "draw": "draws"}.get(dim, "cases")
    return f" in {int(going.sum()):,} of {going.size:,} {kind}"


def unfinished(result: xr.Dataset) -> list[Caveat]:
    """A sentence on the outbreaks that were not over, if any, in a result or a part of one."""
    under, anywhere = [], xr.DataArray(False)
    for name in ("ended", "target_ended", *_COUNTED):
        if name not in result or not (going := result[name] == 0).any():
            continue
        own: list[str] = []
        if name == "target_ended":
            own = ["grade"]
            under += _names(going, "grade") or ["a grade"]
        elif name in _COUNTED:
            own, words, one, several = _COUNTED[name]
            count = int(_along(going, own).sum())
            under.append(words.format(f"{count:,}") + (one if count == 1 else several))
        anywhere = anywhere | going.any([dim for dim in going.dims if dim in own])
    if not anywhere.any():
        return []
    day = day_words(result.attrs.get("start"), result.attrs.get("days", 0))
    day = day if "days" in result.attrs else "the last day"
    words = f"The outbreak is not over by {day}"
    if under:
        words += f" under {listed(under)}" + "," * bool(anywhere.ndim)
    return [
        Caveat(f"{words}{_where(anywhere)}, so part of a gain may be mere delay.", "unfinished")
    ]


def shortfalls(table: xr.Dataset, grade: int | None = None) -> list[Caveat]:
    """Why matching a grade would be little use: by default, even the best that is matched."""
    if "target_r" not in table or not {"strategy", "grade"} <= {*table["covered"].dims}:
        return []
    v, found = table.variables, []
    matched = v["covered"].any("strategy").values
    chosen = matched if grade is None else np.arange(matched.shape[-1]) == grade
    swept = [dim for dim in v["covered"].dims if dim not in ("strategy", "grade")]

    def least(name: str) -> np.ndarray:
        values = np.where(chosen, v[name].transpose(*swept, "grade").values, np.inf).min(-1)
        return np.where(np.isinf(values), np.nan, values)

    def warn(kind: Kind, due: np.ndarray, words: str, figure: Callable[[], str]) -> None:
        if due.any():
            where = xr.DataArray(due, {d: v[d] for d in swept if d in v}, swept)
            found.append(Caveat(words + (_where(where) if swept else figure()) + ".", kind))

    late = np.zeros(matched.shape[:-1], bool)
    if "target_deaths" in v and "baseline_deaths" in v:
        peak, past, without = (
            v[name].values for name in ("baseline_peak_day", "infections_past", "baseline_deaths")
        )
        late = peak < table.attrs.get("window_start", 0)
        averted = 1 - least("target_deaths") / np.where(without > 0, without, np.nan)
        warn(
            "after_peak",
            late,
            "Measures start after the outbreak's peak",
            lambda: (
                f" on {day_words(table.attrs.get('start'), peak.item())}, with "
                f"{min(past, 0.99):.0%} of its infections already past"
            ),
        )
        warn(
            "hardly_helps",
            averted < _HARDLY,
            "What is matched hardly helps",
            lambda: f": it averts {f'{averted:.0%}' if averted >= 0.005 else 'under 1%'} of deaths",
        )
    r = least("target_r")
    grows = (r > 1) & ~late  # after the peak, immunity holds it back whatever R0 is
    warn(
        "still_grows",
        grows,
        "The outbreak goes on growing under what is matched",
        lambda: f": each case infects {r:.3g} others",
    )
    return found


def with_warning(result: xr.Dataset) -> xr.Dataset:
    """The result with a `warning` attr that is true of all of it, and none if none is due."""
    found = [_NOT_GRADABLE] * ("gradable" in result and not result["gradable"].all())
    result = result.copy()
    result.attrs.pop("warning", None)
    found += shortfalls(result) + unfinished(result)
    return result.assign_attrs(warning=" ".join(found)) if found else result


def warned(analysis: Callable[P, xr.Dataset]) -> Callable[P, xr.Dataset]:
    """Give an analysis's result its `warning`. A lazy result has only the variables to say it."""

    @functools.wraps(analysis)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> xr.Dataset:
        result = analysis(*args, **kwargs)
        lazy = any(map(is_chunked, result.variables.values()))
        return result if lazy else with_warning(result)

    return wrapper


def sentences(text: str) -> list[str]:
    """An `assumptions` attr, as the sentences that were joined to make it."""
    return re.split(r"(?<=\.) (?=[A-Z])", text) if text else []


def assumed(result: xr.Dataset) -> list[str]:
    """What the model behind a result takes as given, most consequential first."""
    return sentences(result.attrs.get("assumptions", ""))
