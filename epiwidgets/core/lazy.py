"""Chunked arguments give lazy results, computed a block at a time on Dask."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
import xarray as xr

from epiwidgets.core.batch import Batch, leaves, substitute
from epiwidgets.core.checks import is_chunked
from epiwidgets.core.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")


def lazy_when_chunked(function: Callable[P, R]) -> Callable[P, R]:
    """Let a function that broadcasts over DataArrays take chunked ones."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        if any(map(is_chunked, leaves((args, kwargs)))):
            return cast(R, _by_blocks(wrapper, (args, kwargs)))
        return function(*args, **kwargs)

    return wrapper


def _sample(function: Callable[..., Any], call: Any, batch: Batch) -> tuple[Any, Any]:
    """The call cut down to one member, and its result, which shows what results look like.

    A stand-in spares computing any input, and is a valid value for nearly every argument.
    """

    def first(leaf: xr.DataArray, stand_in: float | None) -> xr.DataArray:
        one = leaf.isel({dim: slice(1) for dim in batch.dims}, missing_dims="ignore")
        if stand_in is None or not is_chunked(leaf):
            return one.compute()
        return one.copy(data=np.full(one.shape, stand_in))

    def sample(stand_in: float | None) -> tuple[Any, Any]:
        small = substitute(call, lambda leaf: first(leaf, stand_in))
        return small, function(*small[0], **small[1])

    for stand_in in (0.5, 1.0):  # runs and first cases must be whole
        with contextlib.suppress(InputError):
            return sample(stand_in)
    return sample(None)


def _block(inputs: xr.Dataset, function: Callable[..., Any], small: Any) -> xr.Dataset:
    parts = (
        part.rename({f"_age{n}": "age"} if f"_age{n}" in part.dims else {})
        for n, part in enumerate(inputs.data_vars.values())
    )
    args, kwargs = substitute(small, lambda _: next(parts))
    result = function(*args, **kwargs)
    return result.to_dataset() if isinstance(result, xr.DataArray) else result


def _by_blocks(function: Callable[..., Any], call: Any) -> Any:
    import dask.array

    batch = Batch(call)
    small, sample = _sample(function, call, batch)
    parts = {
        f"_{n}": leaf.rename(age=f"_age{n}").chunk({f"_age{n}": -1}) if "age" in leaf.dims else leaf
        for n, leaf in enumerate(batch.leaves)
    }
    inputs = xr.Dataset(parts).unify_chunks()
    inputs = inputs.chunk({dim: inputs.chunksizes.get(dim, -1) for dim in inputs.dims})
    one = sample.to_dataset() if isinstance(sample, xr.DataArray) else sample

    def blank(variable: xr.Variable) -> xr.Variable:
        shape = [batch.sizes.get(dim, size) for dim, size in variable.sizes.items()]
        chunks = tuple(inputs.chunksizes[d] if d in batch.dims else -1 for d in variable.dims)
        data = dask.array.empty(shape, dtype=variable.dtype, chunks=chunks)
        return xr.Variable(variable.dims, data, variable.attrs)

    own = {n: c for n, c in one.coords.variables.items() if not set(c.dims) & set(batch.dims)}
    template = xr.Dataset({n: blank(one.variables[n]) for n in one.data_vars}, own | batch.coords)
    result = xr.map_blocks(
        _block, inputs, kwargs={"function": function, "small": small}, template=template
    )
    result = result.assign_coords(own | batch.coords)
    for name in one.data_vars:
        result[name].attrs = _resized(one[name].attrs, batch)
    return (
        result[sample.name]
        if isinstance(sample, xr.DataArray)
        else result.assign_attrs(_resized(one.attrs, batch))
    )


def _resized(attrs: dict[Any, Any], batch: Batch) -> dict[Any, Any]:
    """The sample's attrs, describing the whole sweep."""
    for dim, size in batch.sizes.items():
        attrs = {
            k: v.replace(f" {dim}: 1", f" {dim}: {size}") if isinstance(v, str) else v
            for k, v in attrs.items()
        }
    return attrs
