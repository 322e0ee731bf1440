"""The age-structured SVEAIR model.

Bitsouni, Gialelis and Tsilidis (2024), "A novel comparison framework for epidemiological
strategies applied to age-based restrictions versus horizontal lockdowns", Appendices A and B.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core import checks
from epiwidgets.core.batch import Batch, select
from epiwidgets.core.checks import Number
from epiwidgets.core.measures import Importation, Measure, PolicyLike, Vaccination
from epiwidgets.core.schedule import edges_of
from epiwidgets.engine.survival import GAUSS, Survival
from epiwidgets.models.base import R0_ATTRS, BaseModel
from epiwidgets.models.natural_history import CONTACTS, NaturalHistory
from epiwidgets.models.parameters import Parameter
from epiwidgets.models.sveair_rates import Rates, is_sloped, knots

_HAZARDS = (
    "latent_days",
    "incubation_days",
    "never_symptomatic_share",
    "asymptomatic_days",
    "symptomatic_days",
    "transmission_asymptomatic",
    "transmission_symptomatic",
)
_LARGEST_ARRAY = 8_000_000


class SVEAIR(BaseModel, NaturalHistory):
    """Susceptible, vaccinated, exposed, asymptomatic, symptomatic and removed people.

    Every keyword is one of `SVEAIR.parameters`. Those that vary with age take a number, a table
    of (age, value) or a function of age.
    """

    note = (
        "Its “age” is not really a person's age: everyone enters each stage of infection at age "
        "0, so it acts as time since that stage began. “Young cohorts matter most” here largely "
        "means “the first days of infection matter most”."
    )
    closed_form_r0 = True
    levers = ("distancing", "detection")

    contacts = Parameter(CONTACTS, "Contacts (c)", "per day", "Del Valle et al. 2007")
    population_size = Parameter(
        80e6, "Population (N0)", "people", "Mathieu et al. 2020", by_age=False, positive=True
    )
    birth_rate = Parameter(
        4.38356e-5, "Births and deaths (μ)", "per day", "Mathieu et al. 2020", False, positive=True
    )
    lifespan = Parameter(
        90, "Lifespan", "years", "Bitsouni et al. 2024", False, positive=True, high=checks.OLDEST
    )
    days_per_year = Parameter(
        1,
        "A year of age counts as",
        "days",
        "1 gives the paper's results; its text says 360",
        by_age=False,
        high=366,
    )

    def __init__(self, **parameters: Any) -> None:
        self._keep(**self._checked(parameters))

    @property
    def rate_names(self) -> tuple[str, ...]:
        return (
            "latent",
            "incubation",
            "recovery_asymptomatic",
            "recovery_symptomatic",
            "transmission_asymptomatic",
            "transmission_symptomatic",
        )

    def _refusal(self, measure: Measure) -> str | None:
        if isinstance(measure, Vaccination):
            return "its susceptible people have no age. Set vaccination_rate instead."
        if isinstance(measure, Importation):
            return "its population is closed to infection from outside."
        return None

    def age_profile(self) -> xr.DataArray:
        """Daily contacts by age: the model has no count of people by age."""
        model = select(self, dict.fromkeys(Batch(self).dims, 0))
        ages = np.linspace(0, model.lifespan, 181)
        contacts = model.contacts(ages) if callable(model.contacts) else model.contacts + 0 * ages
        attrs = {"long_name": "Contacts a day", "units": "per day"}
        return xr.DataArray(contacts, {"age": ages}, "age", attrs=attrs)

    def r0_parts(self, policy: PolicyLike = None, at: Number | None = None) -> xr.Dataset:
        """`r0`, and the parts of it that `asymptomatic` and `symptomatic` people cause."""
        measures, at, batch = self._moment(policy, at)
        quiet, ill = self._parts(measures, at, batch)
        parts = {
            name: batch.label(data, name, {"long_name": f"R0 from {name} people", "units": "1"})
            for name, data in (("asymptomatic", quiet), ("symptomatic", ill))
        }
        total = batch.label(quiet + ill, "r0", R0_ATTRS)
        return xr.Dataset({"r0": total, **parts}, attrs=self.provenance)

    def _r0(self, policy: PolicyLike, at: Number | None) -> xr.DataArray:
        measures, at, batch = self._moment(policy, at)
        quiet, ill = self._parts(measures, at, batch)
        return batch.label(quiet + ill, "r0", R0_ATTRS | self.provenance)

    @functools.cached_property
    def _mesh(self) -> np.ndarray:
        """Ages between which the rates are level and the weights straight, or as good as."""
        lifespans = np.ravel(self.lifespan)
        parts = [lifespans, *(knots(getattr(self, name)) for name in self.parameters)]
        if any(is_sloped(getattr(self, name)) for name in _HAZARDS):
            first_hours = 0.05 / float(np.max(self.days_per_year))
            parts += [np.geomspace(first_hours, 8, 250), np.arange(8, lifespans.max(), 0.2)]
        return np.unique(np.concatenate(parts))

    def _parts(
        self, measures: Sequence[Measure], at: Number | None, batch: Batch
    ) -> tuple[np.ndarray, np.ndarray]:
        """Equation 5's two terms, each with the batch's axes."""
        cuts = np.union1d(self._mesh, edges_of(measures))
        cuts = cuts[cuts <= float(np.max(self.lifespan))]
        if batch.size * len(cuts) > _LARGEST_ARRAY:
            return self._parts_in_halves(measures, at, batch)
        ages = cuts[:-1, None] + np.diff(cuts)[:, None] * GAUSS
        rates = Rates(self, measures, batch, at, ages)

        def scalar(name: str) -> np.ndarray:
            return batch.array(getattr(self, name))[..., None]

        widths = np.diff(cuts) * scalar("days_per_year") * (cuts[1:] <= scalar("lifespan"))
        mu = scalar("birth_rate")

        def survival(rate: np.ndarray) -> Survival:
            return Survival((rate[..., 0] + rate[..., -1]) / 2 + mu, widths)

        def spread(by_cell: np.ndarray) -> np.ndarray:
            if rates.contact_factor is None:
                return by_cell.sum(-1)
            in_zone = rates.zone_of_cell[:, None] == np.arange(len(rates.zones))
            return np.einsum("...z,...z->...", by_cell @ in_zone, rates.contact_factor)

        exposed = survival(rates.latent)
        quiet = survival(rates.recovery_asymptomatic + rates.onset)
        ill = survival(rates.recovery_symptomatic)
        to_quiet = exposed.integrate(rates.latent * rates.asymptomatic_share).sum(-1)
        to_ill = exposed.integrate(rates.latent * (1 - rates.asymptomatic_share)).sum(-1)
        to_ill = to_ill + to_quiet * quiet.integrate(rates.onset).sum(-1)
        at_risk = self._at_risk(batch)
        return (
            at_risk * to_quiet * spread(quiet.integrate(rates.transmission_asymptomatic)),
            at_risk * to_ill * spread(ill.integrate(rates.transmission_symptomatic)),
        )

    def _parts_in_halves(
        self, measures: Sequence[Measure], at: Number | None, batch: Batch
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same in bounded memory, by halving the longest dimension."""
        axis = int(np.argmax(batch.shape))
        dim, middle = batch.dims[axis], batch.shape[axis] // 2
        halves = []
        for half in (slice(middle), slice(middle, None)):
            model, some, day = select((self, measures, at), {dim: half})
            smaller = Batch(model, some, day)
            halves.append(
                [np.broadcast_to(p, smaller.shape) for p in model._parts(some, day, smaller)]
            )
        quiet, ill = (np.concatenate(pair, axis) for pair in zip(*halves, strict=True))
        return quiet, ill

    def _at_risk(self, batch: Batch) -> np.ndarray:
        """(S + (1 − ε)V) / N0 when there is no infection."""
        mu, p, efficacy, wait = map(
            batch.array,
            (self.birth_rate, self.vaccination_rate, self.vaccine_efficacy, self.immunity_days),
        )
        return mu / (p + mu) * (1 + p * (1 - efficacy) / (efficacy / wait + mu))
