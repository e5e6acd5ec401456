"""The trim and the cascade, over a stretch of samples in which the words stay the same.

Each stream is a row of one array, with its recent past before the cursor. The rows hold 32-bit integers
where every sum fits them, since twice as many then go through at once.
"""

from typing import Any, NamedTuple

import numpy as np

from tiadc.fixed import Format
from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, aligned_zeros, load_narrow, store
from tiadc.kernel.spectral.values import GAIN, OFFSET, ROWS, SKEW
from tiadc.spec.spectral.budget import MAX_ORDER
from tiadc.spec.spectral.cascade import RECIPROCALS, Cascade
from tiadc.support.arrays import Ints

MAX_STRETCH = 1024
_ROOM = 2 * MAX_STRETCH  # small enough for the rows to stay in the processor's nearest caches
# Rows of `streams`: then a row for each weight, the first stage's input, and each stage's output.
CODES, TRIMMED, WEIGHTS = range(3)
REFINED = WEIGHTS + MAX_ORDER
# Rows of `patterns`: then a row for each weight.
OFFSETS, GAINS = range(WEIGHTS)

_SHAPE = "trim_bits gain_fraction coarse_shift order padding low high history"
_STAGE = "delay centre alignment shift first_filter stop_filter"
_PRODUCT = "order row power shift"  # of a term and a power of the skew
_FILTER = "order reach shift alignment"


class Corrector(NamedTuple):
    shape: Any  # one record
    stages: Any  # a record each
    filters: Any
    products: Any
    power_shifts: Ints  # [order]
    powers: Ints  # room for one channel's
    taps: Ints  # [filter, k]
    patterns: Ints  # [row, position in the frame], for a round of the channels and a vector more
    streams: Ints
    cursor: Ints  # one word: where the next sample goes in a row of `streams`


def _records(fields: str, rows: list[tuple[int, ...]]) -> Any:
    return np.array(rows, [(name, np.int64) for name in fields.split()])


def _lane_type(cascade: Cascade) -> type[np.signedinteger[Any]]:
    gain = cascade.trim.gain
    sums = [(cascade.trim.centred * gain, gain.fraction), *((word, 0) for word in cascade.weights.outputs)]
    for stage in cascade.stages:
        sums += [(stage.sum, stage.shift), *((each.sum, each.shift) for each in stage.filters)]
    narrow = all(word.peak + (1 << shift) <= Format.word(32).high for word, shift in sums)
    return np.int32 if narrow else np.int64


