"""What the estimator keeps of a round: one snapshot, and each channel's mean.

`x` is the round's corrected samples, and `rails` says for each beat whether it had a code on a rail.
"""

from tiadc.kernel.compiler import kernel
from tiadc.spec.estimator.plan import HEAVY_CLIPPING_SHIFT, STRETCH_BLOCKS, Listening
from tiadc.support.arrays import Ints

CLEAN, TOUCHED, CLIPPED = range(3)


@kernel
def _liveliness(x: Ints, dropped_bits: int) -> int:
    """Σ|x[n] − x[n − 1]|. Every channel counts alike, or the choice would bias the gain."""
    total = 0
    for n in range(len(x) - 1):
        total += abs((x[n + 1] >> dropped_bits) - (x[n] >> dropped_bits))
    return total


@kernel
def _clipping(sizes: Listening, rails: Ints, start: int) -> int:
    block, count = sizes.points // STRETCH_BLOCKS, 0
    for on_rail in rails[start // sizes.lanes : (start + block) // sizes.lanes]:
        count += on_rail
    return CLIPPED if count > (block >> HEAVY_CLIPPING_SHIFT) else min(count, TOUCHED)


@kernel
def choose(sizes: Listening, x: Ints, rails: Ints) -> tuple[int, int, int, int, int]:
    """Where the snapshot starts, how clipped and how lively it is, and the same of the whole round.

    The first stretch of four blocks is kept, until a clean one comes that is centred on a peak and twice as
    lively. So a pulse is caught, and a steady signal is not always caught at the same point.
    """
    block = sizes.points // STRETCH_BLOCKS
    second = third = fourth = 0  # the liveliness of the last three blocks
    since_touched = since_clipped = STRETCH_BLOCKS
    chosen, chosen_clipping, best, filled, worst, total = -1, CLEAN, 0, 0, CLEAN, 0
    for start in range(sizes.first_block, sizes.interval, block):
        second, third, fourth = third, fourth, _liveliness(x[start - 1 : start + block], sizes.dropped_bits)
        clipping = _clipping(sizes, rails, start)
        worst, total = max(worst, clipping), total + fourth
        since_touched = 0 if clipping >= TOUCHED else since_touched + 1
        since_clipped = 0 if clipping == CLIPPED else since_clipped + 1
        filled += 1
        state = (since_touched < STRETCH_BLOCKS) + (since_clipped < STRETCH_BLOCKS)
        better = (
            state == CLEAN and second >= fourth and (second + third > 2 * best or chosen_clipping != CLEAN)
        )
        if filled >= STRETCH_BLOCKS and (chosen < 0 or better):
            chosen, chosen_clipping, best, filled = start + block - sizes.points, state, second + third, 0
    return chosen, chosen_clipping, best, worst, total


@kernel
def weigh(sizes: Listening, weights: Ints) -> None:
    """The means' taper, a trapezium. It keeps tones out, and still uses nearly every sample in full."""
    steps = (sizes.interval - sizes.first_mean) // sizes.step
    for n in range(sizes.interval):
        step = (n - sizes.first_mean) // sizes.step
        weights[n] = max(min(step, sizes.ramp, steps - step), 0)


@kernel
def means(sizes: Listening, x: Ints, weights: Ints, sums: Ints) -> None:
    """sums[p] = Σ weight[n]·x[n] over the n that leave p when divided by the channels.

    `sums` may be any multiple of the channels long, which is faster, and is then folded.
    """
    sums[:] = 0
    for start in range(0, sizes.interval, len(sums)):
        row, row_weights = x[start : start + len(sums)], weights[start : start + len(sums)]
        for n in range(len(row)):
            sums[n] += row_weights[n] * (row[n] >> sizes.dropped_bits)
    for n in range(sizes.channels, len(sums)):
        sums[n % sizes.channels] += sums[n]
