"""The numbers that the tracker reads, and the words that it writes."""

from typing import NamedTuple

from tiadc.definition.estimator import reals, regression
from tiadc.definition.estimator.machine import Output, Port
from tiadc.kernel.compiler import kernel
from tiadc.spec.estimator.plan import TWIDDLE_FRACTION
from tiadc.support.arrays import Ints

CROSS_REAL, CROSS_IMAGINARY, WEIGHT, MOMENT, QUIETNESS, USED, POWER, POWER_MOMENT = range(Port.MEAN_HIGH)
MEAN_HIGH, MEAN_LOW, COSINE, SINE, NOISE, TRUST = range(Port.MEAN_HIGH, Port.LIVELINESS)
LIVELINESS, ROUND_LIVELINESS, INDEX, LAST_LANE, LOADED = range(Port.LIVELINESS, Port.MOVED)
WITNESS, DOUBT, VERDICT = int(Output.WITNESS), int(Output.DOUBT), int(Output.VERDICT)
MOMENT_SHIFT = 5  # leaves a moment no wider than the other sums


class Readings(NamedTuple):
    rows: Ints  # of the regression
    means: Ints  # by position in the stream
    mean_split: tuple[int, int]
    twiddles: Ints  # [turns, cosine or sine]
    group_bits: int  # log2 of the entries in a group of the noise floor
    quietest: int
    liveliness: tuple[int, int]  # of the snapshot's two middle blocks, and of all the round's
    liveliness_shifts: tuple[int, int]
    trust: int
    first_channel: int  # that of the round's first sample
    events: int  # a bit for each port from LOADED up


@kernel
def read(readings: Readings, port: int, row: int, index: int, lane: int) -> reals.Number:
    """`row` counts the finished measurements, less one.

    In a loop over the channels, `index` is the channel.
    """
    channels = len(readings.twiddles)
    position = (index - readings.first_channel) % channels
    if port < MEAN_HIGH:
        sums = readings.rows[row, 0 if port >= POWER else lane + 1]
        top = sums[regression.TOP]
        if port in (WEIGHT, POWER):
            return reals.normal(sums[regression.WEIGHT] | 1, 2 * top)  # never zero, for it is divided by
        if port in (MOMENT, POWER_MOMENT):
            return reals.normal(sums[regression.MOMENT] >> MOMENT_SHIFT, 2 * top + MOMENT_SHIFT)
        if port == QUIETNESS:
            return reals.normal(1, -sums[regression.EXCESS])
        if port == USED:
            return reals.normal(sums[regression.USED], 0)
        return reals.normal(
            sums[regression.CROSS_REAL if port == CROSS_REAL else regression.CROSS_IMAGINARY], top
        )
    high, low = readings.mean_split
    if port == MEAN_HIGH:
        return reals.normal(readings.means[position] >> high, high)
    if port == MEAN_LOW:
        return reals.normal((readings.means[position] & ((1 << high) - 1)) >> low, low)
    if port in (COSINE, SINE):
        return reals.normal(
            readings.twiddles[(lane + 1) * position % channels, port - COSINE], -TWIDDLE_FRACTION
        )
    if port == NOISE:  # 2^(mean level), by a straight line between whole levels
        group = 1 << readings.group_bits
        return reals.normal(
            group + readings.quietest % group, readings.quietest // group - readings.group_bits
        )
    if port == TRUST:
        return reals.normal(1, -2 * readings.trust)
    if port in (LIVELINESS, ROUND_LIVELINESS):
        shift = readings.liveliness_shifts[port - LIVELINESS]
        return reals.normal(readings.liveliness[port - LIVELINESS] >> shift, shift)
    if port == INDEX:
        return reals.normal(index, 0)
    if port == LAST_LANE:
        return reals.normal(int(2 * (lane + 1) == channels), 0)
    return reals.normal((readings.events >> (port - LOADED)) & 1, 0)


@kernel
def write(outputs: Ints, output: int, index: int, number: reals.Number) -> None:
    """One lane. A doubt is the bits of a variance of 1/2 or more. A step and the verdict are integers."""
    outputs[WITNESS, 0] += number[0] ^ number[1]
    if DOUBT <= output < VERDICT:
        outputs[output, index] = number[1] + reals.MANTISSA_BITS - 1
    elif output != WITNESS:
        outputs[output, index] = reals.whole(number)
