"""A study: everything that can be set on any page of the app, as one value."""

import inspect
import re
from typing import Any, TypeVar

from epiwidgets.analysis.calibration.posterior import Posterior
from epiwidgets.analysis.reconstruction.result import Reconstruction
from epiwidgets.core.measures import Lockdown, Policy
from epiwidgets.study import today
from epiwidgets.study.answers import Answers
from epiwidgets.study.calibrated import Calibrated
from epiwidgets.study.fields import FIELDS, MODEL_OF_PAGE, PAGES

__all__ = ["PAGES", "Study"]

Kind = TypeVar("Kind", bound=type)
OPENING_LOCKDOWN = Lockdown(1, start=45, end=150)


def _type_words(holds: Any) -> str:
    return holds.__name__ if isinstance(holds, type) else re.sub(r"\w+\.", "", str(holds))


def _with_fields(kind: Kind) -> Kind:
    """Spell the fields out in the class's signature and help."""
    entries = (f"{n} : {_type_words(f.holds)}, optional\n    {f.doc}" for n, f in FIELDS.items())
    kind.__doc__ = inspect.cleandoc(kind.__doc__ or "").replace("{fields}", "\n".join(entries))
    keywords = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in FIELDS]
    kind.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return kind


@_with_fields
class Study(Answers):
    """Everything that can be set in the app. With no fields, it is Bitsouni et al.'s table.

    Parameters
    ----------
    {fields}

    Examples
    --------
    >>> study = ew.Study(policy=ew.Detection(2), days=100)
    >>> ew.Study.from_link(study.link()) == study
    True
    """

    def from_today(self, past: Reconstruction | None = None) -> "Study":
        """The study with Compare, Timeline, Plan and Vaccinate on a reconstruction's last day.

        Parameters
        ----------
        past : Reconstruction, optional
            By default the study's own.

        Returns
        -------
        Study
            Its days count from then. Pinned scenarios from another day are left out.

        Examples
        --------
        >>> ew.Study().from_today().model.state
        <State on 2030-06-23, day ...>
        """
        past = self.reconstruct() if past is None else FIELDS["reconstruction"].check(past)
        usual = FIELDS["policy"].default, Policy(OPENING_LOCKDOWN)
        return today.from_today(self, past, usual)

    def with_posterior(self, posterior: Posterior, data: str = "the data") -> "Study":
        """The study with Compare, Timeline, Plan and Vaccinate on a calibrated model.

        Parameters
        ----------
        posterior : Posterior
            From `calibrate`. A measure whose strength it calibrated holds on every page.
        data : str
            What it was calibrated to, in words.

        Returns
        -------
        Study

        Examples
        --------
        >>> from epiwidgets.apps.examples import school_outbreak
        >>> study = school_outbreak()
        >>> study = study.with_posterior(study.calibrate())
        >>> study.timeline_model == study.calibrated.model
        True
        """
        kept = Calibrated.of(posterior, data)
        models = {name: kept.model for name in MODEL_OF_PAGE.values() if name != "fit_model"}
        measured = any(name.startswith("strength") for name in posterior.priors)
        study = self.replace(calibrated=kept, first_cases=None, **models)
        if not measured:
            return study
        policy, criteria = posterior.best_policy, self.criteria
        metric = "deaths" if criteria.metric == "r0" else criteria.metric  # R0 has no dates
        return study.replace(
            policy=policy,
            criteria=criteria.replace(background=policy, metric=metric),
            plan_options=self.plan_options.replace(background=policy),
            campaign=self.campaign.replace(with_measures=True),
        )
