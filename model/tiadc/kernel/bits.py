"""The length of an integer: Python's own `bit_length`, which compiles to one instruction."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import overload


def significant_bits(value: int) -> int:
    """The bits that `value` needs in two's complement, less its sign."""
    return int(max(value, ~value)).bit_length()


@overload(significant_bits, strict=False)  # type: ignore[untyped-decorator]
def _compiled(value: Any) -> Any:
    return lambda value: 64 - leading_zeros(np.int64(value) ^ (np.int64(value) >> 63))
