"""A model and a policy, kept under a name."""

from typing import Any

from epiwidgets.core import checks
from epiwidgets.core.measures import Policy, PolicyLike, as_policy
from epiwidgets.core.value import Value


class Scenario(Value):
    name: str
    model: Any
    policy: Policy

    def __init__(self, name: str, model: Any, policy: PolicyLike = None) -> None:
        self._keep(
            name=checks.text("A scenario's name", name), model=model, policy=as_policy(policy)
        )
