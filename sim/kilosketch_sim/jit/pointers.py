"""Viper's pointer types, for numba."""

import operator
from typing import Any

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model


class Pointer(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"ptr{item.bitwidth}")


@register_model(Pointer)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.item).get_data_type().as_pointer())


@infer_global(operator.getitem)
class _Load(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], Pointer):
            return signature(types.int64, args[0], types.int64)
        return None


@infer_global(operator.setitem)
class _Store(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], Pointer):
            return signature(types.none, args[0], types.int64, types.int64)
        return None


@lower_builtin(operator.getitem, Pointer, types.int64)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    item = builder.load(builder.gep(args[0], [args[1]]))
    return context.cast(builder, item, sig.args[0].item, types.int64)


@lower_builtin(operator.setitem, Pointer, types.int64, types.int64)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    item = context.cast(builder, args[2], types.int64, sig.args[0].item)
    builder.store(item, builder.gep(args[0], [args[1]]))
    return context.get_dummy_value()


def _cast(item: Any) -> Any:
    @intrinsic
    def cast(_: Any, array: Any) -> Any:
        if not (isinstance(array, types.Array) and array.dtype == item and array.layout == "C"):
            return None

        def build(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
            return context.make_array(array)(context, builder, args[0]).data

        return Pointer(item)(array), build

    return cast


ptr8 = _cast(types.uint8)
ptr16 = _cast(types.uint16)
ptr32 = _cast(types.int32)
