"""Finds the beats that have a code on a rail."""

from tiadc.kernel.compiler import kernel
from tiadc.support.arrays import Ints


@kernel
def mark_rails(codes: Ints, top: int, place: int, lanes: int, rails: Ints) -> None:
    """The first code's output word is at `place` in the round."""
    lowest = highest = codes[0]
    for n in range(len(codes)):
        lowest, highest = min(lowest, codes[n]), max(highest, codes[n])
    if highest == top or lowest == ~top:
        for n in range(len(codes)):
            if codes[n] == top or codes[n] == ~top:
                rails[(place + n) // lanes] = 1
