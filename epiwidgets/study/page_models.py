"""The model of each page of a study."""

from collections.abc import Iterable
from typing import Any, Self

from epiwidgets.core.population import Population
from epiwidgets.models import SEIR, DailySIR
from epiwidgets.models.capabilities import Differentiable
from epiwidgets.models.catalogue import build, moved
from epiwidgets.study import evidence
from epiwidgets.study.stored import Stored

_PAGE_MODELS = {
    "timeline_model": SEIR,
    "plan_model": SEIR,
    "vaccine_model": SEIR,
    "fit_model": DailySIR,
}


class WithModels(Stored):
    """Gives each page a model, and moves them all to other people."""

    def moved_models(self, population: Population) -> dict[str, Any]:
        """Each page's model on another population. Pinned scenarios keep their own.

        Parameters
        ----------
        population : Population
            The people to move to.

        Returns
        -------
        dict
            By the name of its field, each model, or None where the study has none.

        Examples
        --------
        >>> ew.Study().moved_models(ew.Population.country("Spain"))["fit_model"] is None
        True
        """
        return {
            name: moved(getattr(self, name), population)
            for name in ("model", "beside", *_PAGE_MODELS)
        }

    def on(self, population: Population) -> Self:
        """The study with every page on another population.

        Parameters
        ----------
        population : Population
            The people to move to.

        Returns
        -------
        Study

        Examples
        --------
        >>> ew.Study().on(ew.Population.country("Spain")).population.name
        'Spain'
        """
        return self.replace(population=population, **self.moved_models(population))

    def with_models(
        self, names: Iterable[str] = ("timeline_model", "vaccine_model", "fit_model")
    ) -> Self:
        """The study with the default for each of these pages' models that is None.

        Parameters
        ----------
        names : iterable of str, optional
            Among "timeline_model", "vaccine_model", "fit_model" and "plan_model"; by default the
            first three.

        Returns
        -------
        Study

        Examples
        --------
        >>> ew.Study().with_models().fit_model.name
        'DailySIR'
        """
        missing = [name for name in names if name in _PAGE_MODELS and getattr(self, name) is None]
        models: dict[str, Any] = {n: build(_PAGE_MODELS[n], self.population) for n in missing}
        if "plan_model" in models and isinstance(self.timeline_model, Differentiable):
            models["plan_model"] = self.timeline_model
        view = {"fit_view": evidence.view_of(self)} if "fit_model" in models else {}
        return self.replace(**models, **view)
