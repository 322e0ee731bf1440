"""Named tuples of arrays, passed to kernels by reference.

Numba passes a tuple by value, which for ours is hundreds of words in every call: slow to compile
and slow to run. A `Record` instead writes each field's address and shape into one block of memory,
and a kernel reads from there the fields that it names.
"""

import ctypes
import functools
import struct
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORD = ir.IntType(64)


class _RecordType(types.Type):
    """`fields` gives each field's first word and its type."""

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())


_KNOWN: dict[Any, tuple[_RecordType, struct.Struct]] = {}


def _describe(values: Any) -> tuple[_RecordType, struct.Struct]:
    fields, codes = {}, ""
    kind: Any
    for name, value in values._asdict().items():
        if isinstance(value, np.ndarray):
            kind = types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
            code = "Q" + "q" * value.ndim
        else:
            kind, code = (types.float64, "d") if isinstance(value, float) else (types.int64, "q")
        fields[name] = len(codes), kind
        codes += code
    return _RecordType(type(values).__name__, fields), struct.Struct("=" + codes)


def _address(array: Any) -> int:
    if not array.size:
        return 0
    try:  # several times as quick as NumPy's own way, but only for an array that can be written
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except TypeError:
        if not array.flags.c_contiguous:
            raise TypeError("A kernel was given an array that is not C-ordered.") from None
        return array.ctypes.data


class Record:
    """A named tuple of numbers and C-ordered arrays. Kernels share the arrays, which it keeps."""

    def __init__(self, values: Any) -> None:
        words: list[Any] = []
        form: list[Any] = [type(values)]
        for value in values:
            if isinstance(value, np.ndarray):
                words += _address(value), *value.shape
                form += value.dtype, value.ndim
            else:
                words.append(value)
                form.append(isinstance(value, float))
        if (key := tuple(form)) not in _KNOWN:
            _KNOWN[key] = _describe(values)
        self._numba_type_, packing = _KNOWN[key]
        self.values, self._block = values, bytearray(packing.pack(*words))
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self._block))


@register_model(_RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_RecordType)
def _unbox(_: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, kind: _RecordType, name: str) -> Any:  # type: ignore[override]
        return kind.fields[name][1] if name in kind.fields else None


@lower_getattr_generic(_RecordType)
def _field(context: Any, builder: Any, record: _RecordType, block: Any, name: str) -> Any:
    first, kind = record.fields[name]

    def word(k: int, holds: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(block, [_WORD(k)]), holds.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, types.Array):
        return word(first, context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    shape = [word(first + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    parts = {
        "nitems": functools.reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": word(first, item.as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    # `populate_array` would do, but its code is several times as long, and so slow to compile.
    layout, array = context.data_model_manager[kind], context.get_constant_null(kind)
    for part, value in parts.items():
        array = builder.insert_value(array, value, layout.get_field_position(part))
    return array
