"""What the Respiratory model needs to know of a disease."""

from collections.abc import Sequence
from typing import Any

from epiwidgets.core import checks
from epiwidgets.core.checks import Number
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.value import Value
from epiwidgets.models.parameters import Parameter
from epiwidgets.models.severity import Severity

_LONGEST_TEXT = 1000


class Course:
    """The course of an infection. A disease gives the defaults."""

    latent_days = Parameter(None, "Time until infectious (E)", "days")
    presymptomatic_days = Parameter(None, "Infectious before symptoms (P)", "days", or_zero=True)
    symptomatic_days = Parameter(None, "Infectious with symptoms (I)", "days")
    asymptomatic_days = Parameter(None, "Infectious if symptoms never come (A)", "days")
    asymptomatic_infectiousness = Parameter(None, "Infectiousness without symptoms", "share")
    symptomatic_share = Parameter(None, "Get symptoms (y)", "share")
    susceptibility = Parameter(None, "Susceptibility (u)", uncertain=False)


COURSE = {name: value for name, value in vars(Course).items() if isinstance(value, Parameter)}


class Disease(Value):
    """A disease for `Respiratory`: its course, its severity, and where the numbers are from.

    Each number of the course may also be a table or a function of age.

    Parameters
    ----------
    name : str
        What to call it in code and in files.
    r0 : float
        Its basic reproduction number.
    latent_days : float or Curve
        The mean days from infection until infectious.
    symptomatic_days : float or Curve
        The mean days infectious with symptoms, when people can be detected.
    severity : Severity
        Its deaths and admissions per infection.
    presymptomatic_days : float or Curve, default 0
        The mean days fully infectious before symptoms.
    asymptomatic_days : float or Curve, optional
        The mean days infectious for those who never get symptoms; by default as long as others.
    asymptomatic_infectiousness : float or Curve, default 1
        How infectious they are, as a share of others.
    symptomatic_share : float or Curve, default 1
        The share of infections that bring symptoms.
    susceptibility : float or Curve, default 1
        The relative chance that a contact infects someone of each age.
    title : str, optional
        What to call it in a sentence; by default its name.
    source : str
        Where the numbers come from.
    caveats : sequence of str
        Sentences to show beside its answers.

    Examples
    --------
    >>> mild = ew.models.Severity(fatality=1e-4, hospitalised=0.002)
    >>> cold = ew.models.Disease("A cold", 2, latent_days=1, symptomatic_days=4, severity=mild)
    >>> ew.models.Respiratory(ew.Population([0], [1000]), disease=cold).pathogen.title
    'A cold'
    """

    name: str
    r0: Number
    severity: Severity
    title: str
    source: str
    caveats: tuple[str, ...]

    def __init__(
        self,
        name: str,
        r0: Number,
        *,
        latent_days: Any,
        symptomatic_days: Any,
        severity: Severity,
        presymptomatic_days: Any = 0,
        asymptomatic_days: Any = None,
        asymptomatic_infectiousness: Any = 1,
        symptomatic_share: Any = 1,
        susceptibility: Any = 1,
        title: str | None = None,
        source: str = "",
        caveats: Sequence[str] = (),
    ) -> None:
        given = dict(locals())
        self._given(title=title, asymptomatic_days=asymptomatic_days)
        if asymptomatic_days is None:
            given["asymptomatic_days"] = _whole(presymptomatic_days, symptomatic_days)
        example = "ew.models.Severity(fatality=0.01, hospitalised=0.05)"
        self._keep(
            name=checks.text("A disease's name", name),
            r0=checks.number("r0", r0),
            **{key: parameter.check(key, given[key]) for key, parameter in COURSE.items()},
            severity=checks.instance("severity", severity, Severity, example),
            title=name if title is None else checks.text("title", title),
            source=_prose("source", source),
            caveats=tuple(_prose("A caveat", text) for text in checks.items("caveats", caveats)),
        )

    @staticmethod
    def named(name: str) -> "Disease":
        """One of `Respiratory.diseases`, to read or to start your own from.

        Parameters
        ----------
        name : str
            Its name, such as "influenza-1918".

        Returns
        -------
        Disease

        Examples
        --------
        >>> ew.models.Disease.named("sars").replace(name="sars-3", title="A faster SARS", r0=3).r0
        3.0
        """
        if not isinstance(name, str) or name not in DISEASES:
            raise unknown("disease", name, DISEASES)
        return DISEASES[name]

    def __repr__(self) -> str:
        return f"<Disease {self.name!r}>"


DISEASES: dict[str, Disease] = {}
"""The named diseases, which the library fills in."""


def _whole(before: Any, during: Any) -> Any:
    """The time for which someone who gets symptoms is infectious."""
    first = Course.presymptomatic_days.check("presymptomatic_days", before)
    second = Course.symptomatic_days.check("symptomatic_days", during)
    if isinstance(first, Curve) or isinstance(second, Curve):
        raise InputError("Give asymptomatic_days too, as the other times vary with age.")
    return first + second


def _prose(name: str, text: Any) -> str:
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise InputError(f"{name} must be text of at most {_LONGEST_TEXT:,} characters.")
    return text
