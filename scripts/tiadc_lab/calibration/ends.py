"""The two ends of a record, where the corrector's filters reach past the samples that exist.

Zeros there make a transient that a running converter never has. A predicted continuation, fed to the
core before and after the record and cut from its output, takes their place.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from tiadc.replay import correct
from tiadc.spec import Spec
from tiadc.spec.keys import Adc
from tiadc.support.arrays import Floats, Ints

HISTORY = 8192  # samples that a prediction learns from
_ORDER = 64
_SAMPLES_PER_WEIGHT = 8  # in each channel


def reach(spec: Spec) -> int:
    """How many samples at each end depend on what lies beyond it, in whole rounds of the channels."""
    return spec.frame.group_delay + -spec.frame.group_delay % spec.adc.channels


def continuation(codes: Ints, count: int, adc: Adc) -> Ints:
    """The next `count` codes, by least-squares linear prediction with its own weights for each channel."""
    known, channels = codes[-HISTORY:].astype(float), adc.channels
    order = min(_ORDER, max(known.size // (_SAMPLES_PER_WEIGHT * channels), 2))
    rows = np.lib.stride_tricks.sliding_window_view(known, order + 1)
    with threadpool_limits(limits=1):
        weights = [
            np.linalg.lstsq(np.c_[own[:, :-1], np.ones(len(own))], own[:, -1])[0]
            for own in (rows[ahead - channels :: -channels] for ahead in range(channels))
        ]
    limit, line = 1 << (adc.bits - 1), known[-order:].tolist()
    for index in range(count):
        line.append(min(max(weights[index % channels] @ [*line[-order:], 1], -limit), limit - 1))
    predicted: Ints = np.rint(line[order:]).astype(np.int32)
    return predicted


def lead_in(codes: Ints, count: int, adc: Adc) -> Ints:
    """The `count` codes before the record."""
    return continuation(codes[:HISTORY][::-1], count, adc)[::-1]


def primed(codes: Ints, count: int, adc: Adc) -> Ints:
    return np.concatenate([lead_in(codes, count, adc), codes, continuation(codes, count, adc)])


def correct_within(spec: Spec, stimulus: Ints, margin: int) -> Floats:
    """The core's output for all but the first and last `margin` codes."""
    return correct(spec, stimulus)[0][margin : len(stimulus) - margin]


def correct_primed(spec: Spec, codes: Ints) -> Floats:
    return correct_within(spec, primed(codes, reach(spec), spec.adc), reach(spec))
