"""Models declared as compartments and flows, and the questions that they put to the engine."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from epiwidgets.core import checks, limits, progress
from epiwidgets.core.batch import Batch
from epiwidgets.core.calendar import Calendar
from epiwidgets.core.checks import Number
from epiwidgets.core.dates import DateLike, is_date
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.lazy import lazy_when_chunked
from epiwidgets.core.measures import (
    Action,
    Contacts,
    Distancing,
    Measure,
    PolicyLike,
    Rollout,
    Vaccination,
    Variant,
    as_measures,
)
from epiwidgets.core.shared_help import with_help, with_shared_help
from epiwidgets.models.assumptions import is_zero, of_compartments
from epiwidgets.models.base import R0_ATTRS, BaseModel
from epiwidgets.models.capabilities import in_state
from epiwidgets.models.protocol import Initial
from epiwidgets.models.runner import estimating, past, running
from epiwidgets.models.runner.assembly import Assembly
from epiwidgets.models.runner.gradients import ScheduleGradients
from epiwidgets.models.runner.needs import Needs, needs_for
from epiwidgets.models.runner.severe import Severe
from epiwidgets.models.runner.starting import is_resumed
from epiwidgets.models.runner.vaccines import by_efficacy, is_partial
from epiwidgets.models.state import Earlier, State
from epiwidgets.models.structure import Structure

_BY_CHANCE = """
runs : int or DataArray, optional
    How many runs of whole people to draw by chance, along a new dimension `run`. A
    DataArray gives each run's number instead, and may be chunked.
seed : int, optional
    Which random runs; by default 0. A run depends on the seed and its own number alone,
    so those of two policies are paired.
first_cases : float or DataArray, optional
    The people infectious on day 0, in place of any that the model starts with. They are
    spread over the susceptible, or in runs by chance picked from them at random.
