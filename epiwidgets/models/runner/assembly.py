"""A declared model laid out for the engine, on a grid of ages that has every edge it needs."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiwidgets.core import checks
from epiwidgets.core.ages import band_of
from epiwidgets.core.errors import InputError
from epiwidgets.core.limits import AGE_PARTS, check_count, check_memory
from epiwidgets.core.survey import Survey
from epiwidgets.engine import layout as L
from epiwidgets.models.bands import on_bands
from epiwidgets.models.runner import strata, vaccines
from epiwidgets.models.runner.declared import Declared
from epiwidgets.models.runner.needs import LIFE_YEARS, ONSETS, Needs, peaks_of
from epiwidgets.models.runner.severe import ADMISSIONS, INFECTED, Chains
from epiwidgets.models.runner.whole import mark_fractions, whole_people
from epiwidgets.models.runner.wiring import (
    WAITING,
    add_escape,
    add_stages,
    count_entries,
    wiring_of,
)

SIDES = {"infectious": L.INFECTIOUS, "susceptible": L.SUSCEPTIBLE, "mutual": L.MUTUAL}
_YEARS = np.arange(0.0, 106)
_MOST_ROWS = 5_000
SPREADING = " spreading"
"""A name of every infectious compartment's row."""


def integers(values: Any) -> np.ndarray:
    return np.array(values, np.int64)


