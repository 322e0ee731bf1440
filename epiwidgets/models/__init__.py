"""The models, and the protocol that analyses and panels see them through."""

from epiwidgets.models.protocol import Model
from epiwidgets.models.sveair import SVEAIR

__all__ = ["SVEAIR", "Model"]
