"""Colours shared by all panels."""

# Okabe and Ito's palette, then Paul Tol's muted one: both are safe for colour blindness.
_PALETTE = (
    "#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#D55E00", "#0072B2",
    "#999933", "#AA4499", "#44AA99", "#CC6677", "#8877DD", "#888888",
)  # fmt: skip

ACCENT = "#2F7FD1"
GREY = "#8A8F98"
INK = "var(--ew-ink)"
PAPER = "var(--ew-paper)"

HEAT = ("#F4FAE4", "#C7E9B4", "#7FCDBB", "#4DB3C8", "#4A90C8")
"""Light enough throughout for black contours and labels."""


def color(index: int) -> str:
    """The colour of a cohort, or of any other series, by position."""
    return _PALETTE[index % len(_PALETTE)]


def scenario(index: int) -> str:
    """The colour of a scenario, taken from the end that cohorts reach last."""
    return _PALETTE[(7, 6, 9, 8, 10, 4, 0, 2)[index % 8]]
