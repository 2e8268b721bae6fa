"""Processor instructions for compiled code, which numba has no words for."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """In compiled code, start to fetch a row from memory. One out of range does no harm."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        rows = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(rows.strides, 0))
        address = cgutils.pointer_add(builder, rows.data, offset, cgutils.voidptr_t)
        for_reading = [address, *map(cgutils.int32_t, (0, 3, 1))]  # keep it, as data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in for_reading])
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(instruction, for_reading)
        return context.get_dummy_value()

    return numba.void(array, numba.intp), emit


@intrinsic
def ones(typing: Any, word: Any) -> Any:
    """How many bits of a uint64 are set."""
    return numba.int64(numba.uint64), lambda _, builder, __, given: builder.ctpop(*given)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The place of the lowest bit that is set in a uint64."""
    return numba.int64(numba.uint64), lambda _, builder, __, given: builder.cttz(
        *given, cgutils.true_bit
    )


@intrinsic
def add_product(typing: Any, sums: Any, k: Any, blocks: Any, p: Any, factor: Any) -> Any:
    """sums[k] += blocks[p] @ factor, for matrices of 2 × 2 that are rows of four numbers.

    The four are worked out at once, and are rounded exactly as they would be one at a time.
    """
    four = ir.VectorType(ir.DoubleType(), 4)

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        def address(kind: Any, array: Any, row: Any) -> Any:
            data = context.make_array(kind)(context, builder, array).data
            return builder.gep(builder.bitcast(data, four.as_pointer()), [row])

        def picked(vector: Any, *lanes: int) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, 4)(lanes))

        target, right = address(sums, *given[:2]), four(ir.Undefined)
        left = builder.load(address(blocks, *given[2:4]), align=8)
        for lane, value in enumerate(cgutils.unpack_tuple(builder, given[4])):
            right = builder.insert_element(right, value, cgutils.int32_t(lane))
        product = builder.fadd(
            builder.fmul(picked(left, 0, 0, 2, 2), picked(right, 0, 1, 0, 1)),
            builder.fmul(picked(left, 1, 1, 3, 3), picked(right, 2, 3, 2, 3)),
        )
        builder.store(builder.fadd(builder.load(target, align=8), product), target, align=8)
        return context.get_dummy_value()

    return numba.void(sums, numba.uint64, blocks, numba.uint64, factor), emit
