"""The scratch space that a solver works in."""

import math

import numpy as np

from epiwidgets.engine.layout import CALLS, ONES, RESULT, RISEN, RUNS_AT_ONCE, Plan, System, Work
from epiwidgets.engine.tableau import WEIGHTS

Shapes = dict[str, tuple[int, ...]]


def shapes_of(
    system: System, plan: Plan, days: int = 0, outputs: int = 0, streams: int = 0, wide: int = 0
) -> Shapes:
    """The shape of each array of a Work."""
    n, size, settings = len(system.shares), plan.initial.shape[1], len(system.contacts)
    strains, rows = len(system.first_spreader) - 1, system.rates.shape[1] + len(system.spreaders)
    return {
        "numbers": (len(plan.offsets),),
        "rates": ((rows + 2) * n,),
        "steady": (rows * n,),
        "knot": (len(plan.kinds),),
        "loads": (strains * n,),
        "forces": (strains * n,),
        "susceptible": (strains * n,),
        "risk": (strains * strains * n,),
        "joint": ((strains * n) ** 2 * (strains > 1),),
        "eigen": (ONES + 1, strains * n),
        "matrix": (n * n,),
        "transposed": (n * n,),
        "factors": (settings, n),
        "transmission": (settings,),
        "by_age": (RESULT + 1, n),
        "yields": (strains * size // n, n),
        "leaving": (size // n, n),
        "readings": (outputs, n),
        "bases": (outputs, n),
        "states": (11, size),
        "stages": (2, size + system.infections * n),
        "weighting": WEIGHTS.shape,
        "squares": (2, strains * n, strains * n),
        "linear": (system.compartments, system.compartments),
        "dosed": (len(plan.kinds),),
        "triggers": (len(plan.triggered), RISEN + 1),
        "called": (len(plan.triggered), plan.memory.shape[2] - CALLS + days),
        "runs": ((RUNS_AT_ONCE + 1) * bool(wide), 16 + max(len(plan.offsets), size)),
        "wide": (wide // 2,),
        "flux": (len(system.source) * n,),
        "speeds": (len(system.source),),
        "clocks": (len(system.source),),
        "weights": (len(system.spreaders) * n,),
        "places": (len(plan.offsets),),
        "streams": (streams,),
    }


def workspace(shapes: Shapes) -> Work:
    """Arrays cut from one block, each starting on a cache line."""
    block = np.zeros(sum(math.prod(shape) + 8 for shape in shapes.values()) + 8)
    at, arrays = -block.ctypes.data // 8 % 8, {}
    for name, shape in shapes.items():
        count = math.prod(shape)
        arrays[name] = block[at : at + count].reshape(shape)
        at += count + -count % 8
    n = shapes["by_age"][1]
    arrays["weights"] = arrays["rates"][-2 * n - len(arrays["weights"]) : -2 * n]
    arrays["rates"][-2 * n : -n] = arrays["eigen"][ONES] = 1
    for name, kind in (("knot", np.int64), ("places", np.int64), ("streams", np.uint64)):
        arrays[name] = arrays[name].view(kind)
    return Work(**arrays | {"wide": arrays["wide"].view(np.float32)})