class Assembly:
    """The model's bands are split at `edges`; the parts of a band share its parameters.

    `readouts` gives each output as weights on compartments, and `names` the names of each row of
    coefficients. `system` has the model's transmission before any scaling to a chosen R0.
    """

    def __init__(self, model: Declared, edges: Sequence[float], needs: Needs) -> None:
        self.model, self.needs, self.batch = model, needs, model.own_batch
        population = model.mixing_population
        self._distinct = np.union1d(population.ages, edges)
        self.parts = count = len(self._distinct)
        check_count("Bands and measures split the ages into", count, AGE_PARTS, "groups")
        self._padded = np.minimum(np.arange(count + -count % L.LANES), count - 1)
        self.ages = self._distinct[self._padded]
        self.group = integers(band_of(population.ages, self.ages))
        self.fraction = np.zeros(len(self.ages))
        self.fraction[:count] = population.overlap(self._distinct)[0].sum(1)
        self.people = population.counts[self.group] * self.fraction
        if needs.whole:
            self.people = whole_people(population.counts, self.group, self.fraction)
            if not self.people.any():
                raise InputError("Runs by chance need people, and this population rounds to none.")
            in_band = np.bincount(self.group, self.people)[self.group]
            self.fraction = np.divide(self.people, in_band, self.fraction, where=in_band > 0)

        self._wire()
        self.readouts = self._readouts()
        self.marks = mark_fractions(self.readouts, self.chains.leading_to) if needs.whole else {}
        wiring, marks = self.wiring, self.marks.values()
        tallies = [a.tally for a in (*wiring.infections, *wiring.transitions) if a.tally]
        counters = [name for name in tallies if name not in self.chains.rows] + self.chains.rows
        marked = [row for mark in marks for row in mark.rows.values()]
        names = dict.fromkeys([*wiring.compartments, *counters, *marked])
        self.index = {name: i for i, name in enumerate(names)}
        self.system = L.with_products(self._system(), len(self.index))
        self.last_start: tuple[Any, Any] = None, None
        self._terms: dict[tuple[str, ...], tuple[np.ndarray, ...]] = {}

    def _wire(self) -> None:
        """The declaration, and each transformation of it that is needed."""
        model, needs, declared = self.model, self.needs, self.model.declaration
        self.wiring = wiring = wiring_of(declared)
        if not model.daily:
            vaccines.add_to(wiring, declared, needs.vaccines)
        add_stages(wiring, model.staged)
        if needs.escape:
            add_escape(wiring, declared)
        strata.add_to(wiring, declared, needs.strata)
        wiring.infections.sort(key=lambda arrow: arrow.strain)
        size = len(wiring.infections) + len(wiring.transitions) + 20
        check_count("With its waits and doses, the model has", size, _MOST_ROWS, "flows")
        check_memory(self.batch.size * len(self.ages) * size * 16, "Sweep fewer parameters.")
        self.chains = Chains(declared, model.severity, needs.severe, self.by_age)
        self._feeds = [
            (f, row, (*names, *arrow.severe_names))
            for f, arrow in enumerate(wiring.infections)
            for row, names in self.chains.fed.items()
            if arrow.tally == WAITING
        ]
        for f, _, _ in self._feeds:
            wiring.infections[f] = wiring.infections[f]._replace(tally=INFECTED)

    def _readouts(self) -> dict[str, dict[str, np.ndarray]]:
        declared, wiring = self.model.declaration, self.wiring
        readouts = {name: self._weights({name: 1}) for name in declared.compartments}
        readouts["infectious"] = self._weights(dict.fromkeys(declared.infectious, 1))
        if self.needs.onsets and declared.detected:
            readouts[ONSETS] = self._weights(count_entries(wiring, {declared.detected: 1}))
        readouts |= self.chains.readouts
        if self.needs.severe.waits and declared.deaths is not None:
            readouts["deaths"] = self._weights(declared.deaths)
        if self.needs.severe.waits and declared.hospital is not None:
            readouts["hospital"] = self._weights(declared.hospital)
            readouts[ADMISSIONS] = self._weights(count_entries(wiring, {**declared.hospital}))
        counters = {*self.chains.rows, *(arrow.tally for arrow in wiring.infections)}
        counting = [name for name in self.chains.infections if name in counters]
        return readouts | {"infections": self._weights(dict.fromkeys(counting, 1))}

    def _years_lost(self) -> np.ndarray:
        """Life expectancy at death. Within a band, a Severity's deaths lean to the old."""
        model, population = self.model, self.model.mixing_population
        fine = np.union1d(self._distinct, _YEARS)
        weight = population.overlap(fine)[0] @ (population.counts + 1e-100)
        if model.declaration.deaths is None:
            fatality = on_bands(model.severity.fatality, self.batch, population, fine)
            weight = weight * (fatality + 1e-100)
        years = on_bands(model.years_left_by_age, self.batch, population, fine)
        starts = np.searchsorted(fine, self._distinct)
        means = np.add.reduceat(weight * years, starts, -1) / np.add.reduceat(weight, starts, -1)
        return self._flat(means[..., self._padded])

    def _system(self) -> L.System:
        model, wiring, declared = self.model, self.wiring, self.model.declaration
        arrows = [*wiring.infections, *wiring.transitions, *self.chains.arrows]
        susceptibility = self._split("susceptibility", model.added_susceptibility)
        rates = [
            self._split("A susceptibility", a.rate) * susceptibility for a in wiring.infections
        ]
        rates += [
            self._split(f"The rate {a.source} → {a.target}", a.rate) for a in wiring.transitions
        ]
        rates += [arrow.rate for arrow in self.chains.arrows]
        rates += [np.ones_like(susceptibility)] * len(self._feeds)
        spreaders = [
            (strain, row, name, weight)
            for strain, spreading in enumerate(declared.strains)
            for name, weight in spreading.items()
            for row in wiring.rows(name)
        ]
        self.names: list[Any] = [arrow.names for arrow in arrows] + [n for *_, n in self._feeds]
        self.names += [(model.infectiousness_name(name), SPREADING) for *_, name, _ in spreaders]
        infected = [row for name in declared.infected for row in reversed(wiring.rows(name))]
        place = {row: k for k, row in enumerate(infected)}
        among = [a for a in wiring.transitions if a.source in place and a.target in place]
        detected = wiring.rows(declared.detected)

        def firsts(owners: list[int], count: int) -> np.ndarray:
            return integers(np.searchsorted(owners, np.arange(count + 1)))

        contacts, transmission = self._contact_layers()
        split = contacts[:, self.group][:, :, self.group] * self.fraction
        activity, preference = model.preferential_mixing() or (0, 0)
        causes, strains = [arrow.strain for arrow in wiring.infections], len(declared.strains)
        return L.System(
            source=integers([self.index[arrow.source] for arrow in arrows]),
            target=integers([self.index[arrow.target] for arrow in arrows]),
            tally=integers([self.index[a.tally] if a.tally else L.NONE for a in arrows]),
            rates=np.stack(rates, 1),
            infections=len(causes),
            first_infection=firsts(causes, strains),
            cause=integers(causes),
            first_feed=firsts([f for f, *_ in self._feeds], len(causes)),
            fed=integers([self.index[row] for _, row, _ in self._feeds]),
            first_spreader=firsts([strain for strain, *_ in spreaders], strains),
            spreaders=integers([self.index[row] for _, row, *_ in spreaders]),
            weights=np.stack([self._split("infectious", weight) for *_, weight in spreaders], 1),
            infected=integers([self.index[row] for row in infected]),
            cyclic=any(place[arrow.target] > place[arrow.source] for arrow in among),
            compartments=len(wiring.compartments),
            hastened=integers(
                [f for f, a in enumerate(arrows) if a.source in detected and a.is_course]
            ),
            undetected=self._split(
                "The rate out of the detected compartment",
                declared.leaving(declared.detected or ""),
            ),
            contacts=np.ascontiguousarray(split.swapaxes(1, 2)),
            transmission=np.stack([self.by_parameter_set(beta) for beta in transmission], 1),
            side=L.PREFERENTIAL if model.preferential_mixing() else SIDES[model.side],
            activity=self._split("activity", activity),
            preference=self._split("preference", preference),
            group=self.group,
            shares=self.people
            / (self.people.sum() if self.needs.whole else model.mixing_population.total),
            daily=model.daily,
            replenishes=declared.replenishes or self.needs.escape or any(self.needs.strata.waning),
        )

    def _contact_layers(self) -> tuple[np.ndarray, list[Any]]:
        """The usual contacts, and then each survey's. `layers` says whose each is, and where."""
        model = self.model
        contacts, transmission = model.contact_layers()
        self.layers: list[tuple[Survey | None, str]] = [(None, name) for name in model.settings]
        for survey in self.needs.surveys:
            found = survey.by_setting(model.mixing_population, model.reciprocal)
            self.layers += [(survey, setting) for setting in found]
            contacts = np.concatenate([contacts, list(found.values())])
        return contacts, [*transmission, *[0.0] * (len(contacts) - len(transmission))]

    def by_parameter_set(self, number: Any) -> np.ndarray:
        """One of the model's numbers, in each parameter set."""
        return self._flat(self.batch.array(number)[..., None])[:, 0].copy()

    @functools.cached_property
    def beds(self) -> np.ndarray:
        """The capacity for each of a summary's peaks, by (parameter set, peak)."""
        model = self.model
        intensive = model.severity.intensive_capacity * model.population.total / 1e5
        beds = [np.inf, model.beds_in_all, intensive][: len(peaks_of(model))]
        return np.stack([self.by_parameter_set(each) for each in beds], 1)

    @functools.cached_property
    def rows_named(self) -> dict[str, list[int]]:
        """The rows of coefficients that have each name."""
        found: dict[str, list[int]] = {}
        for row, names in enumerate(self.names):
            for name in dict.fromkeys(names):
                found.setdefault(name, []).append(row)
        return found

    def _weights(self, shares: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Shares of declared compartments or counters, as weights on those and on their twins."""
        counts_as = {name: name for name in shares} | self.wiring.compartments
        return {
            name: self._split(own, shares[own]) for name, own in counts_as.items() if own in shares
        }

    def _flat(self, values: np.ndarray) -> np.ndarray:
        """Values by age with one row per parameter set."""
        full = np.broadcast_to(values, (*self.batch.shape, values.shape[-1]))
        return np.array(full.reshape(self.batch.size, -1), order="C")

    def _split(self, name: str, value: Any) -> np.ndarray:
        """A declared value per band, repeated in the band's parts."""
        values, bands = checks.array(name, value), len(self.model.mixing_population.ages)
        if values.ndim and values.shape[-1] not in (1, bands):
            raise InputError(f"{name} has {values.shape[-1]} values for {bands} age groups.")
        return self._flat((values * np.ones(bands))[..., self.group])

    def by_age(self, value: Any) -> np.ndarray:
        """A value that does not affect the dynamics, averaged over each part's own people."""
        means = on_bands(value, self.batch, self.model.mixing_population, self._distinct)
        return self._flat(means[..., self._padded])

    def terms(self, outputs: tuple[str, ...]) -> tuple[np.ndarray, ...]:
        """The slots, compartments and weights that give these outputs in people."""
        if outputs not in self._terms:
            if LIFE_YEARS in outputs and self.needs.severe.waits:
                years = self._years_lost()
                self.readouts[LIFE_YEARS] = {
                    c: w * years for c, w in self.readouts["deaths"].items()
                }
            found = [
                (i, *term)
                for i, name in enumerate(outputs)
                for term in self.readouts.get(name, {}).items()
            ]
            weights = np.zeros((self.batch.size, len(found), len(self.ages)))
            for n, (_, _, weight) in enumerate(found):
                weights[:, n] = weight * self.people
            slots, reads = [slot for slot, _, _ in found], [self.index[c] for _, c, _ in found]
            self._terms[outputs] = integers(slots), integers(reads), weights
        return self._terms[outputs]

    def gauges(self, outputs: tuple[str, ...]) -> np.ndarray:
        """Weights by (parameter set, output, place in a state) that sum outputs over ages."""
        gauges = np.zeros((self.batch.size, len(outputs), len(self.index), len(self.ages)))
        if outputs:
            slots, reads, weights = self.terms(outputs)
            gauges[:, slots, reads] = weights
        return gauges.reshape(self.batch.size, len(outputs), len(self.index) * len(self.ages))

    @functools.cached_property
    def untouched(self) -> np.ndarray:
        """The state in which nobody has been infected."""
        return np.eye(1, len(self.index)).repeat(len(self.ages), 1)
