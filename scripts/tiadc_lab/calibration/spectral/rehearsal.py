"""Plays records to the bit-true spectral estimator, from reset, so that it sees all of each.

The estimator takes one snapshot in each round, and a round is longer than most records. So a record is joined
into a loop, and each round starts at another place in it.
"""

from collections.abc import Sequence

import numpy as np

from tiadc.flags import Flag
from tiadc.runtime.calibrator import Calibrator
from tiadc.spec import Spec
from tiadc.support.arrays import Ints
from tiadc_lab.calibration.convergence import Convergence
from tiadc_lab.calibration.estimates import Estimates

_LEAST_ROUNDS, _MOST_ROUNDS = 32, 384
_SNAPSHOTS_PER_LENGTH = 3  # the window is narrow enough that so many overlapping snapshots tell unlike things
_FADE = 256  # samples over which a record's end becomes its start
_GOLDEN = 0.6180339887  # steps of this share of a loop cover it evenly, however many are taken


def rehearse(spec: Spec, records: Sequence[Ints]) -> Convergence:
    """The estimates do not depend on the lanes, and the fewest make the shortest round."""
    keys = {"stream.lanes": 2, "stream.input_slot_bits": "auto", "stream.output_slot_bits": "auto"}
    keys |= {"stream.latency": "auto", "estimator.interval": "auto", "estimator.drift": 0.0}
    core = Calibrator(spec.replace(keys))
    channels, interval = spec.adc.channels, core.spec.estimator.interval
    loops = [_looped(record, channels) for record in records]
    # More rounds than the records have snapshots would only make the estimator sure of their noise.
    snapshots = _SNAPSHOTS_PER_LENGTH * sum(map(len, loops)) // spec.estimator.points
    rounds = min(max(snapshots, _LEAST_ROUNDS * len(loops)), _MOST_ROUNDS)
    rows = []
    for index in range(rounds):
        visit, which = divmod(index, len(loops))
        start = int(visit * _GOLDEN % 1 * len(loops[which])) // channels * channels
        result = core.process(loops[which].take(np.arange(start, start + interval), mode="wrap"))
        rows.append([getattr(result, name) for name in Estimates._fields])
    table = np.array(rows)  # [round, quantity, channel]
    tracks = {name: table[:, Estimates._fields.index(name)] for name in spec.frame.estimates}
    passes = -(-rounds * interval // sum(map(len, loops)))
    samples = interval * np.arange(1, rounds + 1)
    return Convergence(passes, samples, tracks, Estimates(*table[-1]), Flag.LOCKED in result.flags)


def _looped(codes: Ints, channels: int) -> Ints:
    """A slow mix of two stretches of one converter's output is still that converter's output."""
    whole = codes[: len(codes) // channels * channels]
    fade = min(_FADE, len(whole) // 4) // channels * channels
    rising = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2
    seam = np.rint(whole[:fade] * rising + whole[-fade:] * (1 - rising))
    return np.concatenate([seam.astype(codes.dtype), whole[fade:-fade]])
