"""Vector instructions that numba's loops do not reach.

numba's cache does not notice an edit here: touch the files that import this one.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

ROWS, COLUMNS = 6, 16  # of a product's tile, whose sums fill the registers of AVX2
SPARSE = 0.3  # share of entries up to which it pays to skip the zeros
DEPTH = 128  # rows of the other factor at a time, which then stay in the cache


def _instruction(name: str) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        function = builder.module.declare_intrinsic(name, [kind], ir.FunctionType(kind, [kind] * 2))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    def typed(_context: Any, one: Any, other: Any) -> Any:
        return (one(one, one), generate) if isinstance(one, types.Float) else None

    return intrinsic(typed)


# For floats that are never NaN. LLVM turns `x[i] = min(x[i], y)` into a masked store, which takes
# five times as long on AMD's processors.
lesser, greater = _instruction("llvm.minnum"), _instruction("llvm.maxnum")


def _prefetch(_context: Any, matrix: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        array, whole = context.make_array(matrix)(context, builder, values[0]), ir.IntType(32)
        place = cgutils.get_item_pointer(context, builder, matrix, array, values[1:])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(place, cgutils.voidptr_t), *map(whole, (0, 3, 1))])

    return types.void(matrix, types.intp, types.intp), generate


prefetch: Any = intrinsic(_prefetch)  # begins to load matrix[row, column] into the cache


def _generate_tile(context: Any, builder: Any, signature: Any, values: Any) -> None:
    kinds, (row, column) = signature.args, values[3:]
    left, right, out = (context.make_array(kinds[n])(context, builder, values[n]) for n in range(3))
    (n_rows, depth), width = (cgutils.unpack_tuple(builder, each.shape) for each in (left, out))
    vector, first = ir.VectorType(ir.FloatType(), COLUMNS), ir.IntType(32)(0)

    def place(array: Any, down: Any, stride: Any, across: Any) -> Any:
        return builder.gep(array.data, [builder.add(builder.mul(down, stride), across)])

    def vector_at(array: Any, down: Any) -> Any:
        return builder.bitcast(place(array, down, width[1], column), vector.as_pointer())

    rows = [builder.add(row, row.type(number)) for number in range(ROWS)]
    rows = [builder.select(builder.icmp_signed("<", each, n_rows), each, row) for each in rows]
    sums = [cgutils.alloca_once_value(builder, vector([0.0] * COLUMNS)) for _ in rows]
    with cgutils.for_range(builder, depth) as loop:
        across = builder.load(vector_at(right, loop.index), align=4)
        for each, total in zip(rows, sums, strict=True):
            factor = builder.load(place(left, each, depth, loop.index))
            factors = builder.insert_element(vector(ir.Undefined), factor, first)
            everywhere = ir.VectorType(first.type, COLUMNS)([0] * COLUMNS)
            factors = builder.shuffle_vector(factors, factors, everywhere)
            term = builder.fmul(factors, across, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
    for each, total in zip(rows, sums, strict=True):
        builder.store(builder.load(total), vector_at(out, each), align=4)


def _typed_tile(_context: Any, left: Any, right: Any, out: Any, row: Any, column: Any) -> Any:
    matrix = types.float32[:, ::1]
    return types.void(matrix, matrix, matrix, types.intp, types.intp), _generate_tile


_tile: Any = intrinsic(_typed_tile)


@njit(cache=True, nogil=True)
def multiply(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """out = left @ right, in single precision. BLAS would first copy them, and these are small."""
    width = right.shape[1]
    if len(left) == 1:
        np.dot(left[0], right, out[0])
    elif width < COLUMNS:
        np.dot(left, right, out)
    else:
        for row in range(0, len(left), ROWS):
            for column in range(0, width, COLUMNS):
                _tile(left, right, out, row, min(column, width - COLUMNS))


def times_counts(counts: np.ndarray, right: np.ndarray) -> np.ndarray:
    """counts @ right, in single precision, for counts of which many may be zero."""
    if np.count_nonzero(sample := counts[::7, ::3]) > SPARSE * sample.size:
        return counts @ right
    product = np.zeros((len(counts), right.shape[1]), np.float32)
    _add_sparse_product(np.ascontiguousarray(counts), np.ascontiguousarray(right), product)
    return product


@njit(cache=True, nogil=True, fastmath=True)
def _add_sparse_product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    places, factors = np.zeros(DEPTH + 4, np.uint64), np.zeros(DEPTH + 4, np.float32)
    for first in range(0, len(right), DEPTH):
        for row in range(len(left)):
            count = 0
            for place in range(first, min(first + DEPTH, len(right))):
                places[count], factors[count] = place, left[row, place]
                count += left[row, place] != 0
            for spare in range(count, count + 4):
                places[spare], factors[spare] = first, 0
            for n in range(0, count, 4):  # four terms to a store
                a, b, c, d = places[n], places[n + 1], places[n + 2], places[n + 3]
                fa, fb, fc, fd = factors[n], factors[n + 1], factors[n + 2], factors[n + 3]
                for column in range(out.shape[1]):
                    out[row, column] += (
                        fa * right[a, column]
                        + fb * right[b, column]
                        + fc * right[c, column]
                        + fd * right[d, column]
                    )