"""


class CompartmentModel(Structure):
    """Subclass this with `Parameter` attributes and a `declare` method to make a model.

    Each Parameter becomes a keyword, and shows in the subclass's signature and help. One that
    varies with age takes a number, a value for each age group, a table of (age, value) or a
    function of age. A DataArray in place of a number sweeps it. The class attributes
    `default_r0` and `default_side` set those defaults, and `daily = True` steps a day at a
    time.

    Parameters
    ----------
    population : Population
        The people and their contacts. Without contacts they mix at random.
    r0 : float or DataArray, optional
        The R0 with no measures, to which transmission is scaled. By default the class's
        `default_r0`, unless `rates` or `transmission` is given.
    rates : array_like, optional
        Transmission per day by (age, contact_age), acting on the share of each group that is
        infectious. It takes the place of the population's contacts.
    transmission : float, DataArray or mapping, optional
        The chance that a contact infects: one number, or one for each setting.
    side : {"infectious", "susceptible", "mutual"}, optional
        Whose contacts a reduction cuts; by default the class's `default_side`.
    severity : Severity, optional
        Deaths and hospital load, where the model declares none of its own.
    initial : mapping, optional
        The share of each age group in some compartments on day 0, unless a run is told
        otherwise. By default 1 in 100,000 is infectious.
    reciprocal : bool
        Whether to balance the contacts, so that two groups have as many with each other.

    Examples
    --------
    >>> from epiwidgets.models import Declaration, Flow, Infection, Parameter
    >>> class Cold(ew.models.CompartmentModel):
    ...     ill_days = Parameter(7, "Time infectious", "days")
    ...
    ...     def declare(self, p):
    ...         flows = [Infection("S", "I"), Flow("I", "S", 1 / p.ill_days)]
    ...         return Declaration(["S", "I"], flows, infectious={"I": 1})
    >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
    >>> Cold(town, ill_days=4).compartments
    ('S', 'I')
    """

    def _for(self, measures: Sequence[Measure], edges: Sequence[float] | None = None) -> Assembly:
        """The assembly that gives reproduction numbers under these measures."""
        needs = needs_for(self, measures, ())._replace(severe=Severe(), onsets=False)
        return self.assembly(edges or running.bands_and_edges(self, measures, None)[1], needs)

    def assembly(self, edges: Sequence[float], needs: Needs) -> Assembly:
        """The model laid out for the engine. Runs call this; users need not.

        Parameters
        ----------
        edges : sequence of float
            The ages, in years, at which to split its bands.
        needs : Needs
            The counters and vaccines to lay out beside it.

        Returns
        -------
        Assembly
            Its arrays on that grid of ages.

        Examples
        --------
        >>> from epiwidgets.models.runner.needs import Needs
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> ew.models.SEIR(town).assembly([0, 10, 65], Needs()).ages.tolist()
        [0.0, 10.0, 20.0, 65.0]
        """
        kept, key = self.__dict__["_assemblies"], (needs, *edges)
        if (found := kept.get(key)) is None:
            found = Assembly(self, edges, needs)
            if self.chosen_r0 is not None:
                running.calibrate(found, self.chosen_r0)
            if len(kept) > 8:
                kept.clear()
            kept[key] = found
        return found

    @property
    def assumptions(self) -> tuple[str, ...]:
        return of_compartments(self)

    def _refusal(self, measure: Measure) -> str | None:
        if measure.action is Action.DETECT and "detection" not in self.levers:
            return "it declares no compartment as detected."
        if measure.action is Action.VACCINATE and "vaccination" not in self.levers:
            return "it has no compartment for immune people."
        if measure.action is Action.CONTACTS and (self.preferential_mixing() or not self.settings):
            return "it mixes by no matrix of usual contacts for a survey to take the place of."
        if trigger := measure.responds_to:
            known = [name for name in (*self.outputs, *self.more_outputs) if name != "r_t_by_age"]
            if trigger.output not in known:
                return str(unknown("output for a trigger to watch", trigger.output, known))
        if isinstance(measure, Contacts):
            measure.survey.replaced(self.settings)  # refuses settings that the model lacks
        own = self.declaration.deaths is not None or self.declaration.hospital is not None
        if isinstance(measure, Rollout):
            if self.daily:
                return "it takes daily steps, and its vaccines scale contacts. Use a Vaccination."
            if own and not all(map(is_zero, measure.severe_efficacy)):
                return "severe illness follows its own flows, which severe_efficacy cannot change."
        if isinstance(measure, Variant):
            if own and not is_zero(measure.severity - 1):
                return "severe illness follows its own flows, which its severity cannot change."
            if not (is_zero(measure.escape) or self.declaration.immune):
                return "it has no compartment of immune people for it to escape."
        if isinstance(measure, Vaccination):
            if self.daily and is_partial(measure):
                return "its vaccines scale contacts, and take neither leaky nor severe_efficacy."
            if own and not is_zero(measure.severe_efficacy):
                return "severe illness follows its own flows, which severe_efficacy cannot change."
        return None

    def _measures(self, policy: PolicyLike) -> list[Measure]:
        return [
            part
            for measure in super()._measures(policy)
            for part in (
                by_efficacy(measure, self.population)
                if measure.action is Action.VACCINATE
                else [measure]
            )
        ]

    @functools.cached_property
    def past_actions(self) -> list[past.PastAction]:
        """What the measures that led to its state did. Runs read this; users need not."""
        return list(past.past_actions(self.state, self._measures, self.daily))

    def _with_past(self, measures: list[Measure]) -> list[Measure]:
        return measures + past.remains(self.past_actions, measures)

    def _parts(self, policy: PolicyLike) -> running.Parts:
        parts = [self._measures(measure) for measure in self.calendar.policy(policy)]
        return [*parts, past.remains(self.past_actions, [m for part in parts for m in part])]

    def _job(
        self, policy: PolicyLike, days: int, initial: Initial, start: Any, end: Any, *rest: Any
    ) -> tuple[running.Job, Calendar]:
        model, initial = in_state(self, initial)
        calendar = model.calendar.starting(start)
        parts = model._parts(calendar.policy(policy))
        return running.Job(model, parts, calendar.days(days, end), initial, *rest), calendar

    @progress.shown("Running")
    @with_shared_help
    def at(
        self,
        when: int | DateLike,
        policy: PolicyLike = None,
        initial: Initial = None,
        *,
        start: DateLike | None = None,
        first_cases: Number | None = None,
        tolerance: float = running.TOLERANCE,
    ) -> Self:
        """The model in the state that a run has reached by some day, which becomes its day 0.

        A measure that is given to it again carries on by its own clock, so its run equals the rest
        of the unbroken one. Any other counts its days from the new day 0. Of those left out,
        variants and the doses already given remain, and the rest lift.

        Parameters
        ----------
        when : int, date or str
            The day or the date. A date, with no `start` and no policy, only dates day 0.
        policy : Policy or measure, optional
            The measures in force until then.
        start : date or str, optional
            The date of day 0, from which measures' dates are counted.
        first_cases : float or DataArray, optional
            The people infectious on day 0, in place of any that the model starts with.

        Returns
        -------
        CompartmentModel
            With that `state` as its `initial`.

        Examples
        --------
        >>> model = ew.models.SEIR(ew.Population([0], [1e6]))
        >>> then = model.at("2026-03-15", ew.Distancing(0.3), start="2026-01-01")
        >>> then.run(end="2026-04-14").sizes["time"]
        31
        """
        model, initial = in_state(self, initial)
        calendar, policy = model.calendar.starting(start), as_measures(policy)
        if calendar.today is None and is_date(when) and not policy:
            calendar = calendar.starting(when)
        days = checks.whole("when", calendar.day("when", when), 0, limits.DAYS)
        state = State(model.start(initial)) if model.state is None else model.state
        if initial is not None and model.state is not None:
            state = State(model.start(initial))
        state = state.replace(date=calendar.today)
        if days == 0:
            if first_cases is not None:
                raise InputError("first_cases needs a run: give it to that, or give a later day.")
            return model.replace(initial=state)
        placed, under_way = calendar.policy(policy).measures, [m for _, m in calendar.under_way]
        earlier = [
            e if e.goes_on or e.stopped is not None or m in placed else e.replace(stopped=state.day)
            for e, m in zip(state.past, state.carried_on, strict=True)
        ]
        new = [given for given, m in zip(policy, placed, strict=True) if m not in under_way]
        state = state.replace(past=[*earlier, *(Earlier(measure, state.day) for measure in new)])
        model = model.replace(initial=state)
        job, _ = model._job(
            policy, days, None, None, None, None, tolerance, None, None, first_cases
        )
        return model.replace(initial=job.last_state(state))

    def _threshold(self, policy: PolicyLike, initial: Initial) -> xr.DataArray:
        model, _ = in_state(self, initial)
        if not is_resumed(model.initial):
            return model._r0(policy, None)
        return xr.DataArray(model.reproduction_number(policy), name="r0")

    def _r0(self, policy: PolicyLike, at: Number | None) -> xr.DataArray:
        measures, at, batch = self._moment(policy, at)
        radius = running.radius(self._for(measures), measures, batch, at)
        return batch.label(radius.reshape(batch.shape), "r0", R0_ATTRS | self.provenance)

    @lazy_when_chunked
    @with_shared_help
    def reproduction_number(
        self, policy: PolicyLike = None, at: Number | None = None, initial: Initial = None
    ) -> Number:
        """Like `r0`, but in the state `initial`, or the model's own: those immune there count.

        Returns
        -------
        float or DataArray
            The reproduction number, along any dimensions that are swept.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model = ew.models.SEIR(town, r0=2)
        >>> round(model.reproduction_number(initial={"R": 0.25}), 2)
        1.5
        """
        if isinstance(initial, State):
            return in_state(self, initial)[0].reproduction_number(policy, at)
        state = self.initial if initial is None else self.checked_initial(initial)
        measures, at, batch = self._moment(policy, at)
        batch = Batch(self.own_batch.leaves, measures, at, state)
        radius = running.radius(self._for(measures), measures, batch, at, state)
        attrs = {"long_name": "Reproduction number", "units": "1", **self.provenance}
        result = batch.label(radius.reshape(batch.shape), "reproduction_number", attrs)
        return result if result.ndim else float(result)

    @lazy_when_chunked
    @with_shared_help
    def next_generation(
        self,
        policy: PolicyLike = None,
        at: Number | None = None,
        *,
        ages: Any = None,
        initial: Initial = None,
    ) -> xr.Dataset:
        """The next-generation `matrix`, `r0`, and each age's `offspring` and `contribution`.

        Contributions are R0 times its elasticity to each age's transmission, so they add up to R0.
        With `initial`, all of these are of that state instead of one with nobody immune.

        Parameters
        ----------
        initial : mapping, optional
            The share of each age group in some compartments; by default all are susceptible.

        Returns
        -------
        Dataset
            `r0`; `matrix` (age, contact_age), the people of each age infected by one case of each
            contact age; `offspring` (age), all those infected by one case; and `contribution`
            (age).

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model = ew.models.SEIR(town, r0=2)
        >>> round(float(model.next_generation()["contribution"].sum()), 2)
        2.0
        """
        if isinstance(initial, State) and initial is not self.initial:
            model = in_state(self, initial)[0]
            return model.next_generation(policy, at, ages=ages, initial=model.initial)
        measures, at, batch = self._moment(policy, at)
        if (state := self.checked_initial(initial)) is not None:
            batch = Batch(batch.leaves, state)
        bands, edges = running.bands_and_edges(self, measures, ages)
        return running.next_generation(
            self._for(measures, edges), measures, batch, at, bands, state
        )

    @progress.shown("Running")
    @lazy_when_chunked
    @with_help(_BY_CHANCE)
    def run(
        self,
        policy: PolicyLike = None,
        days: int = 365,
        initial: Initial = None,
        *,
        outputs: Iterable[str] | None = None,
        ages: Any = None,
        tolerance: float = running.TOLERANCE,
        runs: int | xr.DataArray | None = None,
        seed: int | None = None,
        first_cases: Number | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
    ) -> xr.Dataset:
        """People in each compartment, and the other `outputs`, by day and age.

        Parameters
        ----------
        outputs : iterable of str, optional
            Names among `outputs` and `more_outputs`; by default all of `outputs`.
        start : date or str, optional
            The date of day 0, from which measures' dates are counted.
            It adds the coordinate `date` (time).

        Returns
        -------
        Dataset
            By (time, age), in people: each compartment, `infectious`, `hospital`, and `infections`
            and `deaths` since day 0. Also by (time, age): `incidence`, in people per day, and
            `r_t_by_age`, the people infected by one case. `r_t` (time) is the reproduction number,
            and `population` (age) is in people. With triggers, `in_force` (time, measure) is the
            share of its strength that each triggered measure has. Swept dimensions come first.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model = ew.models.SEIR(town, r0=2)
        >>> model.run(days=10)["I"].shape
        (11, 2)
        """
        options = ages, tolerance, runs, seed, first_cases
        job, calendar = self._job(policy, days, initial, start, end, *options)
        return calendar.dated(job.run(outputs))

    @progress.shown("Running")
    @lazy_when_chunked
    @with_help(_BY_CHANCE)
    def summary(
        self,
        policy: PolicyLike = None,
        days: int = 365,
        initial: Initial = None,
        *,
        ages: Any = None,
        tolerance: float = running.TOLERANCE,
        runs: int | xr.DataArray | None = None,
        seed: int | None = None,
        first_cases: Number | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
    ) -> xr.Dataset:
        """Infections, deaths, peaks and whether the outbreak had ended. Stores no trajectories.

        Parameters
        ----------
        start : date or str, optional
            The date of day 0, from which measures' dates are counted.
            It adds `peak_date`, beside each peak's day.

        Returns
        -------
        Dataset
            `infections`, `deaths`, `peak_infectious` and `peak_hospital`, in people; `peak_day` and
            `peak_hospital_day`, in days from the start; `admissions`, `life_years`,
            `days_over_capacity` and `ended`. By age: `infections_by_age`, `deaths_by_age`,
            `life_years_by_age` and `population`. With triggers, `days_in_force` (measure). Swept
            dimensions come first.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model = ew.models.SEIR(town, r0=2)
        >>> bool(model.summary(days=10)["ended"])
        False
        """
        options = ages, tolerance, runs, seed, first_cases
        job, calendar = self._job(policy, days, initial, start, end, *options)
        return calendar.dated(job.summary())

    @with_shared_help
    def estimate(
        self,
        name: str,
        policy: PolicyLike = None,
        days: int = 365,
        initial: Initial = None,
        tolerance: float = 1e-4,
        ended: bool = False,
    ) -> xr.DataArray | None:
        """One number of `summary` for a large sweep, many times as fast and less exactly.

        Parameters
        ----------
        name : str
            A total or a peak of `summary`, or "ended".
        tolerance : float
            The relative error to aim for in the result.
        ended : bool
            Whether to add the coordinate `ended`, from the same runs.

        Returns
        -------
        DataArray or None
            Along the swept dimensions. None where only `summary` will do: in daily models, and
            under ramps, seasons, triggers, rollouts or variants.

        Examples
        --------
        >>> model = ew.models.SIR(ew.Population([0], [1000]), r0=2)
        >>> round(float(model.estimate("infections")))
        797
        """
        kind = type(self)
        if kind.summary is not CompartmentModel.summary or kind.measure is not BaseModel.measure:
            return None
        job, _ = self._job(policy, days, initial, None, None, None, running.TOLERANCE)
        return estimating.estimate(
            job, name, checks.scalar("tolerance", tolerance, 1e-5, 0.1), ended
        )

    @with_shared_help
    def schedule_gradients(
        self,
        ages: np.ndarray,
        days: np.ndarray,
        outcomes: Sequence[str],
        settings: Sequence[str] | None = None,
        background: PolicyLike = None,
        initial: Initial = None,
    ) -> ScheduleGradients:
        """Outcomes and their exact gradients, as functions of a schedule of cuts in contacts.

        Parameters
        ----------
        ages : ndarray
            The first age of each cohort, in years.
        days : ndarray
            The first day of each block, and then the last day of the run.
        outcomes : sequence of str
            The metrics whose gradients are wanted.
        settings : sequence of str, optional
            Where contacts are cut; by default everywhere.
        background : Policy or measure, optional
            Other measures in force, without triggers.

        Returns
        -------
        ScheduleGradients
            What `ew.best_schedule` searches with.

        Examples
        --------
        >>> model = ew.models.SEIR(ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]]))
        >>> found = model.schedule_gradients(np.array([0, 20]), np.array([0, 30, 60]), ["deaths"])
        >>> deaths = found.values(np.zeros((2, 2)))
        >>> bool((found.slopes(np.ones(1)) < 0).all())
        True
        """
        self.check_policy(Distancing(0, settings=settings))
        model, initial = in_state(self, initial)
        measures = model._with_past(model._measures(background))
        return ScheduleGradients(
            model, ages, days, outcomes, settings, measures, model.start(initial)
        )

    steering = schedule_gradients  # its released name

    @progress.shown("Running")
    @lazy_when_chunked
    @with_shared_help
    def final_size(self, policy: PolicyLike = None, initial: Initial = None) -> xr.Dataset:
        """The summary once the outbreak is over, however long that takes, up to a century.

        Returns
        -------
        Dataset
            `infections`, `deaths`, `peak_infectious` and `peak_hospital`, in people; `peak_day` and
            `peak_hospital_day`, in days from the start; and `ended`. By age, in people:
            `infections_by_age`, `deaths_by_age` and `population`. Swept dimensions come first.

        Examples
        --------
        >>> town = ew.Population([0, 20], [3000, 7000], [[8, 4], [2, 6]])
        >>> model = ew.models.SEIR(town, r0=2)
        >>> bool(model.final_size()["ended"])
        True
        """
        if self.declaration.reinfects:
            raise InputError(f"{self.name} has no final size: its people can be infected again.")
        model, initial = in_state(self, initial)
        return model.calendar.dated(running.final_size(model, model._parts(policy), initial))
