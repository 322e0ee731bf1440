"""A named respiratory disease, with the structure of Davies et al. (2020) and exponential stages.

Davies, Klepac, Liu, Prem, Jit and Eggo (2020), "Age-dependent effects in the transmission and
control of COVID-19 epidemics", Nature Medicine 26, 1205.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from epiwidgets.core.checks import Number
from epiwidgets.core.population import Population
from epiwidgets.core.value import same
from epiwidgets.models.assumptions import is_zero
from epiwidgets.models.capabilities import is_fitted
from epiwidgets.models.compartments import CompartmentModel
from epiwidgets.models.declaration import Declaration, Flow, Infection
from epiwidgets.models.disease import COURSE, Course, Disease
from epiwidgets.models.library.diseases import DISEASES
from epiwidgets.models.parameters import Parameter


class Respiratory(Course, CompartmentModel):
    """A named disease: people are exposed (E), then infectious before symptoms (P) and with them
    (I), or else without any (A).

    Whatever is not given comes from the disease: R0, severity and the course of infection.

    Parameters
    ----------
    r0 : float or DataArray, optional
        The R0 with no measures. By default the disease's, unless `rates` or `transmission` is
        given.
    disease : str or Disease
        One of `Respiratory.diseases`, or your own.

    Attributes
    ----------
    diseases : tuple of str
        The names of the diseases that come with it.
    pathogen : Disease
        The disease that it starts from, with its source and caveats.

    Examples
    --------
    >>> germany = ew.Population.country("Germany")
    >>> flu = ew.models.Respiratory(germany, disease="influenza-1918", r0=2)
    >>> round(flu.r0(ew.Distancing(1, settings="school")), 2)
    1.69
    """

    diseases: ClassVar[tuple[str, ...]] = tuple(DISEASES)
    default_side = "mutual"

    disease: str | Disease
    pathogen: Disease

    waning_rate = Parameter(0, "Immunity lost", "per day", "None, unless you ask for it")

    def __init__(
        self,
        population: Population,
        r0: Number | None = None,
        *,
        disease: str | Disease = "covid-19",
        **options: Any,
    ) -> None:
        pathogen = disease if isinstance(disease, Disease) else Disease.named(disease)
        course = {
            name: dataclasses.replace(p, default=getattr(pathogen, name), source=pathogen.source)
            for name, p in COURSE.items()
        }
        self.__dict__.update(
            pathogen=pathogen, default_r0=pathogen.r0, parameters=self.parameters | course
        )
        # What is left to the disease follows it when that is replaced.
        left = {name: None for name in (*COURSE, "severity") if options.get(name) is None}
        given = {name: value for name, value in options.items() if name not in left}
        given.setdefault("severity", pathogen.severity)
        super().__init__(population, r0, **given)
        self._keep(population=population, disease=disease, **self._others())
        self._given(**left)
        del self.__dict__["r0"]

    def _others(self) -> dict[str, Any]:
        return {name: value for name, value in self._arguments.items() if name != "population"}

    def _defaults(self) -> Mapping[str, Any]:
        usual = {name: p.default for name, p in self.__signature__.parameters.items()}
        return {**usual, **super()._defaults(), "severity": self.pathogen.severity}

    @property
    def note(self) -> str:  # type: ignore[override]
        """The disease, its source and its caveats."""
        disease, defaults = self.pathogen, self._defaults()
        changed = [n for n in (*COURSE, "severity") if not same(getattr(self, n), defaults[n])]
        head = disease.title + f", from {disease.source}" * bool(disease.source) + "."
        fitted = "Its severity is as it was fitted." * is_fitted(self)
        changed = [name for name in changed if name != "severity" or not fitted]
        yours = f"You have changed its {', '.join(changed)}." * bool(changed)
        return " ".join(filter(None, [head, yours, fitted, *disease.caveats]))

    @property
    def assumptions(self) -> tuple[str, ...]:
        found = ["Only people with symptoms can be detected."]
        if is_zero(self.presymptomatic_days):
            found[0] += " Nobody passes infection on before them, which flatters detection."
        found.append("Immunity lasts." if is_zero(self.waning_rate) else "Immunity wanes.")
        first, *others = super().assumptions
        return (first, *found[:1], *others, *found[1:])

    def reported_share(self, given: Any = None) -> np.ndarray:
        return super().reported_share(self.symptomatic_share if given is None else given)

    def declare(self, p: Any) -> Declaration:
        early, ill = p.presymptomatic_days > 0, p.symptomatic_share / p.latent_days
        flows: list[Flow | Infection] = [
            Infection("S", "E", p.susceptibility),
            Flow("E", "P", ill * early, "latent"),
            Flow("E", "A", (1 - p.symptomatic_share) / p.latent_days, "latent"),
            Flow("P", "I", 1 / np.where(early, p.presymptomatic_days, p.latent_days), "onset"),
            Flow("I", "R", 1 / p.symptomatic_days, "recovery_symptomatic"),
            Flow("A", "R", 1 / p.asymptomatic_days, "recovery_asymptomatic"),
        ]
        if not early.all():  # nobody enters P where it takes no time
            flows.append(Flow("E", "I", ill * ~early, "latent"))
        if p.waning_rate.any():
            flows.append(Flow("R", "S", p.waning_rate, "waning"))
        return Declaration(
            compartments=["S", "E", "P", "I", "A", "R"],
            flows=flows,
            infectious={"P": 1, "I": 1, "A": p.asymptomatic_infectiousness},
            detected="I",
            immune="R",
        )