def configure(cascade: Cascade, latency: int) -> Corrector:
    stages: list[tuple[int, ...]] = []
    filters: list[tuple[int, ...]] = []
    centre = 0
    for stage in cascade.stages:
        centre += stage.delay
        first = len(filters)
        filters += [
            (each.order, each.reach, each.shift, stage.product_alignment(each)) for each in stage.filters
        ]
        stages.append((stage.delay, centre, stage.alignment, stage.shift, first, len(filters)))
    halves = [each.half for stage in cascade.stages for each in stage.filters]
    kind, longest = _lane_type(cascade), max(map(len, halves))
    history = -(-max(latency, 2 * cascade.group_delay) // WIDTH) * WIDTH
    shape = (
        cascade.trim.extra_bits,
        cascade.trim.gain.fraction,
        cascade.coarse_shift,
        len(cascade.weights.outputs),
        latency - cascade.group_delay,
        cascade.output.low,
        cascade.output.high,
        history,
    )
    weights, orders = cascade.weights, range(2, len(cascade.weights.outputs) + 1)
    products = [(p, ROWS.index(term), *rest) for p in orders for term, *rest in weights.products(p)]
    return Corrector(
        _records(_SHAPE, [shape]),
        _records(_STAGE, stages),
        _records(_FILTER, filters),
        _records(_PRODUCT, products),
        np.array([0, 0, *map(weights.power_shift, orders)], np.int64),
        np.ones(MAX_ORDER + 1, np.int64),
        np.array([[*half, *[0] * (longest - len(half))] for half in halves], kind),
        np.zeros((WEIGHTS + MAX_ORDER, 2 * WIDTH), kind),
        aligned_zeros((REFINED + len(stages) + 1, history + _ROOM + WIDTH), kind),
        np.array([history], np.int64),
    )


@kernel
def take_words(corrector: Corrector, words: Ints, active: int, first_channel: int) -> None:
    """Correct with `words`, a table of [row, channel], from the next sample on."""
    shape, patterns, channels = corrector.shape[0], corrector.patterns, words.shape[1]
    powers = corrector.powers
    for position in range(patterns.shape[1]):
        channel = active * ((first_channel + position) & (channels - 1))
        patterns[OFFSETS, position], patterns[GAINS, position] = words[OFFSET, channel], words[GAIN, channel]
        skew = powers[1] = patterns[WEIGHTS, position] = words[SKEW, channel]
        for order in range(2, shape["order"] + 1):
            power = rescale(powers[order - 1] * skew * RECIPROCALS[order], corrector.power_shifts[order])
            powers[order] = patterns[WEIGHTS + order - 1, position] = power
        for number in range(len(corrector.products)):
            each = corrector.products[number]
            product = rescale(words[each["row"], channel] * powers[each["power"]], each["shift"])
            patterns[WEIGHTS + each["order"] - 1, position] += product


@kernel
def _trim(corrector: Corrector, phase: int, start: int, stop: int) -> None:
    """A vector is a whole number of rounds of the channels, so one vector of each word serves."""
    shape, patterns, streams = corrector.shape[0], corrector.patterns, corrector.streams
    trim_bits, gain_fraction, coarse_shift = shape["trim_bits"], shape["gain_fraction"], shape["coarse_shift"]
    offsets, gains = load_narrow(patterns[OFFSETS], phase), load_narrow(patterns[GAINS], phase)
    for at in range(start, stop, WIDTH):
        centred = (load_narrow(streams[CODES], at) << trim_bits) - offsets
        trimmed = centred + rescale(centred * gains, gain_fraction)
        store(streams[TRIMMED], at, trimmed)
        store(streams[REFINED], at, trimmed >> coarse_shift)
    for row in range(WEIGHTS, WEIGHTS + shape["order"]):
        weights = load_narrow(patterns[row], phase)
        for at in range(start, stop, WIDTH):
            store(streams[row], at, weights)


@kernel
def _stage(corrector: Corrector, index: int, start: int, stop: int) -> None:
    stage, streams = corrector.stages[index], corrector.streams
    source, output = streams[REFINED + index], streams[REFINED + index + 1]
    for at in range(start, stop, WIDTH):
        middle, centre = at - stage["delay"], at - stage["centre"]
        exact = load_narrow(streams[TRIMMED], centre) << stage["alignment"]
        for number in range(stage["first_filter"], stage["stop_filter"]):
            each, taps = corrector.filters[number], corrector.taps[number]
            total = load_narrow(source, middle) * taps[0]
            if each["order"] & 1:
                for k in range(1, each["reach"] + 1):
                    total += (load_narrow(source, middle + k) - load_narrow(source, middle - k)) * taps[k]
            else:
                for k in range(1, each["reach"] + 1):
                    total += (load_narrow(source, middle + k) + load_narrow(source, middle - k)) * taps[k]
            weights = load_narrow(streams[WEIGHTS + each["order"] - 1], centre)
            exact -= (weights * rescale(total, each["shift"])) << each["alignment"]
        store(output, at, rescale(exact, stage["shift"]))


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@kernel
def _limit(samples: Ints, output: Ints, low: int, high: int) -> bool:
    differences, lane = np.int32(0), samples.dtype.type
    for index in range(len(output)):
        corrected = min(max(samples[index], lane(low)), lane(high))
        differences = np.int32(differences | (corrected != samples[index]))
        output[index] = corrected
    return bool(differences)


@kernel
def run(corrector: Corrector, position: int, codes: Ints, output: Ints) -> bool:
    """Take up to MAX_STRETCH codes, the first of them sample `position`, and give as many output words.

    Says whether any of those was clamped. A last vector may run past the codes: the next stretch
    overwrites what it leaves there.
    """
    shape, streams, start = corrector.shape[0], corrector.streams, corrector.cursor[0]
    history = shape["history"]
    if start + len(codes) > history + _ROOM:
        for row in range(TRIMMED, len(streams)):
            if not WEIGHTS + shape["order"] <= row < REFINED:
                _copy(streams[row][start - history :], streams[row][:history])
        start = history
    stop = corrector.cursor[0] = start + len(codes)
    _copy(codes, streams[CODES][start:stop])
    _trim(corrector, position & (WIDTH - 1), start, stop)
    for index in range(len(corrector.stages)):
        _stage(corrector, index, start, stop)
    return _limit(streams[len(streams) - 1][start - shape["padding"] :], output, shape["low"], shape["high"])
