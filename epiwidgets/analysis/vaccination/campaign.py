"""The options of a vaccination campaign, as the value that panels share."""

from typing import Any

from epiwidgets.analysis.vaccination.trials import OBJECTIVES
from epiwidgets.core import checks, limits
from epiwidgets.core.batch import refuse_sweep
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.measures import Vaccination
from epiwidgets.core.shared_help import with_help
from epiwidgets.core.value import Value

with_vaccine_help = with_help("""
objective : str
    What to keep lowest: a metric's name, or "discounted_deaths". "r0" is the reproduction
    number of the starting state, in which people may be immune already.
efficacy : float or Curve
    The share of those vaccinated who are protected. It may vary with age.
day : float
    The day on which vaccination starts.
days : int or None
    The length of a run, in days, or None to run outbreaks to their end. A finite run rewards
    mere delay, so see `ended`.
leaky : bool
    Whether a dose instead cuts everyone's chance of infection at each exposure by `efficacy`.
severe_efficacy : float or Curve
    The cut in the chance of admission and of death, for those infected after a dose.
""")


@with_vaccine_help
class Campaign(Value):
    """The options of `allocate_vaccines`, as the one value that panels share.

    Parameters
    ----------
    supply : float
        The doses, as a share of the population.
    bounds : (float, float)
        The lowest and highest share vaccinated in any cohort.
    with_measures : bool
        Whether it runs under the study's policy.
    mine : sequence of float, optional
        Your own share vaccinated in each cohort, to set against the best.

    Examples
    --------
    >>> ew.Campaign(supply=0.2).rollout
    {'efficacy': 0.9, 'day': 0.0, 'days': 730}
    """

    supply: float
    objective: str
    efficacy: float | Curve
    day: float
    bounds: tuple[float, float]
    days: int | None
    with_measures: bool
    mine: tuple[float, ...] | None
    leaky: bool
    severe_efficacy: float | Curve

    def __init__(
        self,
        supply: float = 0.3,
        objective: str = "deaths",
        efficacy: float | Curve = 0.9,
        day: float = 0,
        bounds: tuple[float, float] = (0, 0.95),
        days: int | None = 730,
        with_measures: bool = False,
        mine: Any = None,
        *,
        leaky: bool = False,
        severe_efficacy: float | Curve = 0,
    ) -> None:
        if objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        if (ends := checks.array("bounds", bounds, 0, 1)).shape != (2,) or ends[0] > ends[1]:
            raise InputError(f"bounds must be (lowest, highest), not {bounds!r}.")
        dose = Vaccination(0, efficacy=efficacy, leaky=leaky, severe_efficacy=severe_efficacy)
        refuse_sweep(dose, "A Campaign has one vaccine")
        self._keep(
            supply=checks.scalar("supply", supply, 0, 1),
            objective=objective,
            efficacy=dose.efficacy,
            day=checks.scalar("day", day),
            bounds=tuple(ends.tolist()),
            days=None if days is None else checks.whole("days", days, 10, limits.STUDY_DAYS),
            with_measures=bool(with_measures),
            mine=None if mine is None else tuple(checks.array("mine", mine, 0, 1).ravel().tolist()),
            leaky=dose.leaky,
            severe_efficacy=dose.severe_efficacy,
        )

    @property
    def rollout(self) -> dict[str, Any]:
        """The keywords that describe the campaign itself."""
        partial = {"leaky": self.leaky, "severe_efficacy": self.severe_efficacy}
        usual = {"efficacy": self.efficacy, "day": self.day, "days": self.days}
        return usual | {name: value for name, value in partial.items() if value}
