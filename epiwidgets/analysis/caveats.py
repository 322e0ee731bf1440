"""What must be said beside an answer: unfinished outbreaks, and what the model takes as given."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Literal, ParamSpec, Self

import numpy as np
import xarray as xr

from epiwidgets.core.checks import is_chunked
from epiwidgets.core.words import listed

P = ParamSpec("P")

_NOT_GRADABLE = "The metric is not one-to-one on the grades' lever."
_NAMED = 6
# Each flag, the dimensions that its words count along, and those words for one and for several.
_COUNTED = {
    "cheapest_ended": (["strategy", "grade"], "the cheapest match in {} cell", "", "s"),
    "frontier_ended": (["point"], "{} point", " of the frontier", "s of the frontier"),
    "best_ended": (["strategy"], "the best setting of {} strateg", "y", "ies"),
}


Kind = Literal[
    "not_gradable",
    "unfinished",
    "not_converged",
    "too_many_cases",
    "not_identified",
    "far_from_prior",
    "poor_fit",
    "not_mixed",
    "only_prior",
    "limit_missed",
    "uniform_limit_missed",
    "rebounds",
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
    day = f"day {result.attrs['days']:,}" if "days" in result.attrs else "the last day"
    words = f"The outbreak is not over by {day}"
    if under:
        words += f" under {listed(under)}" + "," * bool(anywhere.ndim)
    return [
        Caveat(f"{words}{_where(anywhere)}, so part of a gain may be mere delay.", "unfinished")
    ]


def with_warning(result: xr.Dataset) -> xr.Dataset:
    """The result with a `warning` attr that is true of all of it, and none if none is due."""
    found = [_NOT_GRADABLE] * ("gradable" in result and not result["gradable"].all())
    result = result.copy()
    result.attrs.pop("warning", None)
    found += unfinished(result)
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
