"""Reaching arrays and functions by address, from compiled code."""

from typing import Any

from llvmlite import ir
from numba import carray, types
from numba.extending import intrinsic

from lrp_deap.compiling import viewer


def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), emit


def _read_only(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]  # an array over an address has no references to count

    return array.copy(readonly=True)(array), emit


def _call(_: Any, address: Any, argument: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.int64), emit


_as_pointer = intrinsic(_pointer)
read_only = intrinsic(_read_only)
call = intrinsic(_call)  # a C function from an int64 to a double


@viewer
def array_at(address: int, shape: Any, dtype: Any) -> Any:
    return carray(_as_pointer(address), shape, dtype)
