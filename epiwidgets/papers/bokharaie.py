"""Bokharaie (2020): containment policies, switching plans and vaccination."""

from typing import Any

from epiwidgets.core.ages import Ages
from epiwidgets.core.errors import unknown
from epiwidgets.core.measures import Distancing, Policy

R0 = 2.95
DECADES = tuple(range(0, 90, 10))

_YOUNG, _ADULTS, _OLD = Ages(0, 20), Ages(20, 70), Ages(70)
POLICIES: dict[str, tuple[str, dict[Ages | None, float]]] = {
    "UN": ("Uncontained", {}),
    "KI": ("Schools and universities closed", {_YOUNG: 0.8}),
    "EL": ("Elderly distancing", {_OLD: 0.75}),
    "KIEL": ("Schools closed, elderly distancing", {_YOUNG: 0.8, _OLD: 0.75}),
    "KIOF": ("Schools and offices closed", {_YOUNG: 0.8, _ADULTS: 0.5}),
    "ADEL": ("Adults and elderly isolate", {_ADULTS: 0.8, _OLD: 0.75}),
    "SD": ("Social distancing", {_YOUNG: 0.8, _ADULTS: 0.8, _OLD: 0.75}),
    "LD": ("Lockdown", {None: 0.9}),
}
"""Table 2: each label's name, and its reductions by age."""

PLANS = {
    "3a": "Social distancing every other month",
    "3c": "Social distancing and R0 = 1.5 in turn",
    "3e": "R0 = 0.9 and 1.5 in turn",
    "3g": "R0 = 0.9 and 1.5 in turn, a month later",
}
"""Figure 3's switching plans."""


def policy(label: str, start: float = 60, **timing: Any) -> Policy:
    """One of POLICIES. `timing` may hold `end`, `ramp` and `cycle`."""
    if label not in POLICIES:
        raise unknown("policy", label, POLICIES)
    cuts = POLICIES[label][1].items()
    return Policy(*(Distancing(cut, ages, start=start, **timing) for ages, cut in cuts))


def holding(r0: float, **timing: Any) -> Policy:
    """The even cut that brings the paper's R0 down to `r0`."""
    return Policy(Distancing(1 - r0 / R0, **timing))


def plan(figure: str) -> Policy:
    """One of PLANS, switching every 30 days. The stricter phase comes first."""
    if figure not in PLANS:
        raise unknown("plan", figure, PLANS)
    start = 60 if figure == "3g" else 30
    timing: dict[str, Any] = {"cycle": (30, 30), "end": 330 if figure == "3c" else None}
    if figure == "3a":
        return policy("SD", start, **timing)
    strict = (
        policy("SD", start, **timing) if figure == "3c" else holding(0.9, start=start, **timing)
    )
    return strict + holding(1.5, start=start + 30, **timing)
