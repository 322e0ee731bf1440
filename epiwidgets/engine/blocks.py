"""Loops over ages that take as many at once as the processor's registers hold."""

from collections.abc import Callable
from typing import Any

from epiwidgets.engine.compiled import inlined
from epiwidgets.engine.lanes import zeros4, zeros12, zeros16, zeros20


def over_ages(function: Callable[..., None]) -> Callable[..., None]:
    """From `function(zero, i, n, ...)`, a kernel of `(n, ...)` that covers all `n` ages.

    The function takes the ages from `i` on, in as many lanes as `zero` has. A country's 16 or 17
    bands are a single block, so the bookkeeping for a flow or a stage is done once.
    """
    block = inlined(function)

    def each_block(n: int, *arguments: Any) -> None:
        i = 0
        while i < n:
            left = n - i
            if left == 20:
                block(zeros20(), i, n, *arguments)
                i += 20
            elif left >= 16 and left != 24:
                block(zeros16(), i, n, *arguments)
                i += 16
            elif left >= 12:
                block(zeros12(), i, n, *arguments)
                i += 12
            else:
                block(zeros4(), i, n, *arguments)
                i += 4

    each_block.__qualname__ = function.__qualname__ + "_over_ages"
    return inlined(each_block)
