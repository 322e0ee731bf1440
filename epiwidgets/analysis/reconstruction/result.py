"""An epidemic as its counts show it, and all that follows from that."""

import datetime
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import Caveat
from epiwidgets.analysis.evidence import noise as scatter
from epiwidgets.analysis.evidence.inference_data import as_tree
from epiwidgets.analysis.forecasting.quantiles import MOST_WEEKS
from epiwidgets.analysis.labels import labelled
from epiwidgets.analysis.reconstruction import behaviour, outlook, record, scenarios, wording
from epiwidgets.analysis.reconstruction.counts import Counts
from epiwidgets.analysis.reconstruction.drawing import Drawn, draws_around
from epiwidgets.analysis.reconstruction.fitting import Noise, most_probable
from epiwidgets.analysis.reconstruction.problem import Problem
from epiwidgets.analysis.reconstruction.setup import Setup
from epiwidgets.core import checks, progress
from epiwidgets.core.calendar import Calendar
from epiwidgets.core.dates import DateLike, check_date, date_words
from epiwidgets.core.delay import Delay
from epiwidgets.core.displayed import Displayed
from epiwidgets.core.errors import InputError
from epiwidgets.core.measures import Policy, PolicyLike, as_measures
from epiwidgets.core.value import Value

AS_NOW, AS_IT_WAS = "As now", "As it was"


