"""Doses and typed cases from a file, as the measures that a reconstruction knows of."""

import math
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy, Rollout, Variant
from epiwidgets.core.measures.fitted import Habit
from epiwidgets.core.words import listed
from epiwidgets.models.catalogue import at_the_start

_TELLING = 10  # typed cases, below which a date says little of which variant leads
_PUBLISHED = {"alpha": 1.6, "delta": 1.7}
"""Gains on the variant before: the middles of the ranges of Perez-Guzman et al. 2023."""
_LIKELY_GAIN = 3
_TRIAL_R = 1.7  # about what a variant gains, as growth is not quite in line with log R


def usual_rollout(doses: xr.DataArray) -> Rollout:
    """Uploaded doses, with a vaccine like those of 2021 until the user says otherwise."""
    later = doses.sizes["dose"] - 1
    vaccine = {"efficacy": (0.6, 0.85), "severe_efficacy": (0.5, 0.75), "lag": (21, 7)}
    return Rollout(doses, **{name: [a, *[b] * later] for name, (a, b) in vaccine.items()})


def generation_days(model: Any) -> float:
    """The logarithm of R over the growth a day, early in one of the model's outbreaks."""
    model = at_the_start(model)
    trial = Habit(_TRIAL_R / model.r0())
    run = model.run(trial, 80, {model.seeded: 1e-14}, outputs=["incidence"])
    middle, last = run["incidence"].sum("age").values[[50, 80]]
    return math.log(_TRIAL_R) * 30 / math.log(last / middle)


def take_overs(typed: xr.DataArray, model: Any) -> tuple[list[Variant], str]:
    """Each variant that came to lead the typed cases, and what was assumed of them.

    Its gain in transmission is a published one, or else that at which, in this model, it would take
    over as fast.
    """
    if typed.sum("variant").max() < 1.5:  # shares
        typed = 100 * typed
    totals = typed.sum("variant")
    telling = typed.sel(date=totals >= min(_TELLING, max(totals.max().item(), 1)))
    leaders = list(dict.fromkeys(typed["variant"].values[telling.values.argmax(1)].tolist()))
    shares = telling / telling.sum("variant")
    # One that is still on its way up is the one that matters most from today.
    is_rising = (shares[-1] >= 0.05) & (shares[-1] >= 3 * shares[: -2 or None].median("date"))
    leaders += [name for name in typed["variant"].values[is_rising].tolist() if name not in leaders]
    if len(leaders) < 2:
        raise InputError(
            "None of these variants takes over from the first, so they change nothing."
        )
    days, found = generation_days(model), []
    for k, name in enumerate(leaders[1:], 1):
        own, others = typed.sel(variant=name), typed.sel(variant=leaders[:k]).sum("variant")
        try:
            variant = Variant(name, cases=own.drop_vars("variant"), others=others)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        gain = _PUBLISHED.get(name.lower()) or np.exp(variant.advantage * days)
        found.append(variant.replace(transmission=round(float(gain), 2)))
    by_speed = [name for name in leaders[1:] if name.lower() not in _PUBLISHED]
    source = f"comes, for {listed(by_speed)}, from how fast it took over" if by_speed else ""
    words = (
        f"The gain in transmission {source or 'is that of Perez-Guzman et al. 2023'}. No variant "
        "is taken to be more severe, or to escape immunity."
    )
    if fast := [variant.name for variant in found if variant.transmission > _LIKELY_GAIN]:
        words += f" So large a gain for {listed(fast)} suggests escape, or too few typed cases."
    if minor := [name for name in typed["variant"].values.tolist() if name not in leaders]:
        words += f" Left out, as they never led: {listed(minor)}."
    return found, words


def is_known(found: Any) -> bool:
    """Whether a reader gave doses or typed cases."""
    return isinstance(found, xr.DataArray) and bool({"dose", "variant"} & {*found.dims})


def with_known(study: Any, found: xr.DataArray) -> tuple[Any, str]:
    """The study with these in place of its known doses or variants, and what was assumed."""
    new: list[Any]
    if "dose" in found.dims:
        new, words = [usual_rollout(found)], "The vaccine is taken to be like those of 2021."
    else:
        new, words = take_overs(found, study.with_models(["fit_model"]).fit_model)
    others = [measure for measure in study.known if not isinstance(measure, type(new[0]))]
    return study.replace(known=Policy(*others, *new)), words
