"""A contact survey as a measure."""

from dataclasses import dataclass
from typing import Any

from epiwidgets.core.measures.base import Action, Measure, register
from epiwidgets.core.measures.fields import Field, Quantity
from epiwidgets.core.measures.timed import TimedMeasure
from epiwidgets.core.survey import Survey


@dataclass(frozen=True)
class Matrices(Field):
    """Contact matrices, kept as a Survey."""

    @property
    def holds(self) -> Any:
        return Survey

    def check(self, name: str, value: Any) -> Any:
        return value if isinstance(value, Survey) else Survey(value)


@register
class Contacts(TimedMeasure):
    """Put a survey's contacts in place of the usual ones, with transmission per contact unchanged.

    The matrix is regrouped to the model's bands, and made reciprocal if the model's own are. Cuts
    apply on top of it. Where two surveys overlap, the one that comes later in the policy holds.

    Parameters
    ----------
    matrix : DataArray, array_like or mapping
        From `read_contacts`, or a matrix on the model's bands: row i, column j is how many people
        of group j one person of group i meets a day. Matrices by setting replace those settings
        alone. A total is shared among the settings as the usual contacts are.
    ramp : float, default 0
        Days over which contacts change from the usual ones to the survey's.
    factor : float, default 1
        What to multiply the survey's contacts by, as when it is thought to miss some.

    Examples
    --------
    >>> town = ew.Population([0, 20], [5000, 5000], [[8, 4], [4, 8]])
    >>> model = ew.models.SIR(town, r0=3)
    >>> round(model.r0(ew.Contacts([[2, 2], [2, 2]])), 6)
    1.0
    """

    action = Action.CONTACTS
    ages = None  # a survey is of everyone
    matrix = Matrices("Survey")
    factor = Quantity("Times the survey's", 1, slider=(0, 2, 0.05))

    @property
    def survey(self) -> Survey:
        """Its matrices."""
        return self.matrix

    @property
    def does(self) -> str:
        return "Contacts as surveyed" + f", times {float(self.factor):g}" * (self.factor != 1)

    @classmethod
    def suggestions(cls, model: Any, days: int) -> dict[str, Measure]:
        return {}  # it needs a file
