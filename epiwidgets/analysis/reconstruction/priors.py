"""What a reconstruction takes as given, until the counts say otherwise."""

from collections.abc import Mapping
from typing import Any

from epiwidgets.core import checks
from epiwidgets.core.delay import Delay, as_delay, check_wait
from epiwidgets.core.errors import unknown
from epiwidgets.models.capabilities import Declared, HasPathogen

# For each series: its median share of the model's output, and the spreads of the logarithm of that
# share: overall, among bands, and its drift in four weeks, for all bands and for each.
_SHARES = {
    "cases": (0.25, 1.5, 0.7, 0.2, 0.07),
    "admissions": (1, 0.7, 0.8, 0.1, 0.06),
    "hospital": (1, 0.7, 0.8, 0.08, 0.06),
    "deaths": (1, 0.2, 0.35, 0.06, 0.05),
    "swabs": (1, 0.2, 0.1, 0.01, 0.01),
    "antibodies": (0.9, 0.1, 0.05, 0.01, 0.01),
}
_PARTS = ("share", "share_sd", "share_by_age_sd", "drift_sd", "drift_by_age_sd")

PRIORS = {
    "transmission_sd": 0.4,
    "walk_sd": 0.09,
    "walk_freedom": 3.0,
    "age_sd": 0.25,
    "age_memory": 0.85,
    "first_infections_sd": 3.0,
    "immune_sd": 1.0,
    "delay_sd": 0.15,
    "noise_sd": 0.1,
    "late_sd": 0.03,
    "forecast_sd": 0.09,
    "forecast_return": 0.35,  # as `forecast_quantiles` damps growth
    "forecast_trend": 0.5,
    **{
        f"{name}_{part}": float(v)
        for name in _SHARES
        for part, v in zip(_PARTS, _SHARES[name], strict=True)
    },
}
"""Each is described in the manual's page on reconstruction."""

_COVID = {"cases": Delay(7, 3.5), "admissions": Delay(11, 5), "deaths": Delay(23, 10)}
_SURVEYS = {"swabs": Delay(2, 0.5), "swabs_positive": Delay(9.5, 1.5), "antibodies": Delay(14, 7)}
_SPREAD = 0.45  # of a wait whose mean alone is known, as a share of that
DELAYS = (*_COVID, "hospital_stay", *_SURVEYS)


def check_priors(given: Mapping[str, float] | None) -> dict[str, float]:
    found = dict(checks.instance("priors", given or {}, Mapping, '{"walk_sd": 0.15}'))
    for name, value in found.items():
        if name not in PRIORS:
            raise unknown("prior of a reconstruction", name, PRIORS)
        high = (
            0.999
            if name in ("age_memory", "forecast_return", "forecast_trend", "cases_share")
            else 100
        )
        found[name] = checks.scalar(
            name, value, 0, high, above=not name.startswith(("forecast", "delay"))
        )
    return found


def check_delays(given: Mapping[str, Any] | None) -> dict[str, Delay]:
    found = dict(checks.instance("delays", given or {}, Mapping, '{"deaths": ew.Delay(28, 12)}'))
    for name, wait in found.items():
        if name not in DELAYS:
            raise unknown("delay", name, DELAYS)
        found[name] = as_delay(check_wait(f"The delay of {name}", wait))
    return found


def usual_delays(model: Declared) -> dict[str, Delay]:
    """From infection to each count: the Severity's where it has Delays, or else ours."""
    severity = model.severity
    is_covid = not isinstance(model, HasPathogen) or model.pathogen.name.startswith("covid")
    found = dict(_COVID)
    if not is_covid or (severity.admission_days, severity.hospital_days) != (10, 10):
        admitted, stay = (
            as_delay(wait).mean for wait in (severity.admission_days, severity.hospital_days)
        )
        means = {"cases": min(7, 0.7 * admitted), "admissions": admitted, "deaths": admitted + stay}
        found = {name: Delay(mean, _SPREAD * mean) for name, mean in means.items()}
    if isinstance(severity.admission_days, Delay):
        found["admissions"] = severity.admission_days
    if severity.death_days is not None:
        found["deaths"] = as_delay(severity.death_days)
    return found | _SURVEYS | {"hospital_stay": as_delay(severity.hospital_days)}
