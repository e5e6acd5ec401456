"""Checks the converter codes that users hand to the model."""

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.fixed import Format
from tiadc.support.arrays import Ints


def checked_codes(codes: ArrayLike, bits: int) -> Ints:
    """`codes` as a one-dimensional integer array in which each fits `bits`."""
    try:
        array = np.asarray(codes)
    except ValueError:
        raise InputError("codes must be one row with the channels interleaved, not uneven rows.") from None
    if array.ndim != 1:
        raise InputError(f"codes must be one row with the channels interleaved, not of shape {array.shape}.")
    if array.dtype.kind not in "iuf":
        raise InputError(f"codes must be integers, not {array.dtype}.")
    if array.dtype.kind == "f":
        broken = np.flatnonzero(~np.isfinite(array) | (array != np.rint(array)))
        if broken.size:
            raise InputError(f"sample {broken[0]} is {array[broken[0]]}, but codes must be whole numbers.")
    word = Format.word(bits)
    if array.size and not (word.low <= array.min().item() and array.max().item() <= word.high):
        index = np.flatnonzero((array < word.low) | (array > word.high))[0]
        raise InputError(
            f"sample {index} is {array[index]}, which does not fit adc.bits = {bits} "
            f"({word.low} to {word.high}). Raise adc.bits, or subtract the mid-scale code from offset binary."
        )
    return array.astype(np.int32) if array.dtype.kind == "f" else array
