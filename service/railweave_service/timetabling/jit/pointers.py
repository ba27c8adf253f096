"""Lets compiled code see a World as one pointer, and each of its arrays as an address and a length.

Numba would otherwise pass some 150 words to every function, which makes it compile several times slower
and run slower too. Indices are checked only with NUMBA_BOUNDSCHECK=1, and never count from the end.
"""

import operator
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)
from numpy.typing import NDArray

from railweave_service.timetabling.jit.arrays import array_types

_WORD = ir.IntType(64)


def addresses(world: Any) -> NDArray[np.int64]:
    """The form in which a World goes to compiled code. Keep the World alive while it is in use."""
    for array, (name, dtype) in zip(world, array_types(world.__class__).items(), strict=True):
        if array.dtype != dtype or not array.flags.c_contiguous:
            raise TypeError(f"{name} must be a contiguous array of {dtype}")
    return np.array([(array.ctypes.data, len(array)) for array in world], np.int64).ravel()


class _ArrayType(types.Type):
    """Points to an array's address, which its length follows."""

    def __init__(self, item: Any, name: str) -> None:
        self.item = item
        super().__init__(name=name)


class _WorldType(types.Type):
    def __init__(self, title: str, dtypes: Mapping[str, np.dtype[Any]]) -> None:
        self.arrays = {
            name: _ArrayType(numba.from_dtype(dtype), f"Array_{title + name if dtype.names else dtype.name}")
            for name, dtype in dtypes.items()
        }
        super().__init__(name=title)


@register_model(_ArrayType)
@register_model(_WorldType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD.as_pointer())


def world_reader(title: str, world: type) -> Any:
    """A function for compiled code, which gives the World whose `addresses` it gets."""
    kind = _WorldType(title, array_types(world))

    @intrinsic
    def world_at(_: Any, table: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
            return context.make_array(call.args[0])(context, builder, arguments[0]).data

        return kind(table), generate

    return world_at


@infer_getattr
class _WorldAttributes(AttributeTemplate):
    key = _WorldType

    def generic_resolve(self, world: _WorldType, name: str) -> Any:
        return world.arrays.get(name)


@lower_getattr_generic(_WorldType)
def _world_attribute(_context: Any, builder: Any, kind: _WorldType, world: Any, name: str) -> Any:
    return builder.gep(world, [_WORD(2 * list(kind.arrays).index(name))])


def _word(builder: Any, array: Any, index: int) -> Any:
    word = builder.load(builder.gep(array, [_WORD(index)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _item_pointer(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    array, index = arguments[:2]
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _word(builder, array, 1))
    first = builder.inttoptr(_word(builder, array, 0), context.get_data_type(call.args[0].item).as_pointer())
    return builder.gep(first, [index], inbounds=True)


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Indexing(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        array, index, *value = arguments
        if not isinstance(array, _ArrayType) or not isinstance(index, types.Integer):
            return None
        if value:
            return signature(types.none, array, types.int64, array.item)
        return signature(array.item, array, types.int64)


@lower_builtin(operator.getitem, _ArrayType, types.int64)
def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, call.args[0].item, _item_pointer(context, builder, call, arguments))


@lower_builtin(operator.setitem, _ArrayType, types.int64, types.Any)
def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    context.pack_value(
        builder, call.args[0].item, arguments[2], _item_pointer(context, builder, call, arguments)
    )
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, _ArrayType) else None


@lower_builtin(len, _ArrayType)
def _length(_context: Any, builder: Any, _call: Any, arguments: Any) -> Any:
    return _word(builder, arguments[0], 1)
