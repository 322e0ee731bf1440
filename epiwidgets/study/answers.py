"""What each page of the app computes from a study."""

from collections.abc import Callable

import xarray as xr

from epiwidgets.analysis.calibration.posterior import Posterior
from epiwidgets.analysis.comparison.coverage import compare
from epiwidgets.analysis.comparison.sensitivity import sensitivity
from epiwidgets.analysis.fitting.case_fit import fit_cases, usable_cases
from epiwidgets.analysis.fitting.fit import Fit
from epiwidgets.analysis.fitting.periods import days_in
from epiwidgets.analysis.forecasting.quantiles import forecast_quantiles
from epiwidgets.analysis.reconstruction.result import Reconstruction
from epiwidgets.analysis.scheduling.options import plan as best_plan
from epiwidgets.analysis.scheduling.schedule import Schedule
from epiwidgets.analysis.vaccination.allocation import allocate_vaccines
from epiwidgets.core import limits, progress
from epiwidgets.core.errors import InputError
from epiwidgets.core.scenario import Scenario, unchosen
from epiwidgets.papers import campos
from epiwidgets.study import evidence, today
from epiwidgets.study.draws import Draws
from epiwidgets.study.page_models import WithModels


class Answers(WithModels):
    """A method for each result on a page."""

    def compare(self) -> xr.Dataset:
        """The Compare page's table.

        Returns
        -------
        xarray.Dataset
            As `ew.compare` returns, along `strategy` and `grade`.

        Examples
        --------
        >>> ew.Study().compare().sizes["strategy"]
        16
        """
        options = {"cost": self.criteria.cost, "ages": self.cohorts}
        options |= self.criteria.outlook_on(self.model)
        return compare(self.model, self.strategies, self.grades, **options)

    def sensitivity(self) -> xr.Dataset:
        """The Compare page's table under other assumptions.

        Returns
        -------
        xarray.Dataset
            As `ew.sensitivity` returns, along `assumption`, `strategy` and `grade`.

        Examples
        --------
        >>> ew.Study(strategies=ew.papers.bitsouni.STRATEGIES[:2]).sensitivity()["agreement"].dims
        ('strategy', 'grade')
        """
        outlook = self.criteria.outlook_on(self.model)
        outlook |= {"cost": self.criteria.cost}
        return sensitivity(self.model, self.strategies, self.grades, **outlook)

    def timeline(self) -> list[Scenario]:
        """The Timeline page's scenarios: no measures, those pinned, and the current one.

        Returns
        -------
        list of Scenario

        Examples
        --------
        >>> [scenario.name for scenario in ew.Study().timeline()]
        ['No measures', 'Current']
        """
        model = self.with_models(["timeline_model"]).timeline_model
        return [
            Scenario("No measures", model, unchosen(self.policy)),
            *self.scenarios,
            Scenario("Current", model, self.policy),
        ]

    @progress.shown("Running")
    def run(self) -> xr.Dataset:
        """The Timeline page's runs by cohort, along `scenario`.

        Returns
        -------
        xarray.Dataset
            The variables of ``model.run``, along `scenario`, `time` and `age`. Each scenario's
            `model`, `parameters`, `policy`, `assumptions` and `place` are coordinates. With
            `by_chance` they are along `run` too.

        Examples
        --------
        >>> ew.Study(days=30).run()["infectious"].dims
        ('scenario', 'time', 'age')
        """
        draws, scenarios = Draws.of(self), self.timeline()
        if draws.runs:
            size = draws.size(sum(len(s.model.outputs) for s in scenarios))
            limits.check_memory(16.0 * size, "Ask for fewer runs, or use bands() or summary().")
        return self._each_scenario(lambda s: draws.run(s, draws.runs))

    def bands(self) -> xr.Dataset:
        """Daily quantiles of the Timeline page's runs by chance, which need `by_chance`.

        Returns
        -------
        xarray.Dataset
            The variables of `run`, with `quantile` (5%, 25%, 50%, 75% and 95%) in place of `run`.
            Quantiles do not add up, so each has those of its sum over ages as `<name>_all_ages`.

        Examples
        --------
        >>> town = ew.Population([0], [500], [[10]])
        >>> study = ew.Study(population=town, by_chance=True, runs=20, first_cases=2, days=30)
        >>> study.bands()["infectious_all_ages"].dims
        ('scenario', 'quantile', 'time')
        """
        if not self.by_chance:
            raise InputError("Bands are of runs by chance, so the study needs by_chance=True.")
        return self._each_scenario(lambda s: Draws.of(self).bands(s, s.model.outputs))

    def prices(self) -> xr.Dataset:
        """What each of the Timeline page's scenarios costs, in its smooth run.

        Returns
        -------
        xarray.Dataset
            As `ew.price` returns, along `scenario`, `unit` and `age`. A scenario whose model has no
            prices is left out.

        Examples
        --------
        >>> ew.Study(days=60).prices()["price"].dims
        ('scenario', 'unit')
        """
        found = [(s, p) for s in self.timeline() if (p := Draws.of(self).price(s)) is not None]
        if not found:
            raise InputError("None of the timeline's models has prices.")
        return _joined([s for s, _ in found], [p for _, p in found])

    @progress.shown("Running")
    def summary(self) -> xr.Dataset:
        """The summaries of the Timeline page's runs, along `scenario`.

        Returns
        -------
        xarray.Dataset
            The variables of ``model.summary``, with the coordinates that `run` has. With
            `by_chance` they are along `run` too.

        Examples
        --------
        >>> ew.Study(days=30).summary()["deaths"].dims
        ('scenario',)
        """
        draws = Draws.of(self)
        return self._each_scenario(lambda s: draws.summary(s, draws.runs))

    def plan(self) -> Schedule:
        """The Plan page's best schedule.

        Returns
        -------
        Schedule
            As `ew.best_schedule` returns.

        Examples
        --------
        >>> options = ew.PlanOptions(days=120, block_days=40)
        >>> ew.Study(cohorts=ew.Cohorts([0, 65]), plan_options=options).plan()["reduction"].shape
        (2, 3)
        """
        model = self.with_models(["plan_model"]).plan_model
        swept = today.with_draws(self.reconstruction, model)
        return best_plan(model, self.cohorts, self.plan_options, swept)

    def allocate(self) -> xr.Dataset:
        """The Vaccinate page's best split among the cohorts.

        Returns
        -------
        xarray.Dataset
            As `ew.allocate_vaccines` returns.

        Examples
        --------
        >>> study = ew.Study(cohorts=ew.Cohorts([0, 65]), campaign=ew.Campaign(days=30))
        >>> study.allocate().sizes["age"]
        2
        """
        model, plan = self.with_models(["vaccine_model"]).vaccine_model, self.campaign
        policy = self.policy if plan.with_measures else None
        options = {"objective": plan.objective, "ages": self.cohorts, **plan.rollout}
        return allocate_vaccines(model, policy, plan.supply, plan.bounds, **options)

    def series(self) -> xr.Dataset:
        """The cases from the first one on; without any, a simulated outbreak with its truth.

        Returns
        -------
        xarray.Dataset
            `cases`, and `deaths` if there are any, in people a day or a week along `date`.

        Examples
        --------
        >>> ew.Study().series()["cases"].dims
        ('date',)
        """
        if self.cases is not None:
            return usable_cases(self.cases, None, 1)
        model, options = self.with_models(["fit_model"]).fit_model, self.fit_plan.options
        series = campos.simulated_outbreak(
            model, reported=options["reported"], fixed=options["fixed"]
        )
        return series.sel(date=usable_cases(series, None, 1)["date"])

    def fit(self) -> Fit:
        """Campos et al.'s fit, on the Situation page.

        Returns
        -------
        Fit
            As `ew.fit_cases` returns.

        Examples
        --------
        >>> town = ew.Population([0], [1e6], [[10]])
        >>> fit = ew.Study(population=town, fit_plan=ew.FitPlan(cutoff=30)).fit()
        """
        model, plan, series = (
            self.with_models(["fit_model"]).fit_model,
            self.fit_plan,
            self.series(),
        )
        return fit_cases(
            model, series, days=plan.days(days_in(series)), ages=self.cohorts, **plan.options
        )

    def forecast(self) -> xr.Dataset:
        """The Situation page's quantile forecast.

        Returns
        -------
        xarray.Dataset
            As `ew.forecast_quantiles` returns, along `week` and `quantile`.

        Examples
        --------
        >>> ew.Study().forecast().sizes["week"]
        4
        """
        series = evidence.new_cases(self)
        return forecast_quantiles(series, self.forecast_weeks, complete=self.counts_complete)

    def calibrate(self) -> Posterior:
        """The Situation page's posterior. `policy` applies only if a strength has a prior.

        Returns
        -------
        Posterior
            As `ew.calibrate` returns.

        Examples
        --------
        >>> from epiwidgets.apps.examples import school_outbreak
        >>> round(float(school_outbreak().calibrate().draws["r0"].mean()))
        3
        """
        options, series = self.calibration, evidence.reported(self, keep_ages=True)
        seen = evidence.observations(series, options, self.calibration_days)
        policy = self.policy if evidence.calibrates_measures(options) else None
        return options.run(self.with_models(["fit_model"]).fit_model, seen, policy)

    def reconstruct(self) -> Reconstruction:
        """The Situation page's reconstruction. One that the study holds is not fitted again.

        Returns
        -------
        Reconstruction
            Of `counts`, or else of `cases`, or else of a simulated outbreak.

        Examples
        --------
        >>> list(ew.Study().reconstruct().observed)
        ['cases', 'deaths']
        """
        return today.reconstruction(self)

    def _each_scenario(self, work: Callable[[Scenario], xr.Dataset]) -> xr.Dataset:
        scenarios = self.timeline()
        return _joined(scenarios, progress.each(work, scenarios))


def _joined(scenarios: list[Scenario], results: list[xr.Dataset]) -> xr.Dataset:
    """Each scenario's result along `scenario`, with what made it."""
    # SVEAIR's totals have no ages. Beside a model that has them, they get names of their own.
    by_age = {name for r in results for name in r.data_vars if "age" in r[name].dims}
    results = [
        r.rename({n: f"{n}_total" for n in by_age & {*r.data_vars} if "age" not in r[n].dims})
        for r in results
    ]
    joined = xr.concat(
        results,
        "scenario",
        data_vars="all",
        coords="minimal",
        compat="override",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    described = {
        key: ("scenario", [r.attrs[key] for r in results])
        for key in ("model", "parameters", "policy")
    }
    described["assumptions"] = ("scenario", [r.attrs.get("assumptions", "") for r in results])
    described["place"] = ("scenario", [s.place for s in scenarios])
    return joined.assign_coords({"scenario": [s.name for s in scenarios], **described})
