"""What the guard needs to know of the raw codes, for each pair.

    swing = |x[n] − x[n−4]|, blind to DC, fs/4 and fs/2     slope = |x[n] − x[n−2]|, largest at fs/4

Both read channel 0 alone. `top` and `bottom` count the samples on each rail.
"""

from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, equal, load, maximum, store
from tiadc.support.arrays import Ints

STREAMS = ("swing", "slope", "top", "bottom")
SWING, SLOPE, TOP, BOTTOM = range(4)


@kernel
def run(top_code: int, codes: Ints, levels: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        even, odd = load(codes[0], at), load(codes[1], at)
        last, before_last = load(codes[0], at - 1), load(codes[0], at - 2)
        store(levels[SWING], at, maximum(even - before_last, before_last - even))
        store(levels[SLOPE], at, maximum(even - last, last - even))
        store(levels[TOP], at, equal(even, top_code) + equal(odd, top_code))
        store(levels[BOTTOM], at, equal(even, ~top_code) + equal(odd, ~top_code))
