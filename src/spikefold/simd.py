"""Minimum and maximum for compiled loops over floats that are never NaN.

LLVM turns `x[i] = min(x[i], y)` into a masked store, which takes five times as long on AMD's
processors. numba's cache does not notice an edit here: touch the files that import this one.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _instruction(name: str) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind] * 2))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    def typed(_context: Any, one: Any, other: Any) -> Any:
        return (one(one, one), generate) if isinstance(one, types.Float) else None

    return intrinsic(typed)


lesser, greater = _instruction("llvm.minnum"), _instruction("llvm.maxnum")
