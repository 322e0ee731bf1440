"""What a match leaves: whether the outbreak still grows, and how many people die."""

import math
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.comparison.question import Question
from epiwidgets.analysis.comparison.rows import CELL, grade_targets
from epiwidgets.analysis.comparison.stack import Stack
from epiwidgets.analysis.labels import labelled
from epiwidgets.core.grades import AnyGrades
from epiwidgets.core.measures import Policy
from epiwidgets.core.value import arguments
from epiwidgets.models.capabilities import is_fitted


class _Growth(Question):
    """The reproduction number on the first whole day that a policy is in full force."""

    def answer(self, policy: Policy) -> xr.DataArray:
        timing = [effect.numbers for measure in policy for effect in measure.actions]
        ready = max(float(np.max(each.start + each.ramp)) for each in timing)
        day = min(math.ceil(ready), self.days)
        whole = self.on_background(policy)
        run = self.model.run(whole, max(day, 1), self.initial, outputs=["r_t"])
        return run["r_t"].isel(time=day, drop=True)


def _at_matches(stack: Stack, asked: Question, cheapest: np.ndarray) -> np.ndarray:
    """Another question's answers at positions by (row, grade, lever); NaN where there is none."""
    there = ~np.isnan(cheapest[..., 0])
    found = np.full(there.shape, np.nan)
    if there.any():
        found[there] = stack.within(None, asked).at(there.nonzero()[0], cheapest[there])
    return found


def growth(
    stack: Stack,
    against: AnyGrades,
    targets: np.ndarray,
    best: np.ndarray,
    cheapest: np.ndarray | None,
) -> dict[str, Any]:
    """R under each grade and at each row's strongest setting. By R0 that is the metric itself.

    By another metric, a match may let an outbreak grow that its grade stops, so its R is given too.
    """
    question, found = stack.question, {}
    if not question.is_r0:
        if "r_t" not in question.model.outputs:
            return {}
        asked = _Growth(**{**arguments(question), "estimates": False})
        rows = np.arange(len(stack.strategies))
        targets = grade_targets(asked, against)
        by_r = stack.within(None, asked)
        if is_fitted(question.model):  # a lockdown may then raise R
            best = by_r.surfaces(5).reshape(len(rows), -1).min(1)
        else:
            best = by_r.at(rows, np.tile(stack.strongest, (len(rows), 1)))
        if cheapest is not None:
            values = _at_matches(stack, asked, cheapest)
            found["cheapest_r"] = labelled(
                CELL, values, "Reproduction number at the cheapest match"
            )
    return found | {
        "target_r": labelled("grade", targets, "Reproduction number under the grade"),
        "best_r": labelled("strategy", best, "Reproduction number at the strongest setting"),
        "stops_growth": labelled("strategy", best <= 1, "Some allowed setting stops growth"),
    }


def unchecked(question: Question) -> dict[str, Any]:
    """The outbreak with nothing added: its deaths, and how far it has gone when measures start."""
    model, wanted = question.model, ["infections", "incidence", "deaths"]
    if not {*wanted} <= {*model.outputs}:
        return {}
    run = model.run(question.background, question.days, question.initial, outputs=wanted)
    infections, incidence, deaths = (run[name].values.sum(-1) for name in wanted)
    past = np.interp(question.window[0], run["time"], infections) / max(infections[-1], 1e-300)
    what = question.untouched
    return {
        "baseline_deaths": labelled((), deaths[-1], f"Deaths {what}", "people"),
        "baseline_peak_day": labelled((), incidence.argmax(), f"Peak of infections {what}", "days"),
        "infections_past": labelled((), past, "Share of those infections before measures start"),
    }


def deaths(stack: Stack, against: AnyGrades, cheapest: np.ndarray | None) -> dict[str, Any]:
    """Deaths by the last day under each grade, and at `cheapest` positions by (row, grade)."""
    if "deaths" not in stack.question.model.metrics:
        return {}
    asked = stack.question.replace(metric="deaths", estimates=False)
    under = grade_targets(asked, against)
    found = {"target_deaths": labelled("grade", under, "Deaths under the grade", "people")}
    if cheapest is not None:
        left = _at_matches(stack, asked, cheapest)
        found["cheapest_deaths"] = labelled(CELL, left, "Deaths at the cheapest match", "people")
    return found
