"""Chances, as a person would say them."""

import math

import xarray as xr

from epiwidgets.analysis.wording import day_words, rough
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.models.metrics import describe, in_sentence

_WHOM = {"hospital": "in hospital", "infectious": "infectious"}


def chance(share: float) -> str:
    """'31%'. What is rare is not rounded to never, nor what is usual to always."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _of_runs(share: float) -> str:
    return (
        "none of the runs"
        if share == 0
        else "every run"
        if share == 1
        else f"{chance(share)} of runs"
    )


def give_or_take(mean: float, error: float) -> str:
    """A mean difference, with the half-width of its 95% interval: '12 fewer, give or take 3'."""
    size = f"{rough(abs(mean))} {'fewer' if mean < 0 else 'more'}" if mean else "no more or fewer"
    return size + (f", give or take {rough(float(f'{1.96 * error:.2g}'))}" if error > 0 else "")


def _fate(found: xr.Dataset) -> str:
    runs, dies = int(found["runs"].sel(among="all")), float(found["dies_out"])
    short = f"before {rough(math.ceil(found['take_off']))} infections"
    if found["takes_off"] == 1:
        return f"The outbreak takes off in {f'all {runs:,} runs' if runs > 1 else 'the one run'}."
    low, high = found["dies_out_interval"].values
    words = (
        f"The outbreak dies out {short} in {chance(dies)} of {runs:,} run{'s' * (runs > 1)} "
        f"(the true chance is probably {low:.0%} to {max(high, 0.01):.0%})."
    )
    if undecided := float(found["undecided"]):
        words += f" In {chance(undecided)} it is still small, but not over, on the last day."
    return words


def _size(found: xr.Dataset) -> str:
    large = found.sel(among="take_off").sortby("quantile")
    if not large["runs"]:
        return ""
    levels = large["quantile"].values
    middle = int(abs(levels - 0.5).argmin())

    def about(name: str, things: str) -> str:
        values = large[name].values
        low, high = rough(values[0]), rough(values[-1])
        return f"{rough(values[middle])} {things}" + f" ({low} to {high})" * (low != high)

    usual = "typically" if levels[middle] == 0.5 else f"at the {levels[middle]:.0%} quantile"
    words = f"{'It' if found['takes_off'] == 1 else 'If it takes off, it'} brings {usual} "
    words += about("infections", "infections")
    if "deaths" in large and large["deaths"].any():
        words += f" and {about('deaths', 'deaths')}".replace(" 1 deaths", " 1 death")
    words += f", and peaks at {about('peak_infectious', 'infectious')}"
    words += " around " + day_words(
        found.attrs.get("start"), round(large["peak_day"].values[middle])
    )
    if "(" in words:
        words += f"; the ranges hold {levels[-1] - levels[0]:.0%} of such runs"
    return words + "."


def _capacity(found: xr.Dataset) -> str:
    if "over_capacity" not in found:
        return ""
    overall, given = found["over_capacity"].values.tolist()
    what = "Hospitals run out of beds"
    if "capacity" in found:
        whom = _WHOM[found.attrs["capacity_of"]]
        what = f"The number {whom} at once passes {rough(float(found['capacity']))}"
    words = f"{what} in {_of_runs(overall)}"
    if given > overall:
        words += f", and in {'all' if given == 1 else chance(given)} of those that take off"
    return words + "."


def _contrast(found: xr.Dataset, other: str, metric: str | None) -> str:
    if "as_well" not in found:
        if metric is not None:
            raise InputError("metric is for a comparison, so give ew.chances against= too.")
        return ""
    metric = "infections" if metric is None else metric
    if metric not in (known := found["metric"].values.tolist()):
        raise unknown("metric", metric, known)
    one = found.sel(metric=metric)
    words = (
        f"Beside {other}, it does at least as well on {in_sentence(describe(metric).label)} in "
        f"{_of_runs(float(one['as_well']))}. On average there are "
        f"{give_or_take(float(one['difference']), float(one['difference_error']))}."
    )
    return words + " The runs are not paired." * (not found.attrs["paired"])


def sentences(
    found: xr.Dataset, other: str = "the other policy", metric: str | None = None
) -> list[str]:
    """The parts of `chances_in_words`."""
    if not isinstance(found, xr.Dataset) or "dies_out" not in found:
        raise InputError("found must be a result of ew.chances.")
    if swept := {*found.dims} - {"run", "among", "quantile", "bound", "metric"}:
        raise InputError(f"Words are for one case. Select one along {sorted(map(str, swept))}.")
    parts = [_fate(found), _size(found), _capacity(found), _contrast(found, other, metric)]
    if (going := float(found["unfinished"])) > float(found["undecided"]):
        parts.append(f"It is not over by the last day in {_of_runs(going)}, so totals may grow.")
    return [part for part in parts if part]


def chances_in_words(
    found: xr.Dataset, other: str = "the other policy", metric: str | None = None
) -> str:
    """A result of `chances`, in a few sentences.

    Parameters
    ----------
    found : Dataset
        From `chances`, with one member of any sweep selected.
    other : str
        What to call the policy that it was put against.
    metric : str, optional
        What to compare the two by; by default "infections".

    Returns
    -------
    str
        The chances of dying out and of passing capacity, and the size of outbreaks that take off.
        "Probably" and "give or take" are 95% intervals of the Monte Carlo error.

    Examples
    --------
    >>> home = ew.models.SIR(ew.Population([0], [60]), r0=3)
    >>> ew.chances_in_words(ew.chances(home.summary(runs=400, first_cases=1)))[:45]
    'The outbreak dies out before 8 infections in '
    """
    return " ".join(sentences(found, other, metric))
