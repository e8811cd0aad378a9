"""`lanes.store_chosen` for AVX2.

AVX2 has no compress instruction, and LLVM's substitute moves the floats one by one through memory.
Here each half of the mask looks up a permutation that moves its chosen floats to the front.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

HALF = 4  # The floats in one register.
INT32, INT64 = ir.IntType(32), ir.IntType(64)
WORDS = ir.VectorType(INT32, 2 * HALF)
TABLE = "chosen_first"


def store_chosen(builder: Any, place: Any, bits: Any, values: Any) -> None:
    """Write the floats whose bits are set to consecutive places, four at a time."""
    kind = ir.FunctionType(WORDS, [WORDS, WORDS])
    permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
    for first in (0, HALF):
        lanes = ir.Constant(ir.VectorType(INT32, HALF), list(range(first, first + HALF)))
        half = builder.bitcast(builder.shuffle_vector(values, values, lanes), WORDS)
        choice = builder.and_(builder.lshr(bits, INT64(first)), INT64(2**HALF - 1))
        order = builder.load(builder.gep(_orders(builder), [INT64(0), choice]))
        packed = builder.call(permute, [half, order])
        builder.store(packed, builder.bitcast(place, WORDS.as_pointer()), align=8)
        place = builder.gep(place, [builder.ctpop(choice)])


def _orders(builder: Any) -> Any:
    """The table of `_chosen_first` for all 16 masks. Each LLVM module gets one copy."""
    if TABLE not in builder.module.globals:
        orders = [ir.Constant(WORDS, _chosen_first(choice)) for choice in range(2**HALF)]
        cgutils.global_constant(builder, TABLE, ir.Constant.literal_array(orders))
    return builder.module.globals[TABLE]


def _chosen_first(choice: int) -> list[int]:
    """The order of the 32-bit words of four floats that puts the chosen floats first."""
    lanes = sorted(range(HALF), key=lambda lane: not choice >> lane & 1)
    return [2 * lane + word for lane in lanes for word in range(2)]
