"""Each paper's presets and printed values."""

from epiwidgets.papers import bitsouni, bokharaie, zhao_feng

__all__ = ["bitsouni", "bokharaie", "zhao_feng"]