class Reconstruction(Value, Displayed):
    """What `reconstruct` found. It holds the most probable epidemic, and draws the rest from that.

    Parameters
    ----------
    setup : Setup
        The checked arguments of `reconstruct`.
    mode : sequence of float
        The most probable value of each unknown.
    noise : sequence of (float, float)
        For each series, the variance of a count's logarithm beyond Poisson's: its own and its
        week's.
    settled : bool
        Whether the search had stopped improving.

    Examples
    --------
    >>> past = ew.reconstruct(*ew.datasets.simulated())
    >>> past.draws["incidence"].dims
    ('draw', 'date', 'age')
    """

    setup: Setup
    mode: np.ndarray
    noise: tuple[Noise, ...]
    settled: bool

    def __init__(
        self,
        setup: Setup,
        mode: Sequence[float],
        noise: Sequence[tuple[float, float]],
        settled: bool = True,
    ) -> None:
        point, problem = checks.array("mode", mode, -1e3, 1e3), setup.problem
        spreads = checks.array("noise", noise, 0, 1e3)
        fits = point.shape == (problem.unknowns.size,) and len(spreads) == len(problem.streams)
        if not (fits and spreads[:, 0].all()):
            raise InputError(
                "This reconstruction's numbers are not those of its counts. Fit it again."
            )
        kept = tuple(Noise(*pair) for pair in spreads.tolist())
        self._keep(setup=setup, mode=point, noise=kept, settled=bool(settled))

    def __repr__(self) -> str:
        return f"<Reconstruction of {', '.join(self.observed)} to {self.last}>"

    @property
    def _problem(self) -> Problem:
        return self.setup.problem

    @functools.cached_property
    def _drawn(self) -> Drawn:
        rng = np.random.default_rng(self.setup.seed)
        return draws_around(self._problem, self.mode, self.noise, self.setup.draws, rng)

    @property
    def _points(self) -> np.ndarray:
        return self._drawn.points

    @property
    def last(self) -> datetime.date:
        """The last date that has a count."""
        return self._problem.today

    @property
    def observed(self) -> dict[str, xr.DataArray]:
        """Each series, and each survey's positives, as it was given."""
        return {s.name: s.given.labelled(s.given.values) for s in self._problem.streams}

    def _run(self, outputs: Iterable[str], ages: Any) -> xr.Dataset:
        problem, points = self._problem, self._points
        model, policy = (
            behaviour.with_delays(problem, self.delays),
            behaviour.fitted(problem, points),
        )
        has_fatality = "fatality" in model.severity_rates
        susceptible = model.compartments[0]
        more = [susceptible, "incidence", *["eventual_deaths"] * has_fatality]
        run = model.run(
            problem.known + policy,
            problem.days,
            problem.initial(points),
            outputs=list(dict.fromkeys([*outputs, *more])),
            ages=ages,
            start=problem.start,
        )
        run = scenarios.by_date(run)
        words = {"long_name": "No longer susceptible", "units": "people"}
        run["immune"] = (-run[susceptible] + run["population"]).clip(0).assign_attrs(words)
        if has_fatality:
            dying = run["eventual_deaths"].diff("date") / run["incidence"].where(lambda x: x > 1e-6)
            words = {"long_name": "Share of that day's infections that end in death", "units": "1"}
            run["fatality"] = dying.clip(0, 1).assign_attrs(words)
        return run.drop_vars("eventual_deaths", errors="ignore").assign_attrs(seed=self.setup.seed)

    @functools.cached_property
    def draws(self) -> xr.Dataset:
        """The model's outputs, `immune` and `fatality` by (draw, date, age), and `r_t` (draw,
        date).
        """
        model = self.setup.model
        found = self._run([name for name in model.outputs if name != "r_t_by_age"], None)
        return found.assign_attrs(warning=" ".join(self.warnings))

    @functools.cached_property
    def overview(self) -> xr.Dataset:
        """The main ones of `draws`, in a few broad ages, which takes far less memory."""
        ages = self.setup.model.population.ages
        broad = np.unique([ages[np.abs(ages - age).argmin()] for age in (0, 20, 45, 65)])
        return self._run(["r_t", "infectious", "infections", "hospital", "deaths"], broad)

    @functools.cached_property
    def quantiles(self) -> xr.Dataset:
        """The 5%, 50% and 95% quantiles of `overview`, along `quantile` in place of `draw`."""
        found = self.overview.quantile([0.05, 0.5, 0.95], "draw", keep_attrs=True, skipna=False)
        return found.assign_attrs(warning=" ".join(self.warnings))

    @functools.cached_property
    def expected_draws(self) -> dict[str, xr.DataArray]:
        """Each draw's expected report of each series, shaped like it."""
        problem, points = self._problem, self._points
        daily = problem.past(points)
        return {
            s.name: s.given.labelled(problem.reports(s, points, daily), "draw")
            for s in problem.streams
        }

    @functools.cached_property
    def expected(self) -> dict[str, xr.DataArray]:
        """The median expected report of each series, shaped like it."""
        each = self.expected_draws.items()
        return {name: x.reduce(np.median, "draw", keep_attrs=True) for name, x in each}

    @functools.cached_property
    def reported(self) -> dict[str, xr.DataArray]:
        """By draw, each series over the model's own figure: for cases, the share of infections."""
        found = {}
        for stream in self._problem.streams:
            shares = stream.given.labelled(stream.shares(self._points, stream.given_times), "draw")
            words = f"Reported {wording.series_words(stream.name)}, as a share of the model's"
            found[stream.name] = shares.assign_attrs(long_name=words, units="1")
        return found

    @property
    def delays(self) -> dict[str, Delay]:
        """Each delay as it was used. Beside other series, that to death and the stay are fitted."""
        return self._problem.fitted_delays(self.mode[None])

    @functools.cached_property
    def misfit(self) -> xr.Dataset:
        """By `series`, over ages and weeks: the `relative_error`, and that `by_chance` alone."""
        streams, rows = self._problem.streams, []
        for stream, logs in zip(streams, self._problem.log_means(self.mode[None]), strict=True):
            counts, mean = stream.counts[stream.seen], np.exp(logs[0])
            errors = np.abs(counts - mean).sum(), np.sqrt(2 / np.pi * mean).sum()
            rows.append(np.divide(errors, max(counts.sum(), 1)))
        error, by_chance = np.transpose(rows)
        variables = {
            "relative_error": labelled("series", error, "Absolute errors over all counts"),
            "by_chance": labelled("series", by_chance, "The same from Poisson noise alone"),
        }
        return xr.Dataset(variables, {"series": [stream.name for stream in streams]})

    @functools.cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        """Sentences, gravest first.

        Each has a `kind`: not_converged, poor_fit, far_from_prior, late, left_out, narrow or
        only_prior.
        """
        short = self._drawn.short
        return wording.warnings(self._problem, self.mode, self.misfit, self.settled, short)

    @property
    def sentence(self) -> str:
        """Where things stand on the last day, with a 90% interval for R."""
        return wording.sentence(self._problem, self.overview)

    @functools.cached_property
    def today(self) -> Any:
        """The model on the last day, swept over `draw`. People go on as they were last doing."""
        return behaviour.on_the_last_day(self._problem, self.delays, self._points)

    @functools.cached_property
    def best_today(self) -> Any:
        """The same for one epidemic at the centre of the draws, which a study can hold."""
        return behaviour.on_the_last_day(
            self._problem, self.delays, self._drawn.centre, swept=False
        )

    def forecast(self, weeks: int = 4) -> xr.Dataset:
        """Each series' reported total in the coming weeks, at the forecast hubs' 23 levels.

        Parameters
        ----------
        weeks : int
            How many weeks to forecast, from 1 to 8, counted from the last date.

        Returns
        -------
        Dataset
            Each series by (`week`, `quantile`), as `forecast_quantiles` gives.

        Examples
        --------
        >>> ew.reconstruct(*ew.datasets.simulated()).forecast(2)["deaths"].shape
        (2, 23)
        """
        weeks, today = checks.whole("weeks", weeks, 1, MOST_WEEKS), self.today
        r = np.transpose([today.reproduction_number(at=7 * week + 3) for week in range(weeks)])
        rng = np.random.default_rng([self.setup.seed, 1])
        return outlook.forecast(self._problem, self._points, self.noise, r, weeks, rng)

    @progress.shown("Running")
    def project(
        self,
        policies: Mapping[str, PolicyLike] | None = None,
        days: int | DateLike = 90,
        *,
        outputs: Iterable[str] | None = None,
        ages: Any = None,
    ) -> xr.Dataset:
        """What each policy would do from today, beside going on as now.

        A `Lockdown` or `Contacts` takes the place of today's behaviour. A `Distancing` cuts
        further.

        Parameters
        ----------
        policies : mapping, optional
            Policies by name. Their days count from today, and they may have dates.
        days : int or date
            How far to look.
        outputs : iterable of str, optional
            Names among the model's outputs. Infections and deaths are always given.
        ages : Cohorts or sequence of float, optional
            The bands to report on, by their first ages in years.

        Returns
        -------
        Dataset
            A run's outputs by (scenario, draw, date, age), with "As now" first.
            `infections_averted` and `deaths_averted` (scenario, draw) are paired differences from
            it. The attr
            `behaviour` says what is assumed.

        Examples
        --------
        >>> past = ew.reconstruct(*ew.datasets.simulated())
        >>> found = past.project({"Lockdown": ew.Lockdown(1)}, days=60)
        >>> bool((found["deaths_averted"].sel(scenario="Lockdown") > 0).all())
        True
        """
        given = checks.instance("policies", policies or {}, Mapping, '{"Lockdown": ew.Lockdown(1)}')
        if AS_NOW in given:
            raise InputError(f"{AS_NOW!r} is always the first scenario. Name this one otherwise.")
        named = {checks.text("A scenario's name", n): as_measures(p) for n, p in given.items()}
        each = {name: (self.today, p) for name, p in ({AS_NOW: Policy()} | named).items()}
        words = ["People otherwise go on as they were last doing, however the outbreak goes."]
        words += scenarios.assumed_of(named.values())
        return scenarios.side_by_side(each, days, outputs, ages, words)

    @progress.shown("Running")
    def what_if(
        self,
        policy: PolicyLike = None,
        *,
        add: PolicyLike = None,
        earlier: int = 0,
        around: DateLike | None = None,
        until: DateLike | None = None,
        outputs: Iterable[str] | None = None,
        ages: Any = None,
    ) -> xr.Dataset:
        """The same past with something changed, paired draw by draw.

        Parameters
        ----------
        policy : Policy or measure, optional
            What takes the place of the known policy: the same without its rollout, say, or with
            the doses in another order. ``ew.Policy()`` is no known measures at all.
        add : Policy or measure, optional
            More measures. A `Lockdown` or `Contacts` takes the place of what people did while it
            lasts, so one that cuts nothing at school keeps the schools open.
        earlier : int
            The days by which a change in behaviour comes sooner; negative for later. All that
            changed from three weeks before `around` to four weeks after it is moved.
        around : date or str, optional
            The date of that change; by default that of the sharpest fall in transmission.
        until : date or str, optional
            The last date to run to; by default the last observed.
        outputs : iterable of str, optional
            Names among the model's outputs. Infections and deaths are always given.
        ages : Cohorts or sequence of float, optional
            The bands to report on, by their first ages in years.

        Returns
        -------
        Dataset
            As `project` gives, for the scenarios "As it was" and "What if".

        Examples
        --------
        >>> past = ew.reconstruct(*ew.datasets.simulated())
        >>> bool(past.what_if(earlier=7)["deaths_averted"][1].median() > 0)
        True
        """
        problem, points, calendar = self._problem, self._points, Calendar(self._problem.start)
        earlier, added = checks.whole("earlier", earlier, -365, 365), as_measures(add)
        if around is not None and not earlier:
            raise InputError("around is the date of what is moved, so it needs earlier= too.")
        if policy is None and add is None and not earlier:
            raise InputError("Say what is changed, with policy=, add= or earlier=.")
        known, fitted = problem.policy, behaviour.fitted(problem, points)
        changed = known if policy is None else calendar.policy(policy)
        words = ["People otherwise do as they did on each date, however the outbreak goes."]
        if earlier:
            usual = behaviour.sharpest_fall(problem, self.mode)
            date = usual if around is None else check_date("around", around)
            day = checks.whole("The day of around", calendar.day("around", date), 0, problem.days)
            changed = behaviour.brought_forward(problem, points, changed, day, earlier)
            words.append(
                f"The change around {date_words(date)} comes {abs(earlier)} days "
                f"{'sooner' if earlier > 0 else 'later'}, and is eased on the same dates."
            )
        else:
            changed += fitted
        each = {
            AS_IT_WAS: (
                behaviour.on_the_first_day(problem, self.delays, points, known + fitted),
                Policy(),
            ),
            "What if": (behaviour.on_the_first_day(problem, self.delays, points, changed), added),
        }
        days = problem.days if until is None else check_date("until", until)
        words += scenarios.assumed_of([added])
        return scenarios.side_by_side(each, days, outputs, ages, words)

    def until(self, date: DateLike, previous: "Reconstruction | None" = None) -> "Reconstruction":
        """A new fit to what was known on an earlier date.

        That is the counts and doses so far, the measures that had begun, as if they would last,
        and the variants that had reached 5% of typed cases.

        Parameters
        ----------
        date : date or str
            The last date whose counts are used.
        previous : Reconstruction, optional
            A fit to fewer weeks, to start from.

        Returns
        -------
        Reconstruction

        Examples
        --------
        >>> str(ew.reconstruct(*ew.datasets.simulated()).until("2030-04-28").last)
        '2030-04-28'
        """
        last, setup, start = check_date("date", date), self.setup, self._problem.start
        series = [known for counts in setup.series if (known := counts.until(last))]
        policy = record.known_by(setup.policy, start, (last - start).days)
        return fit(setup.replace(series=series, policy=policy), previous)

    @property
    def series(self) -> list[Counts]:
        """The series that were fitted, without the surveys."""
        return [counts for counts in self.setup.series if counts.samples is None]

    @progress.shown("Backtesting")
    def backtest(self, weeks: int = 4, origins: int = 8, every: int = 1) -> xr.Dataset:
        """Refit at earlier dates with `until`, and score the forecasts on what followed.

        Parameters
        ----------
        weeks : int
            How many weeks each forecast looks ahead, from 1 to 8.
        origins : int
            The most forecasts to make: the latest ones.
        every : int
            The weeks between them.

        Returns
        -------
        Dataset
            As `backtest_quantiles` gives, with `coverage_90` too. `relative_wis` is against the
            hubs' baseline, and `wis_over_quantiles` against `forecast_quantiles`, whose own score
            is `quantiles_wis`. Under 1 is better.

        Examples
        --------
        >>> past = ew.reconstruct(*ew.datasets.simulated())
        >>> past.backtest(weeks=2, origins=2)["scored"].values[0].tolist()
        [2, 1]
        """
        weeks = checks.whole("weeks", weeks, 1, MOST_WEEKS)
        origins, every = checks.whole("origins", origins, 1), checks.whole("every", every, 1)
        return record.backtest(self, weeks, origins, every)

    def to_arviz(self) -> xr.DataTree:
        """The draws with ArviZ's groups, as one chain of independent draws.

        Returns
        -------
        DataTree
            `posterior` has weekly `r_t`, and each block of unknowns. `log_likelihood`,
            `posterior_predictive` and `observed_data` have each series' counts by week and band.

        Examples
        --------
        >>> ew.reconstruct(*ew.datasets.simulated()).to_arviz()["log_likelihood"]["cases"].dims
        ('chain', 'draw', 'cases_point')
        """
        problem, points = self._problem, self._points
        weekly = self.overview["r_t"].isel(date=slice(problem.days % 7, None, 7))
        posterior = weekly.reset_coords(drop=True).to_dataset()
        for name, places in problem.unknowns.blocks.items():
            if places.size:
                key = name.replace(" ", "_")
                dims = [f"{key}_dim_{k}" for k in range(places.ndim)]
                posterior[key] = ("draw", *dims), points[:, places]
        counts, logs, predicted, labels = {}, {}, {}, {}
        rng = np.random.default_rng([self.setup.seed, 2])
        for s, means, spread in zip(
            problem.streams, problem.log_means(points), self.noise, strict=True
        ):
            mean, dispersion = np.exp(means)[None], 1 / sum(spread)
            counts[s.name] = s.counts[s.seen]
            logs[s.name] = scatter.log_likelihood(counts[s.name], mean, dispersion)
            predicted[s.name] = scatter.draw(rng, mean, dispersion)
            dates = np.datetime64(problem.start, "ns") + s.times[s.week] * np.timedelta64(1, "D")
            lows = np.array([low for low, _ in s.given.spans])
            labels[s.name] = {"date": dates, "age": lows[np.nonzero(s.seen)[1]]}
        return as_tree(posterior.expand_dims(chain=[0]), counts, logs, predicted, labels)


def fit(setup: Setup, previous: Reconstruction | None = None) -> Reconstruction:
    """The most probable epidemic, searched for from an earlier fit if there is one."""
    problem = setup.problem
    point, spreads = problem.first_guess(), None
    if previous is not None and (earlier := previous.setup.problem).start == problem.start:
        point = problem.unknowns.continued(earlier.unknowns, previous.mode, point)
        point[[stream.late[0] for stream in problem.streams]] = 0
        same = [s.name for s in earlier.streams] == [s.name for s in problem.streams]
        spreads = previous.noise if same else None
    mode, noise, settled = most_probable(problem, point, spreads)
    return Reconstruction(setup, mode.tolist(), noise, settled)
