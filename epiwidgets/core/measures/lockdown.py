"""Lockdowns as a contact survey measured them: a different cut in each setting."""

from collections.abc import Iterable, Mapping
from typing import Any

from epiwidgets.core import checks
from epiwidgets.core.measures.base import Measure, register
from epiwidgets.core.measures.built_in import Distancing
from epiwidgets.core.measures.fields import Quantity, Shares
from epiwidgets.core.measures.timed import TimedMeasure
from epiwidgets.core.value import FrozenMap
from epiwidgets.core.words import cuts_words, share_words


def _cuts(home: float, elsewhere: float) -> FrozenMap:
    return FrozenMap({"home": home, "school": 1.0, "work": elsewhere, "community": elsewhere})


MEASURED = {"Full": _cuts(0.48, 0.91), "Eased": _cuts(0.42, 0.82), "Relaxed": _cuts(0.27, 0.67)}
"""The share of usual contacts that England gave up in spring, in June and July, and in August 2020.

Each is a fit of the CoMix survey's matrix (Zenodo record 4677018) to the usual ones by setting.
"""


class LockdownCut(Distancing):
    """A cut from the usual contacts, so it takes the place of whatever people are doing today.

    Its `reduction` is that of a lockdown at this `depth`.
    """

    depth = Quantity("Depth", 1, "share")


@register
class Lockdown(TimedMeasure):
    """Cut contacts by a different share in each setting; by default as England did in spring 2020.

    Parameters
    ----------
    depth : float
        The share of each of `cuts` that is made, from 0 to 1. From a reconstruction's today, it
        is how far contacts go from today's level to that of the whole `cuts`.
    cuts : mapping, optional
        The share of contacts cut in each setting at full depth. By default 48% at home, which
        includes visits, all at school, and 91% at work and in the community.

    Examples
    --------
    >>> model = ew.models.Respiratory(ew.Population.country("United Kingdom"))
    >>> round(model.r0(ew.Lockdown(1)), 2)
    0.68
    """

    depth = Quantity("Depth", units="share", slider=(0, 1, 0.01))
    cuts = Shares("Cut at full depth", MEASURED["Full"])

    def effects(self) -> Iterable[Measure]:
        scope = self.scope | {"depth": self.depth}
        for share, settings in alike(self.cuts).items():
            yield LockdownCut(checks.times(self.depth, share), settings=settings, **scope)

    @property
    def does(self) -> str:
        return f"Cut contacts by {cuts_words(self.cuts, float(self.depth))}"

    @property
    def brief(self) -> str:
        name = next((f"{n} lockdown" for n, cuts in MEASURED.items() if cuts == self.cuts), None)
        return (name or "Lockdown") + f" at {share_words(float(self.depth))}" * (self.depth != 1)

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        lockdown = cls(1, start=days // 8, end=days // 3)
        return {"Lockdown, as measured": lockdown, "Shield the old": lockdown.replace(ages="65+")}


def alike(cuts: Mapping[str, float]) -> dict[float, list[str]]:
    """The settings that have each share."""
    return {share: [name for name in cuts if cuts[name] == share] for share in cuts.values()}
