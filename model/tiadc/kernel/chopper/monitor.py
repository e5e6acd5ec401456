"""The raw codes' swing, slope and rail counts."""

from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, equal, load, maximum, store, zeros
from tiadc.spec.chopper.blocks import Monitor
from tiadc.support.arrays import Ints

STREAMS = ("swing", "slope", "top", "bottom")
SWING, SLOPE, TOP, BOTTOM = range(4)


@kernel
def run(monitor: Monitor, codes: Ints, levels: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        swing, slope = zeros(), zeros()
        for channel in range(monitor.channels):
            row = codes[channel]
            now, last, before_last = load(row, at), load(row, at - 1), load(row, at - 2)
            swing += maximum(now - before_last, before_last - now)
            slope += maximum(now - last, last - now)
        store(levels[SWING], at, swing)
        store(levels[SLOPE], at, slope)
        even, odd = load(codes[0], at), load(codes[1], at)
        store(levels[TOP], at, equal(even, monitor.top_code) + equal(odd, monitor.top_code))
        store(levels[BOTTOM], at, equal(even, ~monitor.top_code) + equal(odd, ~monitor.top_code))
