"""Four numbers at a time.

A model has so few age groups that the compiler's own vectorised loops spend longer setting up
than computing. The innermost loops therefore say how to vectorise, over a padded grid of ages.
Wider lanes are several such vectors, which share a loop's bookkeeping and hide each other's waits.
In single precision the lanes are `RUNS_AT_ONCE` wide, and hold separate runs.
"""

import operator
import os
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from epiwidgets.engine.layout import LANES, RUNS_AT_ONCE

CHECKED = os.environ.get("EPIWIDGETS_CHECK_BOUNDS") == "1"
"""Whether every access to an array in a kernel is checked, which makes it slow."""

_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    """An array of vectors. As one long vector, LLVM would take it apart at every branch."""

    def __init__(self, single: bool, parts: int = 1) -> None:
        self.single, self.parts = single, parts
        super().__init__(f"Lanes{32 if single else 64}x{parts}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(
            *((ir.FloatType(), RUNS_AT_ONCE) if self.single else (ir.DoubleType(), LANES))
        )

    def joined(self, builder: Any, vectors: list[Any]) -> Any:
        whole = ir.Constant(ir.ArrayType(self.vector, self.parts), ir.Undefined)
        for k, vector in enumerate(vectors):
            whole = builder.insert_value(whole, vector, k)
        return whole

    def apart(self, builder: Any, whole: Any) -> list[Any]:
        return [builder.extract_value(whole, k) for k in range(self.parts)]


def _of(number: Any) -> _LanesType:
    return _LanesType(number == types.float32)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.vector, kind.parts))


def _addresses(context: Any, builder: Any, signature: Any, values: Any, kind: Any) -> list[Any]:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    for lane in (0, kind.parts * kind.vector.count - 1) * CHECKED:
        index = builder.add(values[1], values[1].type(lane))
        cgutils.do_boundscheck(context, builder, index, array.nitems)
    first = builder.bitcast(builder.gep(array.data, [values[1]]), kind.vector.as_pointer())
    return [builder.gep(first, [_INDEX(k)]) for k in range(kind.parts)]


def _loaded(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.return_type
    addresses = _addresses(context, builder, signature, values, kind)
    return kind.joined(builder, [builder.load(address, align=4) for address in addresses])


def _load(_: Any, array: Any, index: Any) -> Any:
    return _of(array.dtype)(array, types.intp), _loaded


def _load_like(_: Any, array: Any, index: Any, like: Any) -> Any:
    return like(array, types.intp, like), _loaded


def _store(_: Any, array: Any, index: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values, kind)
        for vector, address in zip(kind.apart(builder, values[2]), addresses, strict=True):
            builder.store(vector, address, align=4)

    return types.void(array, types.intp, _LanesType(_of(array.dtype).single, kind.parts)), build


def _flat(_: Any, array: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_array(array)(context, builder, values[0])
        row = context.make_array(signature.return_type)(context, builder)
        size = whole.itemsize
        context.populate_array(
            row, data=whole.data, shape=[whole.nitems], strides=[size], itemsize=size, meminfo=None
        )
        return row._getvalue()

    return array.copy(ndim=1)(array), build


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if CHECKED:
            return
        [address] = _addresses(context, builder, signature, values, _of(array.dtype))
        address = builder.bitcast(address, cgutils.voidptr_t)
        form = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        fetch = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        builder.call(fetch, [address, _INDEX(1), _INDEX(3), _INDEX(1)])  # to write, to keep, data

    return types.void(array, types.intp), build


def _repeated(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.return_type
    vector = ir.Constant(kind.vector, ir.Undefined)
    for lane in range(kind.vector.count):
        vector = builder.insert_element(vector, values[0], _INDEX(lane))
    return kind.joined(builder, [vector] * kind.parts)


def _spread(_: Any, number: Any) -> Any:
    return _of(number)(number if number == types.float32 else types.float64), _repeated


def _spread_like(_: Any, number: Any, like: Any) -> Any:
    return like(types.float64, like), _repeated


def _zeros(width: int) -> Any:
    kind = _LanesType(False, width // LANES)

    def build(_: Any, builder: Any, *__: Any) -> Any:
        return kind.joined(builder, [ir.Constant(kind.vector, None)] * kind.parts)

    return intrinsic(lambda _: (kind(), build))


def _part_by_part(make: Callable[..., Any]) -> Callable[..., Any]:
    def build(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type
        parts = zip(*(kind.apart(builder, value) for value in values), strict=True)
        return kind.joined(builder, [make(builder, *vectors) for vectors in parts])

    return build


def _where(_: Any, flags: Any, a: Any, b: Any) -> Any:
    def make(builder: Any, flags: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", flags, ir.Constant(a.type, None)), a, b)

    return a(a, a, a), _part_by_part(make)


def _across(make: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = builder.extract_value(values[0], 0)
        a, b, c, d = (builder.extract_element(vector, _INDEX(n)) for n in range(LANES))
        return make(builder, make(builder, a, c), make(builder, b, d))

    return intrinsic(lambda _, value: (types.float64(_LanesType(False)), build))


def _choice(comparison: str) -> Any:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _binary(make: Any) -> Any:
    return intrinsic(lambda _, a, b: (a(a, a), _part_by_part(make)))


def _define(operation: Any, instruction: str) -> None:
    def make(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=["contract"])

    @type_callable(operation)
    def _typer(_: Any) -> Any:
        return lambda a, b: a if a == b and isinstance(a, _LanesType) else None

    lower_builtin(operation, _LanesType, _LanesType)(_part_by_part(make))


load: Any = intrinsic(_load)
"""load(array, i): four numbers from flat position i of a C-ordered array. See CHECKED."""
store: Any = intrinsic(_store)
"""store(array, i, lanes)."""
flat: Any = intrinsic(_flat)
"""flat(array): a C-ordered array as one row."""
prefetch: Any = intrinsic(_prefetch)
"""prefetch(array, i): start to bring flat position i into the cache. It may lie outside."""
spread: Any = intrinsic(_spread)
"""spread(x): x in every lane."""
zeros4, zeros12, zeros16, zeros20 = map(_zeros, (4, 12, 16, 20))
"""zeros16(): nothing in each of 16 lanes."""
load_like: Any = intrinsic(_load_like)
spread_like: Any = intrinsic(_spread_like)
"""With lanes as their last argument, these give as many. So one kernel serves every width."""
added: Any = _across(lambda builder, a, b: builder.fadd(a, b))
"""added(lanes): their sum."""
highest: Any = _across(_choice(">"))
"""highest(lanes): their maximum."""
least: Any = _binary(_choice("<"))
"""least(a, b): the smaller in each lane."""
greatest: Any = _binary(_choice(">"))
where: Any = intrinsic(_where)
"""where(flags, a, b): a in the lanes whose flag is positive, and b in the others."""

_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
