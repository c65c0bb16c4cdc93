"""Several short dot products side by side, in vector instructions.

Written as plain loops, they cost several times their arithmetic: the compiler prepares each for any length and overlap.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

#: How many columns `subtract_dots` works on. The compiler splits them up if the processor takes fewer at once.
LANES = 8


@intrinsic
def subtract_dots(_: Any, stack: Any, i: Any, j: Any, weights: Any) -> Any:
    """Within a kernel, do ``stack[i, j] -= (stack[i, :j] * weights[:j]).sum(axis=0)``.

    Both arrays hold contiguous doubles, with `LANES` along the last axis. Bounds are not checked.
    """
    if (stack, weights) != (types.float64[:, :, ::1], types.float64[:, ::1]):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        vector, (row, count) = ir.VectorType(ir.DoubleType(), LANES), arguments[1:3]
        matrix = context.make_array(stack)(context, builder, arguments[0])
        factors = context.make_array(weights)(context, builder, arguments[3])
        first = builder.mul(row, builder.extract_value(matrix.shape, 1))

        def place(array: Any, index: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [index])

        target = place(matrix, builder.add(first, count))
        rest = cgutils.alloca_once_value(builder, builder.load(target, align=8))
        with cgutils.for_range(builder, count) as loop:
            entry = builder.load(place(matrix, builder.add(first, loop.index)), align=8)
            product = builder.fmul(entry, builder.load(place(factors, loop.index), align=8), flags=["contract"])
            builder.store(builder.fsub(builder.load(rest), product, flags=["contract"]), rest)
        builder.store(builder.load(rest), target, align=8)
        return context.get_dummy_value()

    return types.none(stack, types.intp, types.intp, weights), generate
