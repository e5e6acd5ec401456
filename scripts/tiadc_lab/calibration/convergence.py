"""Plays a record to the bit-true core again and again, from reset, and reads where its loops settle."""

from dataclasses import dataclass

import numpy as np

from tiadc.flags import Flag
from tiadc.replay import Replay
from tiadc.spec import Spec
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.calibration.estimates import Estimates

_FRAMES = 4096  # that adapt
_MOST_PASSES = 1024
_MOST_SAMPLES = 1 << 24


@dataclass(frozen=True, eq=False)
class Convergence:
    passes: int
    samples: Ints  # from reset, at each frame that adapted
    tracks: dict[str, Floats]  # [frame, channel]: the estimates at those frames
    estimates: Estimates  # the mean of the last quarter, which averages out the loops' own noise
    locked: bool


def converge(spec: Spec, codes: Ints) -> Convergence:
    wanted = min(_FRAMES * spec.loop.period, _MOST_SAMPLES)
    passes = min(-(-wanted // len(codes)), _MOST_PASSES)
    results = Replay(spec, len(codes), passes).run(lambda: [codes])
    histories = [result.history for _, result in results]
    flags = np.concatenate([history.flags for history in histories])
    adapted = (flags & Flag.HOLDING) == 0
    tracks = {
        name: np.concatenate([getattr(history, name) for history in histories])[adapted]
        for name in spec.frame.estimates
    }
    settled = {
        name: track[3 * len(track) // 4 :].mean(axis=0) for name, track in tracks.items() if track.size
    }
    samples = np.concatenate([history.sample for history in histories])[adapted]
    estimates = Estimates.of(spec.adc.channels, **settled).held_by(spec)
    return Convergence(passes, samples, tracks, estimates, bool(flags[-1] & Flag.LOCKED))
