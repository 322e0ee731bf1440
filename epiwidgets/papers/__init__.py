"""Each paper's presets and printed values."""

from epiwidgets.papers import bitsouni

__all__ = ["bitsouni"]
