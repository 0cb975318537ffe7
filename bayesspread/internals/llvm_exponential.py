"""Machine code for the exponential of a block. The C library's takes one number at a time."""

import math
from typing import Any

from llvmlite import ir

from bayesspread.internals.llvm_blocks import Code

# Beyond these the result would be subnormal or infinite.
_LEAST, _MOST = -708.0, 709.0
# A sum with this rounds to a whole number, which then stands in the last bits, with the exponent's bias.
_ROUNDING = 1.5 * 2**52 + 1023
_LOG_2_HEAD, _LOG_2_REST = 0.6931471803691238, 1.9082149292705877e-10
_DEGREE, _FRACTION_BITS = 12, 52


def exponential(code: Code, block: Any) -> Any:
    """Right to two units in the last place, from 3e-308 to 8e307. It stays within those, and keeps NaN."""
    builder, width = code.builder, block.type.count

    def constant(number: float) -> Any:
        return block.type([number] * width)

    for beyond, bound in ((">", constant(_MOST)), ("<", constant(_LEAST))):
        block = builder.select(builder.fcmp_ordered(beyond, block, bound), bound, block)
    rounded = code.plus(code.times(block, constant(1 / math.log(2))), constant(_ROUNDING))
    doublings, rest = builder.fsub(rounded, constant(_ROUNDING)), block
    for part in (_LOG_2_HEAD, _LOG_2_REST):
        rest = code.plus(rest, code.times(doublings, constant(-part)))
    # Taylor's series by Estrin's scheme, whose steps do not wait for each other.
    terms, power = [constant(1 / math.factorial(order)) for order in range(1, _DEGREE + 1)], rest
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [code.plus(low, code.times(high, power)) for low, high in pairs] + terms[len(terms) & -2 :]
        power = code.times(power, power)
    integers = ir.VectorType(ir.IntType(64), width)
    scale = builder.shl(builder.bitcast(rounded, integers), integers([_FRACTION_BITS] * width))
    series = code.plus(constant(1.0), code.times(terms[0], rest))
    return builder.fmul(series, builder.bitcast(scale, block.type))
